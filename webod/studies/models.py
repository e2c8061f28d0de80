from __future__ import annotations

import zlib
from functools import cached_property
from typing import Any

from django.db import models

from orbitcore.survey.report import Report
from orbitcore.survey.scenario import Scenario
from orbitcore.survey.scenario_file import read_scenario
from webod.common.fields import JsonTextField
from webod.teams.models import Team, TeamRow, User
from webod.teams.roles import Role

SCENARIO_FILE = "scenario.toml"
TRAILS_FILE = "trails.json"


class Study(TeamRow):
    """A scenario, and what a survey of it gives. Neither changes once it is there."""

    team = models.ForeignKey(Team, models.CASCADE, related_name="studies", editable=False)  # for the plural
    job = models.OneToOneField("jobs.Job", models.CASCADE, related_name="study")
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    scenario = models.TextField()  # TOML, as it was given

    # Of the scenario and the report, for lists.
    name = models.TextField()
    days = models.PositiveIntegerField()
    object_count = models.PositiveIntegerField()  # at most, until it is done
    sensor_count = models.PositiveIntegerField()
    found_count = models.PositiveIntegerField(null=True)
    of_findable = models.FloatField(null=True)
    false_count = models.PositiveIntegerField(null=True)

    by_day: Any = JsonTextField(default=list)  # so far
    results: Any = JsonTextField(default=dict)  # the rest of the report, but for its objects

    class Meta:
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return self.team.url("study", self.pk)

    @property
    def is_done(self) -> bool:
        return self.found_count is not None

    def yields_to(self, user: User, role: int) -> bool:
        """Whether this person may delete it."""
        return role >= Role.ANALYST or (role >= Role.OBSERVER and self.created_by_id == user.pk)

    def to_core(self) -> Scenario:
        return read_scenario(self.scenario.encode(), SCENARIO_FILE, self.read(StudyFile.Use.INPUT).get)

    @cached_property
    def report(self) -> Report:
        objects = list(self.simulated.order_by("pk").values(*OBJECT_FIELDS))
        return self.results | {"by_day": self.by_day, "objects": objects}

    def read(self, use: str, *names: str) -> dict[str, bytes]:
        """All its files of one use, or some."""
        rows = self.files.filter(use=use, name__in=names) if names else self.files.filter(use=use)
        return {name: zlib.decompress(packed) for name, packed in rows.order_by("pk").values_list("name", "packed")}


class StudyFile(TeamRow):
    class Use(models.TextChoices):
        INPUT = "input"  # named by the scenario
        OUTPUT = "output"  # the observations and the truth
        OWN = "own"  # a checkpoint, and the trails on the sky

    study = models.ForeignKey(Study, models.CASCADE, related_name="files")
    use = models.CharField(max_length=6, choices=Use)
    name = models.TextField()
    size = models.PositiveBigIntegerField()
    packed = models.BinaryField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["study", "use", "name"], name="one_study_file_a_name"),)

    @classmethod
    def of(cls, use: str, name: str, content: bytes) -> StudyFile:
        """Not yet of any study, so that it is packed before the team is locked."""
        return cls(use=use, name=name, size=len(content), packed=zlib.compress(content, 1))

    def add_to(self, study: Study) -> None:
        self.team_id, self.study = study.team_id, study
        self.save()


class SimulatedObject(TeamRow):
    """A stored `ObjectRow` of a report."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="simulated")
    name = models.TextField()
    group = models.TextField(help_text="Its population or break-up.")
    orbit_class = models.TextField()
    size_m = models.FloatField()
    perigee_km = models.FloatField()
    apogee_km = models.FloatField()
    inclination_deg = models.FloatField()
    passes = models.PositiveIntegerField(help_text="Above the lowest elevation.")
    tracklets = models.PositiveIntegerField()
    linked = models.PositiveIntegerField(help_text="Those in its largest right orbit.")
    found_as = models.TextField(help_text="The name of that orbit, or empty.")
    found_on_day = models.PositiveIntegerField(null=True)
    error_m = models.FloatField(null=True, help_text="Of that orbit's position at the end.")
    missed = models.TextField(help_text="Why it was not found, or empty.")


OBJECT_FIELDS = [field.name for field in SimulatedObject._meta.fields if field.name not in ("id", "team", "study")]
