"""What a filter estimates, how that moves with time, and what a station sees of it.

A filter's mean holds equinoctial elements with the mean motion for the axis. Their errors stay nearly Gaussian while
they spread along the orbit, which those of a position do not.
"""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.ensemble import propagate_ensemble
from orbitcore.dynamics.equinoctial import (
    AXIS,
    E_COS,
    E_SIN,
    MEAN_LONGITUDE,
    element_jacobians,
    to_equinoctial,
    to_states,
)
from orbitcore.dynamics.orbit import DRAG, FIRST_PUSH, LIGHT
from orbitcore.dynamics.propagation import Forces
from orbitcore.earth.constants import DAY, GM_EARTH
from orbitcore.estimation.srif import triangular
from orbitcore.kernels.arrays import Flags, Floats, Indices, Records
from orbitcore.kernels.pieces import piece
from orbitcore.observations.measurements import BY_TIME, RESIDUAL, linearise
from orbitcore.thresholds import LARGEST_AXIS

MOTION = AXIS
# After the elements and the two coefficients come three Gauss-Markov processes, each in units of its own sigma.
PUSH, DRAG_NOISE, LIGHT_NOISE = range(FIRST_PUSH, FIRST_PUSH + 3)
SIZE = LIGHT_NOISE + 1
ELEMENTS, COEFFICIENTS, PROCESSES = slice(DRAG), slice(DRAG, PUSH), slice(PUSH, SIZE)

_SLOWEST = math.sqrt(GM_EARTH / LARGEST_AXIS**3)
_INTERVALS = 16  # of a time update, at whose ends the noise is renewed
_LEAST_COEFFICIENT = 0.02  # m²/kg: one that is estimated near zero has noise all the same
_FAINTEST_MEMORY = 1e-3  # the filter inverts its transition


@dataclass(frozen=True)
class ProcessNoise:
    """Drag and light pressure each vary by a share of themselves. The defaults are those of Olmedo et al. (2009)."""

    drag: float = 0.15
    light: float = 0.15
    memory_s: float = 6000.0
    pushes: bool = True  # the slow ones that an `Orbit` carries, too


def noise_sizes(noise: ProcessNoise, coefficients: Floats, push_sigmas: Floats) -> Floats:
    """(n, 3): the sigmas of the processes."""
    shares = np.maximum(np.abs(coefficients), _LEAST_COEFFICIENT) * [noise.drag, noise.light]
    return np.column_stack([push_sigmas, shares])


def states_of(means: Floats) -> Floats:
    """NaN where the elements are of no bound orbit."""
    bound = (means[:, MOTION] > _SLOWEST) & (np.hypot(means[:, E_COS], means[:, E_SIN]) < 0.98)
    elements = np.where(bound[:, None], means[:, ELEMENTS], np.nan)
    elements[:, AXIS] = np.cbrt(GM_EARTH / elements[:, MOTION] ** 2)
    return to_states(elements)


def means_of(states: Floats, coefficients: Floats) -> Floats:
    """With no noise at work. NaN for an unbound state."""
    means = np.zeros((len(states), SIZE))
    means[:, ELEMENTS], means[:, COEFFICIENTS] = to_equinoctial(np.ascontiguousarray(states)), coefficients
    means[:, MOTION] = np.sqrt(GM_EARTH / np.where(means[:, AXIS] > 0, means[:, AXIS], np.nan) ** 3)
    return means


def elements_by_state(states: Floats, means: Floats) -> Floats:
    """(n, 6, 6) partials."""
    jacobians = element_jacobians(states)
    jacobians[:, MOTION] *= -1.5 * means[:, [MOTION]] * np.cbrt(means[:, [MOTION]] ** 2 / GM_EARTH)
    return jacobians


def state_by_elements(states: Floats, means: Floats) -> Floats:
    return _inverse(elements_by_state(states, means))


def _inverse(matrices: Floats) -> Floats:
    """One matrix that is not finite must not stop the others."""
    sound = np.isfinite(matrices).all(axis=(-2, -1), keepdims=True)
    return np.where(sound, np.linalg.inv(np.where(sound, matrices, np.eye(matrices.shape[-1]))), np.nan)


def difference(means: Floats, others: Floats) -> Floats:
    change = means - others
    change[..., MEAN_LONGITUDE] -= math.tau * np.round(change[..., MEAN_LONGITUDE] / math.tau)
    return change


class Leg(NamedTuple):
    """Filters carried to a later time. One that re-enters has a NaN mean, and harmless matrices."""

    means: Floats
    transition: Floats  # (n, SIZE, SIZE)
    noise: Floats  # (n, SIZE, SIZE): a square root of the covariance that the processes add

    def take(self, chosen: Indices | Flags) -> "Leg":
        return Leg(self.means[chosen], self.transition[chosen], self.noise[chosen])


@piece
def advance(
    noise: ProcessNoise, forces: Forces, means: Floats, starts: Floats, ends: Floats, push_sigmas: Floats
) -> Leg:
    """The processes act through the partials, since they are small, so one integration serves."""
    count, states = len(means), states_of(means)
    nodes = np.linspace(starts, ends, _INTERVALS + 1, axis=1)[:, 1:]
    path, partials = propagate_ensemble(starts, states, means[:, COEFFICIENTS], nodes, True, None, forces)
    arrived = means_of(path[:, -1], means[:, COEFFICIENTS])
    by_start = elements_by_state(path[:, -1], arrived) @ partials[:, -1]
    transition = np.tile(np.eye(SIZE), (count, 1, 1))
    transition[:, ELEMENTS, ELEMENTS] = by_start[..., ELEMENTS] @ state_by_elements(states, means)
    transition[:, ELEMENTS, COEFFICIENTS] = by_start[..., COEFFICIENTS]

    # A force that acts until a node is like a change of the first state, which the state's own partials carry on.
    until = by_start[:, None, :, ELEMENTS] @ _inverse(partials[..., ELEMENTS]) @ partials[..., [PUSH, DRAG, LIGHT]]
    effects = (
        np.diff(until, axis=1, prepend=0.0) * noise_sizes(noise, means[:, COEFFICIENTS], push_sigmas)[:, None, None]
    )
    fading = (ends - starts)[:, None] / _INTERVALS / [DAY, noise.memory_s, noise.memory_s]
    by_node = _carried_effects(effects, fading)
    transition[:, :, PROCESSES] = by_node[:, 0]
    transition[:, PROCESSES, PROCESSES] += _FAINTEST_MEMORY * np.eye(3) * (by_node[:, 0, PROCESSES] < _FAINTEST_MEMORY)
    arrived += np.matvec(transition[:, :, PROCESSES], means[:, PROCESSES])
    renewals = (by_node[:, 1:] * np.sqrt(-np.expm1(-2 * fading))[:, None, None]).mT.reshape(count, -1, SIZE)

    lost = ~np.isfinite(transition).all(axis=(1, 2))
    arrived[lost], transition[lost], renewals[lost] = np.nan, np.eye(SIZE), 0.0
    return Leg(arrived, transition, triangular(renewals).mT)


def _carried_effects(effects: Floats, fading: Floats) -> Floats:
    """(n, nodes, SIZE, 3): what a unit of each process at each node does to the end, as it fades from there on.

    `effects` are on the elements, by interval, and `fading` is an interval in memories.
    """
    half = np.maximum(fading / 2, 1e-9)
    effects = effects * np.sqrt(np.tanh(half) / half)[:, None, None]  # within a long interval, noise partly cancels
    carried = np.zeros((len(effects), _INTERVALS + 1, SIZE, 3))
    carried[:, :-1, ELEMENTS] += effects / 2
    carried[:, 1:, ELEMENTS] += effects / 2
    carried[:, -1, PROCESSES] = np.eye(3)
    memory = np.exp(-fading)[:, None]
    for node in reversed(range(_INTERVALS)):
        carried[:, node] += memory * carried[:, node + 1]
    return carried


class Look(NamedTuple):
    """Each filter against its own row of observations."""

    rows: Floats  # (n, observations, MEASUREMENTS, SIZE + 1), weighed; the last column is the residual
    residuals: Floats  # (n, observations, MEASUREMENTS), as `linearise` gives them
    lost: Flags  # (n,) where the orbit is unbound or in the ground; those rows are zero
    moves: Floats  # (n, 6, 6): the state by the elements, in units of the distance and the speed
    keenness: Floats  # (n, 2): by how many sigmas, at most, a measurement changes with those units

    def after(self, corrections: Floats) -> Floats:
        """(n, observations) χ² that are left."""
        left = self.rows[..., -1] - np.matvec(self.rows[..., :-1], corrections[:, None])
        return np.vecdot(left, left)

    def strain(self, corrections: Floats) -> tuple[Floats, Floats]:
        """How far corrections go, as a share of the distance or speed; and the linear model's error, in sigmas."""
        shares = np.linalg.norm(np.matvec(self.moves, corrections[:, ELEMENTS]).reshape(-1, 2, 3), axis=2)
        return shares.max(axis=1), np.vecdot(self.keenness, shares) * shares.sum(axis=1)


def observe(means: Floats, epochs: Floats, observations: Records, executor: Executor | None) -> Look:
    """`observations` has a row for each filter, none after its epoch. No noise acts between them."""
    states = states_of(means)
    path, partials = propagate_ensemble(epochs, states, means[:, COEFFICIENTS], observations["time"], True, executor)
    residuals, weighed = linearise(observations.ravel(), path.reshape(-1, 6))
    weighed = weighed.reshape(*observations.shape, *weighed.shape[1:])
    by_state, by_elements = weighed[..., :BY_TIME] @ partials, state_by_elements(states, means)
    rows = np.zeros((*weighed.shape[:-1], SIZE + 1))
    rows[..., ELEMENTS] = by_state[..., ELEMENTS] @ by_elements[:, None]
    rows[..., COEFFICIENTS], rows[..., -1] = by_state[..., COEFFICIENTS], weighed[..., RESIDUAL]
    lost = np.isnan(rows.sum(axis=(1, 2, 3)))
    rows[lost] = 0.0
    distances = np.linalg.norm(path[..., :3] - observations["site"], axis=-1).min(axis=1)
    units = np.column_stack([distances, np.linalg.norm(states[:, 3:], axis=1)])
    keenness = np.linalg.norm(weighed[..., :BY_TIME].reshape(len(means), -1, 2, 3), axis=-1).max(axis=1) * units
    moves = by_elements / units.repeat(3, axis=1)[..., None]
    return Look(rows, residuals.reshape(weighed.shape[:-1]), lost, moves, keenness)
