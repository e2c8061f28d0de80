"""Pair by the Keplerian integrals: two attributables of one object have the same energy and angular momentum.

J2 turns the orbit's plane by an amount that depends on the orbit, so the roots are sought at several drifts of the
node. `compatibility` then finds the drift that agrees with each, and tests the perigee and the mean anomaly.
"""

import math
from concurrent.futures import Executor

import numpy as np

from orbitcore.earth.constants import GM_EARTH
from orbitcore.kernels.arrays import Flags, Floats, Record, Records
from orbitcore.kernels.jit import inner, kernel
from orbitcore.kernels.pieces import piece
from orbitcore.kernels.vectors import cross, dot, norm
from orbitcore.linkage.guesses import MOST_GUESSES, copy_values, pair_by_guessing
from orbitcore.linkage.integrals_roots import MOST_ROOTS, ROOT, optical_roots, radar_roots
from orbitcore.observations.attributables import DISTANCE, DISTANCE_RATE, RATE_ACROSS, RATE_ALONG, completed_state
from orbitcore.regions.admissible import Limits

_DRIFT_STEP = 0.03  # radians
_MOST_DRIFTS = 32
_RANGE_MARGIN = 1.1  # noise moves a root, even out of the region
_PERIGEE_MARGIN = 0.75


@inner
def _may_stay_up(attributable: Record, values: Floats, limits: Record) -> bool:
    position, velocity = completed_state(
        attributable, values[RATE_ALONG], values[RATE_ACROSS], values[DISTANCE], values[DISTANCE_RATE]
    )
    latus = norm(cross(position, velocity)) ** 2 / GM_EARTH
    inverse_axis = 2 / norm(position) - dot(velocity, velocity) / GM_EARTH
    return latus / (1 + math.sqrt(max(1 - latus * inverse_axis, 0.0))) > _PERIGEE_MARGIN * limits.min_perigee_km


@kernel
def _solve_integrals(
    attributables: Records,
    footprints: Records,
    limits: Record,
    first: int,
    partners: Records,
    roots: Records,
    guesses: Records,
) -> int:
    one, ranges, count = attributables[first], np.empty((2, 2)), 0
    radar = one.measured[DISTANCE]
    for partner in partners:
        other, room = attributables[partner.second], count + MOST_GUESSES
        if other.measured[DISTANCE] != radar:
            continue
        for side, i in enumerate((first, partner.second)):
            ranges[side, 0], ranges[side, 1] = footprints[i].near / _RANGE_MARGIN, footprints[i].far * _RANGE_MARGIN
        span = partner.greatest_drift - partner.least_drift
        steps = min(int(span / _DRIFT_STEP) + 1, _MOST_DRIFTS)
        for step in range(steps):
            drift = partner.least_drift + span * (step + 0.5) / steps
            found = radar_roots(one, other, drift, roots) if radar else optical_roots(one, other, drift, ranges, roots)
            for n in range(found):
                if count < room and _may_stay_up(one, roots[n].values[0], limits):
                    guesses[count].second = partner.second
                    copy_values(roots[n].values, guesses[count].values)
                    count += 1
    return count


@piece
def _guess(
    attributables: Records, footprints: Records, limits: Record, first: int, partners: Records, guesses: Records
) -> int:
    return _solve_integrals(attributables, footprints, limits, first, partners, np.empty(MOST_ROOTS, ROOT), guesses)


def pair_by_integrals(
    attributables: Records, fresh: Flags, longest_gap: float, executor: Executor, limits: Limits | None = None
) -> Records:
    """A `Pairing` for two optical or two radar attributables. It passes over singular geometry."""
    return pair_by_guessing(_guess, attributables, fresh, longest_gap, executor, limits or Limits())
