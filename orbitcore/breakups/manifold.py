"""Axon's solution manifold: the places where members of tracklets' admissible regions were together at one time.

Two tracklets have four unknowns and a meeting has three conditions, so each time gives a curve. It is followed from
a point on it along its tangent, with Newton's method to stay on it. The tracklets' errors give it a thickness.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from orbitcore.breakups.ejection import likeliest_ejections, pulls_on_sources, refit, sighting_of, sources_of
from orbitcore.breakups.parents import states_of
from orbitcore.breakups.search import Case
from orbitcore.dynamics.equinoctial import motions_of
from orbitcore.dynamics.secular import MEAN_SIZE
from orbitcore.estimation.statistics import chi2_limit
from orbitcore.kernels.arrays import Floats, Records

_ANY_KICK = 1.0  # km/s, as a scale: the manifold asks nothing of the velocities
_BLURS = np.array([3e-2, 2e-3, 2e-4, 5e-5])  # of a meeting in each iteration, as a share of the radius
_TETHERS = np.geomspace(1e-1, 1e-4, 16)  # lengths of a pull toward a place, likewise
_STEP, _STEPS = 0.004, 40  # along a curve, likewise; and how many each way
_STEP_KICK = 0.02  # km/s: just after a meeting, a step is shorter, to change the velocities by no more than this

_Move = Callable[[Floats, Floats, Floats, Floats], Floats]


class Curve(NamedTuple):
    time: float
    positions: Floats  # (n, 3), in order along it


class _Meetings(NamedTuple):
    positions: Floats  # NaN where the tracklets do not meet
    tangents: Floats
    means: Floats  # (meetings, tracklets, MEAN_SIZE)


def _toward(offsets: Floats, pulls: Floats, curvatures: Floats, radii: Floats) -> Floats:
    """The moves that go as far toward the offsets as one sigma of the tracklets' errors allows."""
    stiffness = (_TETHERS[:, None, None] * radii) ** -2
    sides = pulls + stiffness * offsets
    moves = np.linalg.solve(curvatures + stiffness[..., None] * np.eye(3), sides[..., None])[..., 0]
    gains = np.vecdot(moves, 2 * pulls - np.vecdot(curvatures, moves[..., None, :]))
    return moves[np.count_nonzero(gains >= gains[0] - 1, axis=0) - 1, np.arange(len(offsets))]


def _across(offsets: Floats, pulls: Floats, curvatures: Floats, radii: Floats, headings: Floats) -> Floats:
    """The moves to the best meetings in the planes that lie across the headings, at the offsets."""
    loose, stiff = (_TETHERS[[0, -1], None, None, None] * radii[..., None]) ** -2
    stiffness = loose * np.eye(3) + stiff * headings[:, None] * headings[..., None]
    return np.linalg.solve(curvatures + stiffness, pulls[..., None] + stiffness @ offsets[..., None])[..., 0]


def _meet(attributables: Records, times: Floats, anchors: Floats, means: Floats, move: _Move) -> _Meetings:
    """A meeting near each anchor, a state, from a first guess of each tracklet's orbit."""
    shape, radii = means.shape[:2], np.linalg.norm(anchors[:, :3], axis=1, keepdims=True)
    source, sighting = (index.ravel() for index in np.indices(shape))
    states, alive, guesses = anchors.copy(), np.ones(len(times), bool), means.reshape(-1, MEAN_SIZE)
    for blur in _BLURS:
        fits = refit(sources_of(times, states, blur * radii[:, 0], _ANY_KICK), attributables, source, sighting, guesses)
        alive &= np.isfinite(fits["evidence"]).reshape(shape).all(axis=1)
        fits["sigmas"][~alive[source]] = math.inf
        fits["miss"][~alive[source]] = fits["slack"][~alive[source]] = 0.0
        pulls, curvatures = (part.reshape(*shape, *part.shape[1:]).sum(axis=1) for part in pulls_on_sources(fits))
        # While the meeting is blurred, so is the manifold: until then, aim at its middle.
        sharpness = 1.0 if blur == _BLURS[-1] else 100.0
        states[:, :3] += move(
            (anchors - states)[:, :3], sharpness * pulls[:, :3], sharpness * curvatures[:, :3, :3], radii
        )
        guesses = fits["mean"]
    misfits = fits["chi2"] - np.sum((fits["miss"] / fits["sigmas"])[:, 3:] ** 2, axis=1)
    freedom = float(attributables["measured"].sum()) - 3 * len(attributables)
    alive &= misfits.reshape(shape).sum(axis=1) < chi2_limit(freedom, 2.5)
    tangents = np.linalg.eigh(curvatures[:, :3, :3])[1][..., 0]
    return _Meetings(np.where(alive[:, None], states[:, :3], np.nan), tangents, guesses.reshape(means.shape))


def _meet_near(case: Case, cells: Records) -> tuple[Floats, _Meetings]:
    """The states of the cells' parents, and the meetings nearest to them."""
    states = states_of(case.parents[cells["parent"]], cells["time"])
    blurs = _BLURS[0] * np.linalg.norm(states[:, :3], axis=1)
    sources = sources_of(cells["time"], states, blurs, _ANY_KICK / 5)
    fits = likeliest_ejections(sources, case.attributables, case.leads[cells["parent"]])
    means = np.full((len(cells), len(case.attributables), MEAN_SIZE), np.nan)
    means[fits["source"], sighting_of(fits)] = fits["mean"]
    return states, _meet(case.attributables, cells["time"], states, means, _toward)


def distances(case: Case, cells: Records) -> Floats:
    """How far each cell's parent is from the manifold at the cell's time; NaN if it has no piece near."""
    states, meetings = _meet_near(case, cells)
    return np.linalg.norm(meetings.positions - states[:, :3], axis=1)


def curves(case: Case, cell: Records, count: int = 5) -> list[Curve]:
    """The manifold near a cell's parent: at the cell's time first, then at some times around it."""
    cells = np.repeat(cell[None], count)
    age = case.attributables["time"].min() - cell["time"]
    spacing = min(0.02 / motions_of(case.parents[cell["parent"]]["mean"]), age / (2 * count))
    cells["time"] += spacing * np.array([(n + 1) // 2 * (-1) ** n for n in range(count)])
    states, start = _meet_near(case, cells)
    times, anchors = np.tile(cells["time"], 2), np.tile(states, (2, 1))
    here = _Meetings(*(np.concatenate([part, part]) for part in start))
    headings = np.concatenate([start.tangents, -start.tangents])
    ages = np.maximum(case.attributables["time"].min() - times, 0.0)
    steps = np.minimum(_STEP * np.linalg.norm(anchors[:, :3], axis=1), _STEP_KICK * ages)[:, None]
    path = [here.positions]
    while len(path) <= _STEPS and (alive := np.isfinite(here.positions)).any():
        anchors[:, :3] = np.where(alive, here.positions + steps * headings, anchors[:, :3])
        here = _meet(case.attributables, times, anchors, here.means, partial(_across, headings=headings))
        here.positions[~alive] = np.nan
        headings = here.tangents * np.sign(np.vecdot(here.tangents, headings))[:, None]
        path.append(here.positions)
    points = np.stack(path, axis=1)
    joined = np.concatenate([points[count:, :0:-1], points[:count]], axis=1)
    found = [Curve(time, own[np.isfinite(own[:, 0])]) for time, own in zip(times.tolist(), joined, strict=False)]
    return [curve for curve in found if len(curve.positions)]
