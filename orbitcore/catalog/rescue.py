"""A second chance, by the cloud of filters, for hypotheses that least squares could not fit from their rough orbits.

The analytic model knows nothing of light pressure and little of drag, so its orbit of a light object is a weak start.
The cloud only finds a better one: the fit that follows is judged as every other is.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from orbitcore.catalog.discovery import adopt_if_best, outranks
from orbitcore.catalog.draft import Draft
from orbitcore.catalog.proposals import Proposal, solve
from orbitcore.estimation.cloud import Cloud
from orbitcore.estimation.filtering import filter_orbits, of_any_mass, trusted_until
from orbitcore.estimation.least_squares import Arc, Fit

_BUDGET = 12  # clouds a batch
_CLOUD = Cloud(most=100)
_FEWEST_TRACKLETS = 4  # with its coefficients free, an orbit goes through three by chance


def _worth_trying(draft: Draft, unfitted: Iterable[Proposal]) -> list[Proposal]:
    """The largest whose tracklets nothing has explained since. Most false hypotheses have lost theirs by now."""
    chosen: list[Proposal] = []
    busy = set[int]()
    for proposal in sorted(unfitted, key=lambda each: -len(each.added)):
        rows = [*proposal.added]
        # One young object may hold some: three tracklets fit a light object's orbit with the wrong coefficients, too.
        holders = {draft.holder(row) for row in rows if not draft.is_free(row)}
        is_open = busy.isdisjoint(rows) and len(holders) <= 1 and not any(map(draft.is_recognised, rows))
        if is_open and len(rows) >= _FEWEST_TRACKLETS and outranks(draft, [*map(draft.name, rows)]):
            chosen.append(proposal)
            busy.update(rows)
    return chosen[:_BUDGET]


def rescue(draft: Draft, unfitted: Iterable[Proposal]) -> set[int]:
    """Returns the numbers of the candidates that result."""
    proposals, arcs = _worth_trying(draft, unfitted), []
    for proposal in proposals:
        observations, starts = draft.sightings.observations(draft.sightings.in_time_order(proposal.added))
        guess = trusted_until(proposal.guess, float(np.max(observations["time"][: starts[2]])))
        arcs.append(Arc(observations, starts, of_any_mass(guess)))
    followed = [
        replace(proposal, guess=fit.orbit)
        for proposal, fit in zip(proposals, filter_orbits(arcs, cloud=_CLOUD, executor=draft.executor), strict=True)
        if isinstance(fit, Fit) and np.count_nonzero(~fit.outliers) >= _FEWEST_TRACKLETS
    ]
    born = {adopt_if_best(draft, solution) for solution in solve(draft, followed) if solution}
    return draft.objects.keys() & born
