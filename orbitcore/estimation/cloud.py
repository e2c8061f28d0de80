"""The cloud of filters (Olmedo et al. 2009): split a filter that is too loose for its step, and merge what is left.

The members together keep the mean and covariance that they were drawn from, so the cloud is a Gaussian sum. Only the
directions that spread the prediction are sampled, which takes far fewer members than sampling all six.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import scipy

from orbitcore.dynamics.equinoctial import MEAN_LONGITUDE
from orbitcore.earth.constants import EARTH_RADIUS
from orbitcore.estimation import srif
from orbitcore.estimation.filter_model import ELEMENTS, MOTION, SIZE, Leg, difference, state_by_elements, states_of
from orbitcore.estimation.filter_steps import Filters
from orbitcore.kernels.arrays import Floats

_DIRECTIONS = 3
_LINEAR_SPREAD = 0.15  # a member's predicted sigma, as a share of its height or speed
_LEAST_HEIGHT = 400.0  # km
_MEMBERS_A_SIGMA = 5.0  # along a direction: in all, for each member's sigma that fits into the cloud's
_OVERSPREAD = 2.0  # the members are drawn this much wider, and weighed back, so that the tails are covered
_LATTICE = np.array([0.0, 0.7548776662466927, 0.5698402909980532])  # steps that fill a square evenly
_AGREEMENT = 36.0  # χ² between members that are one solution
_LEAST_WEIGHT = -16.0  # its log, beside the best member's
_MOST_SOLUTIONS = 16

Phase = Literal["drawn", "culled", "merged", "missed"]  # missed: no member explains the step, so it is left out


class Snapshot(NamedTuple):
    """One arc's members at one moment."""

    arc: int  # its index among those given
    phase: Phase
    done: int  # steps
    steps: int
    time: float
    states: Floats  # (members, 6)
    weights: Floats  # their sum is 1
    position_sigma: float  # of the cloud as a whole, with its members' own errors


@dataclass(frozen=True)
class Cloud:
    """A cloud takes the members that it needs, within these bounds. `fewest` holds for its first draw."""

    fewest: int = 1
    most: int = 5000
    watch: Callable[[Snapshot], None] | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.fewest <= self.most:
            raise ValueError("a cloud's fewest members must be from 1 to its most")


def weights_of(filters: Filters) -> Floats:
    weights = np.exp(filters.log_weights - filters.log_weights.max())
    return weights / weights.sum()


def snapshot_of(members: Filters, arc: int, phase: Phase, done: int, steps: int) -> Snapshot:
    states, weights = states_of(members.means), weights_of(members)
    spreads = state_by_elements(states, members.means)[:, :3] @ np.linalg.inv(members.roots)[:, ELEMENTS]
    offsets = states[:, :3] - states[weights.argmax(), :3]
    sigma = math.sqrt(np.nansum(weights * ((spreads**2).sum(axis=(1, 2)) + np.vecdot(offsets, offsets))))
    return Snapshot(arc, phase, done, steps, float(members.epochs[0]), states, weights, sigma)


def looseness(filters: Filters, leg: Leg, times: Floats) -> tuple[Floats, Floats]:
    """How many times too loose each prediction is along its worst directions; and those, in the filter's own errors."""
    lost = np.isnan(leg.means[:, MOTION])  # the mean re-enters, which its neighbours need not: go by Kepler's laws
    means, transition = np.where(lost[:, None], filters.means, leg.means), leg.transition.copy()
    transition[lost, MEAN_LONGITUDE, MOTION] = (times - filters.epochs)[lost]
    states = states_of(means)
    radii, speeds = np.linalg.norm(states.reshape(-1, 2, 3), axis=2).T
    units = np.column_stack([np.maximum(radii - EARTH_RADIUS, _LEAST_HEIGHT), speeds]).repeat(3, axis=1)
    spread = transition @ np.linalg.inv(filters.roots)
    shares = state_by_elements(states, means) / units[..., None] @ spread[:, ELEMENTS]
    _, sizes, directions = np.linalg.svd(np.nan_to_num(np.hstack([shares, spread[:, [MEAN_LONGITUDE]]])), False)
    return sizes[:, :_DIRECTIONS] / _LINEAR_SPREAD, directions[:, :_DIRECTIONS]


def members_for(excess: Floats) -> Floats:
    """How many members it takes to cover a covariance that is so many times their own along each direction."""
    return np.prod(1 + _MEMBERS_A_SIGMA * np.sqrt(np.maximum(excess**2 - 1, 0.0)), axis=-1)


def split(parent: Filters, excess: Floats, directions: Floats, count: int) -> Filters:
    """One filter as `count` members, each as tight as that many can be and still cover it."""
    factors = np.geomspace(1e-4, 1e4, 800)[:, None] / min(max(excess[0], 1e-30), 1.0)
    excess = np.maximum(excess * factors[np.argmin(np.abs(members_for(excess * factors) - count))], 1.0)
    draws = (0.5 + np.arange(count)[:, None] * _LATTICE) % 1.0
    draws[:, 0] = (np.arange(count) + 0.5) / count
    draws = _OVERSPREAD * scipy.special.ndtri(np.clip(draws, 0.5 / count, 1 - 0.5 / count)) * (excess > 1)
    log_weights = -np.vecdot(draws, draws) * (1 - _OVERSPREAD**-2) / 2
    offsets = np.linalg.solve(parent.roots[0], ((draws * np.sqrt(1 - excess**-2)) @ directions).T).T
    root = (np.eye(SIZE) + directions.T * (excess - 1) @ directions) @ parent.roots[0]
    members = parent.take(np.zeros(count, np.int64))
    members.means[:] += offsets
    members.roots[:] = root
    members.log_weights[:] += log_weights - np.logaddexp.reduce(log_weights)
    return members


def merge(members: Filters) -> Filters:
    """One filter for each group that agrees, with the group's mean and covariance. The weightiest comes first."""
    members = members.take(np.argsort(-members.log_weights, kind="stable"))
    members.log_weights[:] -= members.log_weights[0]
    solutions: list[Filters] = []
    while len(members.arcs) and members.log_weights[0] > _LEAST_WEIGHT and len(solutions) < _MOST_SOLUTIONS:
        best = members.take(np.zeros(1, np.int64))
        offsets = difference(members.means, best.means) @ best.roots[0].T
        agree = np.vecdot(offsets, offsets) < _AGREEMENT
        group, weights = members.take(agree), weights_of(members.take(agree))
        centre = weights @ offsets[agree]
        spreads = np.dstack([best.roots[0] @ np.linalg.inv(group.roots), offsets[agree] - centre])
        best.means[0] += np.linalg.solve(best.roots[0], centre)
        best.roots[0] = srif.root_of_spread(np.hstack([*np.sqrt(weights)[:, None, None] * spreads])) @ best.roots[0]
        best.log_weights[0] -= math.log(weights[0])
        solutions.append(best)
        members = members.take(~agree)
    return Filters.joined(solutions)
