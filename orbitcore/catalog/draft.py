"""The catalog while a batch works on it. All its changes go through here, so a tracklet has one owner at most."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orbitcore.catalog.objects import Catalog, CatalogObject, Changes, Link, Status
from orbitcore.catalog.owners import NOBODY, Owners
from orbitcore.catalog.sightings import Sightings
from orbitcore.estimation.impulse import Manoeuvre
from orbitcore.estimation.least_squares import Fit
from orbitcore.kernels.arrays import Flags, Floats, Indices
from orbitcore.observations.tracklets import Tracklet
from orbitcore.thresholds import FEWEST_TRACKLETS, LONGEST_ARC, NUMBERED_ABOVE


@dataclass(frozen=True, eq=False)
class Solution:
    """A proposal that fitted. Its links lack the tracklets that the fit threw out."""

    fit: Fit
    links: dict[str, Link]


class Draft:
    def __init__(self, catalog: Catalog, batch: list[Tracklet], sightings: Sightings, executor: Executor) -> None:
        self.sightings, self.executor = sightings, executor
        self.tles, self.decisions, self.events = catalog.tles, catalog.decisions, dict(catalog.events)
        self.objects = {number: member for number, member in catalog.objects.items() if not member.borrowed}
        self.owner = Owners(self.objects.values(), sightings)
        # Known objects that have only their TLE's orbit stand apart: nothing is fitted to them or compared with them.
        self.borrowers = {number: member for number, member in catalog.objects.items() if member.borrowed}
        self.recognised = {name: number for number, member in self.borrowers.items() for name in member.links}
        self.tracklets = catalog.tracklets | {tracklet.name: tracklet for tracklet in batch}
        self.changed: set[int] = set()
        self.robbed: set[int] = set()  # objects whose orbits still rest on a tracklet that they have lost
        self._catalog, self._next_number = catalog, catalog.next_number
        self._merged: dict[int, int] = {}
        self._shelved = Counter({number: member.shelved for number, member in catalog.objects.items()})
        self._before_a_burn: set[str] = set()
        for member in [member for member in self.objects.values() if member.manoeuvres]:
            self._before_a_burn.update(self._earlier_links(member))
            self._check_last_burn(member)

    def _earlier_links(self, member: CatalogObject) -> list[str]:
        """Those from before its last manoeuvre."""
        if not member.manoeuvres:
            return []
        return [name for name in member.links if self.tracklets[name].end < member.manoeuvres[-1].time]

    def _check_last_burn(self, member: CatalogObject) -> None:
        """One that has lost the tracklets that showed it is forgotten, with what is left of them."""
        earlier = self._earlier_links(member)
        if member.manoeuvres and len(member.links) - len(earlier) < FEWEST_TRACKLETS:
            self.dissolve(member.number)
            if len(earlier) >= FEWEST_TRACKLETS:
                links = {name: member.links[name] for name in earlier}
                self._put(replace(member, links=links, manoeuvres=member.manoeuvres[:-1]))
                self.robbed.add(member.number)
                self._check_last_burn(self.objects[member.number])

    def rows_between(self, start: float, end: float) -> Indices:
        rows, starts = self._in_time_order
        return rows[(start <= starts) & (starts <= end)]

    @cached_property
    def _in_time_order(self) -> tuple[Indices, Floats]:
        rows = self.sightings.in_time_order(self.sightings.rows(self.tracklets.values()))
        return rows, self.sightings.first_times(rows)

    def rows_of(self, links: dict[str, Link], since: float = math.inf) -> Indices:
        """The rows of an object's tracklets in its last LONGEST_ARC, and any others since a time, in time order.

        None is from before a manoeuvre.
        """
        tracklets = [self.tracklets[name] for name in links if name not in self._before_a_burn]
        start = min(max((tracklet.start for tracklet in tracklets), default=0.0) - LONGEST_ARC, since)
        return self.sightings.in_time_order(self.sightings.rows(t for t in tracklets if t.end >= start))

    def name(self, row: int) -> str:
        return self.sightings.tracklets[row].name

    def holder(self, row: int) -> CatalogObject | None:
        return self.objects.get(self.owner.get(self.name(row), NOBODY))

    def is_free(self, row: int) -> bool:
        """Whether a tracklet is still on offer: a candidate has no hold on it."""
        holder = self.holder(row)
        return holder is None or holder.status == "candidate"

    def free_among(self, rows: Indices) -> Indices:
        return rows[~self.held_by(rows, self.having("reliable", "numbered"))]

    def having(self, *statuses: Status) -> set[int]:
        return {number for number, member in self.objects.items() if member.status in statuses}

    def held_by(self, rows: Indices, numbers: Iterable[int]) -> Flags:
        """Whether each tracklet is in one of these objects."""
        chosen = np.zeros(self._next_number, bool)
        chosen[[*numbers]] = True
        return chosen[self.owner.of_rows(rows)]

    def is_recognised(self, row: int) -> bool:
        return self.name(row) in self.recognised

    def cloud_tracklets(self) -> set[str]:
        """The names of those that come from a break-up, unless an analyst has dismissed it."""
        return set[str]().union(*(event.tracklets for event in self.events.values() if event.status != "dismissed"))

    def catalog_number_of(self, row: int) -> int | None:
        """Of the known object that a tracklet was recognised as, while that has no orbit of its own."""
        return self.borrowers[self.recognised[self.name(row)]].catalog_number if self.is_recognised(row) else None

    def new_number(self) -> int:
        self._next_number += 1
        return self._next_number - 1

    def adopt(
        self,
        solution: Solution,
        number: int | None = None,
        absorbing: Sequence[int] = (),
        burns: Sequence[Manoeuvre] = (),
    ) -> int:
        """Make a solution an object's, or a new candidate. Other objects lose the tracklets that it holds."""
        number = number or self.new_number()
        forebears = [member for n in (number, *absorbing) if (member := self.objects.get(n) or self.borrowers.get(n))]
        catalog_number = next((m.catalog_number for m in forebears if m.catalog_number is not None), None)
        for lost in absorbing:
            self._merge(lost, number)
        self.dissolve(number)
        for loser in sorted({self.owner[name] for name in solution.links if name in self.owner}):
            self._rob(self.objects[loser], solution, number)
        for loser in sorted({self.recognised[name] for name in solution.links if name in self.recognised}):
            self._rob_borrower(self.borrowers[loser], solution, number, catalog_number)
        size = len(solution.links) + self._shelved[number]
        status = status_of(size, any(member.status != "candidate" for member in forebears))
        member = CatalogObject(number, status, solution.fit.orbit, solution.fit.rms, solution.links, catalog_number)
        manoeuvres = tuple(sorted([*burns, *(burn for each in forebears for burn in each.manoeuvres)]))
        latest = max(forebears, key=lambda each: each.orbit.epoch, default=member)
        if latest.orbit.epoch >= member.orbit.epoch:  # a refit is no new sight of it
            member = replace(member, custody=latest.custody, reentry=latest.reentry)
        confirmed = any(each.confirmed for each in forebears)
        self._put(replace(member, confirmed=confirmed, manoeuvres=manoeuvres, shelved=self._shelved[number]))
        return number

    def lend(self, borrower: CatalogObject) -> None:
        """Add or replace an object that has its TLE's orbit. Its tracklets are in no other."""
        self.dissolve(borrower.number)
        self.borrowers[borrower.number] = replace(borrower, shelved=self._shelved[borrower.number])
        self.recognised.update(dict.fromkeys(borrower.links, borrower.number))

    def publish(self, number: int) -> None:
        self._put(replace(self.objects[number], status=status_of(self.objects[number].size, True)))

    def rename(self, number: int, catalog_number: int | None) -> None:
        if catalog_number != self.objects[number].catalog_number:
            self._put(replace(self.objects[number], catalog_number=catalog_number))

    def mark(self, member: CatalogObject) -> None:
        """Replace an object whose orbit and links are as they were, so that no stage need look at it again."""
        self.objects[member.number] = member

    def _put(self, member: CatalogObject) -> None:
        self.objects[member.number] = member
        self.owner.add(member)
        self._before_a_burn.update(self._earlier_links(member))
        self.changed.add(member.number)

    def dissolve(self, number: int) -> None:
        """Remove an object, which frees its tracklets."""
        if member := self.objects.pop(number, None):
            self.owner.remove(member)
            self._before_a_burn.difference_update(member.links if member.manoeuvres else ())
        for name in self.borrowers.pop(number).links if number in self.borrowers else ():
            del self.recognised[name]
        self.changed.discard(number)
        self.robbed.discard(number)

    def successor(self, number: int) -> int | None:
        """The number that an object has now; None if it was dissolved."""
        number = self._merged.get(number, number)
        return number if number in self.objects or number in self.borrowers else None

    def _merge(self, lost: int, kept: int) -> None:
        self.dissolve(lost)
        self._shelved[kept] += self._shelved.pop(lost, 0)
        self._merged = {old: kept if new == lost else new for old, new in self._merged.items()} | {lost: kept}

    def _rob(self, loser: CatalogObject, solution: Solution, winner: int) -> None:
        links = {name: link for name, link in loser.links.items() if name not in solution.links}
        if len(links) < FEWEST_TRACKLETS and 2 * len(links) < len(loser.links):
            self._merge(loser.number, winner)
            return
        self.dissolve(loser.number)
        if len(links) >= FEWEST_TRACKLETS:
            status = status_of(len(links) + loser.shelved, loser.status != "candidate")
            self._put(replace(loser, links=links, status=status))
            self.robbed.add(loser.number)
            self._check_last_burn(self.objects[loser.number])

    def _rob_borrower(self, loser: CatalogObject, solution: Solution, winner: int, catalog_number: int | None) -> None:
        if links := {name: link for name, link in loser.links.items() if name not in solution.links}:
            self.lend(replace(loser, links=links))
        elif catalog_number == loser.catalog_number:
            self._merge(loser.number, winner)
        else:
            self.dissolve(loser.number)

    def changes(self) -> Changes:
        before, after = self._catalog.objects, self.objects | self.borrowers
        merged = {lost: kept for lost, kept in self._merged.items() if lost in before and kept in after}
        updated = {number: after[number] for number in sorted(after) if after[number] is not before.get(number)}
        events = {n: event for n, event in self.events.items() if event is not self._catalog.events.get(n)}
        return Changes(updated, merged, before.keys() - after.keys() - merged.keys(), self._next_number, events)


def status_of(tracklets: int, published: bool) -> Status:
    return "candidate" if not published else "numbered" if tracklets > NUMBERED_ABOVE else "reliable"
