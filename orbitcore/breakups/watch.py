"""Screen tracklets for a common origin, and weigh what is found against every innocent cause."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from orbitcore.breakups.chance import best_mixture, innocent_causes, on_rings
from orbitcore.breakups.ejection import sighting_of, sources_of
from orbitcore.breakups.fragments import evidence_of
from orbitcore.breakups.gatherings import closeness, gatherings
from orbitcore.breakups.growth import Kicks
from orbitcore.breakups.parents import circular_stand_ins, is_stand_in, near_parents, stand_ins
from orbitcore.breakups.search import Case, by_parent, evenly, first_cells, origin_of, search, suspect_of
from orbitcore.catalog.draft import Draft
from orbitcore.catalog.events import Event, Origin, Suspect
from orbitcore.earth.constants import DAY
from orbitcore.kernels.arrays import Flags, Floats, Indices, Records
from orbitcore.thresholds import ALARM_ODDS, CLEAR_LEAD, FEWEST_FRAGMENTS

MOST_SUSPECTS = 5
_ANYWHERE = 12.0  # what a parent in no catalog costs in evidence: its stand-in was placed to suit the tracklets
_REACH, _LONGEST_SEARCH = 2 * DAY, 4 * DAY  # before the first tracklet, and in all
_MOST_TRACKLETS = 400


@dataclass(frozen=True, eq=False)
class Finding:
    origin: Origin
    parent: Suspect | None
    suspects: tuple[Suspect, ...]
    members: Indices  # rows
    fragments: int  # at least so many objects
    evidence: float  # the log of the odds against all innocent causes together

    @property
    def is_alarming(self) -> bool:
        return self.evidence > ALARM_ODDS and self.fragments >= FEWEST_FRAGMENTS


def _distinct(kicks: Kicks) -> Flags:
    """Leaves out each tracklet that may be of an earlier one's object, since a manoeuvre is no break-up."""
    kept, (i, j, _) = np.ones(len(kicks.values), bool), kicks.alike(kicks)
    for later, earlier in zip(i[j < i].tolist(), j[j < i].tolist(), strict=True):
        kept[later] &= not kept[earlier]
    return kept


def _weigh(case: Case, best: Records, causes: Floats, others: int) -> tuple[Indices, int, float]:
    """The tracklets that come from a cell, how many objects they are at least, and the evidence that these give."""
    cell, blur = best[None], 0.4 * best["scale"] * best["width"] + 0.05
    fits, source = case.ejections(cell, blur), sources_of(cell["time"], case.states(cell), blur, cell["scale"])
    evidence = np.full(len(case.attributables), -math.inf)
    evidence[sighting_of(fits)] = fits["evidence"]
    # Neighbours may share the orbit that the search has moved the parent to, as well as the one that it began with.
    causes = np.vstack([causes, on_rings(stand_ins(source["state"], source["time"]), case.attributables)[:, 0]])
    shares, mixed = best_mixture(np.vstack([causes, evidence]), others)
    fits = fits[(evidence + math.log(shares[-1]) - mixed > -math.log(2))[sighting_of(fits)]]
    distinct = _distinct(Kicks.of(source, fits))

    counted = np.ones(len(evidence), bool)
    counted[sighting_of(fits)[~distinct]] = False
    totals = []
    for own in (causes, np.vstack([causes, evidence])):
        shares, mixed = best_mixture(own[:, counted], others)
        totals.append(mixed.sum() + others * math.log(shares[0]))
    freedom = np.logaddexp(0.0, evidence - case.chances).sum() - best["evidence"]  # the cost of choosing the cell
    return sighting_of(fits), int(distinct.sum()), float(totals[1] - totals[0] - max(freedom, 0.0))


def examine(
    draft: Draft, rows: Indices, ring: Records, parents: Records, others: int, events: Sequence[Event] = ()
) -> Finding | None:
    """The likeliest origin of tracklets (rows in time order) near a ring, among so many `others` that are not.

    What the `events` explain is no evidence for another.
    """
    sample = rows[evenly(len(rows), _MOST_TRACKLETS)]
    attributables, others = draft.sightings.attributables(sample), others * len(sample) // len(rows)
    causes = np.vstack([innocent_causes(attributables, ring), *(evidence_of(event, attributables) for event in events)])
    shares, chances = best_mixture(causes, others)
    explained = shares[len(causes) - len(events) :].sum() * (len(sample) + others)
    if len(sample) - explained < max(FEWEST_FRAGMENTS, len(sample) / 4):
        return None

    middle = circular_stand_ins(attributables[evenly(len(sample), 32)])
    middle = middle[[np.argmax(closeness(middle, attributables).sum(axis=1))]]
    middle = middle[np.isfinite(middle["mean"][:, 0]) & (middle["epoch"] != ring["epoch"])]
    suspects = np.concatenate([near_parents(parents, attributables, 0.5), ring[is_stand_in(ring)], middle])
    case = Case.of(attributables, suspects, chances + math.log(2 + 2 * others / len(sample)))
    end = float(attributables["time"][-FEWEST_FRAGMENTS])
    start = max(float(attributables["time"][0]) - _REACH, end - _LONGEST_SEARCH)
    cells = search(case, first_cells(suspects, start, end), draft.executor)
    if not len(cells):
        return None
    ranked = by_parent(cells)
    unknown = is_stand_in(suspects)[ranked["parent"]]
    odds = ranked["evidence"] - _ANYWHERE * unknown
    first, *rest = np.argsort(-odds, kind="stable")
    members, fragments, evidence = _weigh(case, ranked[first], causes, others)
    listed = tuple(suspect_of(case, best) for best in ranked[~unknown][:MOST_SUSPECTS])
    is_clear = not unknown[first] and all(odds[first] - odds[n] > CLEAR_LEAD for n in rest)
    origin, evidence = origin_of(case, cells, ranked[first]), evidence - _ANYWHERE * unknown[first]
    return Finding(origin, listed[0] if is_clear else None, listed, sample[members], fragments, evidence)


def screen(
    draft: Draft, rows: Indices, fresh: Flags, parents_of: Callable[[], Records], events: Sequence[Event], crowd: int
) -> list[Finding]:
    """The break-ups that tracklets (rows in time order) show, beyond the known `events`; the surest first."""
    if len(rows) < max(crowd, FEWEST_FRAGMENTS) or not fresh.any():
        return []
    parents = parents_of()
    findings = (
        examine(draft, group, ring, parents, len(rows) - len(group), events)
        for group, ring in gatherings(draft, rows, fresh, parents, crowd)
    )
    alarming = [finding for finding in findings if finding and finding.is_alarming and finding.fragments >= crowd]
    return sorted(alarming, key=lambda finding: -finding.evidence)


def examine_again(
    draft: Draft, event: Event, rows: Indices, fresh: Flags, parents_of: Callable[[], Records]
) -> Finding | None:
    """Search afresh for the origin of those tracklets (rows in time order) near an event's cloud, if any is fresh."""
    ring = stand_ins(event.origin.state[None], np.array([event.origin.time]))
    near = closeness(ring, draft.sightings.attributables(rows))[0] > 0
    if np.count_nonzero(near) < FEWEST_FRAGMENTS or not fresh[near].any():
        return None
    return examine(draft, rows[near], ring, parents_of(), int(np.count_nonzero(~near)))
