"""The search for a parent and an epoch that explain a set of tracklets.

Each parent's past is cut into cells of time. In each, the tracklets' kicks are fitted and the parent's orbit is
corrected toward them. The best cells are split and fitted again, and the others dropped.
"""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy

from orbitcore.breakups.ejection import TYPICAL_KICK, likeliest_ejections, pulls_on_sources, sighting_of, sources_of
from orbitcore.breakups.parents import is_stand_in, log_priors, states_of
from orbitcore.breakups.rings import approaches
from orbitcore.catalog.events import Origin, Suspect
from orbitcore.dynamics.equinoctial import AXIS, E_COS, MEAN_LONGITUDE, motions_of
from orbitcore.dynamics.secular import MEAN_SIZE
from orbitcore.earth.constants import DAY
from orbitcore.kernels.arrays import Floats, Indices, Records
from orbitcore.kernels.pieces import blocks_of, piece

CELL = np.dtype(
    [
        ("parent", np.int64),  # an index
        ("time", float),
        ("width", float),
        ("offset", float, MEAN_SIZE),  # from the parent's mean orbit, in its sigmas
        ("covariance", float, (3, 3)),  # of the place
        ("doubt", float),  # km: how far the place may still move, which blurs it for the next fit
        ("scale", float),  # of the kicks
        ("evidence", float),  # the log of the odds that the tracklets come from this cell, against chance
    ]
)
RING_LIMIT = 1.0  # km/s: a tracklet further from a parent's ring is no fragment of it
_CELLS_A_TURN = 12
_SPLIT = 3
_LEVELS = 5
_FIRST_SAMPLE, _GROWTH = 12, 2.4  # tracklets at the first level, and how many times more at each next
_FITS_A_LEVEL = 20_000  # which decides how many cells are kept
_FITS_A_BLOCK = 2000
_BEHIND = 25.0  # in evidence: a cell this far behind the best is dropped, unless it is its parent's best
_SHARPEST = 0.05  # km
_SCALES = 0.008, 0.3  # km/s: slower objects are companions, not fragments
_SCALE_WEIGHT = 4.0  # the typical kick counts as this many fragments


@dataclass(frozen=True, eq=False)
class Case:
    """Tracklets, and the parents that they may come from."""

    attributables: Records
    parents: Records
    leads: Floats  # by parent and tracklet
    chances: Floats  # by tracklet: the evidence at which it is as likely a fragment as not

    @classmethod
    def of(cls, attributables: Records, parents: Records, chances: Floats) -> "Case":
        return cls(attributables, parents, approaches(parents, attributables, RING_LIMIT).leads, chances)

    def sample(self, count: float) -> "Case":
        kept = evenly(len(self.attributables), int(count))
        return replace(
            self, attributables=self.attributables[kept], leads=self.leads[:, kept], chances=self.chances[kept]
        )

    def states(self, cells: Records, offsets: Floats | float = 0.0) -> Floats:
        parents = self.parents[cells["parent"]]
        return states_of(parents, cells["time"], (cells["offset"] + offsets) * parents["sigmas"])

    def ejections(self, cells: Records, blurs: Floats | float) -> Records:
        parents = self.parents[cells["parent"]]
        offsets = cells["offset"] * parents["sigmas"]
        slowing = 1.5 * motions_of(parents["mean"]) * offsets[:, AXIS] / parents["mean"][:, AXIS]
        leads = self.leads[cells["parent"]] - offsets[:, [MEAN_LONGITUDE]]
        leads += slowing[:, None] * (self.attributables["time"] - parents["epoch"][:, None])
        sources = sources_of(cells["time"], self.states(cells), blurs, cells["scale"])
        return likeliest_ejections(sources, self.attributables, (leads + math.pi) % math.tau - math.pi)


def evenly(size: int, most: int) -> Indices:
    """Indices of so many items at most, from all over a list."""
    count = min(size, most)
    return (2 * np.arange(count) + 1) * size // (2 * count) if count else np.arange(0)


def first_cells(parents: Records, start: float, end: float) -> Records:
    """Cells between two times for each parent. They are finer toward the end, where a cloud is still small."""
    pieces = [np.zeros(0, CELL)]
    for index, (parent, motion) in enumerate(zip(parents, motions_of(parents["mean"]), strict=True)):
        width = math.tau / motion / _CELLS_A_TURN
        ages = np.concatenate([[0.0, width / 16, width / 4], np.arange(width, end - start + width, width)])
        cells = np.zeros(len(ages) - 1, CELL)
        cells["parent"], cells["time"], cells["width"] = index, end - (ages[1:] + ages[:-1]) / 2, np.diff(ages)
        cells["doubt"], cells["scale"] = parent["sigmas"][E_COS] * parent["mean"][AXIS], TYPICAL_KICK
        pieces.append(cells[np.isfinite(log_priors(parent, cells["time"] + cells["width"]))])
    return np.concatenate(pieces)


def _sums(values: Floats, groups: Indices, count: int) -> Floats:
    """Of the rows in each group; the groups are in order."""
    sums, firsts = np.zeros((count, *values.shape[1:])), np.flatnonzero(np.diff(groups, prepend=-1))
    sums[groups[firsts]] = np.add.reduceat(values, firsts)
    return sums


@piece
def _step(case: Case, cells: Records) -> Records:
    """Fit the kicks, and take a Gauss-Newton step in each parent's orbit. The evidence is as foreseen after it."""
    cells = cells.copy()
    blurs = np.hypot(np.hypot(0.4 * cells["scale"] * cells["width"], cells["doubt"]), _SHARPEST)
    ejections = case.ejections(cells, blurs)
    odds, cell, count = ejections["evidence"] - case.chances[sighting_of(ejections)], ejections["source"], len(cells)
    weights = scipy.special.expit(odds)
    pulls, curvatures = pulls_on_sources(ejections)

    states = case.states(cells)
    partials = np.stack([case.states(cells, nudge) - states for nudge in 1e-4 * np.eye(MEAN_SIZE)], axis=-1) / 1e-4
    normals = partials.mT @ _sums(weights[:, None, None] * curvatures, cell, count) @ partials + np.eye(MEAN_SIZE)
    sides = np.vecdot(partials.mT, _sums(weights[:, None] * pulls, cell, count)[:, None]) - cells["offset"]
    normals[~np.isfinite(normals).all(axis=(1, 2))] = np.eye(MEAN_SIZE)
    covariances = np.linalg.inv(normals)
    steps = np.vecdot(covariances, sides[:, None])
    cost = np.vecdot(cells["offset"], cells["offset"]) - np.vecdot(steps, sides) + np.linalg.slogdet(normals)[1]
    cells["evidence"] = np.nan_to_num(_sums(np.logaddexp(0.0, odds), cell, count) - cost / 2, nan=-math.inf)
    cells["offset"] += steps / np.maximum(np.abs(steps).max(axis=1, keepdims=True) / 3, 1.0)
    cells["covariance"] = partials[:, :3] @ covariances @ partials[:, :3].mT
    cells["doubt"] /= 3

    # One step of expectation-maximisation for the scale of Student's law.
    slack = ejections["slack"][:, 3:]
    squares = np.sum((ejections["miss"][:, 3:] / ejections["sigmas"][:, 3:]) ** 2 + np.vecdot(slack, slack), axis=1)
    total = cells["scale"] ** 2 * _sums(weights * squares / 3, cell, count) + _SCALE_WEIGHT * TYPICAL_KICK**2
    cells["scale"] = np.clip(np.sqrt(total / (_sums(weights, cell, count) + _SCALE_WEIGHT)), *_SCALES)
    return cells


def settle(case: Case, cells: Records, executor: Executor | None = None) -> Records:
    """One step for each cell, in blocks."""
    size = max(_FITS_A_BLOCK // len(case.attributables), 1)
    steps = (executor.map if executor else map)(partial(_step, case), blocks_of(cells, size))
    return np.concatenate([cells[:0], *steps])


def _log_priors(case: Case, cells: Records) -> Floats:
    """Fragments are noticed soon or never, so every factor of age between a minute and some days is as likely."""
    ages = np.maximum(np.median(case.attributables["time"]) - cells["time"], 0.0) + 60.0
    by_age = np.log(np.minimum(cells["width"] / ages, 1.0) / math.log(3 * DAY / 60.0))
    return by_age + log_priors(case.parents[cells["parent"]], cells["time"] + cells["width"])


def _best(case: Case, cells: Records, most: int, behind: float) -> Records:
    """The likeliest cells, best first, and each parent's best one."""
    scores = cells["evidence"] + _log_priors(case, cells)
    order = np.argsort(-scores, kind="stable")
    kept = (np.arange(len(cells)) < most) & (scores[order] > scores.max(initial=-math.inf) - behind)
    kept[np.unique(cells["parent"][order], return_index=True)[1]] = True
    return cells[order[kept & (cells["evidence"][order] > 0) & np.isfinite(scores[order])]]


def _split(cells: Records) -> Records:
    parts = np.repeat(cells, _SPLIT)
    parts["width"] /= _SPLIT
    parts["time"] += parts["width"] * np.tile(np.arange(_SPLIT) - (_SPLIT - 1) / 2, len(cells))
    return parts


def search(case: Case, cells: Records, executor: Executor | None = None) -> Records:
    """Narrow the cells down. Their evidence then includes the chance of their times, and the best comes first."""
    for level in range(_LEVELS):
        sample = case.sample(_FIRST_SAMPLE * _GROWTH**level if level < _LEVELS - 1 else len(case.attributables))
        cells = settle(sample, _split(cells) if level else cells, executor)
        vague = is_stand_in(case.parents)[cells["parent"]] & (cells["evidence"] > 0)
        cells[vague] = settle(sample, cells[vague], executor)
        most = int(_FITS_A_LEVEL / _SPLIT / _GROWTH / max(len(sample.attributables), _FIRST_SAMPLE))
        cells = _best(case, cells, most, _BEHIND)
    cells["evidence"] += _log_priors(case, cells)
    return cells[np.argsort(-cells["evidence"], kind="stable")]


def by_parent(cells: Records) -> Records:
    """Each parent's best cell, with the evidence of all its cells together; the likeliest parent first."""
    best = cells[np.sort(np.unique(cells["parent"], return_index=True)[1])]
    best["evidence"] = [
        scipy.special.logsumexp(cells["evidence"][cells["parent"] == parent]) for parent in best["parent"]
    ]
    return best[np.argsort(-best["evidence"], kind="stable")]


def origin_of(case: Case, cells: Records, best: Records) -> Origin:
    """The origin at one of the cells, as uncertain in time as the cells of its parent are spread."""
    own = cells[cells["parent"] == best["parent"]]
    weights = np.exp(own["evidence"] - scipy.special.logsumexp(own["evidence"]))
    variance = weights @ ((own["time"] - best["time"]) ** 2 + own["width"] ** 2)
    state = case.states(best[None])[0]
    by_time = np.append(state[3:], 1.0)
    covariance = variance * np.outer(by_time, by_time)
    covariance[:3, :3] += best["covariance"]
    return Origin(float(best["time"]), state, covariance)


def suspect_of(case: Case, best: Records, distance_km: float = math.nan) -> Suspect:
    """Without a distance, the parent's is that by which its orbit had to be corrected."""
    parent = case.parents[best["parent"]]
    if not math.isfinite(distance_km):
        distance_km = math.dist(case.states(best[None])[0, :3], case.states(best[None], -best["offset"])[0, :3])
    numbers = int(parent["catalog_number"]) or None, int(parent["number"]) or None
    return Suspect(*numbers, float(best["time"]), float(distance_km), float(best["evidence"]))
