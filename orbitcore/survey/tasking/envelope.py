"""The accuracy envelope of Dimare et al. (2011), section 8: how well an orbit is known a week on."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.elements import OrbitClass, elements_of
from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.tle import Tle
from orbitcore.earth.constants import ARCSEC, DAY
from orbitcore.kernels.arrays import Floats
from orbitcore.kernels.pieces import blocks_of, piece
from orbitcore.survey.tasking.errors import as_orbits, error_roots, rough_trajectories
from orbitcore.survey.tasking.paths import AT_ONCE

HORIZON = 7 * DAY
TRACKABLE = 7.5e-4  # the relative error in velocity that moves an image by 1.5″ in a second at 2,000″/s
POSITION, VELOCITY = range(2)


@dataclass(frozen=True)
class Envelope:
    """The half axes of two ellipsoids, which an orbit's own of one sigma should fit into."""

    radial_m: float
    along_m: float
    across_m: float
    radial_mm_s: float
    along_mm_s: float
    across_mm_s: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 < value < math.inf:
                raise ValueError(f"an envelope's {name} must be positive and finite, not {value}")

    @property
    def half_axes(self) -> Floats:
        """(2, 3), in km and km/s."""
        return np.reshape(astuple(self), (2, 3)) * [[1e-3], [1e-6]]


# The paper has the first two. Above LEO an envelope looks as large from the ground as that of LEO does at 1,400 km,
# and its velocities are those that such errors bring with them at the slower mean motion.
ENVELOPES: dict[OrbitClass, Envelope] = {
    "LEO": Envelope(4, 30, 20, 20, 4, 20),
    "PLEO": Envelope(10, 60, 200, 20, 4, 20),
    "HLEO": Envelope(10, 60, 200, 20, 4, 20),
    "MEO": Envelope(60, 450, 300, 50, 10, 50),
    "GEO": Envelope(100, 750, 500, 40, 8, 40),
    "HIGH": Envelope(100, 750, 500, 40, 8, 40),
}


class Outlooks(NamedTuple):
    """Orbits a week on, a row each. It is all that a norm needs, whatever the envelope. NaN after a re-entry."""

    honest: Floats  # (n, 2, 3, 3) spreads: covariances of POSITION and VELOCITY, radial, along and across
    formal: Floats  # the same as the paper has them: of six elements, with known forces and no process noise
    speeds: Floats
    perigee_heights: Floats


def outlooks(
    orbits: Sequence[Orbit | Tle], executor: Executor | None = None, last_seen: Sequence[float] | None = None
) -> Outlooks:
    """A week after each orbit's last observation. That is its epoch, unless `last_seen` says otherwise."""
    ends = [orbit.epoch for orbit in orbits] if last_seen is None else last_seen
    parts = (executor.map if executor else map)(
        _outlooks, blocks_of(list(zip(orbits, ends, strict=True)), AT_ONCE) or [[]]
    )
    return Outlooks(*map(np.concatenate, zip(*parts, strict=True)))


@piece
def _outlooks(rows: Sequence[tuple[Orbit | Tle, float]]) -> Outlooks:
    times = np.array([end for _, end in rows]) + HORIZON
    paths = rough_trajectories(as_orbits([orbit for orbit, _ in rows], times), list(times[:, None]))
    honest, formal = (
        np.array([spreads_of(error_roots(path, formal)) for path in paths]).reshape(-1, 2, 3, 3)
        for formal in (False, True)
    )
    states = np.array([path.states for path in paths]).reshape(-1, 6)
    return Outlooks(honest, formal, np.linalg.norm(states[:, 3:], axis=1), elements_of(states).perigee_height)


def spreads_of(roots: Floats) -> Floats:
    """(..., 2, 3, 3), from (..., 6, k) error roots."""
    halves = roots.reshape(*roots.shape[:-2], 2, 3, roots.shape[-1])
    return halves @ halves.mT


def largest_sigmas(covariances: Floats) -> Floats:
    """The longest half axis of each of (..., 3, 3) covariances. NaN stays NaN."""
    known = np.isfinite(covariances).all(axis=(-2, -1))
    largest = np.linalg.eigvalsh(np.where(np.expand_dims(known, (-2, -1)), covariances, 0.0))[..., -1]
    return np.where(known, np.sqrt(np.maximum(largest, 0)), np.nan)


def norms(spreads: Floats, envelopes: Sequence[Envelope]) -> Floats:
    """(n, 2): by how much each envelope must grow to hold its orbit's ellipsoid, in POSITION and in VELOCITY."""
    distinct = {envelope: envelope.half_axes for envelope in set(envelopes)}
    half_axes = np.array([distinct[envelope] for envelope in envelopes]).reshape(-1, 2, 3)
    return largest_sigmas(spreads / half_axes[..., None] / half_axes[..., None, :])


def velocity_errors(spreads: Floats, speeds: Floats) -> Floats:
    """The largest relative error in velocity. A telescope can track an orbit whose error is under TRACKABLE."""
    return largest_sigmas(spreads[:, VELOCITY]) / speeds


def angular_errors_arcsec(spreads: Floats, perigee_heights: Floats) -> Floats:
    """The largest error in direction that any station could have: at the zenith and at perigee."""
    return largest_sigmas(spreads[:, POSITION]) / perigee_heights / ARCSEC
