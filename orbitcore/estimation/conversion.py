"""Between mean orbits of the analytic model and orbits of the numerical one."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from itertools import chain

import numpy as np

from orbitcore.dynamics.equinoctial import AXIS, MEAN_LONGITUDE, element_jacobians, to_equinoctial
from orbitcore.dynamics.orbit import DRAG, FIRST_PUSH, LIGHT, Orbit
from orbitcore.dynamics.propagation import Trajectory, propagate
from orbitcore.dynamics.secular import DECAY, MEAN_SIZE, secular_states, to_mean
from orbitcore.earth.constants import GM_EARTH
from orbitcore.estimation.least_squares import corrected
from orbitcore.estimation.normal_equations import TYPICAL_COEFFICIENTS
from orbitcore.kernels.arrays import Floats
from orbitcore.kernels.pieces import blocks_of, piece

_BLOCK = 64  # orbits
_AXIS_ERROR = 0.1  # km: what the rest of the gravity field adds to one state's semi-major axis
_DRAG_PER_PUSH = 12.0  # the whole of drag, in expected pushes


def _states_of(mean: Floats, elapsed: Floats) -> Floats:
    return secular_states(np.tile(mean, (len(elapsed), 1)), elapsed)


def _follow(trajectory: Trajectory, targets: Floats) -> Orbit:
    """Correct an orbit toward target states. Compared as elements, they are nearly linear however far apart."""
    alive = np.isfinite(trajectory.partials).all(axis=(1, 2))
    states = trajectory.states[alive]
    elements = to_equinoctial(states)
    miss = to_equinoctial(targets[alive]) - elements
    miss[:, MEAN_LONGITUDE] -= math.tau * np.round(miss[:, MEAN_LONGITUDE] / math.tau)
    per_km = np.where(np.arange(6) == AXIS, 1.0, elements[:, [AXIS]])
    design = per_km[..., None] * element_jacobians(states) @ trajectory.partials[alive]
    priors = np.eye(FIRST_PUSH)[[DRAG, LIGHT]] * [[1.0], [100.0]]  # the analytic model knows nothing of light
    rows, sides = np.vstack([*design, priors]), np.concatenate([*per_km * miss, [0.0, 0.0]])
    if not np.isfinite(rows).all() or not np.isfinite(sides).all():
        return trajectory.orbit
    return corrected(trajectory.orbit, np.linalg.lstsq(rows, sides)[0]) or trajectory.orbit


def numerical_guesses(
    means: Sequence[Floats], epochs: Sequence[float], times: Sequence[Floats], executor: Executor | None = None
) -> list[Orbit]:
    """For each mean orbit, a numerical one that stays near it at the times of its tracklets."""
    targets = [_states_of(mean, own - epoch) for mean, epoch, own in zip(means, epochs, times, strict=True)]
    return guesses_through(times, targets, executor)


def guesses_through(
    times: Sequence[Floats], targets: Sequence[Floats], executor: Executor | None = None
) -> list[Orbit]:
    """For each set of states at some times, a numerical orbit that stays near them."""
    blocks = blocks_of(times, _BLOCK), blocks_of(targets, _BLOCK)
    return [*chain(*(executor.map if executor else map)(_guess_block, *blocks))]


@piece
def _guess_block(times: Sequence[Floats], targets: Sequence[Floats]) -> list[Orbit]:
    guesses = [
        Orbit(float(own.max()), states[own.argmax()], *TYPICAL_COEFFICIENTS.tolist())
        for own, states in zip(times, targets, strict=True)
    ]
    return list(map(_follow, propagate(guesses, times, partials=True), targets))


def joint_guesses(
    pairs: Sequence[tuple[Orbit, Orbit]], times: Sequence[tuple[Floats, Floats]], executor: Executor | None = None
) -> list[Orbit]:
    """For each two orbits, the first one bent to stay near each at the times of that one's own tracklets."""
    own = propagate(
        [orbit for pair in pairs for orbit in pair], [part for both in times for part in both], executor=executor
    )
    targets = [np.vstack([one.states, other.states]) for one, other in zip(own[::2], own[1::2], strict=True)]
    guesses = [Orbit(first.epoch, first.state, first.drag_m2_kg, first.light_m2_kg) for first, _ in pairs]
    joint = propagate(guesses, [np.concatenate(both) for both in times], partials=True, executor=executor)
    return list(map(_follow, joint, targets))


def mean_orbits(orbits: Sequence[Orbit]) -> tuple[Floats, Floats]:
    """Mean orbits without decay at the orbits' epochs, and the standard deviations of their parameters."""
    states = np.array([orbit.state for orbit in orbits]).reshape(-1, 6)
    covariances = np.array([orbit.covariance[:DRAG, :DRAG] for orbit in orbits]).reshape(-1, 6, 6)
    means, jacobians, sigmas = to_mean(states), element_jacobians(states), np.empty((len(orbits), MEAN_SIZE))
    sigmas[:, :DECAY] = np.sqrt(np.abs(np.vecdot(jacobians @ covariances, jacobians)))
    sigmas[:, AXIS] = np.hypot(sigmas[:, AXIS], _AXIS_ERROR * (means[:, AXIS] / 7000) ** 2)
    drags = np.array([(o.push_sigma, o.drag_m2_kg, o.covariance[DRAG, DRAG]) for o in orbits]).reshape(-1, 3)
    doubts = np.hypot(1.0, np.sqrt(drags[:, 2]) / np.maximum(np.abs(drags[:, 1]), 0.02))  # times its estimate
    pushes = _DRAG_PER_PUSH * drags[:, 0] * doubts
    sigmas[:, DECAY] = 2 * pushes * np.sqrt(means[:, AXIS] ** 3 / GM_EARTH)
    return means, sigmas
