"""Right ascension and declination from the frames that observers use to ICRF axes."""

import math
from functools import lru_cache
from typing import Literal

import erfa
import numpy as np

from orbitcore.dynamics.tle import teme_to_gcrf
from orbitcore.earth import tables
from orbitcore.earth.constants import DAY, EARTH_ROTATION, HOUR, LIGHT_SPEED
from orbitcore.earth.ephemeris import earth_velocity
from orbitcore.earth.frames import itrf_to_gcrf
from orbitcore.earth.time import J2000

Frame = Literal["ICRF", "EME2000", "MOD", "TOD", "TEME", "ITRF", "B1855", "B1875", "B1900", "B1950", "J2050"]
_Vector = tuple[float, ...]


def to_icrf(ra: float, dec: float, frame: Frame, time: float) -> tuple[float, float]:
    """MOD and TOD are the mean and the true equator and equinox of date. Besselian equinoxes are in FK4."""
    if frame == "ICRF" or not abs(dec) <= math.pi / 2 or not -math.pi <= ra <= math.tau:
        return ra, dec  # what is out of range is left for the checks to find
    hour = round(time / HOUR)  # no frame but the Earth's turns 0.01″ in half an hour
    if frame == "ITRF":
        ra += EARTH_ROTATION * (time - hour * HOUR)
    x, y, z = _sight(ra, dec)
    ra, dec = _angles(*(a * x + b * y + c * z for a, b, c in _rotation(frame, hour if frame.isalpha() else 0)))
    if frame.startswith("B"):  # FK4 holds the E-terms of aberration, and turns slowly against FK5
        ra, dec = map(float, erfa.ufunc.fk45z(ra, dec, 2000 + time / (365.25 * DAY)))
    return ra, dec


def with_aberration(ra: float, dec: float, time: float, present: bool) -> tuple[float, float]:
    """Geometric angles as a reduction against stars would give them or, if not `present`, the other way."""
    shift = _aberration(round(time / HOUR))
    return _angles(*(part - way if present else part + way for part, way in zip(_sight(ra, dec), shift, strict=True)))


def _sight(ra: float, dec: float) -> _Vector:
    return math.cos(dec) * math.cos(ra), math.cos(dec) * math.sin(ra), math.sin(dec)


def _angles(x: float, y: float, z: float) -> tuple[float, float]:
    return math.atan2(y, x) % math.tau, math.atan2(z, math.hypot(x, y))


@lru_cache(maxsize=4096)
def _aberration(hour: int) -> _Vector:
    return tuple((earth_velocity(np.array([hour * HOUR]))[0] / LIGHT_SPEED).tolist())


@tables.cached(4096)
def _rotation(frame: Frame, hour: int) -> list[_Vector]:
    """To ICRF axes, or from a Besselian equinox to B1950."""
    times, days = np.array([hour * HOUR]), hour * HOUR / DAY
    match frame:
        case "EME2000" | "MOD":
            matrix = erfa.pmat06(J2000, days).T
        case "J2050":
            matrix = erfa.pmat06(*erfa.epj2jd(2050)).T
        case "TOD":
            matrix = erfa.pnm06a(J2000, days).T
        case "TEME":
            matrix = teme_to_gcrf(times)[0]
        case "ITRF":
            matrix = itrf_to_gcrf(times)[0][0]
        case _:
            matrix = _newcomb_precession(float(frame[1:]))
    return [*map(tuple, matrix.tolist())]


def _newcomb_precession(equinox: float) -> np.ndarray:
    """From a Besselian equinox to B1950, by Newcomb's angles."""
    start, span = (equinox - 1900) / 100, (1950 - equinox) / 100
    zeta = (2304.250 + 1.396 * start) * span + 0.302 * span**2 + 0.018 * span**3
    z = zeta + 0.791 * span**2
    theta = (2004.682 - 0.853 * start) * span - 0.426 * span**2 - 0.042 * span**3
    return erfa.rz(-z * erfa.DAS2R, erfa.ry(theta * erfa.DAS2R, erfa.rz(-zeta * erfa.DAS2R, np.eye(3))))
