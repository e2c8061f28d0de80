"""The links' part of storing a catalog's changes."""

from dataclasses import fields

from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce

from orbitcore.catalog import objects as core
from orbitcore.thresholds import TAIL
from webod.catalog.loading import Objects
from webod.catalog.models import CatalogObject, Link
from webod.common.bulk import insert
from webod.common.database import chunks
from webod.teams.models import Team


def write_links(team: Team, before: Objects, changes: core.Changes, keys: dict[int, int]) -> None:
    """`keys` are those of the objects' rows, by number."""
    dropped, added = [], []
    for number in (*changes.updated, *changes.merged, *changes.dissolved):
        old, new = (objects[number].links if number in objects else {} for objects in (before, changes.updated))
        # A link that the pipeline has left alone is still the same Python object.
        dropped += [int(name) for name, link in old.items() if new.get(name) is not link]
        added += [(int(name), keys[number], link) for name, link in new.items() if old.get(name) is not link]
    for chunk in chunks(dropped):
        Link.objects.filter(pk__in=chunk).delete()
    columns = {field.name: [getattr(link, field.name) for *_, link in added] for field in fields(core.Link)}
    columns |= {"tracklet_id": [key for key, _, _ in added], "object_id": [key for _, key, _ in added]}
    insert(Link, columns, team_id=team.pk)
    _move_shelved(before, changes, keys)
    _note_ends([keys[number] for number in changes.updated])


def _move_shelved(before: Objects, changes: core.Changes, keys: dict[int, int]) -> None:
    """Those that were never loaded go where their object went."""
    for number in (number for number in (*changes.merged, *changes.dissolved) if before[number].shelved):
        links = Link.objects.filter(object=keys[number])
        if number in changes.merged:
            links.update(object=keys[changes.merged[number]])
        else:
            links.delete()


def _note_ends(keys: list[int]) -> None:
    starts = Link.objects.filter(object=OuterRef("pk")).values("start")
    first, tail = Subquery(starts.order_by("start")[:1]), Subquery(starts.order_by("-start")[TAIL - 1 : TAIL])
    for chunk in chunks(keys):
        CatalogObject.objects.filter(pk__in=chunk).update(first_start=first, tail_start=Coalesce(tail, first))
