"""The rotation between GCRF and the Earth-fixed ITRF (IAU 2006/2000A, with the IERS's Earth orientation)."""

import warnings
from functools import lru_cache

import erfa
import numpy as np
from astropy.time import Time

from orbitcore.earth import tables
from orbitcore.earth.constants import ARCSEC, DAY, EARTH_ROTATION, HOUR
from orbitcore.earth.time import J2000, StaleDataWarning, format_utc, from_astropy
from orbitcore.kernels.arrays import Floats


@tables.cached(4)
def _orientation_table() -> tuple[Floats, Floats, Floats, Floats]:
    """Daily times, UT1 - TT (which has no leaps, so it can be interpolated) and the pole's x and y."""
    table = tables.in_use().orientation
    mjd = tables.MJD_OF_DAY_ZERO + np.arange(table.first, table.last + 1.0)
    times = from_astropy(Time(mjd, format="mjd", scale="utc"))
    utc_minus_tt = (mjd + 2400000.5 - J2000) * DAY - times
    ut1_minus_utc, pole_x, pole_y = table.rows.T
    return times, ut1_minus_utc + utc_minus_tt, pole_x * ARCSEC, pole_y * ARCSEC


def earth_angles(times: Floats) -> tuple[Floats, Floats, Floats]:
    """The Earth rotation angle and the pole's x and y. Outside the table its nearest values hold."""
    days, *columns = _orientation_table()
    if times.size and (times.min() < days[0] or times.max() > days[-1]):
        first, last = (text[:10] for text in format_utc(days[[0, -1]]))
        warnings.warn(
            f"Earth orientation is known from {first} to {last}. Outside that, stations may be off by some 100 m; "
            f"{tables.HOW_TO_EXTEND}.",
            StaleDataWarning,
            stacklevel=1,
        )
    ut1_minus_tt, pole_x, pole_y = (np.interp(times, days, column) for column in columns)
    whole, rest = np.divmod(times, DAY)
    return erfa.era00(J2000 + whole, (rest + ut1_minus_tt) / DAY), pole_x, pole_y


@lru_cache(maxsize=4096)
def _pole_of_day(day: int) -> Floats:
    return np.stack(erfa.xys06a(J2000 + day, np.arange(5) / 4), axis=-1)


def celestial_pole(times: Floats) -> Floats:
    """X, Y and s of the celestial intermediate pole. Interpolating over six hours costs 1 cm on the ground."""
    days, which = np.unique(times // DAY, return_inverse=True)
    nodes = np.array([_pole_of_day(int(day)) for day in days]).reshape(-1, 5, 3)
    quarter, share = np.divmod(times % DAY / (6 * HOUR), 1)
    before, after = nodes[which, quarter.astype(int)], nodes[which, quarter.astype(int) + 1]
    return before + share[:, None] * (after - before)


def itrf_to_gcrf(times: Floats) -> tuple[Floats, Floats]:
    """For each time, the matrix that takes ITRF vectors to GCRF, and the Earth's angular velocity in GCRF."""
    rotation, pole_x, pole_y = earth_angles(times)
    to_intermediate = erfa.c2ixys(*celestial_pole(times).T)
    polar_motion = erfa.pom00(pole_x, pole_y, erfa.sp00(J2000, times / DAY))
    to_itrf = erfa.c2tcio(to_intermediate, rotation, polar_motion)
    return to_itrf.swapaxes(1, 2), EARTH_ROTATION * to_intermediate[:, 2]


def geodetic_to_itrf(latitude: Floats, longitude: Floats, height: Floats) -> tuple[Floats, Floats]:
    """WGS 84 places as ITRF positions, and their east, north and up axes as rows."""
    east = np.stack([-np.sin(longitude), np.cos(longitude), np.zeros_like(longitude)], axis=-1)
    up = erfa.s2c(longitude, latitude)
    return erfa.gd2gc(1, longitude, latitude, 1000 * height) / 1000, np.stack([east, np.cross(up, east), up], axis=-2)
