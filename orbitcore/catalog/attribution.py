"""Give tracklets to known orbits, settling competing claims together."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from orbitcore.catalog.claims import gated, screened
from orbitcore.catalog.draft import LONGEST_ARC, Draft, Proposal
from orbitcore.catalog.objects import Method
from orbitcore.kernels.arrays import Indices

_ROUNDS = 8
_CLEAR_LEAD = 3.0  # in log likelihood, over the next orbit; a closer contest waits for the orbits to sharpen


class Claim(NamedTuple):
    cost: float
    number: int
    row: int
    chi2: float


def claims_on(draft: Draft, numbers: list[int], rows: Indices, refused: set[tuple[int, int]]) -> list[Claim]:
    """Every claim of these objects on tracklets that are not their own, the likeliest first."""
    orbits, attributables = [draft.objects[number].orbit for number in numbers], draft.sightings.attributables(rows)
    near = []
    for number, indices in zip(numbers, screened(orbits, attributables, LONGEST_ARC, draft.executor), strict=True):
        own = draft.objects[number].links
        wanted = [draft.name(row) not in own and (number, row) not in refused for row in rows[indices].tolist()]
        near.append(indices[np.array(wanted, bool)])
    return sorted(
        Claim(cost, number, row, chi2)
        for number, passed in zip(numbers, gated(orbits, attributables, near, draft.executor), strict=True)
        for row, chi2, cost in zip(
            rows[passed.indices].tolist(), passed.chi2s.tolist(), passed.costs.tolist(), strict=True
        )
    )


def _settle(draft: Draft, claims: list[Claim]) -> dict[int, list[Claim]]:
    """Each object's winnings. A published object comes before any candidate."""
    by_row = defaultdict(list)
    for claim in claims:
        by_row[claim.row].append(claim)
    won = defaultdict(list)
    for rivals in by_row.values():
        rivals = [claim for claim in rivals if draft.objects[claim.number].status != "candidate"] or rivals
        if len(rivals) == 1 or rivals[1].cost - rivals[0].cost > _CLEAR_LEAD:
            won[rivals[0].number].append(rivals[0])
    return {number: sorted(won[number]) for number in sorted(won)}


def attribute(draft: Draft, numbers: Iterable[int], rows: Indices, method: Method) -> None:
    """Offer the free ones of `rows` (in time order) to objects, and refit those that take any, until none does."""
    refused: set[tuple[int, int]] = set()
    ration: dict[int, int] = {}  # after a failed fit an object takes fewer at a time
    claims: list[Claim] = []
    improved = set(numbers)
    for _ in range(_ROUNDS):
        rows = draft.free_among(rows)
        claims = [
            claim
            for claim in claims
            if claim.number in draft.objects
            and claim.number not in improved
            and draft.is_free(claim.row)
            and (claim.number, claim.row) not in refused
        ]
        claims = sorted(claims + claims_on(draft, sorted(improved & draft.objects.keys()), rows, refused))
        won = {number: own[: ration.get(number)] for number, own in _settle(draft, claims).items()}
        if not won:
            return
        before = {number: draft.objects[number] for number in won}
        proposals = [
            Proposal(before[number].orbit, before[number].links, {claim.row: (method, claim.chi2) for claim in own})
            for number, own in won.items()
        ]
        improved = set()
        for (number, own), solution in zip(won.items(), draft.solve(proposals), strict=True):
            if draft.objects.get(number) is not before[number]:
                continue  # a candidate that has just lost a tracklet
            if solution and len(solution.links) > len(before[number].links):
                draft.adopt(solution, number)
                improved.add(number)
                ration.pop(number, None)
                refused.update((number, claim.row) for claim in own if draft.name(claim.row) not in solution.links)
            elif len(own) > 1:
                ration[number] = len(own) // 2
            else:
                refused.add((number, own[0].row))
