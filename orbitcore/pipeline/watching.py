"""The break-up stages of a batch: raise events, link their fragments, and keep them up to date."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from orbitcore.breakups.families import find_families
from orbitcore.breakups.fragments import blur_of, link_fragments, members_among
from orbitcore.breakups.parents import has_own_orbit, possible_parents
from orbitcore.breakups.upkeep import (
    free_from_parent,
    is_same,
    is_traced,
    with_fragments,
    with_parent_followed,
    with_tracklets,
)
from orbitcore.breakups.watch import Finding, examine_again, screen
from orbitcore.catalog.draft import Draft
from orbitcore.catalog.events import Event, Origin, Suspect
from orbitcore.catalog.known import Forecast
from orbitcore.catalog.owners import NOBODY
from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.constants import DAY
from orbitcore.kernels.arrays import Flags, Indices, Records
from orbitcore.pipeline.progress import Progress, Report
from orbitcore.thresholds import CLOUD_LIFE, CREDIBLE_ODDS, DENSE_CLOUD, FEWEST_FRAGMENTS

_WATCHED = 3 * DAY  # leftovers this near to the batch are screened
_TRACED_BACK = 5 * DAY  # new orbits, from when they were first seen
_PAIRABLE = 100  # of a cloud's leftovers
_SWEEPS = 3


class Watch:
    def __init__(
        self, draft: Draft, fresh: Indices, recent: Indices, known: Forecast, settled: set[int], report: Report
    ) -> None:
        self.draft, self.fresh, self.recent, self.known, self.settled = draft, fresh, recent, known, settled
        self.start, self.end = draft.sightings.times(fresh)[[0, -1]].tolist()
        self.published = {number for number, member in draft.objects.items() if member.status != "candidate"}
        self._report = report
        self._refused: set[frozenset[int]] = set()
        self._seen: dict[int, dict[int, Orbit]] = {}

    def before_pairing(self, follow_up: Callable[[set[int]], None]) -> None:
        """Work on the known clouds, and look for a new one that is dense."""
        for number in self._live():
            self._sharpen(number)
            self._link(number, follow_up)
        for finding in self._screen(self._leftovers(), DENSE_CLOUD):
            self._link(self._raise(finding.origin, finding.members, finding.parent, finding.suspects), follow_up)

    def after_pairing(self, follow_up: Callable[[set[int]], None]) -> None:
        """Look among what is still unlinked and the new orbits."""
        for number in self._live():
            self._update(number)
        for finding in self._screen(self._leftovers_and_new_objects(), 1):
            self._link(self._raise(finding.origin, finding.members, finding.parent, finding.suspects), follow_up)
        for number in self._raise_from_orbits():
            self._link(number, follow_up)

    def conclude(self) -> None:
        """Follow the merges and dissolutions of this batch, and those that analysts made before it."""
        draft = self.draft
        for number in sorted(draft.events):
            if number in self._live() or not draft.events[number].fragments.keys() <= draft.objects.keys():
                self._update(number)
            free_from_parent(draft, draft.events[number])
            draft.events[number] = with_parent_followed(draft, draft.events[number])

    def in_clouds(self, rows: Indices) -> Flags:
        names = self.draft.cloud_tracklets()
        return np.fromiter(map(names.__contains__, self.draft.sightings.names(rows)), bool, len(rows))

    def is_crowded(self) -> bool:
        """Whether clouds have so many free tracklets that only their origins can sort them: all pair with all."""
        if not self.draft.events:
            return False
        return len(self.draft.free_among(self.recent[self.in_clouds(self.recent)])) > _PAIRABLE

    def pairable(self, rows: Indices) -> Indices:
        return rows[~self.in_clouds(rows)] if self.is_crowded() else rows

    def _live(self) -> list[int]:
        return [
            number
            for number, event in sorted(self.draft.events.items())
            if event.status != "dismissed" and self.start - CLOUD_LIFE < event.origin.time < self.end
        ]

    def _parents(self) -> Records:
        return possible_parents((self.draft.objects | self.draft.borrowers).values(), self.known)

    def _between(self, start: float, end: float) -> Indices:
        times = self.draft.sightings.times(self.recent)
        return self.recent[(start < times) & (times < end)]

    def _leftovers(self) -> Indices:
        return self.draft.free_among(self._between(self.start - _WATCHED, self.end + _WATCHED))

    def _leftovers_and_new_objects(self) -> Indices:
        """A new object is there as its first tracklet."""
        draft, rows = self.draft, self._between(self.start - _WATCHED, self.end + _WATCHED)
        firsts = {
            number: member.first_seen
            for number, member in draft.objects.items()
            if number not in self.settled and member.catalog_number is None
        }
        owners = draft.owner.of_rows(rows)
        kept, new = owners == NOBODY, np.flatnonzero(np.isin(owners, [*firsts]))
        kept[new] = draft.sightings.first_times(rows[new]) == [firsts[number] for number in owners[new].tolist()]
        return rows[kept]

    def _screen(self, rows: Indices, crowd: int) -> list[Finding]:
        """What an event holds already, even a dismissed one, is no evidence for another."""
        draft = self.draft
        taken = set[str]().union(draft.recognised, *(event.tracklets for event in draft.events.values()))
        rows = rows[np.array([draft.name(row) not in taken for row in rows.tolist()], bool)]
        self._report(Progress("watch", f"{len(rows):,} leftover tracklets for a common origin"))
        events = [draft.events[number] for number in self._live()]
        return screen(draft, rows, np.isin(rows, self.fresh), self._parents, events, crowd)

    def _is_again(self, old: Event, new: Event) -> bool:
        """Whether they are one break-up: by their origins, or because one explains the other's tracklets."""
        if is_same(old.origin, new.origin) or 3 * len(old.tracklets & new.tracklets) > len(new.tracklets):
            return True
        rows = self.recent[[self.draft.name(row) in old.tracklets for row in self.recent.tolist()]]
        return not is_traced(old) and 2 * len(members_among(self.draft, new, rows)) > len(rows)

    def _raise(self, origin: Origin, rows: Indices, parent: Suspect | None, suspects: tuple[Suspect, ...]) -> int:
        """Add an event, or add to the one that it is. Returns its number."""
        events, names = self.draft.events, frozenset(map(self.draft.name, rows.tolist()))
        event = Event(max(events, default=0) + 1, "suspected", origin, parent, suspects, names, {})
        if old := next((old for _, old in sorted(events.items()) if self._is_again(old, event)), None):
            if old.status != "dismissed" and blur_of(origin) < blur_of(old.origin):
                old = replace(old, origin=origin, parent=parent, suspects=suspects)
            event = replace(old, tracklets=old.tracklets | names)
        events[event.number] = event
        return event.number

    def _raise_from_orbits(self) -> list[int]:
        draft = self.draft
        fragments = set[int]().union(*(event.fragments for event in draft.events.values()))
        firsts = {
            number: member.first_seen
            for number, member in sorted(draft.objects.items())
            if has_own_orbit(member) and member.catalog_number is None and number not in fragments
        }
        new = [draft.objects[number] for number, first in firsts.items() if first > self.start - _TRACED_BACK]
        if all(member.number in self.published for member in new):
            return []
        between = min(firsts[member.number] for member in new) - _TRACED_BACK, self.end
        numbers = []
        for trace in find_families([member.orbit for member in new], between, draft.executor):
            # What was seen before the origin did not come from it.
            rows = [draft.rows_of(new[n].links) for n in trace.members if firsts[new[n].number] > trace.origin.time]
            if len(rows) >= FEWEST_FRAGMENTS:
                numbers.append(self._raise(trace.origin, np.concatenate(rows), None, ()))
                self._update(numbers[-1])
        return numbers

    def _sharpen(self, number: int) -> None:
        """Until its fragments have orbits, an event's origin is searched for again whenever tracklets come."""
        draft, event = self.draft, self.draft.events[number]
        if is_traced(event):
            return
        rows = self._between(event.origin.time - _WATCHED, math.inf)
        rows = rows[np.isin(rows, draft.free_among(rows)) | self.in_clouds(rows)]
        finding = examine_again(draft, event, rows, np.isin(rows, self.fresh), self._parents)
        if finding is None or finding.evidence < CREDIBLE_ODDS or blur_of(finding.origin) > 3 * blur_of(event.origin):
            return
        moved = replace(event, origin=finding.origin, parent=finding.parent, suspects=finding.suspects)
        before = {row for row in rows.tolist() if draft.name(row) in event.tracklets}
        after = {*finding.members.tolist(), *members_among(draft, moved, rows).tolist()}
        if 2 * len(before & after) >= len(before):
            lost, found = ({draft.name(row) for row in own} for own in (before - after, after))
            draft.events[number] = replace(moved, tracklets=event.tracklets - lost | found)

    def _link(self, number: int, follow_up: Callable[[set[int]], None]) -> None:
        """Each sweep's orbits sharpen the origin and thin the crowd, which lets the next find more."""
        draft, event = self.draft, self.draft.events[number]
        if event.status == "dismissed":
            return
        rows = draft.free_among(self._between(event.origin.time, math.inf))
        members = members_among(draft, event, rows)
        if names := {draft.name(row) for row in members.tolist()} - event.tracklets:
            draft.events[number] = replace(event, tracklets=event.tracklets | names)
        for _ in range(_SWEEPS if np.isin(members, self.fresh).any() else 0):
            rows = draft.free_among(rows)
            self._report(Progress("watch", f"{len(rows):,} leftover tracklets against the origin of break-up {number}"))
            born = link_fragments(draft, draft.events[number], rows, self._refused)
            follow_up(born)
            self._update(number)
            if len(draft.free_among(rows)) == len(rows):
                return

    def _update(self, number: int) -> None:
        event = self.draft.events[number]
        self.draft.events[number] = with_tracklets(self.draft, with_fragments(self.draft, event, self._news(number)))

    def _news(self, number: int) -> set[int]:
        """The objects whose orbits an event has not seen yet. A numbered one rests on later days, and adds nothing."""
        seen = self._seen.setdefault(number, {})
        news = {n for n in self.draft.changed - self.settled if seen.get(n) is not self.draft.objects[n].orbit}
        seen.update((n, self.draft.objects[n].orbit) for n in news)
        return news
