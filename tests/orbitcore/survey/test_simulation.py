from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import GCRS, ITRS, AltAz, CartesianRepresentation, EarthLocation, get_sun

from orbitcore.dynamics.elements import elements_of, orbit_class
from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import ARCSEC, DAY
from orbitcore.earth.time import parse_utc, to_astropy
from orbitcore.observations.measurements import RESIDUAL, linearise
from orbitcore.observations.reduction import reduce_observations
from orbitcore.observations.tracklets import LATITUDE, LONGITUDE, RANGE
from orbitcore.survey.networks import RADAR_SITES, TELESCOPE_SITES
from orbitcore.survey.populations import population
from orbitcore.survey.sensors import Radar, Telescope
from orbitcore.survey.simulation import simulate

START = float(parse_utc("2021-03-10T00:00:00"))
TEIDE, RADAR = TELESCOPE_SITES[0], RADAR_SITES[0]


def true_states(survey):
    orbits = [survey.orbits[survey.truth[tracklet.name]] for tracklet in survey.tracklets]
    return np.concatenate([each.states for each in propagate(orbits, [t.times for t in survey.tracklets])])


def joined(survey, field):
    return np.concatenate([getattr(tracklet, field) for tracklet in survey.tracklets])


def location(station):
    return EarthLocation.from_geodetic(station.longitude_deg, station.latitude_deg, station.height_m)


def horizontal(survey, station):
    """The true positions in astropy's topocentric frame, without light time."""
    times, site = to_astropy(joined(survey, "times")), location(station)
    gcrs = GCRS(CartesianRepresentation(true_states(survey)[:, :3].T * units.km), obstime=times)
    offset = gcrs.transform_to(ITRS(obstime=times)).cartesian - site.get_itrs(times).cartesian
    return ITRS(offset, obstime=times, location=site).transform_to(AltAz(obstime=times, location=site))


@pytest.mark.parametrize(
    ("kind", "expected"),
    {"low": "LEO", "leo": "LEO", "pleo": "PLEO", "gto": "HLEO", "molniya": "HLEO", "meo": "MEO", "geo": "GEO"}.items(),
)
def test_a_population_is_of_its_class_and_stays_up(kind, expected):
    orbits = population(kind, 300, START)
    assert {orbit_class(orbit.state) for orbit in orbits} == {expected}
    assert elements_of(np.array([orbit.state for orbit in orbits])).perigee_height.min() > 299


def test_geostationary_objects_share_slots():
    positions = np.array([orbit.state[:3] for orbit in population("geo", 12, START)])
    distances = np.linalg.norm(positions[:, None] - positions, axis=-1)
    assert (distances < 200).sum(axis=1).tolist() == [3] * 6 + [1] * 6


def test_the_seed_alone_decides_a_survey():
    orbits, sensors = population("leo", 10, START), [Telescope(TEIDE), Radar(RADAR)]
    with ThreadPoolExecutor(2) as executor:
        first, again = (simulate(orbits, sensors, START, 1, 5, 0.1, threads) for threads in (None, executor))
    assert first.truth == again.truth
    np.testing.assert_array_equal(joined(first, "values"), joined(again, "values"))
    assert not set(joined(first, "times")) >= set(joined(simulate(orbits, sensors, START, 1, seed=6), "times"))


def test_radar_measurements_against_astropy():
    exact = Radar(RADAR, sigma_angle_deg=1e-9, sigma_range_km=1e-9, lowest_elevation_deg=20, farthest_km=1500)
    survey = simulate(population("low", 10, START), [exact], START, 1)
    values, seen = joined(survey, "values"), horizontal(survey, RADAR)
    assert len(survey.tracklets) > 10
    # Light time moves an object by at most v/c: 5″, or 40 m at this range.
    turn = (values[:, LONGITUDE] - seen.az.rad + np.pi) % (2 * np.pi) - np.pi
    assert np.hypot(turn * np.cos(seen.alt.rad), values[:, LATITUDE] - seen.alt.rad).max() < 6 * ARCSEC
    assert np.abs(values[:, RANGE] - seen.distance.to_value("km")).max() < 0.04
    assert seen.alt.deg.min() > 19.99
    assert values[:, RANGE].max() < 1500.1


def test_a_telescope_sees_only_sunlit_objects_high_in_a_dark_sky():
    survey = simulate(population("leo", 30, START), [Telescope(TEIDE)], START, 1)
    times, positions = to_astropy(joined(survey, "times")), true_states(survey)[:, :3]
    sun = get_sun(times)
    assert len(survey.tracklets) > 10
    assert horizontal(survey, TEIDE).alt.deg.min() > 14.99
    assert sun.transform_to(AltAz(obstime=times, location=location(TEIDE))).alt.deg.max() < -11.98
    to_sun = (sun.cartesian.xyz / sun.distance).value.T
    off_axis = np.linalg.norm(np.cross(positions, to_sun), axis=1)
    assert off_axis[np.vecdot(positions, to_sun) < 0].min() > 6377


@pytest.mark.parametrize(
    ("kind", "sensor"),
    [
        ("leo", Telescope(TEIDE, points=5, sigma_arcsec=0.2)),
        ("leo", Telescope(TEIDE, points=5, sigma_time_s=0.05)),
        ("geo", Telescope(replace(TEIDE, angles="geometric"), points=5, spacing_s=15, sigma_arcsec=0.1)),
        ("low", Radar(RADAR, sigma_angle_deg=0.001, sigma_range_km=0.001, sigma_range_rate_km_s=1e-5)),
        ("low", Radar(replace(RADAR, refraction="present"), sigma_angle_deg=0.001, lowest_elevation_deg=3)),
    ],
)
def test_the_fits_measurement_model_leaves_just_the_stated_noise(kind, sensor):
    survey = simulate(population(kind, 40, START), [sensor], START, 2)
    residuals, rows = linearise(reduce_observations(survey.tracklets), true_states(survey))
    weighed = rows[:, np.isfinite(residuals[0]), RESIDUAL]
    assert len(weighed) > 200
    np.testing.assert_allclose(np.sqrt(np.mean(weighed**2, axis=0)), 1, atol=0.15)


def test_clutter_is_added_and_belongs_to_no_object():
    orbits = population("low", 20, START)
    survey = simulate(orbits, [Radar(RADAR)], START, 1, clutter=0.25)
    clutter = [tracklet for tracklet in survey.tracklets if survey.truth[tracklet.name] is None]
    assert len(clutter) == round(0.25 * (len(survey.tracklets) - len(clutter))) > 5
    for tracklet in clutter:
        seen = reduce_observations([tracklet])[0]
        states = np.array([each.states[0] for each in propagate(orbits, [[tracklet.start]] * len(orbits))])
        assert np.linalg.norm(states[:, :3] - seen["site"] - seen["range"] * seen["sight"], axis=1).min() > 20


def test_a_long_pass_is_revisited_and_detection_thins_it():
    orbits = population("geo", 60, START)
    every, half = (simulate(orbits, [Telescope(TEIDE, revisit_s=3600, detection=d)], START, 1) for d in (1, 0.5))
    assert 9 <= np.median(list(Counter(every.truth.values()).values())) <= 13  # the hours of a night in March
    assert len(half.tracklets) / len(every.tracklets) == pytest.approx(0.5, abs=0.1)


def test_an_object_that_has_come_down_is_not_seen():
    falling = Orbit(START - DAY, np.array([6528.0, 0, 0, 0, 0, 7.81]), drag_m2_kg=0.5)
    assert simulate([falling], [Radar(site) for site in RADAR_SITES], START, 1, clutter=0.5).tracklets == []


@pytest.mark.parametrize("setting", [{"points": 0}, {"sigma_arcsec": 0}, {"detection": 1.5}, {"revisit_s": 0}])
def test_an_impossible_sensor_is_refused(setting):
    with pytest.raises(ValueError, match="a sensor's"):
        Telescope(TEIDE, **setting)
