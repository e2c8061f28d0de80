"""The analytic model that pairs and grows: Brouwer's first-order J2 theory, and a steady decay for drag.

A mean orbit is an array of MEAN_SIZE values: mean equinoctial elements and the rate of the semi-major axis.
The short-period terms are in the polar-nodal form, which holds for any eccentricity.
"""

import math
from typing import Any

import numpy as np

from orbitcore.dynamics.equinoctial import (
    AXIS,
    E_COS,
    E_SIN,
    MEAN_LONGITUDE,
    TILT_COS,
    TILT_SIN,
    equinoctial_of,
    kepler_steps,
    polar_state,
    put,
    state_in_lane,
)
from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH, J2
from orbitcore.kernels.arrays import Floats
from orbitcore.kernels.jit import inline, kernel, part
from orbitcore.kernels.lanes import WIDTH, Lanes, lane, load, spread, sqrt
from orbitcore.kernels.vectors import Vector, add_scaled, cross, scale, sincos, vector, wrap

DECAY = 6
MEAN_SIZE = 7
NOMINAL = 7  # the lane of the orbit itself; lane i holds it with parameter i nudged, which gives the partials
NUDGES = np.array([1e-5, 1e-8, 1e-8, 1e-8, 1e-8, 1e-8, 1e-11, 1.0])
_NUDGE_BY_LANE = np.eye(MEAN_SIZE, WIDTH) * NUDGES

_TIDAL_GRADIENT = 1.3e-13  # 1/s²: GM / distance³ of the Moon plus the Sun


@inline
def secular_rates(axis: Lanes, k: Lanes, h: Lanes, tilt_cos: Lanes, tilt_sin: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The rates of the node, of the longitude of perigee and of the mean longitude."""
    eta_squared = 1.0 - k * k - h * h
    cos_i = 2.0 / (1.0 + tilt_cos * tilt_cos + tilt_sin * tilt_sin) - 1.0
    motion = sqrt(GM_EARTH / axis) / axis
    ratio = EARTH_RADIUS / (axis * eta_squared)
    unit_rate = 0.75 * J2 * ratio * ratio * motion
    node = -2.0 * unit_rate * cos_i
    perigee = node + unit_rate * (5.0 * cos_i * cos_i - 1.0)
    return node, perigee, perigee + motion + unit_rate * sqrt(eta_squared) * (3.0 * cos_i * cos_i - 1.0)


@part
def advanced(mean: Any, elapsed: Lanes) -> Any:
    """The six mean elements after a time, from a tuple of MEAN_SIZE lanes."""
    axis, k, h, q, p, longitude, decay = mean
    node_rate, perigee_rate, longitude_rate = secular_rates(axis, k, h, q, p)
    sin_node, cos_node = sincos(node_rate * elapsed)
    sin_perigee, cos_perigee = sincos(perigee_rate * elapsed)
    return (
        axis + decay * elapsed,
        k * cos_perigee - h * sin_perigee,
        k * sin_perigee + h * cos_perigee,
        q * cos_node - p * sin_node,
        q * sin_node + p * cos_node,
        wrap(longitude + longitude_rate * elapsed * (1.0 - 0.75 * decay * elapsed / axis)),
    )


@part
def secular_state(mean: Any, elapsed: Lanes) -> tuple[Vector, Vector]:
    """The osculating position and velocity after a time, from a tuple of MEAN_SIZE lanes of similar eccentricity."""
    axis, k, h, q, p, longitude = advanced(mean, elapsed)
    radial, transverse, e_cos, e_sin = polar_state(k, h, q, p, longitude, kepler_steps(lane(k, 0), lane(h, 0)))
    pole = cross(radial, transverse)
    eta = sqrt(1.0 - k * k - h * h)
    beta, latus, radius = 1.0 / (1.0 + eta), axis * eta * eta, axis * (1.0 - e_cos)
    speed = sqrt(GM_EARTH / latus)
    kappa, sigma = latus / radius - 1.0, eta * e_sin * axis / radius  # e cos f and e sin f
    tangent = beta * e_sin / (1.0 - beta * e_cos)
    centre = e_sin + 2.0 * tangent / (1.0 + 0.28 * tangent * tangent)  # f - M; a rough arctangent is enough

    sin_i2 = radial[2] * radial[2] + transverse[2] * transverse[2]
    inverse = 1.0 / (sin_i2 + 1e-20)
    cos_2u = (transverse[2] * transverse[2] - radial[2] * radial[2]) * inverse
    sin_2u = 2.0 * radial[2] * transverse[2] * inverse
    small = -0.25 * J2 * EARTH_RADIUS**2 / (latus * latus)
    zonal, ratio2 = 2.0 - 3.0 * sin_i2, (1.0 + kappa) * (1.0 + kappa)
    d_radius = small * latus * (zonal * (kappa * beta + 2.0 * eta / (1.0 + kappa) + 1.0) - sin_i2 * cos_2u)
    d_radial_speed = small * speed * (2.0 * ratio2 * sin_i2 * sin_2u - zonal * sigma * (eta + ratio2 * beta))
    d_latitude = small * (
        -3.0 * (4.0 - 5.0 * sin_i2) * centre
        + (3.0 - 3.5 * sin_i2 + 2.0 * zonal * kappa) * sin_2u
        - sigma * (10.0 - 12.0 * sin_i2 + (2.0 + kappa) * beta * zonal + (2.0 - 4.0 * sin_i2) * cos_2u)
    )
    d_node = small * pole[2] * (6.0 * centre - (3.0 + 4.0 * kappa) * sin_2u + 2.0 * sigma * (3.0 + cos_2u))
    tilt = -small * ((3.0 + 4.0 * kappa) * cos_2u + 2.0 * sigma * sin_2u)

    # The three angles make one small rotation: about the pole, the line of nodes and the z axis.
    rotation = add_scaled(scale(d_latitude, pole), 1.0, (-tilt * pole[2] * pole[1], tilt * pole[2] * pole[0], d_node))
    radial = add_scaled(radial, 1.0, cross(rotation, radial))
    transverse = add_scaled(transverse, 1.0, cross(rotation, transverse))
    radius += d_radius
    transverse_speed = speed * latus * (1.0 + tilt * sin_i2) / radius
    return scale(radius, radial), add_scaled(
        scale(speed * sigma + d_radial_speed, radial), transverse_speed, transverse
    )


@inline
def nudged(mean: Floats) -> Any:
    """A mean orbit as a tuple of lanes: itself in lane NOMINAL, and with one parameter nudged in each other lane."""
    return (
        mean[AXIS] + load(_NUDGE_BY_LANE, AXIS),
        mean[E_COS] + load(_NUDGE_BY_LANE, E_COS),
        mean[E_SIN] + load(_NUDGE_BY_LANE, E_SIN),
        mean[TILT_COS] + load(_NUDGE_BY_LANE, TILT_COS),
        mean[TILT_SIN] + load(_NUDGE_BY_LANE, TILT_SIN),
        mean[MEAN_LONGITUDE] + load(_NUDGE_BY_LANE, MEAN_LONGITUDE),
        mean[DECAY] + load(_NUDGE_BY_LANE, DECAY),
    )


@inline
def repeated(mean: Floats) -> Any:
    """A mean orbit as a tuple of lanes that are all the same, to evaluate at eight times."""
    return (
        spread(mean[AXIS]),
        spread(mean[E_COS]),
        spread(mean[E_SIN]),
        spread(mean[TILT_COS]),
        spread(mean[TILT_SIN]),
        spread(mean[MEAN_LONGITUDE]),
        spread(mean[DECAY]),
    )


@part
def state_after(mean: Floats, elapsed: float) -> tuple[Vector, Vector]:
    """One mean orbit's osculating position and velocity."""
    position, velocity = secular_state(repeated(mean), spread(elapsed))
    return state_in_lane(position, velocity, 0)


@part
def advance(mean: Floats, elapsed: float) -> None:
    """Move a mean orbit's epoch, in place."""
    for i, element in enumerate(advanced(repeated(mean), spread(elapsed))):
        mean[i] = lane(element, 0)


@part
def mean_of(position: Vector, velocity: Vector) -> Floats:
    """The mean orbit, without decay, that passes through a state."""
    osculating = equinoctial_of(position, velocity)
    mean = np.zeros(MEAN_SIZE)
    put(mean, osculating)
    for _ in range(2):
        r, v = state_after(mean, 0.0)
        reached = equinoctial_of(r, v)
        for i in range(6):
            mean[i] += wrap(osculating[i] - reached[i]) if i == MEAN_LONGITUDE else osculating[i] - reached[i]
    return mean


@inline
def perigee_height(mean: Floats) -> float:
    return mean[AXIS] * (1 - math.hypot(mean[E_COS], mean[E_SIN])) - EARTH_RADIUS


@part
def decay_sigma(mean: Floats) -> float:
    """How fast a light object in this orbit may sink under an active Sun, in km/s."""
    density = 4e-11 * (max(perigee_height(mean), 150.0) / 300) ** -6.8  # kg/m³, within a factor of 3 up to 1,000 km
    share_near_perigee = 1 / math.sqrt(1 + math.tau * mean[AXIS] * math.hypot(mean[E_COS], mean[E_SIN]) / 60)
    per_km = 1000 * density * 0.3  # with drag coefficient × area / mass = 0.3 m²/kg
    return per_km * share_near_perigee * math.sqrt(GM_EARTH * mean[AXIS]) + 5e-8


@part
def model_error(mean: Floats, elapsed: float) -> float:
    """What the model leaves out, in km, this long from the middle of a fitted arc.

    Low down that is the rest of the gravity field; high up it is the Moon and the Sun.
    """
    axis = mean[AXIS]
    lowness = (EARTH_RADIUS / (EARTH_RADIUS + perigee_height(mean))) ** 2
    motion = math.sqrt(GM_EARTH / axis**3)
    periodic = 0.6 * lowness + 0.5 * _TIDAL_GRADIENT * axis / motion**2
    drift = 4e-6 * lowness + (0.3 + math.hypot(mean[E_COS], mean[E_SIN])) * _TIDAL_GRADIENT * axis / motion
    return math.hypot(periodic, drift * elapsed)


@kernel
def to_mean(states: Floats) -> Floats:
    """(n, 6) states as (n, MEAN_SIZE) mean orbits."""
    means = np.empty((len(states), MEAN_SIZE))
    for i in range(len(states)):
        put(means[i], mean_of(vector(states[i]), vector(states[i, 3:])))
    return means


@kernel
def secular_states(means: Floats, elapsed: Floats) -> Floats:
    """(n, 6) states of n mean orbits, each after its own time."""
    states = np.empty((len(means), 6))
    for i in range(len(means)):
        position, velocity = state_after(means[i], elapsed[i])
        put(states[i], position + velocity)
    return states


@kernel
def later_means(means: Floats, elapsed: Floats) -> Floats:
    """n mean orbits, each after its own time."""
    later = means.copy()
    for i in range(len(means)):
        advance(later[i], elapsed[i])
    return later
