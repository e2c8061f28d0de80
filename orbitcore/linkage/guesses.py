"""The search that Keplerian integrals and virtual debris share: screen the pairs, guess, and fit the guesses."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from orbitcore.dynamics.equinoctial import AXIS, E_COS, E_SIN
from orbitcore.dynamics.secular import MEAN_SIZE
from orbitcore.estimation.analytic import fit_mean_orbit, new_workspace
from orbitcore.kernels.arrays import Flags, Floats, Indices, Record, Records
from orbitcore.kernels.jit import inner, kernel
from orbitcore.kernels.pieces import blocks_of, piece
from orbitcore.linkage.compatibility import ALL, SLOW, Comparison, converge, longitude_miss, new_comparison, orbit_of
from orbitcore.linkage.pairs import in_blocks, note_pair
from orbitcore.observations.attributables import COMPONENTS, measurement_count
from orbitcore.regions.admissible import Limits
from orbitcore.regions.footprint import FOOTPRINT, footprints_of, shared_drift
from orbitcore.regions.swarm import allows, limits_record
from orbitcore.thresholds import PAIR_CHI2, SHORTEST_GAP

# A later attributable whose region shares an orbital plane with the first's, and how far the node may have drifted.
PARTNER = np.dtype([("second", np.int64), ("least_drift", float), ("greatest_drift", float)], align=True)
# A value for every component of the first attributable, and of a partner.
GUESS = np.dtype([("second", np.int64), ("values", float, (2, COMPONENTS))], align=True)
MOST_GUESSES = 12  # for one pair
_MOST_REVOLUTIONS = 15  # counts tried for one guess
_USUAL_MEASUREMENTS = 8
_CHI2_BY_MEASUREMENT = 3.0  # what each further one adds to the limit
_BLOCK = 256  # footprints
_NO_PRIOR = 1.0  # as the sigma of the eccentricity

# (attributables, their footprints, limits, the first, its partners, room for GUESS records) -> how many it wrote.
Guesser = Callable[[Records, Records, Record, int, Records, Records], int]


@kernel
def _screen_planes(attributables: Records, footprints: Records, first: int, seconds: Indices, partners: Records) -> int:
    count = 0
    for second in seconds:
        gap = attributables[second].time - attributables[first].time
        least, greatest = shared_drift(footprints[first], footprints[second], gap)
        if least <= greatest:
            partners[count].second, partners[count].least_drift, partners[count].greatest_drift = (
                second,
                least,
                greatest,
            )
            count += 1
    return count


@inner
def copy_values(source: Floats, target: Floats) -> None:
    for side in range(2):
        for component in range(COMPONENTS):
            target[side, component] = source[side, component]


@inner
def _chi2_limit(one: Record, other: Record) -> float:
    measurements = measurement_count(one) + measurement_count(other)
    return PAIR_CHI2 + _CHI2_BY_MEASUREMENT * (measurements - _USUAL_MEASUREMENTS)


@inner
def _is_new_line(mean: Floats, lines: Floats, count: int) -> bool:
    """Whether the slow elements differ from those that earlier guesses led to. Either way they go into the next row."""
    nearest = math.inf
    for i in range(SLOW):
        lines[count, i] = math.log(mean[i]) if i == AXIS else mean[i]
    for line in range(count):
        apart = 0.0
        for i in range(SLOW):
            apart += (lines[line, i] - lines[count, i]) ** 2
        nearest = min(nearest, apart)
    return nearest > 0.02**2


@inner
def _is_new_orbit(mean: Floats, pairs: Records) -> bool:
    for pair in pairs:
        apart = math.hypot(pair.mean[E_COS] - mean[E_COS], pair.mean[E_SIN] - mean[E_SIN])
        if apart < 0.05 and abs(pair.mean[AXIS] / mean[AXIS] - 1) < 0.003 + 0.02 * apart:
            return False
    return True


@kernel
def _fit_guesses(
    attributables: Records, limits: Record, first: int, guesses: Records, work: Comparison, pairs: Records
) -> int:
    """Write a PAIR for each orbit that the guesses lead to, and return their count, which may exceed the room."""
    fitting, members, mean = new_workspace(), np.empty(2, np.int64), np.empty(MEAN_SIZE)
    on_line, lines = np.empty((2, COMPONENTS)), np.empty((MOST_GUESSES, SLOW))
    members[0] = members[1] = first
    found = partner_start = line_count = 0
    for guess in guesses:
        if guess.second != members[1]:
            members[1], partner_start, line_count = guess.second, found, 0
        one, other = attributables[first], attributables[guess.second]
        limit = _chi2_limit(one, other)
        copy_values(guess.values, work.values)
        slow_chi2, advance = converge(one, other, 0.0, SLOW, limit, work)
        if not (slow_chi2 < limit and _is_new_line(work.mean, lines, line_count)):
            continue
        line_count += 1
        copy_values(work.values, on_line)
        miss, sigma = longitude_miss(work)
        reach = min(1.2 * math.sqrt(limit - slow_chi2) * sigma, math.pi * _MOST_REVOLUTIONS)
        fewest = math.ceil(max(miss - reach, -advance) / math.tau)
        for revolutions in range(fewest, math.floor((miss + reach) / math.tau) + 1):
            copy_values(on_line, work.values)
            chi2, whole_advance = converge(one, other, advance + math.tau * revolutions, ALL, limit, work)
            if not chi2 < limit + _CHI2_BY_MEASUREMENT:
                continue
            orbit_of(work, whole_advance, mean)
            chi2 = fit_mean_orbit(attributables, members, mean, one.time, _NO_PRIOR, limit, fitting)
            admissible = chi2 < limit and allows(limits, mean[AXIS], math.hypot(mean[E_COS], mean[E_SIN]))
            if admissible and _is_new_orbit(mean, pairs[partner_start:found]):
                found = note_pair(pairs, found, first, guess.second, chi2, mean)
    return found


@piece
def _search(
    guesser: Guesser,
    attributables: Records,
    footprints: Records,
    fresh: Flags,
    longest_gap: float,
    limits: Limits,
    firsts: Indices,
    room: Records,
) -> int:
    allowed, usable, times = limits_record(limits), _usable(footprints), np.ascontiguousarray(attributables["time"])
    usable_fresh = usable[fresh[usable]]
    starts = np.searchsorted(times, times[firsts] + SHORTEST_GAP)
    ends = np.searchsorted(times, times[firsts] + longest_gap, "right")
    partners, work, found = np.empty(len(usable), PARTNER), new_comparison(), 0
    for first, start, end in zip(firsts, starts, ends, strict=True):
        among = usable if fresh[first] else usable_fresh
        low, high = among.searchsorted((start, end))
        if count := _screen_planes(attributables, footprints, first, among[low:high], partners):
            guesses = np.empty(count * MOST_GUESSES, GUESS)
            count = guesser(attributables, footprints, allowed, first, partners[:count], guesses)
            found += _fit_guesses(attributables, allowed, first, guesses[:count], work, room[found:])
    return found


@piece
def _footprints(limits: Limits, attributables: Records) -> Records:
    return footprints_of(attributables, limits_record(limits))


def _usable(footprints: Records) -> Indices:
    return np.flatnonzero(footprints["first_band"] <= footprints["last_band"])


def pair_by_guessing(
    guesser: Guesser, attributables: Records, fresh: Flags, longest_gap: float, executor: Executor, limits: Limits
) -> Records:
    """A `Pairing`, given a way to guess, which is a piece."""
    mapped = executor.map(partial(_footprints, limits), blocks_of(attributables, _BLOCK))
    footprints = np.concatenate([np.empty(0, FOOTPRINT), *mapped])
    search = partial(_search, guesser, attributables, footprints, fresh, longest_gap, limits)
    return in_blocks(search, _usable(footprints), executor)
