"""The admissible region: the values of an attributable's two unknowns that make it an Earth satellite.

After Tommei, Milani and Rossi (2007) and Farnocchia, Tommei, Milani and Rossi (2010). The plane's x and y are
range and range rate for an optical attributable, and the angular rates along and across for a radar one.
In both, a line of constant x has one position and a velocity linear in y, so each boundary crosses it at the roots
of a polynomial.
"""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH
from orbitcore.kernels.arrays import Flags, Floats, Record
from orbitcore.observations.attributables import ACROSS, ALONG, DISTANCE, DISTANCE_RATE, RATE_ACROSS, RATE_ALONG
from orbitcore.regions.curves import real_roots, trace

_LINES = 160


@dataclass(frozen=True)
class Limits:
    """The orbits to consider. Perigee and apogee are distances from the Earth's centre; range limits are optical."""

    min_range_km: float = 100.0
    max_range_km: float = 20 * EARTH_RADIUS
    min_semi_major_axis_km: float = EARTH_RADIUS + 150.0
    min_perigee_km: float = EARTH_RADIUS + 100.0
    max_apogee_km: float = 25 * EARTH_RADIUS
    max_eccentricity: float = 0.9

    def __post_init__(self) -> None:
        if not 0 < self.min_range_km < self.max_range_km < np.inf:
            raise ValueError("The range limits must be positive and finite, with min_range_km below max_range_km.")
        if not 0 < self.min_perigee_km < self.max_apogee_km < np.inf:
            raise ValueError("min_perigee_km must be positive and below max_apogee_km, which must be finite.")
        if not 0 < self.min_semi_major_axis_km < self.max_apogee_km:
            raise ValueError("min_semi_major_axis_km must be positive and below max_apogee_km.")
        if not 0 < self.max_eccentricity <= 1:
            raise ValueError("max_eccentricity must be above 0 and at most 1.")


class Boundary(StrEnum):
    BOUND = "bound orbit"
    SEMI_MAJOR_AXIS = "least semi-major axis"
    PERIGEE = "least perigee"
    APOGEE = "greatest apogee"
    ECCENTRICITY = "greatest eccentricity"
    NEAR = "least range"
    FAR = "greatest range"


_CURVED = [name for name in Boundary if name not in (Boundary.NEAR, Boundary.FAR)]


def has_region(attributable: Record) -> bool:
    """Whether it fixes four of a state's six components: a direction, and its rate or a range and range rate."""
    measured = attributable["measured"]
    rest = [DISTANCE_RATE] if measured[DISTANCE] else [RATE_ALONG, RATE_ACROSS]
    return bool(measured[[ALONG, ACROSS, *rest]].all())


def conic_of(states: Floats) -> tuple[Floats, Floats, Floats]:
    """The two-body energy, eccentricity and perigee distance of states, bound or not."""
    position, velocity = np.split(states, 2, axis=-1)
    energy = 0.5 * np.vecdot(velocity, velocity) - GM_EARTH / np.linalg.norm(position, axis=-1)
    semi_latus_rectum = np.sum(np.cross(position, velocity) ** 2, axis=-1) / GM_EARTH
    eccentricity = np.sqrt(np.maximum(1 + 2 * energy * semi_latus_rectum / GM_EARTH, 0))
    return energy, eccentricity, semi_latus_rectum / (1 + eccentricity)


@dataclass(frozen=True, eq=False)
class Region:
    """The admissible region of one ATTRIBUTABLE record."""

    attributable: Record
    limits: Limits = Limits()

    def __post_init__(self) -> None:
        if not has_region(self.attributable):
            raise ValueError("An admissible region needs a direction with its rate, or with a range and range rate.")

    @property
    def optical(self) -> bool:
        return not self.attributable["measured"][DISTANCE]

    def state_at(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Position and velocity at points of the plane, for the instant at which the light left the object."""
        seen, value = self.attributable, self.attributable["value"]
        first, second = (np.asarray(axis, dtype=float)[..., None] for axis in np.broadcast_arrays(x, y))
        if self.optical:
            distance, distance_rate, along, across = first, second, value[RATE_ALONG], value[RATE_ACROSS]
        else:
            distance, distance_rate, along, across = value[DISTANCE], value[DISTANCE_RATE], first, second
        sweep = along * seen["along"] + across * seen["across"]
        position = seen["site"] + distance * seen["sight"]
        velocity = seen["site_velocity"] + distance_rate * seen["sight"] + distance * sweep
        return np.concatenate(np.broadcast_arrays(position, velocity), axis=-1)

    def point_of(self, states: Floats) -> tuple[Floats, Floats]:
        """Where states at the attributable's time lie in the plane."""
        seen = self.attributable
        position, velocity = np.split(np.asarray(states), 2, axis=-1)
        offset, motion = position - seen["site"], velocity - seen["site_velocity"]
        distance = np.linalg.norm(offset, axis=-1)
        distance_rate = np.vecdot(offset, motion) / distance
        if self.optical:
            return distance, distance_rate
        sweep = (motion - offset * (distance_rate / distance)[..., None]) / distance[..., None]
        return sweep @ seen["along"], sweep @ seen["across"]

    def contains(self, x: ArrayLike, y: ArrayLike) -> Flags:
        limits = self.limits
        energy, eccentricity, perigee = conic_of(self.state_at(x, y))
        inside = (
            (energy >= -GM_EARTH / (2 * limits.min_semi_major_axis_km))
            & (perigee >= limits.min_perigee_km)
            & (GM_EARTH * (1 + eccentricity) <= -2 * energy * limits.max_apogee_km)  # so the orbit is bound, too
            & (eccentricity <= limits.max_eccentricity)
        )
        if self.optical:
            inside &= np.greater_equal(x, limits.min_range_km) & np.less_equal(x, limits.max_range_km)
        return inside

    def intervals(self, x: Floats) -> Floats:
        """For each x, the y at which the region begins and ends by turns, filled up with NaN."""
        cuts = np.sort(np.hstack([self._crossings(name, x) for name in _CURVED]), axis=1)
        between = self.contains(x[:, None], (cuts[:, :-1] + cuts[:, 1:]) / 2)
        edges = np.diff(between, axis=1, prepend=False, append=False)
        return np.sort(np.where(edges, cuts, np.nan), axis=1)

    @cached_property
    def outline(self) -> list[Floats]:
        """Closed curves round each component and each hole, with the region on their left."""
        return [loop if self._lies_left_of(loop) else loop[::-1] for loop in trace(self.intervals, self._lines)]

    def boundaries(self) -> dict[Boundary, list[Floats]]:
        """The curves on which each limit is just met, as far as bound orbits reach in x."""
        curves: dict[Boundary, list[Floats]] = {n: trace(partial(self._crossings, n), self._lines) for n in _CURVED}
        if self.optical:
            for name, x in ((Boundary.NEAR, self.limits.min_range_km), (Boundary.FAR, self.limits.max_range_km)):
                ends = self._crossings(Boundary.BOUND, np.array([x]))[0]
                curves[name] = [] if np.isnan(ends).any() else [np.column_stack([[x, x], ends])]
        return {name: pieces for name, pieces in curves.items() if pieces}

    def energy_circle(self, energy: Floats | float) -> tuple[Floats, Floats]:
        """The centre and radius of a radar plane's circle of constant energy; the radius is 0 if none is that low."""
        seen = self.attributable
        distance = seen["value"][DISTANCE]
        centre = -np.array([seen["along"], seen["across"]]) @ seen["site_velocity"] / distance
        least, _, _ = conic_of(self.state_at(*centre))
        return centre, np.sqrt(2 * np.maximum(energy - least, 0)) / distance

    @cached_property
    def _lines(self) -> Floats:
        """Values of x that span the bound orbits. The outermost lie outside the region, so its outline closes."""
        if not self.optical:
            (middle, _), radius = self.energy_circle(0.0)
            return middle + 1.001 * radius * np.cos(np.linspace(np.pi, 0, _LINES))
        near, far = self.limits.min_range_km, self.limits.max_range_km
        coarse = np.geomspace(near, far, _LINES)
        bound = np.flatnonzero(~np.isnan(self._crossings(Boundary.BOUND, coarse)).all(axis=1))
        reach = coarse[min(bound.max(initial=0) + 1, _LINES - 1)]
        return np.concatenate([[near * (1 - 1e-9)], np.linspace(near, reach, _LINES), [reach * (1 + 1e-9)]])

    def _lies_left_of(self, loop: Floats) -> bool:
        """Intervals begin at even places, and there the region lies above: on the left of a curve going right."""
        steps = np.diff(loop[:, 0])
        longest = np.argmax(np.abs(steps))
        x, y = loop[longest]
        place = np.nanargmin(np.abs(self.intervals(np.array([x]))[0] - y))
        return bool((place % 2 == 0) == (steps[longest] > 0))

    def _crossings(self, name: Boundary, x: Floats) -> Floats:
        position, velocity = np.split(self.state_at(x, 0.0), 2, axis=-1)
        _, slope = np.split(self.state_at(x, 1.0) - self.state_at(x, 0.0), 2, axis=-1)
        radius = np.linalg.norm(position, axis=-1, keepdims=True)
        # Quadratics in y.
        one = np.array([0.0, 0.0, 1.0])
        twice_energy = _square(slope, velocity) - 2 * GM_EARTH / radius * one
        momentum_squared = _square(np.cross(position, slope), np.cross(position, velocity))

        def apsis_at(distance: float) -> Floats:
            return real_roots(momentum_squared - distance**2 * twice_energy - 2 * GM_EARTH * distance * one)

        limits = self.limits
        match name:
            case Boundary.BOUND:
                return real_roots(twice_energy)
            case Boundary.SEMI_MAJOR_AXIS:
                return real_roots(twice_energy + GM_EARTH / limits.min_semi_major_axis_km * one)
            case Boundary.PERIGEE:
                return np.where(radius >= limits.min_perigee_km, apsis_at(limits.min_perigee_km), np.nan)
            case Boundary.APOGEE:
                return np.where(radius <= limits.max_apogee_km, apsis_at(limits.max_apogee_km), np.nan)
            case _:
                quartic = np.array([np.convolve(a, b) for a, b in zip(twice_energy, momentum_squared, strict=True)])
                quartic[:, -1] += GM_EARTH**2 * (1 - limits.max_eccentricity**2)
                return real_roots(quartic)


def _square(slope: Floats, offset: Floats) -> Floats:
    """The coefficients of |slope y + offset|²."""
    return np.column_stack([np.vecdot(slope, slope), 2 * np.vecdot(slope, offset), np.vecdot(offset, offset)])
