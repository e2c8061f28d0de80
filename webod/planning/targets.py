"""Stored objects, TLEs and tracklets as the targets that `orbitcore` points at."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

from django.core.exceptions import ValidationError
from django.db.models import F, Q, Window
from django.db.models.functions import RowNumber

from orbitcore.catalog.known import nearest_tles
from orbitcore.dynamics.tle import Tle
from orbitcore.formats.labels import identity
from orbitcore.observations import tracklets
from orbitcore.survey.sensors import Sensor, Telescope
from orbitcore.survey.tasking.targets import Target, least_sizes
from webod.catalog.models import CatalogObject, Link
from webod.catalog.search import our_number
from webod.catalog.store import load_tracklets
from webod.common.database import chunks
from webod.known.models import ElementSet, load_tles
from webod.observations.models import Tracklet
from webod.teams.models import Team

_TELLING = 8  # of an object's latest tracklets are asked for its size
_LONE = "tracklet "

Subject = CatalogObject | ElementSet


def subject_named(team: Team, text: str) -> Subject:
    """Ours by its name, or a known object by its catalog number, name or designator. Raises ValidationError."""
    number, known = our_number(text), team.elementsets.filter(latest=True).order_by("catalog_number")
    if number is None:
        exact = known.filter(Q(name__iexact=text) | Q(designator__iexact=identity(text) or text))
        found = list(exact[:2]) or list(known.filter(name__icontains=text)[:2])
        if len(found) > 1:
            raise ValidationError(f"Several known objects match, such as {found[0]} and {found[1]}. Give its number.")
    else:
        found = list(known.filter(catalog_number=number)[:1]) if text.isdigit() else []
        found = found or [item.survivor() for item in team.catalogobjects.filter(number=number)]
    if not found:
        raise ValidationError("There is no such object. Give a name like W000012, or a known object's number or name.")
    if isinstance(found[0], CatalogObject) and not found[0].is_current:
        raise ValidationError(f"{found[0]} was {found[0].status}, so there is nothing to look for.")
    return found[0]


def target_of(team: Team, subject: Subject, time: float, sensors: Sequence[Sensor]) -> Target:
    if isinstance(subject, CatalogObject):
        return targets_of(team, [subject], time, sensors)[0]
    number = subject.catalog_number
    return Target(str(number), nearest_tles(load_tles(team, [number]), time)[number])


def targets_of(
    team: Team,
    objects: Sequence[CatalogObject],
    time: float,
    sensors: Sequence[Sensor],
    executor: Executor | None = None,
) -> list[Target]:
    """An object with no orbit of its own goes by its TLE that is nearest to the time."""
    tles: dict[int, Tle] = {}
    for numbers in chunks(item.catalog_number for item in objects if item.borrowed):
        tles |= nearest_tles(load_tles(team, numbers), time)
    sizes = _sizes(team, objects, sensors, executor)
    return [
        Target(
            str(item),
            (item.borrowed and tles.get(item.catalog_number)) or item.solution.to_core(),
            "reliable" if item.confirmed and item.status == "candidate" else item.status,
            last_seen=item.solution.epoch,
            size_m=sizes.get(item.pk),
            size_inferred=item.pk in sizes,
        )
        for item in objects
    ]


def _sizes(
    team: Team, objects: Sequence[CatalogObject], sensors: Sequence[Sensor], executor: Executor | None
) -> dict[int, float]:
    """By key, the least diameter that explains how telescopes with a limiting magnitude saw each."""
    limited = [each for each in sensors if isinstance(each, Telescope) and each.faintest_magnitude < float("inf")]
    sizes: dict[int, float] = {}
    for some in chunks(objects) if limited else ():
        links = Link.objects.filter(
            object__in=some, tracklet__station__name__in=[sensor.station.name for sensor in limited]
        ).annotate(age=Window(RowNumber(), partition_by=F("object"), order_by="-start"))
        owners = dict(links.filter(age__lte=_TELLING).values_list("pk", "object"))
        seen = defaultdict(list)
        for name, tracklet in load_tracklets(team, owners).items():
            seen[owners[int(name)]].append(tracklet)
        orbits = {item.pk: item.solution.to_core() for item in some if item.pk in seen}
        least = least_sizes([*orbits.values()], [seen[key] for key in orbits], limited, executor)
        sizes |= {key: size for key, size in zip(orbits, least, strict=True) if size}
    return sizes


def lone(tracklet: Tracklet) -> tracklets.Tracklet:
    """Under the name that it has in a plan."""
    return replace(tracklet.to_core(), name=f"{_LONE}{tracklet.pk}")


def address_of(team: Team, target: str) -> str:
    """The page of a plan's target. It is spelt out, since `reverse` would take longer than all else in a plot."""
    folder = f"tracklets/{target.removeprefix(_LONE)}" if target.startswith(_LONE) else f"objects/{target}"
    return f"{team.get_absolute_url()}{folder}/"
