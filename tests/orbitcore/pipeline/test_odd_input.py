"""Tracklets that a reader lets through, but that no satellite would give."""

from dataclasses import replace

import numpy as np
import pytest

from orbitcore.dynamics.equinoctial import to_states
from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.constants import DAY
from orbitcore.observations.tracklets import LATITUDE, LONGITUDE, RANGE, RANGE_RATE, Tracklet
from orbitcore.survey.networks import TELESCOPE_SITES
from orbitcore.survey.scoring import score
from orbitcore.survey.simulation import simulate
from tests.orbitcore.surveys import MINUTES, RADARS, START, TRAILS, link, survey_of

pytestmark = pytest.mark.filterwarnings("error")


def nonsense(random, name):
    points, kind = random.choice([1, 2, 3, 9]), random.choice(["optical", "radar"])
    times = START + random.choice([0.0, random.uniform(0, 2 * DAY)]) + np.arange(points) * 10 ** random.uniform(-3, 4)
    height = np.pi / 2 if name == "junk 0" else random.uniform(0, 1.5)  # two at the pole would be one object
    first = [random.uniform(0, 6.28), height, 10 ** random.uniform(2, 5.5), random.uniform(-7, 7)]
    wander = random.choice([0, 1e-6, 1e-3, 1]) * random.normal(size=(points, 4)) * [1, 1, 10, 3]
    values = np.clip(first + wander, [0, -1.57, 50, -12], [6.28, np.pi / 2, 4e5, 12])
    blank = [[], [RANGE], [RANGE_RATE], [LONGITUDE, LATITUDE], [LONGITUDE, LATITUDE, RANGE]][random.integers(5)]
    values[:, [RANGE, RANGE_RATE] if kind == "optical" else blank] = np.nan
    if kind == "radar" and points > 2 and not blank:
        values[random.integers(points), random.choice([RANGE, RANGE_RATE])] = np.nan
    sigmas = np.tile(10 ** random.uniform([-9, -9, -5, -7], [-0.3, -0.3, 3, 1]), (points, 1))
    sigmas[:, LATITUDE] = sigmas[:, LONGITUDE]
    station = TELESCOPE_SITES[random.integers(2)]
    return Tracklet(name, station, kind, times, values, sigmas, np.full(points, random.choice([0, 0.1, 600])))


@pytest.mark.parametrize("seed", range(4))
def test_nonsense_neither_stops_the_pipeline_nor_hides_the_real_objects(seed):
    random = np.random.default_rng(seed)
    survey = survey_of({"low": 4, "leo": 4}, TRAILS + RADARS, 2, seed)
    junk = [nonsense(random, f"junk {n}") for n in range(250)]
    survey = replace(survey, truth=survey.truth | {tracklet.name: None for tracklet in junk})
    result = score(link(survey.tracklets + junk), survey)
    assert (result.found, result.false_orbits) == (1.0, 0)


@pytest.mark.parametrize(
    ("elements", "sensors"),
    [
        ([42164.17, 0, 0, 0, 0, 1.0], MINUTES),
        ([8000.0, 0.001, 0, 4.0, 4.0, 1.0], TRAILS),
        ([6680.0, 0.001, 0, 0.5, 0.3, 1.0], RADARS),
        ([70000.0, 0.6, 0.55, 0.3, 0.4, 1.0], MINUTES),
    ],
    ids=["exactly geostationary", "inclined by 160 degrees", "at 300 km", "apogee at 120,000 km"],
)
def test_orbits_at_the_edges(elements, sensors):
    survey = simulate([Orbit(START, to_states(np.array([elements]))[0], 0.02, 0.02)], sensors, START, 6)
    result = score(link(survey.tracklets), survey)
    assert (result.orbits, result.found, result.linked) == (1, 1.0, 1.0)


def test_tracklets_of_hours():
    sensors = [replace(sensor, points=25, spacing_s=300.0, detection=1.0) for sensor in MINUTES]
    survey = survey_of({"geo": 6, "meo": 4}, sensors, 4)
    result = score(link(survey.tracklets), survey)
    assert (result.found, result.false_orbits, result.duplicates) == (1.0, 0, 0)
    assert result.linked > 0.97
