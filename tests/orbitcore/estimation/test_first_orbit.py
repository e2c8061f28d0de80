from dataclasses import replace

import numpy as np
import pytest

from orbitcore.dynamics.equinoctial import MEAN_LONGITUDE, motions_of, to_equinoctial, to_states
from orbitcore.dynamics.lambert import arrival_velocities
from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import ARCSEC
from orbitcore.estimation.first_orbit import first_orbits, six_measurements
from orbitcore.observations.reduction import reduce_observations
from orbitcore.observations.stations import Station
from orbitcore.observations.tracklets import LATITUDE, LONGITUDE, RANGE, RANGE_RATE, Tracklet
from orbitcore.survey.networks import BISTATIC_SITE, RADAR_SITES, TELESCOPE_SITES
from orbitcore.survey.populations import population
from orbitcore.survey.sensors import Radar, Telescope, View
from tests.orbitcore.estimation.arcs import chi2_of
from tests.orbitcore.surveys import START, survey_of, true_state

HOURLY = Telescope(TELESCOPE_SITES[0], points=3, spacing_s=3600.0)
TWO_POINTS = Radar(RADAR_SITES[0], points=2, spacing_s=90.0, sigma_angle_deg=0.02)
CASES = {
    "RA and Dec, geostationary": ("geo", HOURLY, []),
    "RA and Dec, transfer orbit": ("gto", HOURLY, []),
    "azimuth and elevation": (
        "leo",
        Radar(RADAR_SITES[0], 3, 90.0, sigma_angle_deg=1e-3, farthest_km=4000),
        [RANGE, RANGE_RATE],
    ),
    "range": ("low", TWO_POINTS, [RANGE_RATE]),
    "Doppler": ("low", TWO_POINTS, [RANGE]),
    "bistatic range": ("low", replace(TWO_POINTS, station=BISTATIC_SITE), [RANGE_RATE]),
    "bistatic Doppler": ("low", replace(TWO_POINTS, station=BISTATIC_SITE), [RANGE]),
}


def without(tracklet, kinds):
    values = tracklet.values.copy()
    values[:, kinds] = np.nan
    return replace(tracklet, values=values)


@pytest.mark.parametrize("long_way", [False, True])
def test_lambert_against_kepler(long_way):
    states = np.array([orbit.state for orbit in population("gto", 20, START)])
    elements = to_equinoctial(states)
    elements[:, MEAN_LONGITUDE] += motions_of(elements) * 15000.0
    ends = to_states(elements)
    this_way = (np.vecdot(np.cross(states[:, :3], ends[:, :3]), np.cross(states[:, :3], states[:, 3:])) < 0) == long_way
    found = arrival_velocities(states[:, :3], ends[:, :3], 15000.0, long_way)
    assert this_way.sum() > 3 and np.abs(found - ends[:, 3:])[this_way].max() < 1e-8


@pytest.mark.parametrize("case", CASES)
def test_six_measurements_give_the_truth_within_the_covariance(case):
    kind, sensor, blank = CASES[case]
    survey = survey_of({kind: 40}, [sensor], 1)
    chi2s = []
    for tracklet in survey.tracklets[:6]:
        observations = reduce_observations([without(tracklet, blank)])
        assert np.isfinite(six_measurements(observations)["sigma"]).sum() == 6
        orbit = first_orbits(observations)[0]
        error = orbit.state - true_state(survey.orbits[survey.truth[tracklet.name]], orbit.epoch)
        chi2s.append(chi2_of(error, orbit.covariance))
    assert len(chi2s) >= 4 and 2 < np.mean(chi2s) < 13


def test_the_covariance_is_the_measurements_through_the_jacobian():
    tracklet = without(survey_of({"low": 4}, [replace(TWO_POINTS, station=BISTATIC_SITE)], 1).tracklets[0], [RANGE])
    orbit, columns = first_orbits(reduce_observations([tracklet]))[0], []
    for row, kind in zip(*np.nonzero(np.isfinite(tracklet.values)), strict=True):
        values = tracklet.values.copy()
        values[row, kind] += tracklet.sigmas[row, kind] / (np.cos(values[row, LATITUDE]) if kind == LONGITUDE else 1)
        columns.append(first_orbits(reduce_observations([replace(tracklet, values=values)]))[0].state - orbit.state)
    expected = np.transpose(columns) @ columns
    sigmas = np.sqrt(np.diag(expected))
    np.testing.assert_allclose(
        orbit.covariance[:6, :6] / sigmas / sigmas[:, None], expected / sigmas / sigmas[:, None], atol=0.02
    )


def test_a_radar_point_and_a_telescope_point():
    survey = survey_of({"low": 4}, [Radar(RADAR_SITES[0], points=1)], 1)
    point, truth = survey.tracklets[0], survey.orbits[survey.truth[survey.tracklets[0].name]]
    telescope, times = Telescope(TELESCOPE_SITES[5]), point.times + 100.0
    states = propagate([truth], [times])[0].states
    values = telescope.measure(View.of(telescope.station, times), states, np.random.default_rng(0))
    sight = Tracklet("sight", telescope.station, "optical", times, values, telescope.sigmas[None], np.zeros(1))
    orbit = first_orbits(reduce_observations([point, sight]))[0]
    assert chi2_of((orbit.state - states[0])[:3], orbit.covariance) < 15
    assert np.linalg.norm(orbit.state[3:] - states[0, 3:]) < 0.2


def test_where_noise_leaves_no_exact_solution_the_nearest_miss_serves():
    """A simulated high orbit whose Jacobian is singular, so that Newton's method swings for ever."""
    times, truth = 274983273.5050 + 3600.0 * np.arange(3), [20864.0, -46169.0, -15020.7]
    values = np.column_stack(
        [[[4.18205778, 1.431469419], [4.215185067, 1.322761515], [4.239176276, 1.221126235]], np.full((3, 2), np.nan)]
    )
    station = Station("MARQUESAS", -8.9, -140.1, 800)
    tracklet = Tracklet("three", station, "radar", times, values, np.full((3, 4), ARCSEC), np.zeros(3))
    orbit = first_orbits(reduce_observations([tracklet]))[0]
    assert np.linalg.norm(orbit.state[:3] - truth) < min(3 * np.sqrt(np.trace(orbit.covariance[:3, :3])), 3000)


def test_it_says_why_there_is_none():
    radar = survey_of({"low": 4}, [Radar(RADAR_SITES[0])], 1).tracklets[0]
    brief = survey_of({"geo": 12}, [replace(HOURLY, spacing_s=1.0)], 1).tracklets[0]
    jumped = replace(radar, times=radar.start + (radar.times - radar.start) / 10)
    for observations, cause in (
        (reduce_observations([radar])[:1], "there are 4"),
        (reduce_observations([without(radar, [LONGITUDE, LATITUDE])]), "directions at two times"),
        (reduce_observations([jumped]), "no bound orbit joins"),
        (reduce_observations([brief]), "too close in time|leave the orbit open"),
    ):
        assert any(words in first_orbits(observations).reason for words in cause.split("|"))
