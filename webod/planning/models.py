from __future__ import annotations

from typing import Any
from urllib.parse import urlencode

from django.db import models

from orbitcore.dynamics.elements import OrbitClass
from orbitcore.survey.tasking.envelope import ENVELOPES, TRACKABLE, Envelope
from webod.catalog.models import CatalogObject, OrbitSolution
from webod.common.fields import ArrayField, JsonTextField
from webod.jobs.models import Job
from webod.stations.models import Station
from webod.teams.models import Team, TeamRow

COVARIANCES = {"honest": "With process noise", "formal": "Formal: forces taken as known"}
REASONS = {"improve": "Improve", "confirm": "Confirm", "rescue": "Rescue", "search": "Search"}


class Goal(TeamRow):
    """How well a team wants its orbits known."""

    covariance = models.CharField(max_length=6, choices=COVARIANCES, default="honest")
    half_axes: Any = JsonTextField(default=dict)  # by orbit class, where they are not the defaults
    rated_revision = models.PositiveBigIntegerField(null=True)  # of the catalog, when every orbit last had its norms

    class Meta:
        constraints = (models.UniqueConstraint(fields=["team"], name="one_goal_a_team"),)

    @classmethod
    def of(cls, team: Team) -> Goal:
        return team.goals.first() or cls(team=team)

    @property
    def envelopes(self) -> dict[OrbitClass, Envelope]:
        return {**ENVELOPES, **{name: Envelope(**axes) for name, axes in self.half_axes.items()}}


class Outlook(TeamRow):
    """An object's errors a week after its last observation. Reach it by `solution`, so that a new orbit has none."""

    object = models.OneToOneField(CatalogObject, models.CASCADE, primary_key=True, related_name="+")
    solution = models.OneToOneField(OrbitSolution, models.CASCADE)

    # By the team's goal. All are null while they are due, and if the orbit comes down within the week.
    due = models.BooleanField(default=True)
    norm = models.FloatField(null=True)  # the larger of the next two
    position_norm = models.FloatField(null=True)
    velocity_norm = models.FloatField(null=True)
    velocity_error = models.FloatField(null=True)

    # Enough for any goal, so that a new one takes no propagation.
    speed = models.FloatField(null=True)
    honest = ArrayField()
    formal = ArrayField()

    @property
    def trackable(self) -> bool | None:
        return None if self.due else self.velocity_error is not None and self.velocity_error < TRACKABLE


class PlanQuerySet(models.QuerySet):
    def made(self) -> PlanQuerySet:
        """One for each night at most."""
        return self.exclude(made_at=None)


class Plan(TeamRow):
    """A night of all the team's stations, as it was asked for. It has shifts until a later plan takes its place."""

    night = models.DateField()  # the local date on which it begins, at each station
    job = models.OneToOneField(Job, models.CASCADE, related_name="plan")
    made_at = models.DateTimeField(null=True)

    # What it rests on.
    catalog_revision = models.PositiveBigIntegerField(default=0)
    settings = models.CharField(max_length=64, blank=True)  # a digest of the stations and the goal

    target_count = models.PositiveIntegerField(default=0)  # objects and lone tracklets that have a look
    left_out: Any = JsonTextField(default=list)  # the others: `reason`, `count` and `why`, the most first

    objects = PlanQuerySet.as_manager()

    class Meta:
        indexes = (models.Index(fields=["team", "night"]),)

    def __str__(self) -> str:
        return f"the night of {self.night}"

    def get_absolute_url(self) -> str:
        return f"{self.team.url('plan')}?night={self.night}"


class Shift(TeamRow):
    """A station's part of a plan."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="shifts")
    station = models.ForeignKey(Station, models.CASCADE, related_name="+")
    start = models.DateTimeField(null=True)  # unless it does not work that night
    end = models.DateTimeField(null=True)
    look_count = models.PositiveIntegerField(default=0)
    why_empty = models.TextField(blank=True)
    minutes: Any = JsonTextField(default=dict)  # from its start, in which it has a look, by reason

    class Meta:
        ordering = ("station__name",)

    def get_absolute_url(self) -> str:
        return f"{self.plan.get_absolute_url()}&{urlencode({'station': self.station.name})}"


class Look(TeamRow):
    shift = models.ForeignKey(Shift, models.CASCADE, related_name="looks")
    start = models.DateTimeField()
    target = models.CharField(max_length=30)  # an object's name, or "tracklet" and its key
    reason = models.CharField(max_length=8, choices=REASONS)
    row: Any = JsonTextField()  # as in a plan's file

    class Meta:
        ordering = ("start", "pk")
