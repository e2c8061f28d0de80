"""Sort a cloud's tracklets into fragments. From a known origin each has a kick, and one fragment's kicks agree."""

import math
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from orbitcore.breakups.ejection import MOST_SIGHTINGS, refit, sighting_of
from orbitcore.breakups.paths import ACROSS, RADIAL, path_axes
from orbitcore.dynamics.equinoctial import AXIS
from orbitcore.earth.constants import GM_EARTH
from orbitcore.kernels.arrays import Floats, Indices, Records
from orbitcore.kernels.pieces import blocks_of, piece
from orbitcore.thresholds import SHORTEST_GAP

_ALIKE_CHI2 = 16.0
_TRIED = (8, 4, 2)  # tracklets fitted as the second of a set, the third, and each later one
_KEPT = (4, 2, 1)  # and how many of them branch
_LEAST_GAIN = (-4.0, -1.0, 1.0)  # in the log of the odds; a doubtful pair may yet be proved by a third
_BLOCK = 256


class Kicks(NamedTuple):
    """In coordinates in which their errors are straight: the semi-major axis, and the Δv up and across the plane."""

    values: Floats
    covariances: Floats

    @classmethod
    def of(cls, source: Records, ejections: Records) -> "Kicks":
        states, axes = source["state"] + ejections["miss"], path_axes(source["state"][0])
        by_state = np.zeros((len(ejections), 3, 6))
        gravity = GM_EARTH * states[:, :3] / np.linalg.norm(states[:, :3], axis=1, keepdims=True) ** 3
        by_state[:, 0] = 2 * ejections["mean"][:, [AXIS]] ** 2 / GM_EARTH * np.hstack([gravity, states[:, 3:]])
        by_state[:, 1:, 3:] = axes[[RADIAL, ACROSS]]
        roots = by_state @ (ejections["sigmas"][..., None] * ejections["slack"])
        values = np.column_stack([ejections["mean"][:, AXIS], ejections["miss"][:, 3:] @ axes[[RADIAL, ACROSS]].T])
        return cls(values, roots @ roots.mT)

    def alike(self, others: "Kicks") -> tuple[Indices, Indices, Floats]:
        """The pairs of these and others that may be one kick, and the cost of each: less is likelier."""
        own, theirs = (np.diagonal(kicks.covariances, axis1=1, axis2=2) for kicks in (self, others))
        close = (self.values[:, :1] - others.values[:, 0]) ** 2 < _ALIKE_CHI2 * (own[:, :1] + theirs[:, 0])
        i, j = np.nonzero(close)
        misses = self.values[i] - others.values[j]
        close = np.max(misses**2 / (own[i] + theirs[j]), axis=1) < _ALIKE_CHI2
        i, j, misses = i[close], j[close], misses[close]
        spreads = self.covariances[i] + others.covariances[j]
        chi2s = np.vecdot(misses, np.linalg.solve(spreads, misses[..., None])[..., 0])
        close = chi2s < _ALIKE_CHI2
        return i[close], j[close], (chi2s + np.linalg.slogdet(spreads)[1])[close] / 2


def _first_of_each(groups: Indices, costs: Floats, most: int) -> Indices:
    """The indices of the cheapest few in each group."""
    order = np.lexsort((costs, groups))
    return order[np.arange(len(order)) - np.searchsorted(groups[order], groups[order]) < most]


class _Cloud(NamedTuple):
    source: Records
    attributables: Records
    singles: Records  # EJECTION records through one tracklet each
    kicks: Kicks
    alone: Floats  # by tracklet: the evidence for its being of some other fragment

    def odds(self, sets: Records) -> Floats:
        """Their log, that each set is one fragment's against all its tracklets being of others."""
        members = sets["sightings"][:, : sets["size"].max(initial=1)]
        return sets["evidence"] - self.alone[members].sum(axis=1)

    @piece
    def extended(self, sets: Records) -> Records:
        """Sets of one size, each with the likeliest further tracklets."""
        size = int(sets["size"][0])
        stage = min(size, len(_TRIED)) - 1
        i, j, costs = Kicks.of(self.source, sets).alike(self.kicks)
        members, added, times = sets["sightings"][i, :size], sighting_of(self.singles)[j], self.attributables["time"]
        costs += self.alone[added] - self.singles["evidence"][j]
        apart = np.flatnonzero(np.abs(times[members] - times[added, None]).min(axis=1, initial=math.inf) > SHORTEST_GAP)
        tried = apart[_first_of_each(i[apart], costs[apart], _TRIED[stage])]
        i, members = i[tried], np.sort(np.column_stack([members[tried], added[tried]]))
        longer = refit(self.source, self.attributables, np.zeros_like(i), members, sets["mean"][i])
        gains = self.odds(longer) - self.odds(sets)[i]
        kept = _first_of_each(i, -gains, _KEPT[stage])
        return longer[kept[gains[kept] > _LEAST_GAIN[stage]]]


def grow_fragments(
    source: Records, attributables: Records, singles: Records, rivals: Floats, executor: Executor
) -> tuple[Records, Floats]:
    """EJECTION records through three tracklets or more, the likeliest first, and the log of each one's odds.

    `singles` are all those through one, and `rivals` says for each tracklet how many fragments it might be of.
    """
    alone = np.zeros(len(attributables))  # it may also be no fragment at all
    np.logaddexp.at(alone, sighting_of(singles), singles["evidence"])
    cloud = _Cloud(source, attributables, singles, Kicks.of(source, singles), alone + np.log(rivals))
    sets, grown, odds = singles, [singles[:0]], [np.zeros(0)]
    for size in range(2, MOST_SIGHTINGS + 1):
        sets = np.concatenate([sets[:0], *executor.map(partial(_Cloud.extended, cloud), blocks_of(sets, _BLOCK))])
        sets = sets[np.argsort(-sets["evidence"], kind="stable")]
        sets = sets[np.unique(sets["sightings"], axis=0, return_index=True)[1]]
        if size >= 3:
            grown.append(sets)
            odds.append(cloud.odds(sets) + np.log(rivals[sighting_of(sets)]))  # the first is some fragment's anyway
    order = np.argsort(-np.concatenate(odds), kind="stable")
    return np.concatenate(grown)[order], np.concatenate(odds)[order]
