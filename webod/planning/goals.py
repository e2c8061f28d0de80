"""Reading and setting a team's envelopes, and how the catalog stands against them."""

from dataclasses import asdict, fields
from typing import Any

from django import forms
from django.db import transaction
from django.db.models import Count, F, Q

from orbitcore.survey.tasking.envelope import ENVELOPES, TRACKABLE, Envelope
from webod.activity.history import record
from webod.activity.live import announce
from webod.planning.models import COVARIANCES, Goal
from webod.planning.rating import NORMS, due_outlooks, store_rated
from webod.teams.models import Team, User

AXES = tuple(field.name for field in fields(Envelope))
LIMITS = {"min_value": 1e-3, "max_value": 1e9}  # of a half axis, in m or mm/s


class GoalForm(forms.Form):
    covariance = forms.ChoiceField(
        choices=COVARIANCES,
        help_text="The formal one is the paper's, and makes orbits seem better known than they are.",
    )

    def __init__(self, goal: Goal, data: Any = None) -> None:
        super().__init__(data, initial={"covariance": goal.covariance})
        for name, envelope in goal.envelopes.items():
            for axis, value in asdict(envelope).items():
                label = f"{name} {axis.replace('_mm_s', ' velocity (mm/s)').replace('_m', ' position (m)')}"
                widget = forms.NumberInput({"aria-label": label})
                self.fields[f"{name}-{axis}"] = forms.FloatField(
                    label=label, initial=f"{value:.10g}", widget=widget, **LIMITS
                )

    def rows(self) -> dict[str, list[forms.BoundField]]:
        return {name: [self[f"{name}-{axis}"] for axis in AXES] for name in ENVELOPES}

    def half_axes(self) -> dict[str, dict[str, float]]:
        return {name: {axis: self.cleaned_data[f"{name}-{axis}"] for axis in AXES} for name in ENVELOPES}


@transaction.atomic
def set_goal(team: Team, user: User, covariance: str | None, half_axes: dict[str, dict[str, float]]) -> Goal:
    """What is not given stays. A small catalog has its new norms at once, and the worker sees to a large one."""
    team.lock()
    goal = Goal.of(team)
    before = goal.envelopes
    after = {name: Envelope(**asdict(old) | half_axes.get(name, {})) for name, old in before.items()}
    changed = [name for name in after if after[name] != before[name]]
    told = [f"{name} to {_told(after[name])}" for name in changed]
    if covariance not in (None, goal.covariance):
        goal.covariance, changed = covariance, list(after)
        told.append(f"the covariance to the {covariance} one")
    if not changed:
        return goal
    goal.half_axes = {name: asdict(after[name]) for name, usual in ENVELOPES.items() if after[name] != usual}
    goal.rated_revision = None
    goal.save()
    team.outlooks.filter(solution__orbit_class__in=changed).update(due=True, **dict.fromkeys(NORMS))
    store_rated(due_outlooks(team), goal)
    record(team, f"Set the accuracy envelope: {'; '.join(told)}", user=user)
    announce(team, "catalog", "plans")
    return goal


def reset_goal(team: Team, user: User) -> Goal:
    return set_goal(team, user, Goal().covariance, {name: asdict(usual) for name, usual in ENVELOPES.items()})


def _told(envelope: Envelope) -> str:
    return "{:g}, {:g}, {:g} m and {:g}, {:g}, {:g} mm/s".format(*asdict(envelope).values())


def standing(team: Team) -> list[dict[str, Any]]:
    """For each class that the catalog has: its objects, and those that have norms, are inside, and can be tracked."""
    tests = {"rated": ("due", False), "inside": ("norm__lte", 1), "trackable": ("velocity_error__lt", TRACKABLE)}
    counts = {name: Count("pk", filter=Q((f"solution__outlook__{key}", value))) for name, (key, value) in tests.items()}
    classes = team.catalogobjects.current().values(orbit_class=F("solution__orbit_class"))
    rows = classes.annotate(total=Count("pk"), **counts)
    return sorted(rows, key=lambda row: list(ENVELOPES).index(row["orbit_class"]))
