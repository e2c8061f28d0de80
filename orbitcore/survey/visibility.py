"""What lies between a station and an object: the horizon, daylight, the Earth's shadow, the Moon, stars and cloud."""

import math
import zlib
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import erfa
import numpy as np

from orbitcore.earth.constants import DAY, EARTH_RADIUS, GM_EARTH, HOUR, LIGHT_SPEED
from orbitcore.earth.ephemeris import moon_position, sun_position
from orbitcore.kernels.arrays import Flags, Floats, Indices
from orbitcore.observations.reduction import sites_at
from orbitcore.observations.stations import Station

_GALACTIC_POLE = erfa.s2c(*erfa.g2icrs(0.0, math.pi / 2))


class Outcome(IntEnum):
    """What became of a pass. The later in this list, the nearer it came to giving a tracklet."""

    TOO_LOW = 0
    OUT_OF_VIEW = 1  # beyond a radar's reach, or outside the part of the sky that a sensor watches
    DAYLIGHT = 2
    SHADOW = 3
    CLOUD = 4
    MOON = 5
    GALACTIC_PLANE = 6
    TOO_FAST = 7
    TOO_FAINT = 8  # or too small for a radar
    OVERLOOKED = 9  # by the chance of `Sensor.detection`
    SEEN = 10

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


def first_of(failures: dict[Outcome, Flags], otherwise: Indices | Outcome = Outcome.SEEN) -> Indices:
    """For each look the earliest of the outcomes that hold, `otherwise` among them."""
    return np.minimum(np.select([failures[key] for key in sorted(failures)], sorted(failures), Outcome.SEEN), otherwise)


def unit(vectors: Floats) -> Floats:
    return vectors / np.sqrt(np.vecdot(vectors, vectors))[..., None]


def is_sunlit(positions: Floats, to_sun: Floats) -> Flags:
    """The shadow is a cylinder."""
    sunward = np.vecdot(positions, to_sun)
    return (sunward > 0) | (np.vecdot(positions, positions) - sunward**2 > EARTH_RADIUS**2)


def galactic_latitude(directions: Floats) -> Floats:
    return np.arcsin(np.clip(np.vecdot(directions, _GALACTIC_POLE), -1, 1))


def is_overcast(station: Station, cloud: float, times: Floats, seed: int) -> Flags:
    """Each night is clear or not as a whole, and alike in every survey of this seed that has the station."""
    nights, which = np.unique((times / DAY + station.longitude_deg / 360) // 1, return_inverse=True)  # from local noon
    key = zlib.crc32(station.name.encode())
    return np.array([np.random.default_rng([seed, key, int(n) % 2**32]).random() < cloud for n in nights], bool)[which]


@lru_cache(maxsize=1024)
def _sun_and_moon(day: int) -> Floats:
    hours = day * DAY + HOUR * np.arange(24)
    return np.column_stack([hours, sun_position(hours), moon_position(hours)])


class View(NamedTuple):
    """A station, the Sun and the Moon at some times, in GCRF. Positions and states have a row for each time."""

    times: Floats
    site: Floats
    site_velocity: Floats
    east_north_up: Floats
    to_sun: Floats
    to_moon: Floats

    @classmethod
    def of(cls, station: Station, times: Floats) -> "View":
        days = np.unique(times // DAY).astype(int)
        hours, *axes = np.concatenate([_sun_and_moon(day) for day in np.union1d(days, days + 1).tolist()]).T
        bodies = np.column_stack([np.interp(times, hours, axis) for axis in axes])
        site, velocity, east_north_up = sites_at([station] * len(times), times)
        return cls(times, site, velocity, east_north_up, unit(bodies[:, :3]), unit(bodies[:, 3:] - site))

    def at(self, rows: Indices) -> "View":
        return View(*(column.take(rows, axis=0) for column in self))

    def above(self, directions: Floats, elevation_deg: float) -> Flags:
        return np.vecdot(directions, self.east_north_up[:, 2]) > math.sin(math.radians(elevation_deg))

    def phase(self, positions: Floats) -> Floats:
        """The angle at the object between the Sun and the station."""
        return np.arccos(np.clip(np.vecdot(unit(self.site - positions), self.to_sun), -1, 1))

    def motion(self, states: Floats) -> Floats:
        """How the direction to the object changes against the stars: a vector, in rad/s."""
        offset, velocity = states[..., :3] - self.site, states[..., 3:] - self.site_velocity
        square = np.vecdot(offset, offset)[..., None]
        return (velocity - offset * np.vecdot(offset, velocity)[..., None] / square) / np.sqrt(square)

    def when_light_left(self, states: Floats) -> tuple[Floats, Floats, Floats]:
        """The position and velocity that the station sees, and how old they are."""
        position, velocity = states[:, :3], states[:, 3:]
        seen = position
        for _ in range(2):
            delay = np.linalg.norm(seen - self.site, axis=1, keepdims=True) / LIGHT_SPEED
            seen = position - delay * velocity
        gravity = -GM_EARTH * position / np.linalg.norm(position, axis=1, keepdims=True) ** 3
        return seen, velocity - delay * gravity, delay
