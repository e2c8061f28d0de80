"""The sweep: find the objects that are seen only a few times, weeks apart, among the leftovers of a grown catalog."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from orbitcore.catalog.discovery import heir_of, proposals_for
from orbitcore.catalog.draft import Draft
from orbitcore.catalog.objects import Method
from orbitcore.catalog.proposals import solve
from orbitcore.catalog.publication import beats_chance, is_in_a_crowd
from orbitcore.kernels.arrays import Indices
from orbitcore.linkage.growth import grow_within, members_of
from orbitcore.linkage.weighing import Winner, clear_winners
from orbitcore.pipeline.methods import Pass
from orbitcore.thresholds import LONGEST_ARC, SELF_PROVING

_MOST_FITS = 32  # in a batch: a fit over weeks is dear, and the rest will be found again
_MOST_PAIRS = 4000  # grown for each method: tracklets with large errors pair with nearly all others
_SHARE_RETRIED, _FEWEST_RETRIED = 1 / 8, 16  # of the older leftovers, whose odds rise as the others are explained


def _turns(draft: Draft, pool: Indices, fresh: Indices) -> Indices:
    """Each leftover's place in the queue to be paired: the batch's own first, and then the others by lot."""
    lots = np.random.default_rng(int(abs(draft.sightings.times(fresh)[0]))).random(len(pool))
    return np.argsort(np.lexsort((lots, ~np.isin(pool, fresh))))


def _winners(draft: Draft, passes: list[Pass], pool: Indices, fresh: Indices) -> Iterator[tuple[Winner, Method]]:
    attributables, turns, grown = draft.sightings.attributables(pool), _turns(draft, pool, fresh), []
    wanted = np.isin(pool, fresh).sum() + max(_SHARE_RETRIED * len(pool), _FEWEST_RETRIED)
    for pairing in passes:
        seeds = turns < min(wanted, pairing.sweep_budget / len(pool))
        pairs = pairing.find(attributables, seeds, LONGEST_ARC, draft.executor)
        pairs = pairs[np.argsort(pairs["chi2"], kind="stable")[:_MOST_PAIRS]]
        grown.append(grow_within(attributables, pairs, LONGEST_ARC, draft.executor))
    methods = [pairing.method for pairing, own in zip(passes, grown, strict=True) for _ in range(len(own))]
    return ((winner, methods[winner.source]) for winner in clear_winners(attributables, np.concatenate(grown)))


def _is_worth_a_fit(draft: Draft, winner: Winner, pool: Indices, fresh: Indices, around: Indices) -> bool:
    """One that only a fit can prove is tried once, with its newest tracklet."""
    rows, mean, epoch = pool[members_of(winner.hypothesis)], winner.hypothesis["mean"], winner.hypothesis["epoch"]
    is_due = winner.is_proven or bool(np.isin(rows, fresh).any())
    return is_due and not is_in_a_crowd(draft, [*map(draft.name, rows.tolist())], mean, epoch, around)


def sweep(draft: Draft, passes: list[Pass], pool: Indices, fresh: Indices, around: Indices) -> set[int]:
    """Publish the objects that stand out among the `pool` of leftovers, and return their numbers.

    `around` is every tracklet at hand of the same weeks. All rows are in time order.
    """
    worthy = (
        each for each in _winners(draft, passes, pool, fresh) if _is_worth_a_fit(draft, each[0], pool, fresh, around)
    )
    chosen = [*islice(worthy, _MOST_FITS)]
    proposals = proposals_for(
        draft, [winner.hypothesis for winner, _ in chosen], pool, [method for _, method in chosen]
    )
    born = set()
    for (winner, _), solution in zip(chosen, solve(draft, proposals), strict=True):
        if solution is None:
            continue
        # The odds were those of the whole set, and a part of a small one may be chance.
        is_whole = len(solution.links) >= min(winner.hypothesis["size"], SELF_PROVING)
        if (winner.is_proven and is_whole) or beats_chance(
            draft, solution.links, solution.fit.orbit, solution.fit.rms, len(pool)
        ):
            number = draft.adopt(solution, heir_of(draft, solution))
            draft.publish(number)
            born.add(number)
    return born
