"""Sets of tracklets that may be one object, and the fits that decide it."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from orbitcore.catalog.draft import Draft, Solution
from orbitcore.catalog.objects import Link, Method
from orbitcore.dynamics.equinoctial import AXIS, to_equinoctial
from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.constants import EARTH_RADIUS
from orbitcore.estimation.least_squares import Arc, Fit, FitFailure, fit_orbits
from orbitcore.estimation.statistics import chi2_limit
from orbitcore.kernels.arrays import Indices
from orbitcore.thresholds import FEWEST_TRACKLETS, LONGEST_ARC, USUAL_ARC, USUAL_TRACKLETS, WORST_RMS

Reason = tuple[Method, float]  # what a `Link` says of how it was made
Fitter = Callable[[Sequence[Arc], Executor], Sequence[Fit | FitFailure]]


@dataclass(frozen=True, eq=False)
class Proposal:
    """Tracklets that may be one object: those linked already, and `added` ones, by row."""

    guess: Orbit
    links: dict[str, Link]
    added: dict[int, Reason]
    since: float = math.inf  # the fit must reach back at least this far
    wander_km: float = 0.0  # how far the object may stray from any path of the model, which the fit takes for noise


def solve(draft: Draft, proposals: Sequence[Proposal]) -> list[Solution | None]:
    """Fit what analysts allow of each proposal, and judge it by its residuals and its physics."""
    allowed = {n: own for n, proposal in enumerate(proposals) if (own := allowed_part(draft, proposal))}
    fitted = dict(zip(allowed, fit_proposals(draft, [*allowed.values()], 3 * WORST_RMS), strict=True))
    results = map(fitted.get, range(len(proposals)))
    return [result if isinstance(result, Solution) and is_sound(result.fit) else None for result in results]


def fit_proposals(
    draft: Draft, proposals: Sequence[Proposal], hopeless_rms: float = math.inf, fitter: Fitter = fit_orbits
) -> list[Solution | FitFailure]:
    """Fit each proposal as it is, and leave the judging to the caller."""
    rows = [_arc_rows(draft, proposal) for proposal in proposals]
    arcs = [_arc(draft, proposal, own, hopeless_rms) for proposal, own in zip(proposals, rows, strict=True)]
    return [
        solution_of(draft, proposal, own, arc, fit) if isinstance(fit, Fit) else fit
        for proposal, own, arc, fit in zip(proposals, rows, arcs, fitter(arcs, draft.executor), strict=True)
    ]


def _arc(draft: Draft, proposal: Proposal, rows: Indices, hopeless_rms: float) -> Arc:
    observations, starts = draft.sightings.observations(rows)
    if wander := proposal.wander_km:
        angle = wander / (to_equinoctial(proposal.guess.state[None])[0, AXIS] - EARTH_RADIUS)
        observations["sigma"] = np.hypot(observations["sigma"], [angle, angle, wander, 0.0])
    return Arc(observations, starts, proposal.guess, hopeless_rms, draft.sightings.stations(rows))


def allowed_part(draft: Draft, proposal: Proposal) -> Proposal | None:
    names, added = set(proposal.links), {}
    if not draft.decisions.allow(names):
        return None
    for row, reason in proposal.added.items():
        name = draft.name(row)
        holder = draft.holder(row) or draft.borrowers.get(draft.recognised.get(name, 0))
        if not (holder and holder.is_reviewed) and draft.decisions.allow([*names, name]):
            names.add(name)
            added[row] = reason
    return replace(proposal, added=added) if len(names) >= FEWEST_TRACKLETS else None


def _arc_rows(draft: Draft, proposal: Proposal) -> Indices:
    rows = draft.sightings.in_time_order({*draft.rows_of(proposal.links, proposal.since).tolist(), *proposal.added})
    times = draft.sightings.times(rows)
    usual = min(times[-1] - USUAL_ARC, times[-USUAL_TRACKLETS:][0])
    start = max(draft.sightings.times([*proposal.added]).min(initial=usual), times[-1] - LONGEST_ARC)
    return rows[times >= min(start, proposal.since)]


def solution_of(draft: Draft, proposal: Proposal, rows: Indices, arc: Arc, fit: Fit) -> Solution:
    links, starts = dict(proposal.links), arc.starts.tolist()
    for row, outlier, start, end in zip(rows.tolist(), fit.outliers.tolist(), starts, starts[1:], strict=False):
        name = draft.name(row)
        method, chi2 = (links[name].method, links[name].chi2) if name in links else proposal.added[row]
        if method == "manual":  # no test made it, so it has that of its residuals
            chi2 = float(np.nansum((fit.residuals[start:end] / arc.observations["sigma"][start:end]) ** 2))
        if outlier and method != "manual":
            links.pop(name, None)
        else:
            fitted = fit.residuals[start:end], fit.rejected[start:end]
            links[name] = Link(method, chi2, *fitted, draft.sightings.tracklets[row].start)
    return Solution(fit, links)


def is_sound(fit: Fit, fewest: int = FEWEST_TRACKLETS) -> bool:
    enough = int(np.count_nonzero(~fit.outliers)) >= fewest and fit.freedom > 0
    return enough and fit.chi2 < max(chi2_limit(fit.freedom, 3.5), WORST_RMS**2 * fit.freedom)
