"""Changes to the catalog in words, for the history and for an edit's preview."""

from collections.abc import Iterator

from orbitcore.catalog.objects import CatalogObject, Changes, object_name
from orbitcore.earth.time import format_utc
from webod.common.words import counted


def narrate(before: dict[int, CatalogObject], changes: Changes) -> Iterator[tuple[str, list[int]]]:
    """Each line with the numbers of the objects that it is about."""
    for lost, kept in changes.merged.items():
        yield f"Merged {object_name(lost)} into {object_name(kept)}", [lost, kept]
    for number in sorted(changes.dissolved):
        yield f"Dissolved {object_name(number)}, which freed {counted(before[number].size, 'tracklet')}", [number]
    for number, now in changes.updated.items():
        if news := list(_news(before.get(number), now)):
            yield f"{now.name}: {', '.join(news)}", [number]


def _news(then: CatalogObject | None, now: CatalogObject) -> Iterator[str]:
    if then is None:
        yield f"found in {counted(now.size, 'tracklet')}"
    else:
        lost = len(then.links.keys() - now.links.keys())
        if gained := now.size - then.size + lost:
            yield f"took {counted(gained, 'tracklet')}"
        if lost:
            yield f"lost {counted(lost, 'tracklet')}"
        if then.borrowed and not now.borrowed:
            yield "got an orbit of its own"
        elif now.orbit is not then.orbit and not (gained or lost or now.borrowed):
            yield "refitted"
        for burn in now.manoeuvres[len(then.manoeuvres) :]:
            yield f"manoeuvred by {1000 * burn.size:.2f} m/s at about {format_utc(burn.time)[0][:16]} UTC"
        if now.custody != then.custody:
            yield {"tracked": "seen again", "lost": "lost from view", "re-entered": "re-entered"}[now.custody]
    if now.status != (then.status if then else "candidate"):
        yield f"now {now.status}"
    if now.catalog_number != (then and then.catalog_number):
        yield "no longer a known object" if now.catalog_number is None else f"recognised as {now.catalog_number}"
