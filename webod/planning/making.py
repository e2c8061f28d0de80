"""The job that plans a night for all of a team's stations together."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from django.db.models import Max
from django.utils import timezone

from orbitcore.earth.constants import DAY
from orbitcore.earth.time import to_datetimes
from orbitcore.survey.sensors import Sensor
from orbitcore.survey.tasking import looks, shifts
from orbitcore.survey.tasking.plans import MOST_SEARCHES, WHY_NOT, make_plan
from orbitcore.survey.tasking.tables import look_rows
from webod.activity.live import announce
from webod.catalog.ephemeris import FARTHEST_DAYS, seconds_of
from webod.catalog.models import CatalogObject
from webod.common.bulk import insert
from webod.common.words import counted
from webod.jobs.models import Job
from webod.jobs.progress import Reporter
from webod.observations.models import Tracklet
from webod.planning.models import Goal, Look, Plan, Shift
from webod.planning.plans import settings_of
from webod.planning.sensors import sensor_of, stations_of, with_noise
from webod.planning.targets import lone, targets_of
from webod.stations.models import Station
from webod.teams.models import Team

NIGHTS_KEPT = 30
LONE_DAYS = 3  # by then a tracklet's virtual debris has spread all round its orbit

_Part = tuple[Shift, dict[str, Sequence[Any]]]  # with the columns of its looks
_WHY_NOT = WHY_NOT | {"too old": f"Its orbit is of more than {FARTHEST_DAYS} days before or after this night."}


def run(job: Job, reporter: Reporter, executor: Executor) -> str:
    """What it rests on is noted before it is read, so a change meanwhile leaves the plan marked as out of date."""
    plan, team = job.plan, Team.objects.get(pk=job.team_id)
    plan.catalog_revision, plan.settings = team.catalog_revision, settings_of(team)
    reporter.say("load", "Loading the catalog", 0)
    goal, stations = Goal.of(team), list(stations_of(team))
    sensors = [with_noise(sensor_of(station), station) for station in stations]
    nights = _nights(stations, sensors, plan.night)
    working = [shift for shift in nights if isinstance(shift, shifts.Shift)]

    left_out: Counter[str] = Counter()
    start = min((shift.start for shift in working), default=0.0)
    objects, tracklets = _sought(team, start, left_out) if working else ([], [])
    detail = f"Planning for {counted(len(objects), 'object')} and {counted(len(tracklets), 'lone tracklet')}"
    made = make_plan(
        targets_of(team, objects, start, sensors, executor),
        [lone(tracklet) for tracklet in tracklets],
        working,
        goal.envelopes,
        goal.covariance == "formal",
        executor,
        lambda share: reporter.say("plan", detail, share),
    )
    left_out.update(made.left_out.values())
    plan.left_out = [{"reason": key, "count": count, "why": _WHY_NOT[key]} for key, count in (+left_out).most_common()]
    plan.target_count = len({look.target for look in made.looks})

    by_station = defaultdict(list)
    for look in made.looks:
        by_station[look.station].append(look)
    idle = _why_idle(team, plan)
    parts = [_part(plan, *pair, by_station[pair[0].name], idle) for pair in zip(stations, nights, strict=True)]
    with reporter.committing():
        _store(plan, parts)
    told = f"{counted(len(made.looks), 'look')} at {counted(plan.target_count, 'target')}"
    return f"Planned {plan}: {told}"


def _nights(stations: Sequence[Station], sensors: Sequence[Sensor], night: date) -> list[shifts.Shift | str]:
    """Each station's shift, or why it has none. Of a night that is under way, only the rest is planned."""
    whole = [shifts.night_of(sensor, night) for sensor in sensors]
    now = float(round(seconds_of(timezone.now())))
    is_past = all(shift.end <= now for shift in whole if shift)

    def left_of(station: Station, shift: shifts.Shift | None) -> shifts.Shift | str:
        if not station.mounts:
            return "It has no mounts, so it gets no plan."
        if shift is None:
            return f"The Sun does not sink below {station.highest_sun_deg:g}° there that night.".replace("-", "−")
        if is_past:
            return shift
        return replace(shift, start=max(shift.start, now)) if now < shift.end else "Its night was already over."

    return list(map(left_of, stations, whole))


def _sought(team: Team, start: float, left_out: Counter[str]) -> tuple[list[CatalogObject], list[Tracklet]]:
    """The objects and the newest lone tracklets. The others are counted in `left_out`."""
    objects, reach = team.catalogobjects.current(), FARTHEST_DAYS * DAY
    up = objects.exclude(custody="re-entered")
    near = up.filter(solution__epoch__range=(start - reach, start + reach))
    found = list(near.select_related("solution").order_by("number"))
    left_out.update({"re-entered": objects.count() - up.count(), "too old": up.count() - len(found)})

    until = to_datetimes(start)[0]
    unlinked = team.tracklets.filter(link=None, processed=True, start__range=(until - timedelta(LONE_DAYS), until))
    newest = list(unlinked.select_related("station").order_by("-start", "pk")[:MOST_SEARCHES])
    left_out["not searched"] += unlinked.count() - len(newest)
    return found, newest


def _why_idle(team: Team, plan: Plan) -> str:
    """Why a station that is at work has nothing to look at."""
    if plan.target_count:
        return "Nothing that it can see needs a look, or other stations take those looks better."
    if not plan.left_out:
        return f"The catalog is empty, and the {LONE_DAYS} days before this night left no lone tracklet."
    most = plan.left_out[0]
    if most["reason"] == "too old":
        last = team.catalogobjects.current().aggregate(last=Max("last_seen"))["last"]
        return f"The catalog's data ends on {last:%Y-%m-%d}, and no orbit is carried more than {FARTHEST_DAYS} days."
    return f"Nothing can be given a look. For {counted(most['count'], 'target')}: {most['why']}"


def _part(plan: Plan, station: Station, night: shifts.Shift | str, own: list[looks.Look], why_idle: str) -> _Part:
    shift = Shift(team_id=plan.team_id, plan=plan, station=station, look_count=len(own))
    if isinstance(night, str):
        shift.why_empty = night
        return shift, {}
    shift.start, shift.end, *starts = to_datetimes([night.start, night.end, *(look.start for look in own)])
    shift.why_empty = "" if own else why_idle
    minutes = defaultdict(set)
    for look in own:
        minutes[look.reason].add(int((look.start - night.start) // 60))
    shift.minutes = {reason: sorted(marks) for reason, marks in minutes.items()}
    targets, reasons = [look.target for look in own], [look.reason for look in own]
    return shift, {"start": starts, "target": targets, "reason": reasons, "row": look_rows(own)}


def _store(plan: Plan, parts: list[_Part]) -> None:
    """It takes the place of the night's earlier plan, and of the oldest of all. A station may have gone meanwhile."""
    team = plan.team
    kept = list(team.plans.made().exclude(night=plan.night).order_by("-made_at")[: NIGHTS_KEPT - 1])
    dropped = team.plans.made().exclude(pk__in=[each.pk for each in kept])
    team.shifts.filter(plan__in=dropped).delete()
    dropped.update(made_at=None)

    present = set(team.stations.values_list("pk", flat=True))
    for shift, columns in parts:
        if shift.station_id in present:
            shift.save()
            if columns:
                insert(Look, columns, team_id=team.pk, shift_id=shift.pk)
    plan.made_at = timezone.now()
    plan.save()
    announce(team, "plans")
