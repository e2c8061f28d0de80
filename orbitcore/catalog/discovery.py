"""Turn hypotheses into objects: the best first, each tracklet once, and only after a numerical fit."""

from collections import Counter

from orbitcore.catalog.draft import Draft, Solution
from orbitcore.catalog.objects import Method
from orbitcore.catalog.proposals import Proposal, solve
from orbitcore.estimation.conversion import numerical_guesses
from orbitcore.kernels.arrays import Indices, Record, Records
from orbitcore.linkage.growth import members_of

_ROUNDS = 6


def _holders(draft: Draft, names: list[str]) -> Counter[int]:
    return Counter(draft.owner[name] for name in names if name in draft.owner)


def outranks(draft: Draft, names: list[str]) -> bool:
    """Whether a set of tracklets may displace the objects that hold some of them: only smaller ones yield."""
    holders = (draft.objects[number] for number in _holders(draft, names))
    return all(holder.status != "numbered" and len(holder.links) < len(names) for holder in holders)


def proposals_for(draft: Draft, hypotheses: list[Record], rows: Indices, methods: list[Method]) -> list[Proposal]:
    members = [rows[members_of(hypothesis)] for hypothesis in hypotheses]
    guesses = numerical_guesses(
        [hypothesis["mean"] for hypothesis in hypotheses],
        [hypothesis["epoch"] for hypothesis in hypotheses],
        [draft.sightings.times(own) for own in members],
        draft.executor,
    )
    return [
        Proposal(guess, {}, {row: (method, gate) for row, gate in zip(own.tolist(), h["gates"].tolist(), strict=False)})
        for guess, own, h, method in zip(guesses, members, hypotheses, methods, strict=True)
    ]


def heir_of(draft: Draft, solution: Solution) -> int | None:
    """The object that a solution mostly confirms, if any. It keeps its name."""
    shared = _holders(draft, [*solution.links]).most_common(1)
    return next((number for number, count in shared if 2 * count > len(draft.objects[number].links)), None)


def adopt_if_best(draft: Draft, solution: Solution) -> int | None:
    return draft.adopt(solution, heir_of(draft, solution)) if outranks(draft, [*solution.links]) else None


def discover(
    draft: Draft, hypotheses: Records, rows: Indices, method: Method, unfitted: list[Proposal] | None = None
) -> set[int]:
    """Fit HYPOTHESIS records, whose members index `rows`, and return the numbers of the candidates that they became.

    Those that do not fit are added to `unfitted`.
    """
    waiting = [(h, [draft.name(row) for row in rows[members_of(h)].tolist()]) for h in hypotheses]
    born = set()
    for _ in range(_ROUNDS):
        chosen, deferred, busy = [], [], set[str]()
        for hypothesis, names in waiting:
            if not outranks(draft, names):
                continue
            if busy.isdisjoint(names):
                chosen.append(hypothesis)
                busy.update(names)
            else:
                deferred.append((hypothesis, names))
        waiting = deferred
        proposals = proposals_for(draft, chosen, rows, [method] * len(chosen))
        for proposal, solution in zip(proposals, solve(draft, proposals), strict=True):
            if solution:
                born.add(adopt_if_best(draft, solution))
            elif unfitted is not None:
                unfitted.append(proposal)
    return draft.objects.keys() & born
