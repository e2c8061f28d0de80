"""An admissible region sampled on a grid, in microseconds, for the kernels that pair tracklets.

The grid covers more than the region: it leaves room for the errors of the angular rate, and of the limits it
applies only those on range, perigee and apogee. `allows` applies the rest to an orbit afterwards.
"""

import math

import numpy as np

from orbitcore.earth.constants import GM_EARTH
from orbitcore.kernels.arrays import Record
from orbitcore.kernels.jit import inline, inner
from orbitcore.kernels.lanes import WIDTH
from orbitcore.kernels.vectors import Vector, cross, dot, norm, vector
from orbitcore.observations.attributables import (
    ALONG,
    DISTANCE,
    DISTANCE_RATE,
    RATE_ACROSS,
    RATE_ALONG,
    completed_state,
)
from orbitcore.regions.admissible import Limits

ROWS, COLUMNS = 13, WIDTH
SIGMAS = 3.5  # the room left for errors
_SCAN = 1.1  # the ratio of two ranges tried in the search for the region

# A `Limits` as kernels take it.
LIMITS = np.dtype([(name, float) for name in Limits.__dataclass_fields__], align=True)

# Each node is the attributable completed: all four of these values, whether measured or sampled.
GRID = np.dtype(
    [(name, float, (ROWS, COLUMNS)) for name in ("rate_along", "rate_across", "distance", "distance_rate")], align=True
)


def limits_record(limits: Limits) -> Record:
    return np.array([tuple(vars(limits).values())], LIMITS)[0]


@inline
def allows(limits: Record, axis: float, eccentricity: float) -> bool:
    return bool(
        axis >= limits.min_semi_major_axis_km
        and eccentricity <= limits.max_eccentricity
        and axis * (1 - eccentricity) >= limits.min_perigee_km
        and axis * (1 + eccentricity) <= limits.max_apogee_km
    )


@inline
def sigma_of(attributable: Record, component: int) -> float:
    return math.sqrt(attributable.covariance[component, component])


@inner
def _rates_short_of(apsis: float, position: Vector, velocity: Vector, sight: Vector) -> tuple[float, float]:
    """The span of range rates, added to `velocity`, whose orbits do not cross this distance. NaN if there is none."""
    slope, momentum = cross(position, sight), cross(position, velocity)
    square = dot(slope, slope) - apsis**2  # negative, since the line of sight starts below the apsis
    linear = dot(slope, momentum) - apsis**2 * dot(velocity, sight)
    constant = dot(momentum, momentum) - apsis**2 * dot(velocity, velocity)
    constant += 2 * GM_EARTH * apsis * (apsis / norm(position) - 1)
    half = math.sqrt(linear**2 - square * constant)
    return (half - linear) / square, (-half - linear) / square


@inner
def _range_rates(attributable: Record, limits: Record, distance: float) -> tuple[float, float]:
    """The least and greatest admissible range rate at a range; in the wrong order if there is none."""
    least, greatest, sight = math.inf, -math.inf, vector(attributable.sight)
    perigee = max(limits.min_perigee_km, norm(vector(attributable.site)))
    for sigmas in (-SIGMAS, 0.0, SIGMAS):
        rate = attributable.value[RATE_ALONG] + sigmas * sigma_of(attributable, RATE_ALONG)
        position, velocity = completed_state(attributable, rate, 0.0, distance, 0.0)
        if perigee < norm(position) < limits.max_apogee_km:
            low, high = _rates_short_of(perigee, position, velocity, sight)
            bound_low, bound_high = _rates_short_of(limits.max_apogee_km, position, velocity, sight)
            if low < bound_high and bound_low < high:
                least, greatest = min(least, max(low, bound_low)), max(greatest, min(high, bound_high))
    return least, greatest


@inner
def _last_range(attributable: Record, limits: Record, inside: float, outside: float) -> float:
    for _ in range(8):
        middle = (inside + outside) / 2
        least, greatest = _range_rates(attributable, limits, middle)
        inside, outside = (middle, outside) if least < greatest else (inside, middle)
    return inside


@inner
def _sample_optical(attributable: Record, limits: Record, grid: Record) -> bool:
    """Rows of constant range, each reaching from one side of the region to the other."""
    near, far, distance = math.inf, 0.0, limits.min_range_km
    scan = min(_SCAN, (limits.max_range_km / limits.min_range_km) ** (1 / ROWS))
    while distance <= limits.max_range_km:
        least, greatest = _range_rates(attributable, limits, distance)
        if least < greatest:
            near, far = min(near, distance), distance
        distance *= scan
    if near > far:
        return False
    near = _last_range(attributable, limits, near, max(near / scan, limits.min_range_km))
    far = _last_range(attributable, limits, far, min(far * scan, limits.max_range_km))
    least = greatest = 0.0
    for row in range(ROWS):
        share = row / (ROWS - 1)
        # The rows crowd toward the ends, where the region's width changes fastest.
        distance = near * (far / near) ** ((share + share**2 * (3 - 2 * share)) / 2)
        low, high = _range_rates(attributable, limits, distance)
        if low < high:  # between two components the row before serves
            least, greatest = low, high
        for column in range(COLUMNS):
            grid.rate_along[row, column], grid.rate_across[row, column] = attributable.value[RATE_ALONG], 0.0
            grid.distance[row, column] = distance
            grid.distance_rate[row, column] = least + (greatest - least) * column / (COLUMNS - 1)
    return True


@inner
def _sample_radar(attributable: Record, limits: Record, grid: Record) -> bool:
    """A cobweb with a spoke in each row, cut down to the sector and the rings that a measured rate leaves."""
    distance, distance_rate = attributable.value[DISTANCE], attributable.value[DISTANCE_RATE]
    site_velocity = vector(attributable.site_velocity)
    centre_along = -dot(site_velocity, vector(attributable.along)) / distance
    centre_across = -dot(site_velocity, vector(attributable.across)) / distance
    position, velocity = completed_state(attributable, centre_along, centre_across, distance, distance_rate)
    radius = norm(position)
    spare = 2 * GM_EARTH / radius - dot(velocity, velocity)
    inner = math.sqrt(max(spare - 2 * GM_EARTH / (radius + limits.min_perigee_km), 0.01)) / distance
    outer = math.sqrt(spare - 2 * GM_EARTH / (radius + limits.max_apogee_km)) / distance
    heading, opening = 0.0, math.pi
    if attributable.measured[RATE_ALONG]:
        along, across = attributable.value[RATE_ALONG] - centre_along, -centre_across
        rate, error = math.hypot(along, across), SIGMAS * sigma_of(attributable, RATE_ALONG)
        sideways = SIGMAS * sigma_of(attributable, RATE_ACROSS)
        heading, opening = math.atan2(across, along), min(sideways / rate, math.pi)
        error += sideways * abs(across) / rate
        inner, outer = max(min(inner, rate), rate - error), min(outer, rate + error)
    for row in range(ROWS):
        angle = heading + opening * (2 * row / (ROWS - 1) - 1)
        for column in range(COLUMNS):
            rate = inner + (outer - inner) * column / (COLUMNS - 1)
            grid.rate_along[row, column] = centre_along + rate * math.cos(angle)
            grid.rate_across[row, column] = centre_across + rate * math.sin(angle)
            grid.distance[row, column], grid.distance_rate[row, column] = distance, distance_rate
    return inner < outer


@inner
def sample_region(attributable: Record, limits: Record, grid: Record) -> bool:
    """Fill in a GRID record. False if the attributable has no region, or an empty one."""
    measured = attributable.measured
    if measured[DISTANCE]:
        return measured[ALONG] and measured[DISTANCE_RATE] and _sample_radar(attributable, limits, grid)
    return measured[ALONG] and measured[RATE_ALONG] and _sample_optical(attributable, limits, grid)
