"""Where an object is and how well that is known, for its plots and the API."""

from datetime import UTC, datetime
from typing import NamedTuple

import erfa
import numpy as np

from orbitcore.dynamics.elements import Elements, elements_of
from orbitcore.dynamics.equinoctial import to_states
from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import propagate
from orbitcore.dynamics.secular import DECAY, to_mean
from orbitcore.earth.frames import itrf_to_gcrf
from orbitcore.earth.time import parse_utc
from orbitcore.kernels.arrays import Floats

DIRECTIONS = ("Radial", "Along track", "Across track")
FARTHEST_DAYS = 60  # that an orbit is carried from its epoch


class Ephemeris(NamedTuple):
    """It ends where the orbit comes down."""

    times: Floats
    states: Floats
    sigmas: Floats  # of the position, in the three DIRECTIONS

    def ground_track(self) -> tuple[Floats, Floats, Floats]:
        """Longitude and latitude in degrees, and height in km (WGS 84)."""
        rotations, _ = itrf_to_gcrf(self.times)
        longitude, latitude, height = erfa.gc2gd(1, 1000 * np.einsum("nji,nj->ni", rotations, self.states[:, :3]))
        return np.degrees(longitude), np.degrees(latitude), height / 1000


def seconds_of(time: datetime) -> float:
    return float(parse_utc(time.astimezone(UTC).replace(tzinfo=None).isoformat()))


def ephemeris(orbit: Orbit, times: Floats) -> Ephemeris:
    (trajectory,) = propagate([orbit], [times], partials=True)
    alive = np.isfinite(trajectory.states).all(axis=1)
    states = trajectory.states[alive]
    return Ephemeris(times[alive], states, track_sigmas(states, trajectory.covariances[alive]))


def track_sigmas(states: Floats, covariances: Floats) -> Floats:
    """(n, 3): the standard deviations of the positions in the three DIRECTIONS."""
    position, velocity = states[:, :3], states[:, 3:]
    normal = np.cross(position, velocity)
    axes = np.stack([position, np.cross(normal, position), normal], axis=1)
    axes /= np.linalg.norm(axes, axis=2, keepdims=True)
    return np.sqrt(np.maximum(np.vecdot(axes @ covariances[:, :3, :3], axes), 0))


def mean_elements(states: Floats) -> Elements:
    """Without J2's short-period terms, which move an osculating semi-major axis by up to 10 km in a revolution."""
    return elements_of(to_states(np.ascontiguousarray(to_mean(np.array(states))[:, :DECAY])))
