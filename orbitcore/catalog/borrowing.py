"""A known object's way into the catalog: on its TLE's orbit at first, and on its own once its tracklets give one."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from orbitcore.catalog.draft import Draft
from orbitcore.catalog.known import Forecast, by_number, ends_of, nearest_tles, state_covariances, tle_sigmas
from orbitcore.catalog.objects import CatalogObject, Link
from orbitcore.catalog.proposals import Proposal, Reason, solve
from orbitcore.catalog.recognition import Match, clear_winners, matches, meet
from orbitcore.dynamics.orbit import DRAG, FIRST_PUSH, LIGHT, Orbit
from orbitcore.dynamics.secular import to_mean
from orbitcore.dynamics.tle import Tle, tle_states_at
from orbitcore.estimation.conversion import guesses_through
from orbitcore.estimation.normal_equations import TYPICAL_COEFFICIENTS
from orbitcore.kernels.arrays import Indices
from orbitcore.observations.measurements import RESIDUAL, linearise
from orbitcore.thresholds import FEWEST_TRACKLETS

_LOST_SHARE = 0.25  # of the tracklets that a TLE gathered: a fit that throws out more is not that object's orbit
_SUREST_ODDS = 20.0


def odds_of_known(draft: Draft, rows: Indices) -> float:
    """That a tracklet is of a known object, going by these: a survey sees few, an amateur little else."""
    holders = zip(map(draft.holder, rows.tolist()), map(draft.is_recognised, rows.tolist()), strict=True)
    known = sum(
        recognised or (holder is not None and holder.catalog_number is not None) for holder, recognised in holders
    )
    return min(max((known + 1) / (len(rows) - known + 1), 1 / _SUREST_ODDS), _SUREST_ODDS)


def recognise(draft: Draft, known: Forecast, rows: Indices, odds: float) -> set[int]:
    """Give unlinked tracklets (in time order) to known objects. Returns the objects that got orbits of their own."""
    names = [draft.name(row) for row in rows.tolist()]
    unknown = rows[np.array([not draft.is_recognised(row) and not draft.holder(row) for row in rows.tolist()], bool)]
    attributables, fitted = draft.sightings.attributables(unknown), _latest_fitted(draft)
    ends = ends_of(draft.events.values())
    found = matches(known, attributables, draft.executor, odds)
    found = [match for match in found if _speaks_for(draft, match, int(unknown[match.tracklet]), fitted, ends)]
    won: dict[Tle, dict[int, Reason]] = defaultdict(dict)
    for match in clear_winners(found, attributables):
        won[match.tle][int(unknown[match.tracklet])] = "recognition", match.chi2
    holders = {member.catalog_number: member for member in draft.borrowers.values()}
    for tle, reasons in won.items():
        borrow(draft, tle, reasons, holders.get(tle.catalog_number))
    return _promote(draft, {draft.recognised[name] for name in names if name in draft.recognised}, fitted)


def reunite(draft: Draft) -> set[int]:
    """Offer each borrower's tracklets to a changed object of the same catalog number. Returns those that took them."""
    fitted = {name: member for name, member in _latest_fitted(draft).items() if member.number in draft.changed}
    return _promote(draft, [n for n, member in draft.borrowers.items() if member.catalog_number in fitted], fitted)


def renew(draft: Draft, numbers: Iterable[int]) -> None:
    """Give borrowers the orbits of the TLEs that are now nearest. One whose TLEs are all gone is dissolved."""
    tles = by_number(draft.tles)
    for member in (draft.borrowers[number] for number in numbers):
        draft.dissolve(member.number)
        rows = draft.rows_of(member.links, since=-math.inf).tolist()
        reasons = {row: (link.method, link.chi2) for row in rows for link in [member.links[draft.name(row)]]}
        for tle in nearest_tles(tles.get(member.catalog_number, []), member.orbit.epoch).values() if rows else ():
            borrow(draft, tle, reasons, member)


def _latest_fitted(draft: Draft) -> dict[int | None, CatalogObject]:
    """The objects with orbits of their own, by catalog number."""
    return {member.catalog_number: member for member in sorted(draft.objects.values(), key=lambda m: m.orbit.epoch)}


def _speaks_for(
    draft: Draft, match: Match, row: int, fitted: dict[int | None, CatalogObject], ends: dict[int, float]
) -> bool:
    """A numbered orbit of our own has refused the tracklet already, and knows better than an older TLE."""
    tle, tracklet = match.tle, draft.sightings.tracklets[row]
    own = fitted.get(tle.catalog_number)
    return not (
        (own and own.status == "numbered" and tle.epoch <= own.orbit.epoch)
        or tle.epoch < ends.get(tle.catalog_number, math.inf) < tracklet.start
        or (tracklet.name, tle.catalog_number) in draft.decisions.misnamed
    )


def borrow(draft: Draft, tle: Tle, reasons: dict[int, Reason], holder: CatalogObject | None) -> None:
    """Link rows to the object that has a TLE's orbit. Their residuals are from the TLE as it stands."""
    rows = draft.sightings.in_time_order(reasons)
    observations, starts = draft.sightings.observations(rows)
    times = observations["time"]
    states = tle_states_at([tle] * len(times), times, np.zeros(len(times)))
    if not np.isfinite(states).all():
        return
    residuals, weighed = linearise(observations, states)
    links = dict(holder.links) if holder else {}
    for row, start, end in zip(rows.tolist(), starts, starts[1:], strict=False):
        tracklet = draft.sightings.tracklets[row]
        links[tracklet.name] = Link(*reasons[row], residuals[start:end], np.zeros(end - start, bool), tracklet.start)
    covariance = np.zeros((FIRST_PUSH, FIRST_PUSH))
    covariance[:DRAG, :DRAG] = state_covariances(states[-1:], tle_sigmas([tle], to_mean(states[-1:]), times[-1:]))[0]
    covariance[[DRAG, LIGHT], [DRAG, LIGHT]] = TYPICAL_COEFFICIENTS**2
    drag, light = TYPICAL_COEFFICIENTS.tolist()
    orbit = Orbit(float(times[-1]), states[-1], drag, light, covariance=covariance)
    rms = float(np.sqrt(np.mean(weighed[..., RESIDUAL][np.isfinite(residuals)] ** 2)))
    if holder is None:
        draft.lend(CatalogObject(draft.new_number(), "candidate", orbit, rms, links, tle.catalog_number, borrowed=True))
    elif orbit.epoch < holder.orbit.epoch and len(links) > len(reasons):
        draft.lend(replace(holder, links=links))
    else:
        draft.lend(replace(holder, links=links, orbit=orbit, rms=rms))


def _promote(draft: Draft, numbers: Iterable[int], fitted: dict[int | None, CatalogObject]) -> set[int]:
    """Fit the tracklets of borrowers, together with those of any object of ours that has the same catalog number."""
    tles = by_number(draft.tles)
    hopefuls, times, targets = [], [], []
    for member in (draft.borrowers[number] for number in sorted(numbers)):
        own = fitted.get(member.catalog_number)
        rows = draft.rows_of(member.links | (own.links if own else {}))
        if len(rows) >= FEWEST_TRACKLETS and member.catalog_number in tles:
            attributables = draft.sightings.attributables(rows)
            (tle,) = nearest_tles(tles[member.catalog_number], member.orbit.epoch).values()
            states = meet([tle] * len(rows), attributables)[0]
            if np.isfinite(states).all():
                hopefuls.append((member, own))
                times.append(attributables["time"])
                targets.append(states)
    proposals = [
        Proposal(
            guess, member.links | (own.links if own else {}), {}, draft.sightings.times(draft.rows_of(member.links))[0]
        )
        for (member, own), guess in zip(hopefuls, guesses_through(times, targets, draft.executor), strict=True)
    ]
    promoted = set()
    for (member, own), proposal, solution in zip(hopefuls, proposals, solve(draft, proposals), strict=True):
        if solution and len(proposal.links) - len(solution.links) <= _LOST_SHARE * len(member.links):
            kept, lost = (own.number, [member.number]) if own else (member.number, [])
            promoted.add(draft.adopt(solution, kept, absorbing=lost))
    return promoted
