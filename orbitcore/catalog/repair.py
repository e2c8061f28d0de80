"""Refit the objects that have lost tracklets to others."""

from orbitcore.catalog.draft import Draft
from orbitcore.catalog.proposals import Proposal, solve


def repair(draft: Draft) -> set[int]:
    """Returns the numbers of those that still stand. One whose remaining tracklets give no orbit is dissolved."""
    robbed = [draft.objects[number] for number in sorted(draft.robbed)]
    solutions = solve(draft, [Proposal(member.orbit, member.links, {}) for member in robbed])
    for member, solution in zip(robbed, solutions, strict=True):
        if solution:
            draft.adopt(solution, member.number)
        elif member.status != "numbered" and not member.is_reviewed:
            draft.dissolve(member.number)
    draft.robbed.clear()
    return {member.number for member in robbed} & draft.objects.keys()
