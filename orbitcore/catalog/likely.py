"""What one tracklet could be: the orbits that predict it best, and the tracklets that share an orbit with it."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from orbitcore.catalog.claims import gated
from orbitcore.catalog.objects import Method
from orbitcore.dynamics.elements import Elements, elements_of
from orbitcore.dynamics.equinoctial import AXIS, motions_of
from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.secular import secular_states, to_mean
from orbitcore.earth.constants import DAY
from orbitcore.estimation.statistics import chi2_limit
from orbitcore.kernels.arrays import Floats, Indices, Record, Records
from orbitcore.linkage.integrals import pair_by_integrals
from orbitcore.linkage.pairs import Pairing
from orbitcore.linkage.rough_orbits import pair_circular, pair_radar
from orbitcore.linkage.virtual_debris import pair_by_virtual_debris
from orbitcore.observations.attributables import ALONG, DISTANCE, RATE_ALONG
from orbitcore.thresholds import LARGEST_SLIP

# What the analytic model errs by, in km and km a day: across an orbit, and along it.
_ACROSS, _ACROSS_A_DAY, _ALONG, _ALONG_A_DAY = 10.0, 3.0, 30.0, 100.0
_ANY_MISS = 1e6  # sigmas: a gate that lets every prediction through
_FITS = 4.0  # sigmas

# Each method, and how many of the tracklets nearest in time it is given.
_PAIRINGS: list[tuple[Method, Pairing, int]] = [
    ("radar", pair_radar, 4000),
    ("circular", pair_circular, 4000),
    ("integrals", pair_by_integrals, 1000),
    ("virtual-debris", pair_by_virtual_debris, 300),
]
MOST_PARTNERS_TRIED = max(count for *_, count in _PAIRINGS)


class LikelyOrbit(NamedTuple):
    row: int  # among the orbits
    chi2: float
    freedom: int
    fits: bool  # the χ² is one that the right orbit could have
    vagueness: float  # how many times larger the gate is than the tracklet's own errors make it


class LikelyPartner(NamedTuple):
    row: int  # among the other attributables
    chi2: float
    method: Method
    elements: Elements  # of the best orbit through both


def nearest_orbits(attributable: Record, states: Floats, epochs: Floats, count: int) -> Indices:
    """Which of any number of states pass nearest to a tracklet on the analytic model, the nearest first.

    It needs no covariance, so that a whole catalog is cheap to load. Each orbit may slip along its track.
    """
    means, elapsed = to_mean(states), attributable["time"] - epochs
    motion = motions_of(means)
    slips = np.zeros(len(means))
    for _ in range(2):
        miss, closing, _ = _misses(attributable, secular_states(means, elapsed + slips))
        slips -= np.vecdot(miss, closing) / np.vecdot(closing, closing)
        slips = np.clip(np.nan_to_num(slips), -LARGEST_SLIP / motion, LARGEST_SLIP / motion)
    miss, _, slide = _misses(attributable, secular_states(means, elapsed + slips))
    days = np.abs(elapsed) / DAY
    across = (np.vecdot(miss, miss) + slide**2 / (motion**2 + attributable["value"][RATE_ALONG] ** 2)) / (
        _ACROSS + _ACROSS_A_DAY * days
    ) ** 2
    scores = across + (slips * motion * means[:, AXIS] / (_ALONG + _ALONG_A_DAY * days)) ** 2
    return np.argsort(scores, kind="stable")[: min(count, np.isfinite(scores).sum())]


def _misses(attributable: Record, states: Floats) -> tuple[Floats, Floats, Floats]:
    """Each state's offset from what was measured, that offset's rate along the orbit, and the error in speed."""
    measured, value = attributable["measured"], attributable["value"]
    offset, velocity = states[:, :3] - attributable["site"], states[:, 3:]
    length = np.linalg.norm(offset, axis=1, keepdims=True)
    sight = attributable["sight"] if measured[ALONG] else offset / length
    distance = value[DISTANCE] if measured[DISTANCE] else length

    def across_sight(vectors: Floats) -> Floats:
        return vectors - np.vecdot(vectors, sight)[:, None] * sight

    closing = velocity if measured[DISTANCE] else across_sight(velocity)
    sweep = across_sight(velocity - attributable["site_velocity"]) - length * value[RATE_ALONG] * attributable["along"]
    return offset - distance * sight, closing, measured[RATE_ALONG] * np.linalg.norm(sweep, axis=1)


def likely_orbits(attributable: Records, orbits: Sequence[Orbit], executor: Executor) -> list[LikelyOrbit]:
    """A few orbits by the χ² of their numerical predictions of one attributable, near misses included."""
    freedom = int(attributable["measured"].sum())
    limit = chi2_limit(float(freedom), _FITS)
    tested = gated(orbits, attributable, [np.zeros(1, np.int64)] * len(orbits), executor, _ANY_MISS)
    likely = [
        LikelyOrbit(row, float(chi2), freedom, bool(chi2 < limit), math.exp(vagueness))
        for row, result in enumerate(tested)
        for chi2, vagueness in zip(result.chi2s, result.vagueness, strict=True)
    ]
    return sorted(likely, key=lambda orbit: orbit.chi2)


def likely_partners(attributable: Records, others: Records, executor: Executor) -> list[LikelyPartner]:
    """Those of the others that one orbit joins to an attributable, by χ². The dearer a method, the fewer it tries."""
    everything, time = np.concatenate([others, attributable]), attributable["time"][0]
    own = len(others)
    nearest = np.argsort(np.abs(others["time"] - time), kind="stable")
    best: dict[int, LikelyPartner] = {}
    for method, pairing, count in _PAIRINGS:
        rows = np.append(nearest[:count], own)
        rows = rows[np.argsort(everything["time"][rows], kind="stable")]
        pairs = pairing(everything.take(rows), rows == own, float(np.ptp(everything["time"])), executor)
        states = secular_states(np.ascontiguousarray(pairs["mean"]), np.zeros(len(pairs)))
        for pair, state in zip(pairs, states, strict=True):
            row = int(min(rows[pair["first"]], rows[pair["second"]]))
            if row not in best or (best[row].method == method and pair["chi2"] < best[row].chi2):
                best[row] = LikelyPartner(row, float(pair["chi2"]), method, elements_of(state))
    return sorted(best.values(), key=lambda partner: partner.chi2)
