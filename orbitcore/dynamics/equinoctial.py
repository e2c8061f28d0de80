"""Equinoctial elements, which are regular for circular and equatorial orbits, to and from a state."""

import math
from typing import Any

import numpy as np

from orbitcore.earth.constants import GM_EARTH
from orbitcore.kernels.arrays import Floats
from orbitcore.kernels.jit import inline, kernel, part
from orbitcore.kernels.lanes import Lanes, lane, spread, sqrt
from orbitcore.kernels.vectors import Vector, add_scaled, clamp, cross, dot, norm, scale, sincos, unit, vector

# a, e cos ϖ, e sin ϖ, tan(i/2) cos Ω, tan(i/2) sin Ω and the mean longitude M + ϖ, where ϖ = ω + Ω.
AXIS, E_COS, E_SIN, TILT_COS, TILT_SIN, MEAN_LONGITUDE = range(6)


@inline
def plane_axes(tilt_cos: Lanes, tilt_sin: Lanes) -> tuple[Vector, Vector]:
    """The unit vectors at longitudes 0 and 90° in the orbit's plane."""
    q, p = tilt_cos, tilt_sin
    size = 1.0 / (1.0 + p * p + q * q)
    return (
        scale(size, (1.0 - p * p + q * q, 2.0 * p * q, -2.0 * p)),
        scale(size, (2.0 * p * q, 1.0 + p * p - q * q, 2.0 * q)),
    )


@part
def mean_longitude_at(position: Vector, k: float, h: float, tilt_cos: float, tilt_sin: float) -> float:
    """The mean longitude at which an orbit with e cos ϖ = k and e sin ϖ = h passes the direction of `position`."""
    f, g = plane_axes(tilt_cos, tilt_sin)
    longitude = math.atan2(dot(position, g), dot(position, f))
    e_cos = k * math.cos(longitude) + h * math.sin(longitude)
    e_sin = k * math.sin(longitude) - h * math.cos(longitude)
    eta = math.sqrt(1 - k * k - h * h)
    return longitude - 2 * math.atan(e_sin / (1 + eta + e_cos)) - eta * e_sin / (1 + e_cos)


@part
def equinoctial_of(position: Vector, velocity: Vector) -> tuple[float, float, float, float, float, float]:
    """The osculating elements. The mean longitude is NaN for an unbound orbit."""
    momentum = cross(position, velocity)
    pole = unit(momentum)
    tilt_cos, tilt_sin = -pole[1] / (1 + pole[2]), pole[0] / (1 + pole[2])
    f, g = plane_axes(tilt_cos, tilt_sin)
    eccentricity = add_scaled(scale(1 / GM_EARTH, cross(velocity, momentum)), -1 / norm(position), position)
    k, h = dot(eccentricity, f), dot(eccentricity, g)
    axis = 1 / (2 / norm(position) - dot(velocity, velocity) / GM_EARTH)
    return axis, k, h, tilt_cos, tilt_sin, mean_longitude_at(position, k, h, tilt_cos, tilt_sin)


@part
def polar_state(
    k: Lanes, h: Lanes, tilt_cos: Lanes, tilt_sin: Lanes, mean_longitude: Lanes, steps: int
) -> tuple[Vector, Vector, Lanes, Lanes]:
    """Kepler's equation by Newton's method: the radial and transverse unit vectors, e cos E and e sin E."""
    longitude = mean_longitude
    for _ in range(steps):
        sine, cosine = sincos(longitude)
        miss = mean_longitude - longitude + k * sine - h * cosine
        longitude += clamp(miss / (1.0 - k * cosine - h * sine), -0.8, 0.8)
    sine, cosine = sincos(longitude)
    e_cos, e_sin = k * cosine + h * sine, k * sine - h * cosine
    beta_e_sin = e_sin / (1.0 + sqrt(1.0 - k * k - h * h))
    inverse_radius = 1.0 / (1.0 - e_cos)
    x, y = (cosine - k + h * beta_e_sin) * inverse_radius, (sine - h - k * beta_e_sin) * inverse_radius
    f, g = plane_axes(tilt_cos, tilt_sin)
    return add_scaled(scale(x, f), y, g), add_scaled(scale(x, g), -y, f), e_cos, e_sin


@inline
def kepler_steps(k: float, h: float) -> int:
    """Enough Newton steps for a millimetre at this eccentricity."""
    eccentricity = math.hypot(k, h)
    return 2 if eccentricity < 0.03 else 4 if eccentricity < 0.4 else 7 if eccentricity < 0.8 else 14


@inline
def state_in_lane(position: Vector, velocity: Vector, number: int) -> tuple[Vector, Vector]:
    return (
        (lane(position[0], number), lane(position[1], number), lane(position[2], number)),
        (lane(velocity[0], number), lane(velocity[1], number), lane(velocity[2], number)),
    )


@inline
def put(row: Floats, values: Any) -> None:
    """Write a tuple into the start of an array."""
    for i, value in enumerate(values):
        row[i] = value


@kernel
def to_equinoctial(states: Floats) -> Floats:
    """(n, 6) states as (n, 6) osculating elements."""
    elements = np.empty((len(states), 6))
    for i in range(len(states)):
        put(elements[i], equinoctial_of(vector(states[i]), vector(states[i, 3:])))
    return elements


@kernel
def to_states(elements: Floats) -> Floats:
    """(n, 6) osculating elements as (n, 6) states."""
    states = np.empty((len(elements), 6))
    for i in range(len(elements)):
        axis, k, h, q, p, longitude = elements[i]
        radial, transverse, e_cos, e_sin = polar_state(
            spread(k), spread(h), spread(q), spread(p), spread(longitude), kepler_steps(k, h) + 2
        )
        speed = np.sqrt(GM_EARTH / axis) / (1.0 - e_cos)
        velocity = add_scaled(scale(speed * e_sin, radial), speed * np.sqrt(1 - k * k - h * h), transverse)
        r, v = state_in_lane(scale(axis * (1.0 - e_cos), radial), velocity, 0)
        put(states[i], r + v)
    return states


def element_jacobians(states: Floats) -> Floats:
    """(n, 6, 6) partials of the elements by the state, by central differences."""
    steps = np.array([1e-3] * 3 + [1e-6] * 3)
    ahead, behind = (to_equinoctial((states[:, None] + sign * np.diag(steps)).reshape(-1, 6)) for sign in (1, -1))
    change = ahead - behind
    change[:, MEAN_LONGITUDE] -= math.tau * np.round(change[:, MEAN_LONGITUDE] / math.tau)
    return change.reshape(-1, 6, 6).swapaxes(1, 2) / (2 * steps)


def displaced(states: Floats, changes: Floats) -> Floats:
    """(n, 6) states changed through their elements, so that a change follows the orbit's curve."""
    return to_states(to_equinoctial(np.ascontiguousarray(states)) + np.matvec(element_jacobians(states), changes))


def motions_of(elements: Floats) -> Floats:
    """The mean motions of elements, or of mean orbits, along their last axis."""
    return np.sqrt(GM_EARTH / elements[..., AXIS] ** 3)
