"""A team's catalog, from the database to the pipeline and back."""

import time
from collections.abc import Iterable
from dataclasses import replace

from django.db import transaction
from django.db.models import QuerySet

from orbitcore.catalog import objects as core
from orbitcore.catalog.shelf import Reach
from orbitcore.earth.time import to_datetimes
from orbitcore.observations.tracklets import Tracklet
from webod.breakups.store import load_events, write_events
from webod.catalog.loading import (
    at_one_revision,
    links_always_needed,
    load_orbits,
    load_tracklets,
    revision_of,
    with_links,
)
from webod.catalog.models import Link
from webod.catalog.writing import CatalogChangedError, claim_revision, write_changes
from webod.common.database import chunks
from webod.jobs.models import Job
from webod.known.models import load_tles
from webod.review.models import load_decisions
from webod.teams.models import Team

_MARGIN_S = 2.0  # a row's time is rounded, and knows no leap second


class StoredCatalog:
    """Every orbit, and as much of the history as the batches have needed, kept in step with the database.

    Nothing is locked while the pipeline works. The team's revision tells at the end whether its result still holds.
    """

    def __init__(self, team: Team) -> None:
        self.team, self.catalog, self._revision = team, core.Catalog(), -1
        self.tracklets_seen = 0  # by the pipeline, loaded or not
        self._reach: Reach | None = None
        self.made = time.monotonic()
        self.refresh()

    def is_current(self) -> bool:
        return self._revision == revision_of(self.team)

    def refresh(self) -> bool:
        """Load what others have changed, and say whether they have."""
        if self.is_current():
            return False
        self._revision, (self.catalog, self.tracklets_seen) = at_one_revision(self.team, self._load)
        self._reach = None
        return True

    def _load(self) -> tuple[core.Catalog, int]:
        """Observations never change, so a tracklet in memory serves on unless its station was corrected."""
        team = self.team
        team.refresh_from_db()
        decisions, stations = load_decisions(team), {station.to_core() for station in team.stations.all()}
        objects = with_links(load_orbits(team.catalogobjects.current()), links_always_needed(team, decisions))
        held = {name: each for name, each in self.catalog.tracklets.items() if each.station in stations}
        tracklets = self._tracklets((name for member in objects.values() for name in member.links), held)
        catalog = core.Catalog(
            objects, tracklets, team.next_object_number, load_tles(team), decisions, load_events(team)
        )
        return catalog, team.tracklets.count() - team.tracklets.filter(processed=False).count()

    def _tracklets(self, names: Iterable[str], held: dict[str, Tracklet]) -> dict[str, Tracklet]:
        wanted = set(names)
        loaded = load_tracklets(self.team, sorted(map(int, wanted - held.keys())))
        return {name: held[name] for name in wanted & held.keys()} | loaded

    def reach_for(self, batch: list[Tracklet]) -> None:
        """Load what a batch needs. Raises CatalogChangedError."""
        wanted, had = Reach.of(batch), self._reach
        is_onward = had is not None and had.linked_from <= wanted.linked_from <= had.until
        missing = Reach(had.until, had.until, wanted.until) if had and is_onward else wanted
        leftovers = self._between(missing.leftovers_from, missing.until).filter(processed=True, link=None)
        linked = Link.objects.filter(pk__in=self._between(missing.linked_from, missing.until))
        self._take_in([linked], map(str, leftovers.values_list("pk", flat=True)))
        if not self.is_current():
            raise CatalogChangedError
        self._reach = wanted

    def _between(self, start: float, end: float) -> QuerySet:
        return self.team.tracklets.filter(start__range=to_datetimes([start - _MARGIN_S, end + _MARGIN_S]))

    def _take_in(self, links: list[QuerySet], leftovers: Iterable[str] = ()) -> None:
        catalog = self.catalog
        objects = with_links(catalog.objects, links)
        grown = (member for number, member in objects.items() if member is not catalog.objects[number])
        names = [*leftovers, *(name for member in grown for name in member.links)]
        tracklets = catalog.tracklets | self._tracklets(names, catalog.tracklets)
        self.catalog = replace(catalog, objects=objects, tracklets=tracklets)

    @transaction.atomic
    def commit(self, batch: list[Tracklet], changes: core.Changes, job: Job) -> None:
        """Store a batch's changes, and take them in. Raises CatalogChangedError, with nothing stored."""
        claim_revision(self.team, self._revision, changes)
        before = dict(self.catalog.objects)
        self.catalog.apply(batch, changes)
        self._revision += 1
        for chunk in chunks(int(tracklet.name) for tracklet in batch):
            self.tracklets_seen += self.team.tracklets.filter(pk__in=chunk, processed=False).update(processed=True)
        write_changes(self.team, before, changes, job)
        write_events(self.team, changes.events, job)
        self._refill(before, changes)

    def _refill(self, before: dict[int, core.CatalogObject], changes: core.Changes) -> None:
        """An object that has lost a link needs one from the shelf instead; a dissolved one leaves leftovers there."""
        heirs = {number: changes.updated.get(changes.merged.get(number, number)) for number in before}
        short = {
            heir.number
            for number, heir in heirs.items()
            if heir and heir.shelved and not before[number].links.keys() <= heir.links.keys()
        }
        if short:
            self._take_in([Link.objects.filter(object__in=self.team.catalogobjects.filter(number__in=short))])
        if any(before[number].shelved for number in changes.dissolved):
            self._reach = None
