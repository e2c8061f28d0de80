"""Giving the catalog's latest orbits their envelope norms, a slice at a time, while a worker has no job."""

import math
from collections.abc import Sequence

import numpy as np
from django.db import transaction
from django.db.models import Exists, OuterRef

from orbitcore.survey.tasking.envelope import norms, outlooks, velocity_errors
from webod.activity.live import announce
from webod.catalog.models import CatalogObject
from webod.common.notices import gathering
from webod.jobs.models import Job
from webod.planning.models import Goal, Outlook
from webod.teams.models import Team

SLICE = 512  # orbits: about a second of work
NORMS = ("norm", "position_norm", "velocity_norm", "velocity_error")


def chore() -> bool:
    """A slice for a team whose catalog or goal has changed, unless a job is about to replace its orbits anyway.

    The team is drawn by lot, so that idle workers seldom meet, and a large catalog holds up no other.
    """
    rated = Goal.objects.filter(team=OuterRef("pk"), rated_revision=OuterRef("catalog_revision"))
    busy = Job.objects.unfinished().on_catalog().filter(team=OuterRef("pk"))
    team = Team.objects.filter(~Exists(rated), ~Exists(busy), catalog_revision__gt=0).order_by("?").first()
    if team:
        with gathering():  # the jobs that made the orbits have told the same
            _rate_slice(team)
    return team is not None


def _rate_slice(team: Team) -> None:
    """The orbits are carried forward with nothing locked. One that is refitted meanwhile is simply due again."""
    lacking = team.catalogobjects.current().filter(solution__outlook=None)
    fresh = outlooks_of(list(lacking.select_related("solution")[:SLICE]))
    with transaction.atomic():
        team.lock()
        goal = Goal.of(team)
        rows = fresh or due_outlooks(team)
        store_rated(rows, goal)
        if rows:
            announce(team, "catalog")
        else:
            goal.rated_revision = team.catalog_revision
            goal.save()


def due_outlooks(team: Team) -> list[Outlook]:
    rows = team.outlooks.filter(due=True).select_related("solution")
    return list(rows.defer("solution__parameters", "solution__covariance")[:SLICE])


def store_rated(rows: Sequence[Outlook], goal: Goal) -> None:
    rate(rows, goal)
    columns = ["solution", "due", *NORMS, "speed", "honest", "formal"]
    Outlook.objects.bulk_create(rows, update_conflicts=True, unique_fields=["object"], update_fields=columns)


def outlooks_of(objects: Sequence[CatalogObject]) -> list[Outlook]:
    """Unsaved, and without their norms."""
    if not objects:
        return []
    ahead = outlooks([item.solution.to_core() for item in objects])
    return [
        Outlook(
            team_id=item.team_id,
            object_id=item.pk,
            solution=item.solution,
            speed=or_null(speed),
            honest=honest,
            formal=formal,
        )
        for item, speed, honest, formal in zip(objects, ahead.speeds, ahead.honest, ahead.formal, strict=True)
    ]


def rate(rows: Sequence[Outlook], goal: Goal) -> None:
    envelopes = goal.envelopes
    spreads = np.array([getattr(row, goal.covariance) for row in rows]).reshape(-1, 2, 3, 3)
    both = norms(spreads, [envelopes[row.solution.orbit_class] for row in rows])
    errors = velocity_errors(spreads, np.array([row.speed for row in rows], float))
    for row, values in zip(rows, np.column_stack([both.max(axis=1), both, errors]).tolist(), strict=True):
        row.due = False
        row.norm, row.position_norm, row.velocity_norm, row.velocity_error = map(or_null, values)


def or_null(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
