"""Asking for a night's plan, and whether the one that is stored still holds."""

import hashlib
from datetime import date

from django.db import transaction

from webod.activity.live import announce
from webod.common.api_errors import Conflict
from webod.jobs import control
from webod.planning.models import Goal, Plan
from webod.teams.models import Team, User

EARLIEST, LATEST = date(1960, 1, 1), date(2099, 12, 31)  # UTC is no older, and the Sun's ephemeris ends


def settings_of(team: Team) -> str:
    """A digest of all but the catalog that a plan rests on."""
    goal = Goal.of(team)
    values = list(team.stations.order_by("pk").values_list()), goal.covariance, goal.half_axes
    return hashlib.sha256(repr(values).encode()).hexdigest()


def changes_since(plan: Plan, revision: int, settings: str) -> list[str]:
    return ["catalog"] * (plan.catalog_revision != revision) + ["settings"] * (plan.settings != settings)


@transaction.atomic
def ask_for(team: Team, night: date, user: User, *, anew: bool = False) -> Plan:
    """The plan that is being made, or else the stored one if it still holds, or else a new one. Raises Conflict."""
    team.lock()
    team.refresh_from_db(fields=["catalog_revision"])
    plans = team.plans.filter(night=night)
    if pending := plans.filter(made_at=None, job__in=team.jobs.unfinished()).first():
        return pending
    made = None if anew else plans.made().first()
    if made and not changes_since(made, team.catalog_revision, settings_of(team)):
        return made
    if not team.stations.exists():
        raise Conflict("The team has no station to plan for.")
    plan = team.plans.create(night=night, job=control.start(team, "plan", f"Plan for the night of {night}", user))
    announce(team, "plans")
    return plan
