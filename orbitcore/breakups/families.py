"""A cheap screen for common origins among many orbits, most of them unrelated."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from orbitcore.breakups.paths import moved, unit
from orbitcore.breakups.traceback import Trace, trace_back
from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.constants import GM_EARTH
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.kernels.pieces import blocks_of, piece
from orbitcore.thresholds import FAMILY_ODDS, FEWEST_FRAGMENTS

_STEP_S = 1200.0
_BLOCK = 48  # steps
# Half a step from their origin, most fragments are this near each other in position and in velocity.
_CROWD = np.array([250.0] * 3 + [0.25] * 3)
_ALIKE_KM_S = 0.006  # orbits that differ by less, as in a slot or a constellation's plane, count as one


def find_families(
    orbits: Sequence[Orbit], between: tuple[float, float], executor: Executor | None = None
) -> list[Trace]:
    """Each break-up between two times that four or more of the orbits surely come from, the most crowded first.

    The analytic model shows which orbits ever crowd together. Only those are traced back.
    """
    if len(orbits) < FEWEST_FRAGMENTS:
        return []
    times = np.linspace(*between, math.ceil((between[1] - between[0]) / _STEP_S) + 1)
    states, epochs = np.array([orbit.state for orbit in orbits]), np.array([orbit.epoch for orbit in orbits])
    with np.errstate(invalid="ignore"):
        shapes = _shapes(moved(states, between[1] - epochs))
    count = partial(_crowds, states, epochs, shapes)
    crowds = np.concatenate([*(executor.map if executor else map)(count, blocks_of(times, _BLOCK))])
    families: list[Trace] = []
    free = np.ones(len(orbits), bool)
    while crowds.max() + 1 >= FEWEST_FRAGMENTS:
        moment, middle = np.unravel_index(crowds.argmax(), crowds.shape)
        points = _points(states, epochs, times[[moment]])[0]
        distances = np.linalg.norm(points - points[middle], axis=1)
        group = np.flatnonzero(free & (distances < 4))
        crowds[:, distances <= 1] = 0
        if _unlike(shapes[free & (distances <= 1)]) < FEWEST_FRAGMENTS:
            continue
        trace = trace_back([orbits[i] for i in group.tolist()], None, between, executor, FAMILY_ODDS)
        if trace and len(trace.members) >= FEWEST_FRAGMENTS:
            families.append(replace(trace, members={int(group[i]): each for i, each in trace.members.items()}))
            free[list(families[-1].members)] = False
            crowds[:, ~free] = 0
    return families


def _shapes(states: Floats) -> Floats:
    """Each orbit's angular momentum and eccentricity, scaled so that a distance is about the Δv between two."""
    position, velocity = states[:, :3], states[:, 3:]
    momentum = np.cross(position, velocity)
    speed = GM_EARTH / np.linalg.norm(momentum, axis=1, keepdims=True)
    eccentricity = np.cross(velocity, momentum) / GM_EARTH - unit(position)
    return np.nan_to_num(speed * np.hstack([unit(momentum), eccentricity / 2]))


def _points(states: Floats, epochs: Floats, times: Floats) -> Floats:
    """(times, orbits, 6): the states, in units of a crowd's size."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(moved(states[:, None], times - epochs[:, None]) / _CROWD).swapaxes(0, 1)


@piece
def _crowds(states: Floats, epochs: Floats, shapes: Floats, times: Floats) -> Indices:
    return np.array([_companions(moment, shapes) for moment in _points(states, epochs, times)])


def _companions(points: Floats, shapes: Floats) -> Indices:
    pairs = scipy.spatial.KDTree(points[:, :3], balanced_tree=False).query_pairs(1, output_type="ndarray")
    pairs = pairs[np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1) <= 1]  # a tree in 6D is far slower
    unlike = np.linalg.norm(shapes[pairs[:, 0]] - shapes[pairs[:, 1]], axis=1) > _ALIKE_KM_S
    return np.bincount(pairs[unlike].ravel(), minlength=len(points))


def _unlike(shapes: Floats) -> int:
    """How many different orbits there are."""
    return int(np.count_nonzero(~np.tril(scipy.spatial.distance.cdist(shapes, shapes) < _ALIKE_KM_S, -1).any(axis=1)))
