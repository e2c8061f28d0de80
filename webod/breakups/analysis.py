"""What an analyst does about break-ups, for the pages and the API alike."""

from collections.abc import Sequence
from dataclasses import replace

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone

from orbitcore.breakups.inquiry import first_tles, inquire
from orbitcore.breakups.paths import Source
from orbitcore.breakups.two_tracks import Analysis, analyse
from orbitcore.breakups.upkeep import is_same
from orbitcore.catalog import events as core
from orbitcore.catalog.objects import Catalog, CatalogObject
from orbitcore.dynamics.tle import Tle
from orbitcore.earth.constants import DAY
from webod.activity.history import record
from webod.activity.live import announce
from webod.breakups.models import Event
from webod.breakups.store import load_events, write_event, write_known_fragments
from webod.catalog.models import Link
from webod.catalog.writing import count_change
from webod.cluster.computing import computing
from webod.common.words import counted
from webod.known.models import load_tles
from webod.observations.models import Tracklet
from webod.teams.models import Team, User

MOST_TLES, MOST_OBJECTS = 3000, 400

_VERDICTS = {"confirmed": "Confirmed", "dismissed": "Dismissed", "suspected": "Reopened"}


@transaction.atomic
def judge(event: Event, status: str, user: User) -> None:
    count_change(event.team)
    if Event.objects.filter(pk=event.pk).exclude(status=status).update(status=status):
        record(event.team, f"{_VERDICTS[status]} {event}", user=user, about=[event])
        announce(event.team, "events")


def orbits_alone(rows: QuerySet) -> dict[int, CatalogObject]:
    """Objects by number, without their links, which are most of a catalog."""
    return {
        row.number: CatalogObject(
            row.number, row.status, row.solution.to_core(), row.rms, {}, row.catalog_number, row.borrowed
        )
        for row in rows.current().select_related("solution")
    }


def two_tracks(team: Team, tracklets: Sequence[Tracklet], days: float = 2.0) -> Analysis:
    """Did the tracklets leave one of the team's objects, or a known one, in the days before the first of them?"""
    # An object needs only the links that tell when it was first seen, and whether it is one of those analysed.
    first = Link.objects.filter(object=OuterRef("pk")).order_by("start").values("pk")[:1]
    unknown = team.catalogobjects.filter(catalog_number=None).values(key=Subquery(first))
    telling = team.tracklets.filter(pk__in=unknown) | team.tracklets.filter(pk__in=[each.pk for each in tracklets])
    # What was first seen later is no parent, nor is a fresh cloud's fragment, and they would crowd the parent out.
    seen = min((each.start for each in tracklets), default=timezone.now())
    since = min((float(each.times[0]) for each in tracklets), default=0.0) - days * DAY
    fresh = team.fragments.filter(event__time__gt=since, object__isnull=False)
    elders = team.catalogobjects.exclude(catalog_number=None, first_seen__gte=seen)
    objects = orbits_alone(elders.exclude(pk__in=fresh.values("object")))
    for link in team.links.filter(tracklet__in=telling).select_related("object"):
        if link.object.number in objects:
            objects[link.object.number].links[str(link.pk)] = link.to_core()
    catalog = Catalog(objects, tles=load_tles(team))
    try:
        with computing("heavy") as executor:
            return analyse([each.to_core() for each in tracklets], catalog, days * DAY, executor)
    except ValueError as error:
        raise ValidationError(str(error)) from None


def keep_two_tracks(team: Team, user: User, tracklets: Sequence[Tracklet], days: float = 2.0) -> Event:
    found = two_tracks(team, tracklets, days)
    if found.verdict == "one object":
        raise ValidationError("These tracklets are of one object. That is a link, and no break-up.")
    if found.origin is None or len(found.kicks) < 2:
        raise ValidationError("No object was where these tracklets meet, so they give no time and place to keep.")
    parent = found.suspects[0] if found.verdict == "common origin" else None
    event = core.Event(0, "suspected", found.origin, parent, found.suspects, frozenset(found.kicks), {})
    with transaction.atomic():
        row = _keep(team, event, "tracks")
        record(team, f"Traced {counted(len(found.kicks), 'tracklet')} back to {row}", user=user, about=[row])
    return row


def trace(
    team: Team, user: User, tles: Sequence[Tle], objects: QuerySet, earliest: float | None, latest: float | None
) -> tuple[Event, str]:
    """The event that these TLEs and objects come from, new or not, and a sentence that says what was found."""
    tles = first_tles(tles, earliest)
    if len(tles) > MOST_TLES or objects.count() > MOST_OBJECTS:
        raise ValidationError(f"At most {MOST_TLES:,} known objects and {MOST_OBJECTS} of your own can be traced back.")
    own = orbits_alone(objects)
    sources: list[Source] = [*tles, *(each.orbit for each in own.values())]
    try:
        found = inquire(sources, load_tles(team), orbits_alone(team.catalogobjects.all()).values(), earliest, latest)
    except ValueError as error:
        raise ValidationError(str(error)) from None
    members, numbers = found.trace.members, dict(enumerate(own, len(tles)))
    fragments = {numbers[i]: delta_v for i, delta_v in members.items() if i in numbers}
    known = [i for i in members if i not in numbers]
    event = core.Event(0, "suspected", found.trace.origin, found.parent, found.suspects, frozenset(), fragments)
    with transaction.atomic():
        row = _keep(team, event, "trace")
        write_known_fragments(row, [tles[i] for i in known], [members[i] for i in known])
        text = f"Traced {len(members):,} of {counted(len(sources), 'object')} back to {row}"
        record(team, text, user=user, about=[row])
    return team.events.counted().get(pk=row.pk), f"{text}."


def _keep(team: Team, event: core.Event, source: str) -> Event:
    """One break-up is one event: one that the team has takes in the new findings, and the sharper origin."""
    count_change(team)
    events = load_events(team)
    old = next((each for each in events.values() if is_same(each.origin, event.origin)), None)
    if old is None:
        return write_event(team, replace(event, number=max(events, default=0) + 1), source)
    sharper = event if event.origin.covariance[3, 3] < old.origin.covariance[3, 3] else old
    merged = replace(
        old,
        origin=sharper.origin,
        parent=old.parent or event.parent,
        suspects=old.suspects if old.parent or not event.suspects else event.suspects,
        tracklets=old.tracklets | event.tracklets,
        fragments=old.fragments | event.fragments | sharper.fragments,
    )
    return write_event(team, merged, source)
