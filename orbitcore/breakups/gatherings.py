"""Where leftover tracklets gather about one orbit. Only there is an origin searched for."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial

import numpy as np

from orbitcore.breakups.fragments import in_same_pass
from orbitcore.breakups.parents import circular_stand_ins, is_stand_in
from orbitcore.breakups.rings import approaches
from orbitcore.breakups.search import evenly
from orbitcore.catalog.draft import Draft
from orbitcore.dynamics.equinoctial import E_COS, MEAN_LONGITUDE, TILT_COS, motions_of
from orbitcore.kernels.arrays import Flags, Floats, Indices, Records
from orbitcore.kernels.pieces import blocks_of, piece
from orbitcore.thresholds import FEWEST_FRAGMENTS

_NEAR, _CLOSE = 0.4, 0.15  # km/s from a ring: in its gathering, and counting toward one
_BUNCH = 0.15  # radians about the parent, where a young cloud is
_COUNTED = 0.1  # closeness
_TURNS = np.array([-0.7, -0.35, 0.35, 0.7])  # about the Earth's axis, to orbits that should be as crowded
_BELT = 0.1  # eccentricity and tan(i/2) of an orbit that turning leaves much as it was
_FEW = 200  # tracklets, which cost little to search
_MOST_GATHERINGS, _MOST_RINGS, _MOST_STAND_INS = 3, 100, 300
_SAMPLE, _SHORTLIST = 1500, 400  # tracklets that pick the rings which all are then held against
_BLOCK = 64


def closeness(rings: Records, attributables: Records) -> Floats:
    """By PARENT and tracklet, from 0 to 1: how much it looks like a fragment of that object."""
    speeds, leads = approaches(rings, attributables, _NEAR)
    near, values = np.isfinite(speeds), np.zeros(speeds.shape)
    values[near] = (0.2 + 0.8 / (1 + (leads[near] / _BUNCH) ** 2)) / (1 + (speeds[near] / _CLOSE) ** 4)
    return values


def _stands_out(ring: Records, score: float, attributables: Records) -> bool:
    """Whether more gathers about an orbit than about the same one at other longitudes."""
    if np.abs(ring["mean"][0, E_COS:MEAN_LONGITUDE]).max() < _BELT and len(attributables) <= _FEW:
        return score > FEWEST_FRAGMENTS  # the other longitudes lie on the same ring, where a cloud soon reaches
    turned = np.repeat(ring, len(_TURNS))
    means = turned["mean"]
    for first in (E_COS, TILT_COS):
        pair = (means[:, first] + 1j * means[:, first + 1]) * np.exp(1j * _TURNS)
        means[:, first], means[:, first + 1] = pair.real, pair.imag
    means[:, MEAN_LONGITUDE] += _TURNS
    usual = closeness(turned, attributables).sum(axis=1).mean()
    return bool(score > 1.3 * usual + 2.5 * np.sqrt(usual) + 1)


@piece
def _scores(attributables: Records, fresh: Flags, crowd: int, rings: Records) -> Floats:
    values = closeness(rings, attributables)
    enough = np.count_nonzero(values > _COUNTED, axis=1) >= max(crowd, FEWEST_FRAGMENTS)
    scores = values.sum(axis=1) - is_stand_in(rings)  # less the tracklet that it was drawn through
    return np.where(enough & (values[:, fresh] > _COUNTED).any(axis=1), scores, 0.0)


def _scored(rings: Records, attributables: Records, fresh: Flags, crowd: int, executor: Executor) -> Floats:
    score = partial(_scores, attributables, fresh, crowd)
    return np.concatenate([np.zeros(0), *executor.map(score, blocks_of(rings, _BLOCK))])


def gatherings(
    draft: Draft, rows: Indices, fresh: Flags, parents: Records, crowd: int
) -> Iterator[tuple[Indices, Records]]:
    """The few sets of tracklets (rows in time order) that gather most closely about one orbit, each with that orbit.

    Each has a fresh tracklet, and `crowd` tracklets in one pass over a station.
    """
    attributables = draft.sightings.attributables(rows)
    circles = circular_stand_ins(attributables[np.flatnonzero(fresh)[evenly(int(fresh.sum()), _MOST_STAND_INS)]])
    rings = np.concatenate([parents, circles[np.isfinite(circles["mean"]).all(axis=1)]])
    if 4 * fresh.sum() < min(len(rows), _SAMPLE):  # only a ring near a fresh tracklet can count
        rings = rings[(closeness(rings, attributables[fresh]) > _COUNTED).any(axis=1)]
    if len(rows) > 2 * _SAMPLE and len(rings) > _SHORTLIST:  # among so many, only a large cloud stands out
        sample = evenly(len(rows), _SAMPLE)
        rough = _scored(rings, attributables[sample], np.ones(len(sample), bool), 0, draft.executor)
        rings = rings[np.sort(np.argsort(-rough, kind="stable")[:_SHORTLIST])]
    scores = _scored(rings, attributables, fresh, crowd, draft.executor)
    left, found = np.ones(len(rows), bool), 0
    for n in np.argsort(-scores, kind="stable")[: min(np.count_nonzero(scores > 1), _MOST_RINGS)].tolist():
        values = closeness(rings[[n]], attributables)[0]
        close = values > _COUNTED
        if (
            2 * np.count_nonzero(left & close) > np.count_nonzero(close)
            and np.count_nonzero(left & close) >= FEWEST_FRAGMENTS
            and in_same_pass(draft, rows[close], float(motions_of(rings["mean"][n]))).max() >= crowd
            and _stands_out(rings[[n]], scores[n], attributables)
        ):
            yield rows[left & (values > 0)], rings[[n]]
            left, found = left & (values == 0), found + 1
            if found == _MOST_GATHERINGS:
                return
