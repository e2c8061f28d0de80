"""Give tracklets to known orbits, settling competing claims together."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from orbitcore.catalog.claims import gated, screened
from orbitcore.catalog.draft import Draft, Solution
from orbitcore.catalog.objects import CatalogObject, Method
from orbitcore.catalog.proposals import Proposal
from orbitcore.catalog.updating import improve, in_a_storm
from orbitcore.kernels.arrays import Indices
from orbitcore.thresholds import CLEAR_LEAD, LONGEST_ARC, SHARP_GATE

_ROUNDS = 8


class _Claim(NamedTuple):
    cost: float
    number: int
    row: int
    chi2: float
    vagueness: float


def _may_take(draft: Draft, number: int, row: int, vagueness: float = 0.0) -> bool:
    """A published object yields a tracklet only to a larger one that predicts it sharply."""
    claimant, holder = draft.objects[number], draft.holder(row)
    if holder is None:
        return claimant.status != "candidate" or draft.catalog_number_of(row) in (None, claimant.catalog_number)
    if holder is claimant:
        return False
    larger = claimant.size > holder.size
    if holder.status == "candidate":
        return larger or claimant.status != "candidate"
    return larger and claimant.status != "candidate" and vagueness < SHARP_GATE


def _claims_of(
    draft: Draft, numbers: list[int], rows: Indices, refused: set[tuple[int, int]], is_storm: bool
) -> list[_Claim]:
    if not numbers or not len(rows):
        return []
    orbits, attributables = [draft.objects[number].orbit for number in numbers], draft.sightings.attributables(rows)
    orbits, near = [*map(in_a_storm, orbits)] if is_storm else orbits, []
    for number, indices in zip(numbers, screened(orbits, attributables, LONGEST_ARC, draft.executor), strict=True):
        wanted = [_may_take(draft, number, row) and (number, row) not in refused for row in rows[indices].tolist()]
        near.append(indices[np.array(wanted, bool)] if wanted else indices)
    return [
        _Claim(cost, number, row, chi2, vagueness)
        for number, passed in zip(numbers, gated(orbits, attributables, near, draft.executor), strict=True)
        for row, chi2, cost, vagueness in zip(
            *(own.tolist() for own in (rows[passed.indices], *passed[1:])), strict=True
        )
    ]


def _settle(draft: Draft, claims: list[_Claim]) -> dict[int, list[_Claim]]:
    """Each object's winnings, the likeliest first. A published object comes before any candidate."""
    by_row = defaultdict(list)
    for claim in sorted(claims):
        by_row[claim.row].append(claim)
    won = defaultdict(list)
    for rivals in by_row.values():
        rivals = [claim for claim in rivals if draft.objects[claim.number].status != "candidate"] or rivals
        if len(rivals) == 1 or rivals[1].cost - rivals[0].cost > CLEAR_LEAD:
            won[rivals[0].number].append(rivals[0])
    return {number: sorted(won[number]) for number in sorted(won)}


def attribute(draft: Draft, numbers: Iterable[int], rows: Indices, method: Method, is_storm: bool = False) -> None:
    """Offer tracklets (rows in time order) to objects, and refit those that take any, until none does.

    In a storm, the gates and the fits allow for far more drag than the model has.
    """
    refused: set[tuple[int, int]] = set()
    cautious: set[int] = set()  # after a failed fit an object takes one tracklet at a time
    claims: list[_Claim] = []
    improved = set(numbers)
    strangers = max(len(draft.free_among(rows)), 1)
    for _ in range(_ROUNDS):
        claims = [claim for claim in claims if claim.number not in improved]
        claims += _claims_of(draft, sorted(improved & draft.objects.keys()), rows, refused, is_storm)
        claims = [
            claim
            for claim in claims
            if claim.number in draft.objects
            and (claim.number, claim.row) not in refused
            and claim.cost < math.log(draft.objects[claim.number].size / strangers) - CLEAR_LEAD
            and _may_take(draft, claim.number, claim.row, claim.vagueness)
        ]
        won = {number: own[:1] if number in cautious else own for number, own in _settle(draft, claims).items()}
        if not won:
            return
        before = {number: draft.objects[number] for number in won}
        proposals = [
            Proposal(before[number].orbit, before[number].links, {claim.row: (method, claim.chi2) for claim in own})
            for number, own in won.items()
        ]
        improved = set()
        solutions = improve(draft, [*zip(before.values(), proposals, strict=True)], is_storm)
        for (number, own), solution in zip(won.items(), solutions, strict=True):
            if draft.objects.get(number) is not before[number]:
                continue  # it has just lost a tracklet to another
            if solution and _is_gain(before[number], solution):
                draft.adopt(solution, number)
                improved.add(number)
                refused.update((number, claim.row) for claim in own if draft.name(claim.row) not in solution.links)
            elif len(own) > 1:
                cautious.add(number)
            else:
                refused.add((number, own[0].row))


def _is_gain(before: CatalogObject, solution: Solution) -> bool:
    """More tracklets, or as many after a new one has shown an old one to be wrong."""
    swapped = len(solution.links) == len(before.links) and solution.links.keys() != before.links.keys()
    return len(solution.links) > len(before.links) or (swapped and solution.fit.rms < before.rms)
