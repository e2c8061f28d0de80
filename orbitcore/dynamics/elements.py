"""Keplerian elements and orbit classes, for people."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH
from orbitcore.kernels.arrays import Floats

OrbitClass = Literal["LEO", "PLEO", "HLEO", "MEO", "GEO", "HIGH"]


class Elements(NamedTuple):
    """Osculating elements in GCRF: each a number for one state, and an array for many."""

    semi_major_axis: Any
    eccentricity: Any
    inclination: Any
    node: Any
    argument_of_perigee: Any
    mean_anomaly: Any
    perigee_height: Any  # above the equatorial radius
    apogee_height: Any
    period: Any


_ANGLES = np.isin(Elements._fields, ["node", "argument_of_perigee", "mean_anomaly"])


def elements_of(states: Floats) -> Elements:
    """The elements of bound states, shaped (6,) or (n, 6)."""
    position, velocity = states[..., :3], states[..., 3:]
    radius = np.linalg.norm(position, axis=-1)
    axis = 1 / (2 / radius - np.vecdot(velocity, velocity) / GM_EARTH)
    e_cos, e_sin = 1 - radius / axis, np.vecdot(position, velocity) / np.sqrt(GM_EARTH * axis)
    eccentricity = np.hypot(e_cos, e_sin)
    pole = np.cross(position, velocity)
    pole /= np.linalg.norm(pole, axis=-1, keepdims=True)
    node = np.arctan2(pole[..., 0], -pole[..., 1])
    to_node = np.stack([np.cos(node), np.sin(node), 0 * node], axis=-1)
    latitude = np.arctan2(np.vecdot(position, np.cross(pole, to_node)), np.vecdot(position, to_node))
    true_anomaly = np.arctan2(np.sqrt(1 - eccentricity**2) * e_sin, e_cos - eccentricity**2)
    return Elements(
        semi_major_axis=axis,
        eccentricity=eccentricity,
        inclination=np.arctan2(np.hypot(pole[..., 0], pole[..., 1]), pole[..., 2]),
        node=node % math.tau,
        argument_of_perigee=(latitude - true_anomaly) % math.tau,
        mean_anomaly=(np.arctan2(e_sin, e_cos) - e_sin) % math.tau,
        perigee_height=axis * (1 - eccentricity) - EARTH_RADIUS,
        apogee_height=axis * (1 + eccentricity) - EARTH_RADIUS,
        period=math.tau * np.sqrt(axis**3 / GM_EARTH),
    )


def element_sigmas(state: Floats, covariance: Floats) -> Elements:
    """The standard deviation of each element, to first order, from the state's 6×6 covariance."""
    steps = np.array([1e-4] * 3 + [1e-7] * 3)
    change = np.array(elements_of(state + np.diag(steps))) - np.array(elements_of(state - np.diag(steps)))
    change[_ANGLES] -= math.tau * np.round(change[_ANGLES] / math.tau)
    partials = change / (2 * steps)
    return Elements(*np.sqrt(np.maximum(np.vecdot(partials @ covariance, partials), 0)))


def orbit_classes(states: Floats) -> list[OrbitClass]:
    """The low classes are those of Dimare et al. (2011): resident, partial, and highly eccentric (GTO, Molniya)."""
    elements = elements_of(states)
    axis, is_low = elements.semi_major_axis, elements.perigee_height < 2000
    tests = {
        "LEO": axis <= EARTH_RADIUS + 2000,
        "PLEO": is_low & (elements.eccentricity < 0.6),
        "HLEO": is_low,
        "MEO": axis < 40000,
        "GEO": axis < 44500,
    }
    return np.select([*tests.values()], [*tests], "HIGH").tolist()


def orbit_class(state: Floats) -> OrbitClass:
    return orbit_classes(state[None])[0]
