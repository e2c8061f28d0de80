"""The search that Keplerian integrals and virtual debris share: screen the pairs, guess, and fit the guesses."""

from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from orbitcore.kernels.arrays import Flags, Indices, Record, Records
from orbitcore.kernels.jit import kernel
from orbitcore.linkage.compatibility import GUESS, fit_guesses
from orbitcore.linkage.pairs import SHORTEST_GAP, in_blocks
from orbitcore.regions.admissible import Limits
from orbitcore.regions.footprint import footprints_of, shared_drift
from orbitcore.regions.swarm import limits_record

# A later attributable whose region shares an orbital plane with the first's, and how far the node may have drifted.
PARTNER = np.dtype([("second", np.int64), ("least_drift", float), ("greatest_drift", float)], align=True)
MOST_GUESSES = 12  # for one pair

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


def pair_by_guessing(
    guesser: Guesser, attributables: Records, fresh: Flags, longest_gap: float, executor: Executor, limits: Limits
) -> Records:
    """A `Pairing`, given a way to guess."""
    allowed = limits_record(limits)
    footprints = footprints_of(attributables, allowed)
    usable = np.flatnonzero(footprints["first_band"] <= footprints["last_band"])
    usable_fresh = usable[fresh[usable]]
    times = np.ascontiguousarray(attributables["time"])
    starts, ends = np.searchsorted(times, times + SHORTEST_GAP), np.searchsorted(times, times + longest_gap, "right")

    def search(firsts: Indices, room: Records) -> int:
        found = 0
        partners = np.empty(len(usable), PARTNER)
        for first in firsts:
            among = usable if fresh[first] else usable_fresh
            low, high = among.searchsorted((starts[first], ends[first]))
            if count := _screen_planes(attributables, footprints, first, among[low:high], partners):
                guesses = np.empty(count * MOST_GUESSES, GUESS)
                count = guesser(attributables, footprints, allowed, first, partners[:count], guesses)
                found += fit_guesses(attributables, guesses[:count], allowed, room[found:])
        return found

    return in_blocks(search, usable, executor)
