"""The pipeline's or an analyst's changes, into the database."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from django.db.models import F

from orbitcore.catalog import objects as core
from orbitcore.dynamics.elements import elements_of, orbit_classes
from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.time import to_datetimes
from webod.activity.history import record_each
from webod.activity.live import announce
from webod.activity.merges import follow_merges
from webod.catalog.link_writing import write_links
from webod.catalog.loading import Objects
from webod.catalog.models import CatalogObject, OrbitSolution
from webod.catalog.narration import narrate
from webod.common.bulk import insert, update
from webod.common.database import chunks
from webod.jobs.models import Job
from webod.teams.models import Team, User

_AS_THEY_ARE = ("status", "rms", "catalog_number", "borrowed", "confirmed", "custody", "reentry", "manoeuvres")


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
    keys = _keys_of(team, [*changes.updated, *changes.merged, *changes.merged.values(), *changes.dissolved])
    keys |= _add_objects(team, [item for number, item in changes.updated.items() if number not in keys])
    _update_objects(team, before, changes.updated, keys, job)
    write_links(team, before, changes, keys)
    _retire(changes, keys)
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


def _keys_of(team: Team, numbers: list[int]) -> dict[int, int]:
    rows = (team.catalogobjects.filter(number__in=chunk).values_list("number", "pk") for chunk in chunks(numbers))
    return dict(chain(*rows))


def _add_objects(team: Team, new: list[core.CatalogObject]) -> dict[int, int]:
    """Returns the keys of their rows, by number."""
    if not new:
        return {}
    numbers = [item.number for item in new]
    keys = insert(CatalogObject, _object_columns(team, new) | {"number": numbers}, team_id=team.pk)
    return dict(zip(numbers, keys, strict=True))


def _update_objects(team: Team, before: Objects, updated: Objects, keys: dict[int, int], job: Job | None) -> None:
    """A row gets its new orbit with the rest, since PostgreSQL writes it and its indexes anew at each update."""
    marked = {keys[n]: item for n, item in updated.items() if n in before and item.orbit is before[n].orbit}
    if marked:
        update(CatalogObject, [*marked], _object_columns(team, [*marked.values()]))
    if refitted := {keys[n]: item for n, item in updated.items() if keys[n] not in marked}:
        columns = _solution_columns([item.orbit for item in refitted.values()]) | {"object_id": [*refitted]}
        solutions = insert(OrbitSolution, columns, team_id=team.pk, job_id=job and job.pk)
        latest = {"solution_id": solutions, "stale": [False] * len(refitted)}
        update(CatalogObject, [*refitted], _object_columns(team, [*refitted.values()]) | latest)


def _object_columns(team: Team, objects: list[core.CatalogObject]) -> dict[str, Sequence[Any]]:
    names = _known_names(team, {item.catalog_number for item in objects})
    columns: dict[str, Sequence[Any]] = {name: [getattr(item, name) for item in objects] for name in _AS_THEY_ARE}
    return columns | {
        "known_name": [names[item.catalog_number][0] for item in objects],
        "designator": [names[item.catalog_number][1] for item in objects],
        "tracklet_count": [item.size for item in objects],
        "first_seen": to_datetimes([item.first_seen for item in objects]),
        "last_seen": to_datetimes([max([link.start for link in item.links.values()]) for item in objects]),
    }


def _retire(changes: core.Changes, keys: dict[int, int]) -> None:
    objects = CatalogObject.objects
    for chunk in chunks(keys[number] for number in (*changes.dissolved, *changes.merged)):
        objects.filter(pk__in=chunk).update(status="dissolved", tracklet_count=0, stale=False)
    for lost, kept in changes.merged.items():
        objects.filter(pk=keys[lost]).update(status="merged", merged_into=keys[kept])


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
