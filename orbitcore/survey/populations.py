"""Seeded populations of each kind of orbit. They are plausible, and no model of what is really up there."""

import math
import zlib
from typing import Literal, NamedTuple

import numpy as np

from orbitcore.dynamics.equinoctial import to_states
from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.constants import EARTH_RADIUS, EARTH_ROTATION, GM_EARTH
from orbitcore.kernels.arrays import Floats

Kind = Literal["low", "leo", "pleo", "gto", "molniya", "meo", "geo"]


class _Family(NamedTuple):
    perigee_km: tuple[float, float]
    apogee_above_perigee_km: tuple[float, float]
    inclinations_deg: tuple[float, ...]


_CROWDED = (52, 65, 74, 82.5, 90, 99, 102)
_FAMILIES: dict[Kind, _Family] = {
    "low": _Family((500, 1000), (0, 150), _CROWDED),
    "leo": _Family((1100, 1700), (0, 300), _CROWDED),
    "pleo": _Family((1000, 1700), (2200, 9000), _CROWDED),
    "gto": _Family((300, 700), (33000, 36000), (7, 18, 27, 48)),
    "molniya": _Family((600, 1700), (37300, 38800), (63.4,)),
    "meo": _Family((19000, 23000), (0, 600), (55, 56, 64.8)),
}
_GEO_RADIUS = (GM_EARTH / EARTH_ROTATION**2) ** (1 / 3)
DRAG_COEFFICIENT, _REFLECTION_COEFFICIENT = 2.2, 1.2
_SIZE_LAW = 1.6  # the number larger than a size falls with this power of it, as in an explosion


class Sample(NamedTuple):
    """A population of Dimare et al. (2011), section 7.1. Theirs came from MASTER, which is not public."""

    counts: tuple[int, int, int]  # of LEO, PLEO and HLEO
    perigee_km: tuple[float, float]
    sizes_m: tuple[float, float]
    pleo_eccentricity: tuple[float, float]


PAPER_SAMPLES = {
    "dimare-1": Sample((796, 97, 19), (1300, 2000), (0.08, 0.27), (0.09, 0.2)),
    "dimare-2": Sample((1014, 62, 28), (1000, 1300), (0.05, 0.25), (0.47, 0.59)),
}
_LEO_KM, _HLEO_AXIS_KM = 2000.0, (25_000.0, 27_000.0)
_PERIGEE_SCALE_KM = 200.0  # over which perigees thin out
_LEO_SPAN_KM = 100.0  # the mean of a resident's semi-major axis over its perigee
_MOLNIYA_SHARE = 0.2  # of HLEO
_TRANSFER_ECCENTRICITY, _TRANSFER_DEG = 0.5, (7, 7, 27)  # other orbits above it were launched toward GEO


def population(kind: Kind, count: int, epoch: float, seed: int = 0) -> list[Orbit]:
    """Orbits at an epoch, each with its own area to mass. Different kinds are independent under one seed."""
    random = np.random.default_rng([seed, zlib.crc32(kind.encode())])
    node, perigee, longitude = random.uniform(0, math.tau, (3, count))
    if kind == "geo":
        axis, eccentricity, inclination, longitude = _geostationary(longitude, random)
    else:
        family = _FAMILIES[kind]
        half_span = random.uniform(*family.apogee_above_perigee_km, count) / 2
        axis = EARTH_RADIUS + random.uniform(*family.perigee_km, count) + half_span
        eccentricity = half_span / axis
        inclination = np.radians(random.normal(random.choice(family.inclinations_deg, count), 0.5))
    if kind == "molniya":
        perigee = node + np.radians(random.normal(270, 10, count))  # apogee in the north
    states = states_from(axis, eccentricity, inclination, node, perigee, longitude)
    return orbits_of(epoch, states, 10 ** random.normal(-1.5, 0.4, count))


def paper_population(sample: Sample, count: int, epoch: float, random: np.random.Generator) -> list[Orbit]:
    """The classes have the paper's shares, and come in a random order."""
    edges = np.round(np.cumsum(sample.counts) * count / sum(sample.counts))
    classes = random.permutation(np.searchsorted(edges, np.arange(count), side="right"))
    lowest, highest = sample.perigee_km
    height = lowest + _thinning(random.random(count), _PERIGEE_SCALE_KM, highest - lowest)
    radius, top = EARTH_RADIUS + height, EARTH_RADIUS + _LEO_KM
    resident = radius + _thinning(random.random(count), _LEO_SPAN_KM, top - radius)
    partial = radius / (1 - random.uniform(*sample.pleo_eccentricity, count))
    axis = np.choose(classes, [resident, partial, random.uniform(*_HLEO_AXIS_KM, count)])
    eccentricity, molniya = 1 - radius / axis, (classes == 2) & (random.random(count) < _MOLNIYA_SHARE)
    transfer = np.where(molniya, 63.4, random.choice(_TRANSFER_DEG, count))
    bands = np.where(eccentricity > _TRANSFER_ECCENTRICITY, transfer, random.choice(_CROWDED, count))
    inclination = np.radians(random.normal(bands, 0.5))
    node, perigee, longitude = random.uniform(0, math.tau, (3, count))
    perigee = np.where(molniya, node + np.radians(random.normal(270, 10, count)), perigee)
    states = states_from(axis, eccentricity, inclination, node, perigee, longitude)
    return orbits_of(epoch, states, 10 ** random.normal(-1.0, 0.45, count))


def sizes(count: int, smallest_m: float, largest_m: float, random: np.random.Generator) -> Floats:
    return smallest_m * (1 - random.random(count) * (1 - (smallest_m / largest_m) ** _SIZE_LAW)) ** (-1 / _SIZE_LAW)


def states_from(
    axis: Floats, eccentricity: Floats, inclination: Floats, node: Floats, perigee: Floats, longitude: Floats
) -> Floats:
    """`perigee` and `longitude` are the longitude of perigee and the mean one."""
    shape, tilt = eccentricity * np.exp(1j * perigee), np.tan(inclination / 2) * np.exp(1j * node)
    return to_states(np.column_stack([axis, shape.real, shape.imag, tilt.real, tilt.imag, longitude]))


def orbits_of(epoch: float, states: Floats, area_to_mass_m2_kg: Floats) -> list[Orbit]:
    return [
        Orbit(epoch, state, DRAG_COEFFICIENT * ratio, _REFLECTION_COEFFICIENT * ratio)
        for state, ratio in zip(states, area_to_mass_m2_kg.tolist(), strict=True)
    ]


def _thinning(shares: Floats, scale: float, most: Floats | float) -> Floats:
    """The quantiles of an exponential distribution that is cut off."""
    return -scale * np.log1p(shares * np.expm1(-most / scale))


def _geostationary(longitude: Floats, random: np.random.Generator) -> tuple[Floats, Floats, Floats, Floats]:
    """Half drift on inclined orbits; the others sit three to a slot 0.1° wide."""
    count = len(longitude)
    index = np.arange(count)
    kept = index < count / 2
    in_slot = longitude[index - index % 3] + np.radians(random.uniform(-0.05, 0.05, count))
    return (
        _GEO_RADIUS + np.where(kept, 2, 300) * random.uniform(-1, 1, count),
        np.where(kept, 4e-4, 5e-3) * random.random(count),
        np.radians(np.where(kept, 0.05, 15) * random.random(count)),
        np.where(kept, in_slot, longitude),
    )
