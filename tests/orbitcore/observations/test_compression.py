from dataclasses import replace

import numpy as np
import pytest

from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import LIGHT_SPEED
from orbitcore.observations.attributables import COMPONENTS
from orbitcore.observations.compression import compress
from orbitcore.observations.tracklets import LATITUDE, LONGITUDE, RANGE, RANGE_RATE
from orbitcore.survey.networks import RADAR_SITES, TELESCOPE_SITES
from orbitcore.survey.sensors import Radar, Telescope
from tests.orbitcore.surveys import MINUTES, RADARS, TRAILS, survey_of

CASES = {
    "trails": ({"leo": 30}, TRAILS),
    "trails with a poor clock": ({"leo": 30}, [Telescope(site, sigma_time_s=0.005) for site in TELESCOPE_SITES]),
    "curved tracks": ({"leo": 30}, [Telescope(site, 6, 10.0, sigma_arcsec=20.0) for site in TELESCOPE_SITES]),
    "long precise tracks": ({"leo": 30}, [Telescope(site, 6, 50.0, sigma_arcsec=0.4) for site in TELESCOPE_SITES]),
    "geostationary": ({"geo": 30}, MINUTES),
    "short radar passes": ({"low": 30}, RADARS),
    "long radar passes": ({"low": 30}, [Radar(site, points=6, spacing_s=20.0) for site in RADAR_SITES]),
}


def true_chi2(attributable, orbit):
    """The true direction is differenced in time, so nothing here shares a formula with the compression."""
    offsets = np.array([-0.01, 0.0, 0.01])
    states = propagate([orbit], [attributable["time"] + offsets])[0].states
    sites = attributable["site"] + offsets[:, None] * attributable["site_velocity"]
    delays = np.linalg.norm(states[:, :3] - sites, axis=1, keepdims=True) / LIGHT_SPEED
    lines = states[:, :3] - delays * states[:, 3:] - sites
    ranges = np.linalg.norm(lines, axis=1)
    angles = lines / ranges[:, None] @ np.transpose([attributable["along"], attributable["across"]])
    truth = np.array([*angles[1], *(angles[2] - angles[0]) / 0.02, ranges[1], (ranges[2] - ranges[0]) / 0.02])
    measured = attributable["measured"].astype(bool)
    miss = (truth - attributable["value"])[measured]
    return miss @ np.linalg.solve(attributable["covariance"][measured][:, measured], miss) / measured.sum()


@pytest.mark.parametrize("case", CASES)
def test_the_covariance_describes_the_true_errors(case):
    survey = survey_of(*CASES[case], days=1)
    tracklets = survey.tracklets[:100]
    chi2s = [
        true_chi2(attributable, survey.orbits[survey.truth[tracklet.name]])
        for attributable, tracklet in zip(compress(tracklets)[0], tracklets, strict=True)
    ]
    assert len(chi2s) > 40
    assert 0.45 < np.mean(chi2s) < 1.3


def test_the_curvature_of_a_long_precise_track_is_not_taken_for_noise():
    sensors = [Telescope(site, points=6, spacing_s=50.0, sigma_arcsec=0.4) for site in TELESCOPE_SITES]
    tracklets = survey_of({"leo": 10}, sensors, 1).tracklets
    widened = compress(tracklets)[1]["sigma"][::6, LONGITUDE] / tracklets[0].sigmas[0, LONGITUDE]
    assert len(tracklets) > 20 and np.mean(widened == 1) > 0.95


def test_a_noisy_pass_gets_its_real_sigma_and_a_wild_point_does_not_move_it():
    tracklet = survey_of({"low": 3}, [Radar(RADAR_SITES[0], points=24, spacing_s=3.0)], 1).tracklets[0]
    noisy, wild = tracklet.values.copy(), tracklet.values.copy()
    noisy[:, RANGE] += np.random.default_rng(5).normal(0, 1.0, 24)
    wild[7, RANGE] += 30.0
    attributables, observations = compress([tracklet, replace(tracklet, values=noisy), replace(tracklet, values=wild)])
    sigmas = observations["sigma"][::24, RANGE]
    assert sigmas / sigmas[0] == pytest.approx([1, 50, 1], rel=0.4)
    assert np.abs(attributables["value"][2] - attributables["value"][0]).max() < 0.01


@pytest.mark.parametrize(
    ("points", "blank", "measured"),
    [
        (1, [], [1, 1, 0, 0, 1, 1]),
        (4, [RANGE_RATE], [1] * COMPONENTS),
        (4, [RANGE, RANGE_RATE], [1, 1, 1, 1, 0, 0]),
        (4, [LONGITUDE, LATITUDE], [0, 0, 0, 0, 1, 1]),
    ],
)
def test_any_measurement_may_be_missing(points, blank, measured):
    survey = survey_of({"low": 2}, [Radar(RADAR_SITES[0], points=points)], 1)
    tracklet = survey.tracklets[0]
    values = tracklet.values.copy()
    values[:, blank] = np.nan
    attributable = compress([replace(tracklet, values=values)])[0][0]
    assert attributable["measured"].tolist() == measured
    assert true_chi2(attributable, survey.orbits[survey.truth[tracklet.name]]) < 6
