from __future__ import annotations

from datetime import timedelta

from django.db import models
from django.db.models.functions import Now
from django.utils import timezone

from webod.jobs.kinds import KINDS, Kind, catalog_kinds, kind_labels
from webod.teams.models import TeamRow


class JobStatus(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


class JobKind(models.TextChoices):
    """Those that change the catalog. `kinds.KINDS` has all."""

    LINK = "link"  # new tracklets
    REFIT = "refit"  # after a withdrawal or a correction
    RECOGNITION = "recognition"  # after the known objects have changed


class JobQuerySet(models.QuerySet):
    def unfinished(self) -> JobQuerySet:
        return self.filter(status__in=(JobStatus.QUEUED, JobStatus.RUNNING))

    def on_catalog(self) -> JobQuerySet:
        return self.filter(kind__in=catalog_kinds())

    def due(self) -> JobQuerySet:
        """Queued, and not waiting to be tried again."""
        return self.filter(status=JobStatus.QUEUED).exclude(due_at__gt=Now())

    def with_subjects(self) -> JobQuerySet:
        return self.prefetch_related("uploads", *{kind.subject for kind in KINDS.values() if kind.subject})


class Job(TeamRow):
    """Work for a worker, most often linking uploads. This row, not the queue, is the record of what is left."""

    kind = models.CharField(max_length=20, choices=kind_labels, default=JobKind.LINK)
    cause = models.TextField(blank=True)  # of one that has no uploads
    station = models.ForeignKey("stations.Station", models.SET_NULL, null=True, related_name="+")  # that was corrected
    status = models.CharField(max_length=10, choices=JobStatus, default=JobStatus.QUEUED, db_index=True)
    created_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    tracklet_count = models.PositiveIntegerField(default=0)
    batch_count = models.PositiveIntegerField(default=0)
    summary = models.TextField(blank=True)  # of the result
    error = models.TextField(blank=True)
    warnings = models.JSONField(default=list)

    # The lease: see `leases`.
    attempt = models.PositiveIntegerField(default=0)  # counts the claims, and only the last may write
    worker = models.TextField(blank=True)
    due_at = models.DateTimeField(null=True)  # when a running job's lease ends, or a queued job may be tried again
    crashes = models.PositiveSmallIntegerField(default=0)  # since the last checkpoint, like `faults`
    faults = models.PositiveIntegerField(default=0)

    # What the worker is doing now.
    stage = models.CharField(max_length=20, blank=True)
    detail = models.TextField(blank=True)
    share_done = models.FloatField(null=True)  # of a job that does not count tracklets
    pairing_key = models.BigIntegerField(null=True)  # of a tracklet, which may be withdrawn at any moment

    objects = JobQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Job {self.pk}"

    def get_absolute_url(self) -> str:
        return self.team.url("job", self.pk)

    @property
    def definition(self) -> Kind:
        return KINDS[self.kind]

    @property
    def subject(self) -> models.Model | None:
        """The row that has the result, unless that is the catalog."""
        return getattr(self, self.definition.subject, None)

    @property
    def group(self) -> str:
        """The WebSockets of its page."""
        return f"job.{self.pk}"

    @property
    def is_finished(self) -> bool:
        return self.status not in (JobStatus.QUEUED, JobStatus.RUNNING)

    @property
    def can_be_retried(self) -> bool:
        return self.status in (JobStatus.FAILED, JobStatus.CANCELLED)

    @property
    def last_checkpoint(self) -> Checkpoint | None:
        return max(self.checkpoints.all(), key=lambda checkpoint: checkpoint.batch, default=None)

    def write(self, text: str) -> None:
        self.log.create(team_id=self.team_id, text=text)

    @property
    def duration(self) -> timedelta | None:
        return (self.finished_at or timezone.now()) - self.started_at if self.started_at else None


class LogLine(TeamRow):
    job = models.ForeignKey(Job, models.CASCADE, related_name="log")
    time = models.DateTimeField(auto_now_add=True)
    text = models.TextField()

    class Meta:
        ordering = ("pk",)


class Checkpoint(TeamRow):
    """A batch that is done, and the catalog's size after it. It commits with the batch's changes.

    Batch 0 stands for the job's start.
    """

    job = models.ForeignKey(Job, models.CASCADE, related_name="checkpoints")
    batch = models.PositiveIntegerField()
    observed_until = models.DateTimeField()
    tracklets_done = models.PositiveIntegerField()  # of the job's
    tracklets_seen = models.PositiveIntegerField()  # of the team's, like the counts below
    tracklets_linked = models.PositiveIntegerField()
    numbered = models.PositiveIntegerField()
    reliable = models.PositiveIntegerField()
    candidates = models.PositiveIntegerField()

    class Meta:
        ordering = ("batch",)
        constraints = (models.UniqueConstraint(fields=["job", "batch"], name="one_checkpoint_a_batch"),)

    @property
    def confirmed(self) -> int:
        return self.numbered + self.reliable
