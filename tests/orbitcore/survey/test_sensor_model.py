import math
from dataclasses import replace

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import EarthLocation, SkyCoord, get_body

from orbitcore.earth.constants import ARCSEC, ASTRONOMICAL_UNIT, DAY, EARTH_RADIUS
from orbitcore.earth.time import parse_utc, to_astropy
from orbitcore.observations.reduction import sites_at
from orbitcore.observations.stations import Station
from orbitcore.survey.networks import BISTATIC_SITE, RADAR_SITES, TELESCOPE_SITES
from orbitcore.survey.photometry import Camera, magnitude
from orbitcore.survey.sensors import Radar, Telescope
from orbitcore.survey.sky import sky_of, solar_time
from orbitcore.survey.visibility import Outcome, View, galactic_latitude, is_overcast, unit

TEIDE = TELESCOPE_SITES[0]
FULL_MOON = float(parse_utc("2020-03-09T23:00:00"))
EQUINOX = float(parse_utc("2020-03-20T12:00:00"))


def still(view, directions, range_km):
    """States that do not move against the stars."""
    return np.column_stack([view.site + range_km * directions, view.site_velocity + 0 * directions])


def test_magnitudes_against_the_papers_definitions():
    assert magnitude(1.0, ASTRONOMICAL_UNIT, 0.0) == pytest.approx(33)
    assert magnitude(0.1, ASTRONOMICAL_UNIT / 1e5, 0.0) == pytest.approx(33 + 5 - 25)
    # At 90° both tangents are 1. The paper says "more than 3 magnitudes".
    dimming = magnitude(1.0, 2000.0, math.pi / 2) - magnitude(1.0, 2000.0, 0.0)
    assert dimming == pytest.approx(-2.5 * math.log10(0.85 * math.exp(-3.33) + 0.15 * math.exp(-1.87)))
    assert 3 < dimming < 3.5


def test_trailing_loss_and_the_error_of_a_trails_ends_against_equations_2_and_3():
    camera, rate = Camera(), 300 * ARCSEC  # a trail of 200 pixels
    faint = np.array([27.0])
    assert camera.snr(faint, 0.0) / camera.snr(faint, rate) == pytest.approx(math.sqrt(200), rel=1e-3)
    magnitudes = np.array([14.0, 16.0, 18.0])
    pixel_snr = camera.snr(magnitudes, rate) / math.sqrt(200)
    np.testing.assert_allclose(camera.end_error_arcsec(magnitudes, rate), 1.5 / pixel_snr**2)
    for better in (replace(camera, aperture_m=2), replace(camera, exposure_s=4)):
        np.testing.assert_allclose(better.snr(magnitudes, 0.0), 2 * camera.snr(magnitudes, 0.0))


def test_the_moon_and_the_galactic_plane_against_astropy():
    times, site = FULL_MOON + np.array([0.0, 5000.5, 9 * DAY]), EarthLocation.from_geodetic(-16.51, 28.30, 2390)
    moon = get_body("moon", to_astropy(times), site).cartesian.xyz.value.T
    assert np.linalg.norm(View.of(TEIDE, times).to_moon - unit(moon), axis=1).max() < 60 * ARCSEC
    directions = unit(np.random.default_rng(0).normal(size=(20, 3)))
    expected = SkyCoord(*directions.T, representation_type="cartesian").galactic.b.to_value(units.rad)
    np.testing.assert_allclose(galactic_latitude(directions), expected, atol=1e-6)


def test_a_telescope_says_what_hides_an_object():
    view = View.of(TEIDE, np.array([FULL_MOON]))
    up, telescope = view.east_north_up[:, 2], Telescope(TEIDE, camera=Camera(), moon_deg=20, galactic_deg=10)
    milky_way = SkyCoord(l=210, b=5, unit="deg", frame="galactic").icrs.cartesian.xyz.value[None]

    def outcome(direction, range_km=36_000.0, size_m=2.0, sensor=telescope, view=view):
        return sensor.judge(view, still(view, direction, range_km), size_m).outcomes[0]

    assert outcome(up) == Outcome.SEEN
    assert outcome(-up) == Outcome.TOO_LOW
    assert outcome(up, range_km=500.0) == Outcome.SHADOW
    assert outcome(unit(3 * view.to_moon + up), range_km=200_000.0) == Outcome.MOON
    assert outcome(milky_way) == Outcome.GALACTIC_PLANE
    assert outcome(up, size_m=0.02) == Outcome.TOO_FAINT
    assert outcome(up, sensor=Telescope(TEIDE, faintest_magnitude=12)) == Outcome.TOO_FAINT
    assert outcome(up, sensor=replace(telescope, farthest_km=4000)) == Outcome.OUT_OF_VIEW
    noon = View.of(TEIDE, view.times + DAY / 2)
    assert outcome(noon.east_north_up[:, 2], view=noon) == Outcome.DAYLIGHT


def test_following_an_object_saves_its_light_up_to_the_fastest_rate():
    view, telescope = View.of(TEIDE, np.array([FULL_MOON])), Telescope(TEIDE, camera=Camera(), sigma_arcsec=0.4)
    states = still(view, view.east_north_up[:, 2], 36_000.0)
    states[:, 3:] += 36_000 * 1000 * ARCSEC * view.east_north_up[:, 0]
    assert np.linalg.norm(view.motion(states)) == pytest.approx(1000 * ARCSEC)
    trailed, tracked = (replace(telescope, tracking=tracking).judge(view, states, 0.5) for tracking in (False, True))
    assert (trailed.outcomes, tracked.outcomes) == (Outcome.TOO_FAINT, Outcome.SEEN)
    assert tracked.sigmas[0, 0] == pytest.approx(0.4 * ARCSEC)
    assert telescope.judge(view, states, 0.5, view.motion(states)).snr == tracked.snr
    slow = replace(telescope, camera=Camera(fastest_arcsec_s=999))
    assert slow.judge(view, states, 50.0).outcomes == Outcome.TOO_FAST


@pytest.mark.parametrize("station", [RADAR_SITES[0], BISTATIC_SITE])
def test_a_radars_smallest_size_against_equation_9(station):
    view = View.of(station, np.array([EQUINOX]))
    position = view.site + 1000 * view.east_north_up[:, 2]
    sender = sites_at([station.transmitter or station], view.times)[0]
    smallest = 0.2 * 1000 * np.linalg.norm(position - sender) / 2000**2
    radar = Radar(station, size_at_2000_km_m=0.2)
    assert [radar.window(view, position, share * smallest)[0] for share in (0.999, 1.001)] == [
        Outcome.TOO_FAINT,
        Outcome.SEEN,
    ]


def test_a_bistatic_radar_needs_its_transmitter_to_see_too():
    far = replace(BISTATIC_SITE, transmitter_latitude_deg=80.0)
    view = View.of(far, np.array([EQUINOX]))
    positions = view.site + np.array([[500.0], [1999.0]]) * view.east_north_up[:, 2]
    assert Radar(far).sees(view, positions).tolist() == [False, True]


def test_weather_holds_for_a_night_and_differs_between_stations():
    midnights = solar_time(TEIDE, EQUINOX, 0) + DAY * np.arange(1000)
    overcast = is_overcast(TEIDE, 0.3, midnights, 1)
    assert overcast.mean() == pytest.approx(0.3, abs=0.05)
    for hours in (-11, 11):
        assert (is_overcast(TEIDE, 0.3, midnights[:50] + 3600 * hours, 1) == overcast[:50]).all()
    assert abs(np.corrcoef(overcast, is_overcast(replace(TEIDE, name="OTHER"), 0.3, midnights, 1))[0, 1]) < 0.1


def test_the_shadow_reaches_the_zenith_when_geometry_says():
    """On the equator at an equinox, that is when the Sun is arccos(R / r) below the horizon."""
    station, dip = Station("EQUATOR", 0.0, 30.0, 0.0), math.degrees(math.acos(EARTH_RADIUS / (EARTH_RADIUS + 1400)))
    hour = 18 + dip / 15 + 7.5 / 60  # the last is the equation of time
    before, after = (sky_of(station, solar_time(station, EQUINOX, hour + step)) for step in (-0.1, 0.1))
    zenith = before["axis_deg"].index(0)
    assert (before["shadow"][zenith][zenith], after["shadow"][zenith][zenith]) == (0, 1)
    assert before["sun_elevation_deg"] == pytest.approx(1.5 - dip, abs=0.5)
    assert before["phase_deg"][zenith][zenith] == pytest.approx(90 + before["sun_elevation_deg"], abs=0.2)
    west, east = (before["shadow"][zenith][zenith + step] for step in (-20, 20))
    assert (west, east, before["shadow"][0][0]) == (0, 1, None)
