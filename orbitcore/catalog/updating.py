"""A numbered object takes new tracklets through the filter, at their cost alone. Least squares does all the rest."""

import math
from collections.abc import Sequence
from dataclasses import replace

from orbitcore.catalog.draft import Draft, Solution
from orbitcore.catalog.objects import CatalogObject
from orbitcore.catalog.proposals import Proposal, allowed_part, is_sound, solution_of, solve
from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.constants import DAY, HOUR
from orbitcore.estimation.filter_model import ProcessNoise
from orbitcore.estimation.filtering import update_orbits
from orbitcore.estimation.impulse import shaken
from orbitcore.estimation.least_squares import Arc, Fit
from orbitcore.estimation.linear_update import update_linearly
from orbitcore.thresholds import NUMBERED_ABOVE

_CALM = ProcessNoise(light=0.05)  # tumbling averages out much of the change in the lit area
_STORM = replace(_CALM, drag=5.0, memory_s=12 * HOUR)  # a great one makes the air several times as dense
_PUSH_OF_DRAG = 3e-12  # km/s²: larger pushes are mostly of drag
_STORM_PUSHES = 60.0  # times the usual ones, which are 8% of drag
_STORM_IN_THE_ARC = 5.0  # times the pushes that an object had
_LATE = DAY  # the filter reaches back without noise, which serves for this long
_REMEMBERED = 60.0  # measurements, over which an object's RMS is kept

Update = tuple[CatalogObject, Proposal]


def feels_storms(member: CatalogObject) -> bool:
    return member.status != "candidate" and member.orbit.push_sigma > _PUSH_OF_DRAG


def in_a_storm(orbit: Orbit) -> Orbit:
    """Its pushes stand for far more drag. That acts mostly by day, so it changes the orbit's shape as well."""
    push = _STORM_PUSHES * orbit.push_sigma
    return replace(shaken(orbit, push * DAY / 2), push_sigma=push)


def improve(draft: Draft, wanted: Sequence[Update], is_storm: bool) -> list[Solution | None]:
    """Each object's orbit with what its proposal adds."""
    allowed = {
        n: (member, own) for n, (member, p) in enumerate(wanted) if (own := allowed_part(draft, p)) and own.added
    }
    later = {
        n: (member, proposal)
        for n, (member, proposal) in allowed.items()
        if member.status == "numbered" or is_storm
        if all(draft.sightings.tracklets[row].start > member.orbit.epoch - _LATE for row in proposal.added)
    }
    calm = {} if is_storm else _filtered(draft, later, _CALM)
    solutions = calm | _filtered(
        draft, {n: u for n, u in later.items() if n not in calm and feels_storms(u[0])}, _STORM
    )
    # Only a fit of the whole arc can tell that the fault is in an old link, or that the pushes have another size.
    whole = [n for n in allowed if n not in solutions or (n in calm and _doubles(*allowed[n]))]
    proposals = [replace(allowed[n][1], guess=calm[n].fit.orbit) if n in calm else allowed[n][1] for n in whole]
    for n, solution in zip(whole, solve(draft, proposals), strict=True):
        pushes = _STORM_IN_THE_ARC * allowed[n][0].orbit.push_sigma if feels_storms(allowed[n][0]) else math.inf
        if solution and (n not in calm or solution.fit.orbit.push_sigma < pushes):
            solutions[n] = solution
    return [solutions.get(n) for n in range(len(wanted))]


def _doubles(member: CatalogObject, proposal: Proposal) -> bool:
    """An object is fitted anew each time that its tracklets have doubled since it was numbered, which costs little."""
    before, after = (size // (NUMBERED_ABOVE + 1) for size in (member.size, member.size + len(proposal.added)))
    return after.bit_length() > before.bit_length()


def _filtered(draft: Draft, updates: dict[int, Update], noise: ProcessNoise) -> dict[int, Solution]:
    """Those whose every new tracklet the filter explains."""
    rows = [draft.sightings.in_time_order(proposal.added) for _, proposal in updates.values()]
    arcs = [Arc(*draft.sightings.observations(own), u[0].orbit) for own, u in zip(rows, updates.values(), strict=True)]
    quick, solutions = update_linearly(arcs, noise, draft.executor), {}
    rest = [arc for arc, fit in zip(arcs, quick, strict=True) if fit is None]
    iterated = iter(update_orbits(rest, noise, executor=draft.executor))
    for n, own, arc, fit in zip(updates, rows, arcs, (fit or next(iterated) for fit in quick), strict=True):
        if isinstance(fit, Fit) and not fit.outliers.any() and is_sound(fit, fewest=1):
            member, proposal = updates[n]
            running = replace(fit, chi2=member.rms**2 * _REMEMBERED + fit.chi2, freedom=_REMEMBERED + fit.freedom)
            solutions[n] = solution_of(draft, proposal, own, arc, running)
    return solutions
