"""Which tracklets an orbit could explain: a coarse screen, then a gate on the predicted attributable."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import packed_blocks, propagate
from orbitcore.estimation.conversion import mean_orbits
from orbitcore.estimation.innovation import compare, error_volumes, gate, new_innovation
from orbitcore.estimation.statistics import chi2_limit
from orbitcore.kernels.arrays import Floats, Indices, Records
from orbitcore.kernels.jit import kernel
from orbitcore.kernels.lanes import WIDTH, load, spread
from orbitcore.kernels.pieces import blocks_of, piece
from orbitcore.kernels.vectors import norm, vector
from orbitcore.linkage.panel import panel_of
from orbitcore.linkage.screen import screen_tracklets
from orbitcore.thresholds import GATE_SIGMAS

_FLOOR = 0.005  # km: for the short waves of the gravity field, and what `compare` leaves out
_BLOCK = 64  # orbits to gate
_SCREENINGS_A_BLOCK = 1_000_000  # of an orbit against a tracklet
_UNIT_NUDGES = np.eye(6, WIDTH)


class Gated(NamedTuple):
    """The tracklets that passed one orbit's gate."""

    indices: Indices
    chi2s: Floats
    costs: Floats  # the log odds of a chance match, so a sharp orbit outbids a vague one
    vagueness: Floats  # the log of how much larger the gate is than the tracklet's own errors make it


@kernel
def gate_tracklets(attributables: Records, states: Floats, covariances: Floats, sigmas: float) -> tuple[Floats, Floats]:
    """The χ² of each attributable against its state, and the cost as in `Gated`. Both are infinite beyond the gate."""
    innovation, padded = new_innovation(), np.zeros((WIDTH, WIDTH))
    chi2s, costs = np.empty(len(states)), np.empty(len(states))
    for n in range(len(states)):
        state = states[n]
        for i in range(6):
            for j in range(6):
                padded[i, j] = covariances[n, i, j]
        position = state[0] + load(_UNIT_NUDGES, 0), state[1] + load(_UNIT_NUDGES, 1), state[2] + load(_UNIT_NUDGES, 2)
        velocity = state[3] + load(_UNIT_NUDGES, 3), state[4] + load(_UNIT_NUDGES, 4), state[5] + load(_UNIT_NUDGES, 5)
        # The covariance is straight and the orbit is not.
        sagitta = (padded[0, 0] + padded[1, 1] + padded[2, 2]) / norm(vector(state))
        count = compare(attributables[n], position, velocity, spread(1.0), sagitta + _FLOOR, innovation)
        chi2, volume = gate(innovation, count, padded)
        chi2s[n] = chi2 if chi2 < chi2_limit(float(count), sigmas) else math.inf
        costs[n] = chi2s[n] / 2 + volume
    return chi2s, costs


def screened_pairs(
    means: Floats, sigmas: Floats, epochs: Floats, attributables: Records, reach: float, executor: Executor
) -> Indices:
    """Rows of a mean orbit's index and of an attributable's (given in time order) that lies near it."""
    size = max(_SCREENINGS_A_BLOCK // max(len(attributables), 1), _BLOCK)
    blocks = [blocks_of(np.ascontiguousarray(column), size) for column in (means, sigmas, epochs)]
    found = executor.map(partial(screen_tracklets, panel_of(attributables), reach=reach), *blocks)
    return np.concatenate([np.empty((0, 2), np.int64), *(own + np.array([n * size, 0]) for n, own in enumerate(found))])


def screened(orbits: Sequence[Orbit], attributables: Records, reach: float, executor: Executor) -> list[Indices]:
    """For each orbit, the attributables (given in time order) that lie near it."""
    epochs = np.array([orbit.epoch for orbit in orbits])
    which, near = screened_pairs(*mean_orbits(orbits), epochs, attributables, reach, executor).T
    return [near[start:end] for start, end in pairwise(which.searchsorted(np.arange(len(orbits) + 1)).tolist())]


@piece
def _gate_block(sigmas: float, orbits: list[Orbit], near: list[Records]) -> list[Gated]:
    results = []
    for own, trajectory in zip(near, propagate(orbits, [own["time"] for own in near], partials=True), strict=True):
        chi2s, costs = gate_tracklets(own, trajectory.states, trajectory.covariances, sigmas)
        passed = np.flatnonzero(np.isfinite(chi2s))
        chi2s, costs = chi2s[passed], costs[passed]
        results.append(Gated(passed, chi2s, costs, costs - chi2s / 2 - error_volumes(own.take(passed))))
    return results


def gated(
    orbits: Sequence[Orbit],
    attributables: Records,
    near: Sequence[Indices],
    executor: Executor,
    sigmas: float = GATE_SIGMAS,
) -> list[Gated]:
    """For each orbit, those of its `near` attributables that its numerical prediction accepts."""
    nothing = Gated(np.empty(0, np.int64), *np.empty((3, 0)))
    busy = [n for n, own in enumerate(near) if len(own)]
    times = attributables["time"]
    spans = [max(times[near[n][-1]] - orbits[n].epoch, orbits[n].epoch - times[near[n][0]]) for n in busy]
    blocks = [[busy[n] for n in block] for block in packed_blocks([orbits[n] for n in busy], spans, _BLOCK)]
    done = executor.map(
        partial(_gate_block, sigmas),
        ([orbits[n] for n in block] for block in blocks),
        ([attributables.take(near[n]) for n in block] for block in blocks),
    )
    results = dict(zip(chain(*blocks), chain(*done), strict=True))
    return [
        results[n]._replace(indices=own[results[n].indices]) if n in results else nothing for n, own in enumerate(near)
    ]
