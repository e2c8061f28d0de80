"""What the forces need to know of the Earth, Sun, Moon and air, tabulated once and looked up in `Singles`."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitcore.earth import tables
from orbitcore.earth.atmosphere import HEIGHT_STEP, LEVELS, LOWEST_HEIGHT, density_profile
from orbitcore.earth.constants import DAY, EARTH_RADIUS, EARTH_ROTATION, FLATTENING, HOUR
from orbitcore.earth.ephemeris import moon_position, sun_position
from orbitcore.earth.frames import celestial_pole, earth_angles
from orbitcore.kernels.arrays import Floats
from orbitcore.kernels.jit import inline, inner
from orbitcore.kernels.lanes import Lanes, Singles, floor, fused, gather, narrow, sqrt, widen
from orbitcore.kernels.vectors import Vector, add_scaled, clamp, norm, scale, sincos, subtract, turn

# The columns of an hour's row; the Sun and the Moon take three each.
_CIP_X, _CIP_Y, _ROTATION, _POLE_X, _POLE_Y, _SUN = range(6)
_MOON = _SUN + 3
_USUAL_LOG_DENSITY = -28.0  # the table's lie within 16 of it

Table = NDArray[np.float32]


class Environment(NamedTuple):
    """Tables for whole days from the midnight `start`."""

    start: float
    hours: Table
    atmosphere: Table  # each day's density profile in turn


class Sky(NamedTuple):
    """The environment at one time in each lane."""

    cip_x: Singles
    cip_y: Singles
    sin_rotation: Singles
    cos_rotation: Singles
    pole_x: Singles
    pole_y: Singles
    sun: Vector
    moon: Vector


@tables.cached(4096)
def _hours_of(day: int) -> Floats:
    times = (day - 0.5) * DAY + HOUR * np.arange(24)
    cip = celestial_pole(times + HOUR / 2)[:, :2]
    return np.column_stack([cip, *earth_angles(times), sun_position(times), moon_position(times)])


def environment_between(first: float, last: float) -> Environment:
    """Tables that cover these times, and the few steps that an integrator takes beyond them."""
    days = range(int((first - 3 * HOUR) // DAY), int((last + 4 * HOUR) // DAY) + 2)
    hours, atmosphere = (
        np.concatenate([table(day) for day in days], dtype=np.float32) for table in (_hours_of, density_profile)
    )
    return Environment((days[0] - 0.5) * DAY, hours, atmosphere)


@inline
def _between(hours: Table, row: Lanes, share: Singles, column: int) -> Vector:
    before = gather(hours, row, column), gather(hours, row, column + 1), gather(hours, row, column + 2)
    row += 1.0
    after = gather(hours, row, column), gather(hours, row, column + 1), gather(hours, row, column + 2)
    return add_scaled(before, share, subtract(after, before))


@inner
def sky_at(environment: Environment, time: Lanes) -> Sky:
    hours = environment.hours
    hour = floor(time * (1 / HOUR))
    since = narrow(time - HOUR * hour)
    row = clamp(hour - environment.start / HOUR, 0.0, len(hours) - 2.0)
    sine, cosine = sincos(gather(hours, row, _ROTATION) + EARTH_ROTATION * since)
    return Sky(
        gather(hours, row, _CIP_X),
        gather(hours, row, _CIP_Y),
        sine,
        cosine,
        gather(hours, row, _POLE_X),
        gather(hours, row, _POLE_Y),
        _between(hours, row, since * (1 / HOUR), _SUN),
        _between(hours, row, since * (1 / HOUR), _MOON),
    )


@inline
def _tilt(a: Vector, x: Singles, y: Singles) -> Vector:
    """`a` in the axes whose pole lies at (x, y), to second order."""
    lean = x * a[0] + y * a[1]
    height = a[2] + 0.5 * lean
    return a[0] - x * height, a[1] - y * height, a[2] * (1.0 - 0.5 * (x * x + y * y)) + lean


@inner
def to_earth_fixed(sky: Sky, a: Vector) -> Vector:
    return _tilt(turn(_tilt(a, sky.cip_x, sky.cip_y), -sky.sin_rotation, sky.cos_rotation), -sky.pole_x, sky.pole_y)


@inner
def from_earth_fixed(sky: Sky, a: Vector) -> Vector:
    return _tilt(turn(_tilt(a, sky.pole_x, -sky.pole_y), sky.sin_rotation, sky.cos_rotation), -sky.cip_x, -sky.cip_y)


@inline
def _density_of(logarithm: Singles) -> Singles:
    """The exponential to 1e-5, in every lane at once: the Taylor series of a 32nd, squared five times."""
    x = (logarithm - _USUAL_LOG_DENSITY) * (1 / 32)
    power = 1.0 + x * (1 / 8)
    for n in range(7, 0, -1):
        power = fused(power, x * (1 / n), 1.0)
    for _ in range(5):
        power *= power
    return math.exp(_USUAL_LOG_DENSITY) * power


@inner
def air_density(environment: Environment, time: Lanes, position: Vector, sun: Vector) -> Singles:
    """In kg/m³, from Earth-fixed positions of the object and the Sun; zero above the table."""
    radius = norm(position)
    from_sun = 1.0 / sqrt(sun[0] * sun[0] + sun[1] * sun[1])
    x, y, z = turn(scale(1.0 / radius, position), -sun[1] * from_sun, sun[0] * from_sun)
    level = (radius - EARTH_RADIUS * (1.0 - FLATTENING * z * z) - LOWEST_HEIGHT) * (1 / HEIGHT_STEP)
    below = floor(clamp(level, 0.0, LEVELS - 2.0))
    share = clamp(level - below, 0.0, 1.0)
    table = environment.atmosphere
    day = floor(time * (1 / DAY) + 0.5) - (environment.start / DAY + 0.5)
    row = clamp(day, 0.0, len(table) / LEVELS - 1.0) * LEVELS + widen(below)
    logarithm, column, y_power = 0.0 * share, 0, 1.0 + 0.0 * share
    for y_degree in range(2):  # the order of `atmosphere.direction_terms`
        yz_power = y_power
        for z_degree in range(5 - y_degree):
            term = yz_power
            for _ in range(5 - y_degree - z_degree):
                lower = gather(table, row, column)
                logarithm = fused(term, fused(share, gather(table, row + 1.0, column) - lower, lower), logarithm)
                term *= x
                column += 1
            yz_power *= z
        y_power *= y
    return _density_of(logarithm) * clamp(LEVELS - 1.0 - level, 0.0, 1.0)
