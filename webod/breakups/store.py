"""A team's events, from the database to the pipeline and back."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from itertools import compress
from typing import Any

import numpy as np
from django.db import transaction

from orbitcore.breakups.gabbard import COLUMNS, gabbard_table, place_of
from orbitcore.catalog import events as core
from orbitcore.catalog.objects import object_name
from orbitcore.dynamics.elements import elements_of
from orbitcore.dynamics.tle import Tle
from orbitcore.earth.time import to_datetimes
from orbitcore.kernels.arrays import Floats
from webod.activity.history import record, record_each
from webod.activity.live import announce
from webod.breakups.models import Event, Fragment
from webod.common.database import chunks
from webod.common.words import counted
from webod.jobs.models import Job
from webod.teams.models import Team

_Holds = Event.tracklets.through


def load_events(team: Team) -> dict[int, core.Event]:
    """By number. One that was traced from TLEs may have neither tracklets nor fragments of the catalog's own."""
    tracklets, fragments = defaultdict(set), defaultdict(dict)  # type: ignore[var-annotated]
    for key, tracklet in _Holds.objects.filter(event__team=team).values_list("event", "tracklet"):
        tracklets[key].add(str(tracklet))
    own = team.fragments.current().exclude(object=None).order_by("object__number")
    for key, number, delta_v in own.values_list("event", "object__number", "delta_v"):
        fragments[key][number] = delta_v
    return {
        row.number: core.Event(
            number=row.number,
            status=row.status,
            origin=row.origin,
            parent=row.parent and suspect_of(row.parent),
            suspects=tuple(map(suspect_of, row.suspects)),
            tracklets=frozenset(tracklets[row.pk]),
            fragments=fragments[row.pk],
        )
        for row in team.events.order_by("number")
    }


def suspect_of(stored: Mapping[str, Any]) -> core.Suspect:
    return core.Suspect(*(stored[field.name] for field in fields(core.Suspect)))


@transaction.atomic
def write_events(team: Team, events: Mapping[int, core.Event], job: Job | None) -> None:
    """Store the pipeline's new and changed events, after the objects that they name."""
    team.lock()
    for event in events.values():
        before = team.events.counted().filter(number=event.number).first()
        row = write_event(team, event, "watch")
        size = f"{counted(row.tracklet_count, 'tracklet')} and {counted(row.fragment_count, 'fragment')}"
        parent = row.parent["name"] if row.parent else None
        if before is None:
            record(team, f"Raised the alarm of {row}{f', of {parent}' if parent else ''}: {size}", job=job, about=[row])
        elif parent != (before.parent and before.parent["name"]):
            text = f"Named {parent} as the parent of {row}" if parent else f"Left {row} without a parent"
            record(team, text, job=job, about=[row])
        if before and (before.tracklet_count, before.fragment_count) != (row.tracklet_count, row.fragment_count):
            record_each(team, [(f"Brought {row} to {size}", [row])], job=job)


def write_event(team: Team, event: core.Event, source: str) -> Event:
    """Its fragments from TLEs stay as they are. The row comes back with its counts."""
    origin = event.origin
    longitude, latitude, height = place_of(origin)
    values = {
        "status": event.status,
        "time": origin.time,
        "state": origin.state,
        "covariance": origin.covariance,
        "suspects": [named(team, suspect) for suspect in event.suspects],
        "parent": event.parent and named(team, event.parent),
        "inclination_deg": math.degrees(elements_of(origin.state).inclination),
        "longitude_deg": longitude,
        "latitude_deg": latitude,
        "height_km": height,
    }
    first = values | {"source": source}
    row, _ = team.events.update_or_create(number=event.number, defaults=values, create_defaults=first)
    _write_tracklets(row, {int(name) for name in event.tracklets})
    _write_objects(row, event.fragments)
    announce(team, "events")
    return team.events.counted().get(pk=row.pk)


def named(team: Team, suspect: core.Suspect) -> dict[str, Any]:
    """A suspect as it is stored and shown. The name outlasts the TLE that gave it."""
    name = object_name(suspect.number or 0)
    if suspect.catalog_number is not None:
        names = team.elementsets.filter(catalog_number=suspect.catalog_number).exclude(name="").order_by("epoch")
        name = f"{suspect.catalog_number} {names.values_list('name', flat=True).first() or ''}".strip()
    numbers = {key: float(np.nan_to_num(getattr(suspect, key))) for key in ("time", "distance_km", "evidence")}
    return asdict(suspect) | numbers | {"name": name}


def _write_tracklets(row: Event, keys: set[int]) -> None:
    held = set(row.tracklets.values_list("pk", flat=True))
    for chunk in chunks(held - keys):
        _Holds.objects.filter(event=row, tracklet__in=chunk).delete()
    for chunk in chunks(keys - held):
        present = row.team.tracklets.filter(pk__in=chunk).values_list("pk", flat=True)  # some may have been withdrawn
        _Holds.objects.bulk_create(_Holds(event_id=row.pk, tracklet_id=key) for key in present)


def _write_objects(row: Event, delta_vs: Mapping[int, Floats]) -> None:
    own = row.fragments.exclude(object=None)
    found = dict(own.values_list("object", "found_at"))
    objects = [
        values
        for chunk in chunks(delta_vs)
        for values in row.team.catalogobjects.filter(number__in=chunk).values_list("pk", "number", "last_seen")
    ]
    own.delete()
    fragments = [Fragment(object_id=key, found_at=found.get(key, seen)) for key, _, seen in objects]
    _add(row, fragments, [delta_vs[number] for _, number, _ in objects])


def write_known_fragments(row: Event, tles: Sequence[Tle], delta_vs: Sequence[Floats]) -> None:
    """Each takes the place of an earlier one of its catalog number."""
    for chunk in chunks(tle.catalog_number for tle in tles):
        row.fragments.filter(catalog_number__in=chunk).delete()
    times = to_datetimes([tle.epoch for tle in tles]) if tles else []
    fragments = [
        Fragment(catalog_number=tle.catalog_number, known_name=tle.name, found_at=time)
        for tle, time in zip(tles, times, strict=True)
    ]
    _add(row, fragments, delta_vs)


def _add(row: Event, fragments: list[Fragment], delta_vs: Sequence[Floats]) -> None:
    """An object of the catalog's own stands for its TLE."""
    table = gabbard_table(row.state, delta_vs)
    for fragment, delta_v, numbers in zip(fragments, delta_vs, table.tolist(), strict=True):
        fragment.team_id, fragment.event = row.team_id, row
        for name, value in zip(("delta_v", *COLUMNS), (delta_v, *numbers), strict=True):
            setattr(fragment, name, value)
    Fragment.objects.bulk_create(compress(fragments, np.isfinite(table.sum(axis=1))))
    row.fragments.filter(catalog_number__in=row.fragments.values("object__catalog_number")).delete()
