"""The part of a catalog that a batch needs at hand. The rest of its history stays on the shelf, and is only counted.

The pipeline itself puts the rest aside, so its result is the same however much more than this a store has loaded.
"""

from dataclasses import replace
from typing import NamedTuple

from orbitcore.catalog.objects import Catalog, CatalogObject, Changes
from orbitcore.observations.tracklets import Tracklet
from orbitcore.thresholds import LONGEST_ARC, RECENT, TAIL


class Reach(NamedTuple):
    """When the tracklets start that a batch needs."""

    leftovers_from: float
    linked_from: float
    until: float  # a late tracklet is fitted with all that came after it

    @classmethod
    def of(cls, batch: list[Tracklet]) -> "Reach":
        start, end = min(tracklet.start for tracklet in batch), max(tracklet.start for tracklet in batch)
        return cls(start - LONGEST_ARC, start - RECENT, end + LONGEST_ARC)


def at_hand(catalog: Catalog, reach: Reach) -> Catalog:
    """The tracklets within reach, each object's first and its TAIL, and those that analysts have ruled on."""
    objects = {number: _trimmed(member, catalog, reach) for number, member in catalog.objects.items()}
    linked = set[str]().union(*(member.links for member in catalog.objects.values()))
    leftovers = (catalog.tracklets[name] for name in catalog.tracklets.keys() - linked)
    tracklets = {each.name: each for each in leftovers if reach.leftovers_from <= each.start <= reach.until}
    tracklets |= {name: catalog.tracklets[name] for member in objects.values() for name in member.links}
    return replace(catalog, objects=objects, tracklets=tracklets)


def _trimmed(member: CatalogObject, catalog: Catalog, reach: Reach) -> CatalogObject:
    if len(member.links) <= TAIL + 1:
        return member
    starts = [link.start for link in member.links.values()]
    first, tail, ruled = min(starts), sorted(starts)[-TAIL], catalog.decisions.tracklets
    links = {
        name: link
        for (name, link), start in zip(member.links.items(), starts, strict=True)
        if reach.linked_from <= start <= reach.until
        or not first < start < tail
        or link.method == "manual"
        or name in ruled
    }
    return replace(member, links=links, shelved=member.size - len(links))


def with_the_rest(changes: Changes, catalog: Catalog, part: Catalog) -> Changes:
    """Changes to the part at hand, as changes to the catalog. What was put aside goes where its object went."""
    updated = dict(changes.updated)
    for number, heir in [*((number, number) for number in updated), *changes.merged.items()]:
        if number in part.objects and part.objects[number].shelved > catalog.objects[number].shelved:
            member, seen = updated[heir], part.objects[number].links
            aside = {name: link for name, link in catalog.objects[number].links.items() if name not in seen}
            updated[heir] = replace(member, links=aside | member.links, shelved=member.shelved - len(aside))
    return replace(changes, updated=updated)
