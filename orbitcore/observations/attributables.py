"""An attributable: a tracklet at one instant, as direction, angular rate, range and range rate with a covariance."""

import numpy as np

from orbitcore.dynamics.equinoctial import put
from orbitcore.kernels.arrays import Record
from orbitcore.kernels.jit import inline, inner, part
from orbitcore.kernels.lanes import Lanes
from orbitcore.kernels.vectors import Vector, add_scaled, cross, dot, norm, scale, unit, vector

# An attributable's six components. The angles are offsets from `sight` toward `along` and `across`, so they have
# no pole; `along` is the direction of motion, so the measured offsets and the rate across are zero.
ALONG, ACROSS, RATE_ALONG, RATE_ACROSS, DISTANCE, DISTANCE_RATE = range(6)
COMPONENTS = 6
UNMEASURED = 1e12  # the variance of a component that the tracklet says nothing about

ATTRIBUTABLE = np.dtype(
    [
        ("time", float),  # at reception
        ("site", float, 3),  # the station's position
        ("site_velocity", float, 3),
        ("baseline", float, 3),  # from the transmitter to the site: zero unless the radar is bistatic
        ("baseline_velocity", float, 3),
        ("sight", float, 3),  # unit vector, free of aberration and refraction but not of light time
        ("along", float, 3),
        ("across", float, 3),  # sight × along
        ("value", float, COMPONENTS),
        ("covariance", float, (COMPONENTS, COMPONENTS)),
        ("measured", np.uint8, COMPONENTS),  # 0 or 1: numba has no flags inside records
        # A bistatic range or range rate that no arc could turn into the site's own is half the sum of two legs.
        # It does not count as `measured`, so only code that knows of it uses it.
        ("two_legs", np.uint8, COMPONENTS),
    ],
    align=True,
)


@inner
def completed_state(
    attributable: Record, rate_along: Lanes, rate_across: Lanes, distance: Lanes, distance_rate: Lanes
) -> tuple[Vector, Vector]:
    """The position and velocity of an object in the attributable's direction."""
    sight = vector(attributable.sight)
    sweep = add_scaled(scale(rate_along, vector(attributable.along)), rate_across, vector(attributable.across))
    velocity = add_scaled(add_scaled(vector(attributable.site_velocity), distance_rate, sight), distance, sweep)
    return add_scaled(vector(attributable.site), distance, sight), velocity


@inline
def state_at(attributable: Record, distance: float, distance_rate: float) -> tuple[Vector, Vector]:
    """The position and velocity that a range and range rate would imply, without light time."""
    return completed_state(attributable, attributable.value[RATE_ALONG], 0.0, distance, distance_rate)


@part
def set_axes(attributable: Record, sight: Vector, rate: Vector) -> None:
    """Point an attributable along a line of sight that turns at a rate."""
    sight = unit(sight)
    rate = add_scaled(rate, -dot(rate, sight), sight)
    along = unit(rate if norm(rate) > 1e-14 else cross(sight, (0.6, 0.0, 0.8)))
    put(attributable.sight, sight)
    put(attributable.along, along)
    put(attributable.across, cross(sight, along))
    attributable.value[RATE_ALONG] = norm(rate)


@inline
def is_known(attributable: Record, component: int) -> bool:
    return bool(attributable.measured[component] + attributable.two_legs[component] > 0)


@inline
def measurement_count(attributable: Record) -> float:
    count = 0.0
    for component in range(COMPONENTS):
        count += is_known(attributable, component)
    return count
