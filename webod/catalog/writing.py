"""The pipeline's or an analyst's changes, into the database."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from django.db.models import F, OuterRef, Subquery
from django.db.models.functions import Coalesce

from orbitcore.catalog import objects as core
from orbitcore.catalog.shelf import TAIL
from orbitcore.dynamics.elements import elements_of, orbit_classes
from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.time import to_datetimes
from webod.activity.history import record_each
from webod.activity.live import announce
from webod.activity.merges import follow_merges
from webod.catalog.models import CatalogObject, Link, OrbitSolution
from webod.catalog.narration import narrate
from webod.common.bulk import insert
from webod.common.database import chunks
from webod.jobs.models import Job
from webod.teams.models import Team, User

Objects = dict[int, core.CatalogObject]


class CatalogChangedError(Exception):
    """Someone else changed the catalog after it was loaded."""


def count_change(team: Team) -> None:
    """Call in the transaction of any other change to what the pipeline reads, so that a running batch is redone."""
    Team.objects.filter(pk=team.pk).update(catalog_revision=F("catalog_revision") + 1)


def claim_revision(team: Team, revision: int, changes: core.Changes) -> None:
    """The first step of a transaction that stores changes to the catalog as it was at a revision."""
    unchanged = Team.objects.filter(pk=team.pk, catalog_revision=revision)
    if not unchanged.update(catalog_revision=revision + 1, next_object_number=changes.next_number):
        raise CatalogChangedError


def write_changes(
    team: Team, before: Objects, changes: core.Changes, job: Job | None, user: User | None = None
) -> None:
    keys = _write_objects(team, list(changes.updated.values()))
    _write_solutions(team, before, changes, keys, job)
    _write_links(team, before, changes, keys)
    keys |= _retire(team, changes)
    _move_shelved_links(before, changes, keys)
    _note_ends(team, changes)
    if changes.merged:
        follow_merges(team)
    lines = (
        (text, [CatalogObject(pk=keys[n]) for n in about if n in keys]) for text, about in narrate(before, changes)
    )
    record_each(team, lines, job=job, user=user)
    announce(team, "catalog")


def refresh_names(team: Team) -> int:
    """A newer TLE may bring a name to an object that keeps its catalog number. Returns how many objects are known."""
    known = team.catalogobjects.current().exclude(catalog_number=None)
    rows = list(known.values_list("pk", "catalog_number", "known_name", "designator"))
    names = _known_names(team, {number for _, number, _, _ in rows})
    for key, number, name, designator in rows:
        if names[number] != (name, designator):
            known.filter(pk=key).update(known_name=names[number][0], designator=names[number][1])
    return len(rows)


def _known_names(team: Team, catalog_numbers: set[int | None]) -> dict[int | None, tuple[str, str]]:
    """The name and the designator of each, from the latest TLE that has them."""
    names: dict[int | None, tuple[str, str]] = dict.fromkeys(catalog_numbers, ("", ""))
    for chunk in chunks(catalog_numbers - {None}):
        tles = team.elementsets.filter(catalog_number__in=chunk).order_by("epoch")
        for number, name, designator in tles.values_list("catalog_number", "name", "designator"):
            names[number] = name or names[number][0], designator or names[number][1]
    return names


def _write_objects(team: Team, objects: list[core.CatalogObject]) -> dict[int, int]:
    """Returns the rows' keys by number."""
    if not objects:
        return {}
    starts = [[link.start for link in item.links.values()] for item in objects]
    firsts, lasts = (to_datetimes([pick(times) for times in starts]) for pick in (min, max))
    names = _known_names(team, {item.catalog_number for item in objects})
    columns = [
        {name: getattr(item, name) for name in ("status", "rms", "catalog_number", "borrowed", "confirmed")}
        | {"custody": item.custody, "reentry": item.reentry, "manoeuvres": np.array(item.manoeuvres, float)}
        | dict(zip(("known_name", "designator"), names[item.catalog_number], strict=True))
        | {"tracklet_count": item.size, "first_seen": first, "last_seen": last}
        for item, first, last in zip(objects, firsts, lasts, strict=True)
    ]
    rows = CatalogObject.objects.bulk_create(
        [CatalogObject(team=team, number=item.number, **own) for item, own in zip(objects, columns, strict=True)],
        update_conflicts=True,
        unique_fields=["team", "number"],
        update_fields=list(columns[0]),
    )
    return {row.number: row.pk for row in rows}


def _write_solutions(team: Team, before: Objects, changes: core.Changes, keys: dict[int, int], job: Job | None) -> None:
    refitted = {
        keys[number]: item.orbit
        for number, item in changes.updated.items()
        if number not in before or item.orbit is not before[number].orbit
    }
    columns = _solution_columns([*refitted.values()]) | {"object_id": [*refitted]}
    insert(OrbitSolution, columns, team_id=team.pk, job_id=job and job.pk)
    latest = OrbitSolution.objects.filter(object=OuterRef("pk")).order_by("-pk").values("pk")[:1]
    for chunk in chunks(refitted):
        CatalogObject.objects.filter(pk__in=chunk).update(solution=Subquery(latest), stale=False)


def _write_links(team: Team, before: Objects, changes: core.Changes, keys: dict[int, int]) -> None:
    touched = {*changes.updated, *changes.merged, *changes.dissolved}
    old, new = (
        {name: (number, link) for number in touched & objects.keys() for name, link in objects[number].links.items()}
        for objects in (before, changes.updated)
    )
    # Links are equal only if they are the same Python object, which is how the pipeline marks the unchanged.
    for chunk in chunks(int(name) for name in old if old[name] != new.get(name)):
        Link.objects.filter(pk__in=chunk).delete()
    added = {name: held for name, held in new.items() if old.get(name) != held}
    columns = {field.name: [getattr(link, field.name) for _, link in added.values()] for field in fields(core.Link)}
    columns["tracklet_id"], columns["object_id"] = [*map(int, added)], [keys[number] for number, _ in added.values()]
    insert(Link, columns, team_id=team.pk)


def _move_shelved_links(before: Objects, changes: core.Changes, keys: dict[int, int]) -> None:
    """Those that were never loaded go where their object went."""
    for number in (number for number in (*changes.merged, *changes.dissolved) if before[number].shelved):
        links = Link.objects.filter(object=keys[number])
        if number in changes.merged:
            links.update(object=keys[changes.merged[number]])
        else:
            links.delete()


def _note_ends(team: Team, changes: core.Changes) -> None:
    starts = Link.objects.filter(object=OuterRef("pk")).values("start")
    first, tail = Subquery(starts.order_by("start")[:1]), Subquery(starts.order_by("-start")[TAIL - 1 : TAIL])
    for chunk in chunks(changes.updated):
        team.catalogobjects.filter(number__in=chunk).update(first_start=first, tail_start=Coalesce(tail, first))


def _retire(team: Team, changes: core.Changes) -> dict[int, int]:
    """Returns the rows' keys by number."""
    objects, emptied = team.catalogobjects, {"tracklet_count": 0, "stale": False}
    keys: dict[int, int] = {}
    for chunk in chunks([*changes.dissolved, *changes.merged]):
        objects.filter(number__in=chunk).update(status="dissolved", **emptied)
        keys |= dict(objects.filter(number__in=chunk).values_list("number", "pk"))
    for lost, kept in changes.merged.items():
        objects.filter(number=lost).update(status="merged", merged_into=objects.get(number=kept))
    return keys


def _solution_columns(orbits: list[Orbit]) -> dict[str, Sequence[Any]]:
    states = np.array([orbit.state for orbit in orbits]).reshape(-1, 6)
    elements = elements_of(states)
    return {
        "epoch": [orbit.epoch for orbit in orbits],
        "parameters": [np.concatenate([o.state, [o.drag_m2_kg, o.light_m2_kg], o.pushes]) for o in orbits],
        "covariance": [orbit.covariance for orbit in orbits],
        "push_sigma": [orbit.push_sigma for orbit in orbits],
        "orbit_class": orbit_classes(states),
        "perigee_km": elements.perigee_height.tolist(),
        "apogee_km": elements.apogee_height.tolist(),
        "eccentricity": elements.eccentricity.tolist(),
        "inclination_deg": np.degrees(elements.inclination).tolist(),
        "node_deg": np.degrees(elements.node).tolist(),
        "period_min": (elements.period / 60).tolist(),
    }
