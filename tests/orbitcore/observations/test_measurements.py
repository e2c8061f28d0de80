from dataclasses import replace

import erfa
import numpy as np
import pytest
from astropy import units
from astropy.coordinates import GCRS, SkyCoord

from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import ARCSEC, LIGHT_SPEED
from orbitcore.earth.time import to_astropy
from orbitcore.observations.measurements import BY_TIME, RESIDUAL, linearise
from orbitcore.observations.reduction import reduce_observations, refraction, remove_aberration, sites_at
from orbitcore.survey.networks import RADAR_SITES
from orbitcore.survey.sensors import Radar
from tests.orbitcore.surveys import RADARS, START, survey_of


@pytest.fixture(scope="module")
def radar_pass():
    survey = survey_of({"low": 1}, RADARS, 1)
    tracklet = survey.tracklets[0]
    return survey.orbits[0], tracklet, propagate(survey.orbits, [tracklet.times])[0].states


def test_aberration_against_astropy():
    """A star's catalog place, plus aberration, is where it is seen: and so is a satellite beside it."""
    star = SkyCoord([10, 130, 250] * units.deg, [-40, 5, 70] * units.deg)
    seen = star.transform_to(GCRS(obstime=to_astropy(START))).cartesian.xyz.value.T
    ours = remove_aberration(star.cartesian.xyz.value.T, np.full(3, START))
    assert erfa.sepp(ours, seen).max() < 0.05 * ARCSEC  # the Sun bends a star's light a little, and not a satellite's


def test_refraction_against_erfa():
    elevations = np.radians([15.0, 30.0, 60.0, 85.0])
    first, third = erfa.refco(1010.0, 10.0, 0.0, 0.55)
    expected = first / np.tan(elevations) + third / np.tan(elevations) ** 3
    assert refraction(elevations, np.zeros(4)) == pytest.approx(expected, rel=0.04)


def test_light_time_against_its_exact_solution(radar_pass):
    orbit, tracklet, states = radar_pass
    time, station = tracklet.times[:1], [tracklet.station]
    site, down, up = sites_at(station, time)[0][0], 0.0, 0.0
    for _ in range(4):
        bounce = propagate([orbit], [time - down])[0].states[0, :3]
        down = np.linalg.norm(bounce - site) / LIGHT_SPEED
        up = np.linalg.norm(bounce - sites_at(station, time - down - up)[0][0]) / LIGHT_SPEED
    values = np.array([[*erfa.c2s(bounce - site), LIGHT_SPEED * (down + up) / 2, np.nan]])
    exact = replace(
        tracklet,
        station=replace(tracklet.station, angles="geometric"),
        kind="optical",
        times=time,
        values=values,
        sigmas=tracklet.sigmas[:1],
        time_sigmas=np.zeros(1),
    )
    residuals = linearise(reduce_observations([exact]), states[:1])[0][0]
    assert np.abs(residuals[:2]).max() < 0.002 * ARCSEC
    assert abs(residuals[2]) < 5e-6
    assert np.isnan(residuals[3])


def test_partials_against_finite_differences(radar_pass):
    _, tracklet, states = radar_pass
    observations = reduce_observations([tracklet])
    rows = linearise(observations, states)[1]
    for column, step in enumerate([0.1] * 3 + [1e-4] * 3):
        ahead, behind = (linearise(observations, states + s * step * np.eye(6)[column])[1] for s in (1, -1))
        change = (behind - ahead)[..., RESIDUAL] / 2
        np.testing.assert_allclose(rows[..., column] * step, change, rtol=0.01, atol=2e-4)


def test_a_clock_error_is_weighed_as_its_covariance_says(radar_pass):
    _, tracklet, states = radar_pass
    plain = linearise(reduce_observations([tracklet]), states + 0.1)[1][0]
    weighed = linearise(reduce_observations([replace(tracklet, time_sigmas=np.full(4, 0.05))]), states + 0.1)[1][0]
    covariance = np.eye(4) + 0.05**2 * np.outer(plain[:, BY_TIME], plain[:, BY_TIME])
    chi2 = plain[:, RESIDUAL] @ np.linalg.solve(covariance, plain[:, RESIDUAL])
    assert weighed[:, RESIDUAL] @ weighed[:, RESIDUAL] == pytest.approx(chi2)


def test_refraction_is_taken_out_where_the_station_leaves_it_in():
    sensor = Radar(replace(RADAR_SITES[0], refraction="present"), sigma_angle_deg=1e-5)
    survey = survey_of({"low": 1}, [sensor], 1)
    tracklet = survey.tracklets[0]
    states = propagate(survey.orbits, [tracklet.times])[0].states
    ignored = replace(tracklet, station=RADAR_SITES[0])
    elevations = [linearise(reduce_observations([each]), states)[0][:, 1] for each in (tracklet, ignored)]
    assert np.abs(elevations[0]).max() < 0.5 * ARCSEC
    assert elevations[1].min() > 10 * ARCSEC
