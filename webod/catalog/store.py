"""A team's catalog, from the database to the pipeline and back."""

import math
from collections import defaultdict

import numpy as np
from django.db import transaction
from django.db.models import F, OuterRef, Subquery

from orbitcore.catalog import objects as core
from orbitcore.dynamics.elements import elements_of, orbit_class
from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.time import to_datetimes
from orbitcore.observations.tracklets import Tracklet
from webod.catalog.models import CatalogObject, Link, OrbitSolution
from webod.common.database import chunks
from webod.jobs.models import Job
from webod.teams.models import Team


class CatalogChangedError(Exception):
    """Someone else changed the catalog after it was loaded."""


def load_objects(team: Team) -> dict[int, core.CatalogObject]:
    """The current objects by number, each with its links in time order."""
    while True:
        # Two queries without a lock: they belong together only if no batch was committed between them.
        revision = _revision(team)
        rows = list(team.catalogobjects.current().select_related("solution").order_by("number"))
        links: dict[int, dict[str, core.Link]] = defaultdict(dict)
        for link in team.links.order_by("tracklet__start", "pk"):
            links[link.object_id][str(link.pk)] = link.to_core()
        if revision == _revision(team):
            return {
                row.number: core.CatalogObject(row.number, row.status, row.solution.to_core(), row.rms, links[row.pk])
                for row in rows
            }


def _revision(team: Team) -> int:
    return Team.objects.values_list("catalog_revision", flat=True).get(pk=team.pk)


class StoredCatalog:
    """The catalog in memory, kept in step with the database.

    Nothing is locked while the pipeline works. The team's revision tells at the end whether its result still holds.
    """

    def __init__(self, team: Team) -> None:
        self.team = team
        self._load()

    def _load(self) -> None:
        self.team.refresh_from_db()
        self._revision = self.team.catalog_revision
        tracklets = {tracklet.name: tracklet for tracklet in self.team.tracklets.filter(processed=True).to_core()}
        self.catalog = core.Catalog(load_objects(self.team), tracklets, self.team.next_object_number)

    def refresh(self) -> None:
        while self._revision != _revision(self.team):
            self._load()

    @transaction.atomic
    def commit(self, batch: list[Tracklet], changes: core.Changes, job: Job) -> None:
        """Store a batch's changes, and take them in. Raises CatalogChangedError, with nothing stored."""
        unchanged = Team.objects.filter(pk=self.team.pk, catalog_revision=self._revision)
        if not unchanged.update(catalog_revision=F("catalog_revision") + 1, next_object_number=changes.next_number):
            raise CatalogChangedError
        before = dict(self.catalog.objects)
        self.catalog.apply(batch, changes)
        self._revision += 1

        for chunk in chunks(int(tracklet.name) for tracklet in batch):
            self.team.tracklets.filter(pk__in=chunk).update(processed=True)
        keys = self._write_objects(list(changes.updated.values()))
        self._write_solutions(before, changes, keys, job)
        self._write_links(before, changes, keys)
        self._retire(changes)

    def _write_objects(self, objects: list[core.CatalogObject]) -> dict[int, int]:
        """Returns the rows' keys by number."""
        if not objects:
            return {}
        starts = [[self.catalog.tracklets[name].start for name in item.links] for item in objects]
        firsts, lasts = (to_datetimes([pick(times) for times in starts]) for pick in (min, max))
        rows = CatalogObject.objects.bulk_create(
            [
                CatalogObject(
                    team=self.team,
                    number=item.number,
                    status=item.status,
                    rms=item.rms,
                    tracklet_count=len(item.links),
                    first_seen=first,
                    last_seen=last,
                )
                for item, first, last in zip(objects, firsts, lasts, strict=True)
            ],
            update_conflicts=True,
            unique_fields=["team", "number"],
            update_fields=["status", "rms", "tracklet_count", "first_seen", "last_seen"],
        )
        return {row.number: row.pk for row in rows}

    def _write_solutions(
        self, before: dict[int, core.CatalogObject], changes: core.Changes, keys: dict[int, int], job: Job
    ) -> None:
        refitted = {
            keys[number]: item.orbit
            for number, item in changes.updated.items()
            if number not in before or item.orbit is not before[number].orbit
        }
        OrbitSolution.objects.bulk_create(_solution(orbit, key, job) for key, orbit in refitted.items())
        latest = OrbitSolution.objects.filter(object=OuterRef("pk")).order_by("-pk").values("pk")[:1]
        for chunk in chunks(refitted):
            CatalogObject.objects.filter(pk__in=chunk).update(solution=Subquery(latest))

    def _write_links(self, before: dict[int, core.CatalogObject], changes: core.Changes, keys: dict[int, int]) -> None:
        touched = {*changes.updated, *changes.merged, *changes.dissolved}
        old, new = (
            {
                name: (number, link)
                for number in touched & objects.keys()
                for name, link in objects[number].links.items()
            }
            for objects in (before, changes.updated)
        )
        # Links are equal only if they are the same Python object, which is how the pipeline marks the unchanged.
        for chunk in chunks(int(name) for name in old if old[name] != new.get(name)):
            Link.objects.filter(pk__in=chunk).delete()
        Link.objects.bulk_create(
            Link(
                team_id=self.team.pk,
                tracklet_id=int(name),
                object_id=keys[number],
                method=link.method,
                chi2=link.chi2,
                residuals=link.residuals,
                rejected=link.rejected,
            )
            for name, (number, link) in new.items()
            if old.get(name) != (number, link)
        )

    def _retire(self, changes: core.Changes) -> None:
        objects = self.team.catalogobjects
        for chunk in chunks(changes.dissolved):
            objects.filter(number__in=chunk).update(status="dissolved", tracklet_count=0)
        for lost, kept in changes.merged.items():
            while kept in changes.merged:
                kept = changes.merged[kept]
            survivor = objects.filter(number=kept).first()  # none if it was made and dissolved in this batch
            status = "merged" if survivor else "dissolved"
            objects.filter(number=lost).update(status=status, merged_into=survivor, tracklet_count=0)


def _solution(orbit: Orbit, object_key: int, job: Job) -> OrbitSolution:
    elements = elements_of(orbit.state)
    return OrbitSolution(
        team_id=job.team_id,
        object_id=object_key,
        job_id=job.pk,
        epoch=orbit.epoch,
        parameters=np.concatenate([orbit.state, [orbit.drag_m2_kg, orbit.light_m2_kg], orbit.pushes]),
        covariance=orbit.covariance,
        push_sigma=orbit.push_sigma,
        orbit_class=orbit_class(orbit.state),
        perigee_km=elements.perigee_height,
        apogee_km=elements.apogee_height,
        eccentricity=elements.eccentricity,
        inclination_deg=math.degrees(elements.inclination),
        node_deg=math.degrees(elements.node),
        period_min=elements.period / 60,
    )
