from datetime import date

from django.utils import timezone

from tests.webod.walk import ANALYST, OBSERVER, PUBLIC, VIEWER, Route, first
from webod.planning.plans import settings_of

OBJECT = first("catalogobjects", "number")
NIGHT = date(2020, 3, 2)


def station(team):
    return {"station": team.stations.first().name}


def sighting(**more):
    return lambda team: {"object": f"W{OBJECT(team)[0]}", **station(team), "start": "2020-03-01T06:00:00Z", **more}


def lone(team):
    return {"tracklet": team.tracklets.order_by("pk").last().pk, "start": "2020-03-01T12:00:00Z", "hours": 0.01}


ROUTES = [
    Route("plan", VIEWER, data=lambda team: {"night": NIGHT, **station(team), "page": 1}),
    Route("plan-make", OBSERVER, data=lambda team: {"night": NIGHT}),
    Route("passes", VIEWER, data=sighting(days=0.01)),
    Route("pointing", VIEWER, data=sighting(length_s=10)),
    Route("search", VIEWER),
    Route("envelope", VIEWER, write=ANALYST, data=lambda team: {"LEO-radial_m": 5}),
    Route("object-accuracy", PUBLIC, args=OBJECT),
    Route("object-passes", VIEWER, args=OBJECT),
    Route("api:plan-list", VIEWER, write=OBSERVER, data=lambda team: {"night": str(NIGHT)}),
    Route("api:plan-detail", VIEWER, args=lambda team: [NIGHT]),
    Route("api:plan-looks", VIEWER, write=OBSERVER, args=lambda team: [NIGHT], data=station),
    Route("api:passes", VIEWER, data=sighting(days=0.01, size_m=2)),
    Route("api:pointing", VIEWER, data=sighting(length_s=10, step_s=5)),
    Route("api:search", VIEWER, data=lone),
    Route("api:envelope", VIEWER, write=ANALYST, data=lambda team: {"envelopes": {"LEO": {"radial_m": 5}}}),
    Route("api:object-accuracy", PUBLIC, args=OBJECT),
]


def furnish(team, user):
    """A plan that still holds, so that no request waits for one."""
    team.refresh_from_db()
    job = team.jobs.create(kind="plan", status="done")
    rests_on = {"catalog_revision": team.catalog_revision, "settings": settings_of(team)}
    plan = team.plans.create(night=NIGHT, job=job, made_at=timezone.now(), **rests_on)
    team.shifts.create(plan=plan, station=team.stations.first(), why_empty="It has no mounts.")
