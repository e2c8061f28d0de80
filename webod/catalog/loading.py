"""Objects, links and tracklets from the database, without reading more of a team's history than is asked for."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

from django.db.models import F, QuerySet

from orbitcore.catalog import objects as core
from orbitcore.catalog.decisions import Decisions
from orbitcore.observations.tracklets import Tracklet
from webod.catalog.models import Link
from webod.common.database import chunks
from webod.teams.models import Team

Loaded = TypeVar("Loaded")
Objects = dict[int, core.CatalogObject]


def at_one_revision(team: Team, load: Callable[[], Loaded]) -> tuple[int, Loaded]:
    """Queries without a lock belong together only if no change was committed between them."""
    while True:
        revision, loaded = revision_of(team), load()
        if revision == revision_of(team):
            return revision, loaded


def revision_of(team: Team) -> int:
    return Team.objects.values_list("catalog_revision", flat=True).get(pk=team.pk)


def load_objects(team: Team, numbers: Collection[int] | None = None) -> Objects:
    """The current objects by number, all or a few, each with all its links."""
    rows = team.catalogobjects.current()
    rows = rows if numbers is None else rows.filter(number__in=numbers)
    return at_one_revision(team, lambda: with_links(load_orbits(rows), [Link.objects.filter(object__in=rows)]))[1]


def load_orbits(rows: QuerySet) -> Objects:
    """The objects with all their links on the shelf."""
    return {
        row.number: core.CatalogObject(
            *(row.number, row.status, row.solution.to_core(), row.rms, {}),
            *(row.catalog_number, row.borrowed, row.confirmed, row.burns, row.custody, row.reentry, row.tracklet_count),
        )
        for row in rows.select_related("solution").order_by("number")
    }


def with_links(objects: Objects, selections: Iterable[QuerySet]) -> Objects:
    """The objects with these links taken off the shelf."""
    found: dict[int, dict[str, core.Link]] = defaultdict(dict)
    for links in selections:
        rows = links.values_list("start", "pk", "object__number", "method", "chi2", "residuals", "rejected")
        for start, key, number, method, chi2, residuals, rejected in sorted(rows):
            if number in objects and str(key) not in objects[number].links:
                found[number][str(key)] = core.Link(method, chi2, residuals, rejected, start)
    return objects | {
        number: replace(objects[number], links=objects[number].links | new, shelved=objects[number].shelved - len(new))
        for number, new in found.items()
    }


def links_always_needed(team: Team, decisions: Decisions) -> Iterator[QuerySet]:
    """Those that `orbitcore.catalog.shelf` keeps at hand whatever the batch; and all of an object due for a refit."""
    own = Link.objects.filter(object__in=team.catalogobjects.current())
    yield own.filter(start=F("object__first_start"))
    yield own.filter(start__gte=F("object__tail_start"))
    yield Link.objects.filter(object__in=team.catalogobjects.filter(stale=True))
    yield team.links.filter(method="manual")
    for chunk in chunks(map(int, decisions.tracklets)):
        yield Link.objects.filter(pk__in=chunk)


def load_tracklets(team: Team, keys: Collection[int]) -> dict[str, Tracklet]:
    return {each.name: each for chunk in chunks(keys) for each in team.tracklets.filter(pk__in=chunk).to_core()}
