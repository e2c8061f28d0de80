"""Time, frames, the Sun and the Moon against astropy.coordinates."""

from functools import partial

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import EarthLocation, get_body, get_body_barycentric_posvel, get_sun
from astropy.time import Time
from astropy.utils import iers

from orbitcore.earth.constants import ARCSEC, LIGHT_SPEED
from orbitcore.earth.ephemeris import earth_velocity, moon_position, sun_position
from orbitcore.earth.frames import geodetic_to_itrf, itrf_to_gcrf
from orbitcore.earth.time import StaleDataWarning, format_utc, parse_utc, to_datetimes

RANDOM = np.random.default_rng(3)
# From 1990 to 2024, and the hours around a leap second, where UT1 - UTC jumps.
TEXTS = [
    *(np.datetime64("1990-01-01") + RANDOM.integers(0, 35 * 365 * 86400_000, 60).astype("timedelta64[ms]")).astype(str),
    *("2016-12-31T18:00:00.000", "2016-12-31T23:59:60.500", "2017-01-01T06:00:00.000"),
]
MOMENTS = Time(TEXTS, scale="utc")
LATITUDE, LONGITUDE = np.arcsin(RANDOM.uniform(-1, 1, len(TEXTS))), RANDOM.uniform(-np.pi, np.pi, len(TEXTS))
HEIGHT = RANDOM.uniform(0, 5, len(TEXTS))


def sites(height=HEIGHT, north=0.0, east=0.0):
    return EarthLocation.from_geodetic(
        (LONGITUDE + east) * units.rad, (LATITUDE + north) * units.rad, height * units.km
    )


def fixed(site):
    return site.itrs.cartesian.xyz.to_value("km").T


def largest(vectors):
    return np.linalg.norm(vectors, axis=-1).max()


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def test_j2000_is_where_the_iau_put_it():
    assert parse_utc("2000-01-01T11:58:55.816") == pytest.approx(0, abs=1e-6)


def test_seconds_since_j2000():
    expected = (MOMENTS.tt - Time("J2000", scale="tt")).to_value("s")
    np.testing.assert_allclose(parse_utc(TEXTS), expected, rtol=0, atol=3e-7)


def test_text_comes_back_as_it_went_in():
    assert format_utc(parse_utc(TEXTS)) == TEXTS


def test_the_last_minute_of_2016_had_61_seconds():
    before, leap, after = parse_utc(["2016-12-31T23:59:00", "2016-12-31T23:59:60.25", "2017-01-01T00:00:00"])
    assert (leap - before, after - before) == pytest.approx((60.25, 61), abs=1e-6)
    assert to_datetimes([leap])[0].isoformat() == "2016-12-31T23:59:59.250000+00:00"


def test_geodetic_places_and_their_axes():
    position, axes = geodetic_to_itrf(LATITUDE, LONGITUDE, HEIGHT)
    assert largest(position - fixed(sites())) < 1e-9
    steps = sites(east=1e-7), sites(north=1e-7), sites(HEIGHT + 1)
    assert largest(axes - np.stack([unit(fixed(step) - fixed(sites())) for step in steps], axis=1)) < 1e-6


@pytest.mark.parametrize(("table", "km"), [(iers.IERS_A, 2e-5), (iers.IERS_B, 1e-4)])
def test_a_station_in_gcrf_to_centimetres(table, km):
    """We use the Bulletin A series. The IERS's other one, astropy's default for past dates, differs by up to 8 cm."""
    to_gcrf, spin = itrf_to_gcrf(parse_utc(TEXTS))
    position = np.einsum("nij,nj->ni", to_gcrf, fixed(sites()))
    with iers.earth_orientation_table.set(table.read(iers.IERS_A_FILE if table is iers.IERS_A else iers.IERS_B_FILE)):
        their_position, their_velocity = sites().get_gcrs_posvel(Time(TEXTS))
    assert largest(position - their_position.xyz.to_value("km").T) < km
    assert largest(np.cross(spin, position) - their_velocity.xyz.to_value("km/s").T) < 1e-8


def test_past_the_orientation_table_there_is_a_warning_and_still_a_rotation():
    with pytest.warns(StaleDataWarning, match="Earth orientation is known"):
        to_gcrf, _ = itrf_to_gcrf(parse_utc(["2090-01-01T00:00:00"]))
    np.testing.assert_allclose(to_gcrf[0] @ to_gcrf[0].T, np.eye(3), atol=1e-14)


@pytest.mark.parametrize(("body", "position"), [(get_sun, sun_position), (partial(get_body, "moon"), moon_position)])
def test_the_sun_and_the_moon_where_they_are_seen(body, position):
    """astropy gives the apparent place, which is the geometric one a light time earlier."""
    times = parse_utc(TEXTS)
    seen = position(times - np.linalg.norm(position(times), axis=1) / LIGHT_SPEED)
    expected = body(MOMENTS).cartesian.xyz.to_value("km").T
    assert largest(unit(seen) - unit(expected)) < 0.05 * ARCSEC
    np.testing.assert_allclose(np.linalg.norm(seen, axis=1), np.linalg.norm(expected, axis=1), rtol=2e-4)


def test_the_earths_velocity_gives_the_aberration_to_a_hundredth_of_an_arcsecond():
    _, expected = get_body_barycentric_posvel("earth", MOMENTS)
    assert largest(earth_velocity(parse_utc(TEXTS)) - expected.xyz.to_value("km/s").T) / LIGHT_SPEED < 0.01 * ARCSEC
