"""Who may work on a job.

A worker holds a job for as long as it renews its lease. Each claim raises the job's `attempt`, and each write names the
attempt that it is of, so a worker that was taken for dead can store nothing. All times are the database's own.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Expression, F
from django.db.models.functions import Coalesce, Now

from webod.activity.live import announce, nudge
from webod.jobs.models import Job, JobQuerySet, JobStatus
from webod.jobs.turns import has_turn

MOST_CRASHES = 3
_IDLE = {"stage": "", "detail": "", "worker": ""}


def _in(seconds: float) -> Expression:
    return Now() + timedelta(seconds=seconds)


def tell_pages(job: Job) -> None:
    """That its status has changed, once the transaction commits."""
    transaction.on_commit(lambda: nudge(job.group, "job.changed"))
    announce(job.team, "jobs")


def claim(key: int, worker: str) -> Job | None:
    """Take a queued job whose turn it is. Only one caller gets it, however often its message arrives."""
    due = Job.objects.due().filter(pk=key)
    if not (job := due.select_related("team").first()) or not has_turn(job):
        return None
    with transaction.atomic():
        job.team.lock()  # so that two of a team's jobs cannot each see the other as queued
        lease = {"attempt": F("attempt") + 1, "worker": worker, "due_at": _in(settings.JOB_LEASE_S)}
        started_at = Coalesce("started_at", Now())
        if not (has_turn(job) and due.update(status=JobStatus.RUNNING, detail="", started_at=started_at, **lease)):
            return None
        job = Job.objects.select_related("team").get(pk=key)
        job.write("Resumed from its last checkpoint." if job.checkpoints.exists() else "Started.")
        tell_pages(job)
        return job


def held(job: Job) -> JobQuerySet:
    """The job's row, unless it was cancelled or taken over since this copy was read."""
    return Job.objects.filter(pk=job.pk, status=JobStatus.RUNNING, attempt=job.attempt)


def renew(job: Job, **fields: Any) -> bool:
    return bool(held(job).update(due_at=_in(settings.JOB_LEASE_S), **fields))


@transaction.atomic
def _let_go(job: Job, line: str, **fields: Any) -> bool:
    job.team.lock()
    if not held(job).update(**_IDLE | fields):
        return False
    job.write(line)
    tell_pages(job)
    return True


def release(job: Job, why: str, wait_s: float = 0, **fields: Any) -> bool:
    """Queue it again, to go on from its checkpoint."""
    return _let_go(job, why, status=JobStatus.QUEUED, due_at=_in(wait_s), detail=why, **fields)


def finish(job: Job, summary: str) -> bool:
    return _let_go(job, "Done.", status=JobStatus.DONE, summary=summary, finished_at=Now())


def fail(job: Job, error: str) -> bool:
    return _let_go(job, f"Failed. {error}", status=JobStatus.FAILED, error=error, finished_at=Now())


def back_off(job: Job, fault: str) -> None:
    """After a fault that may pass. The pause doubles until it is as long as a lease."""
    faults = (held(job).values_list("faults", flat=True).first() or 0) + 1
    if faults > settings.JOB_RETRIES:
        fail(job, f"It was tried {faults} times. {fault}")
    else:
        wait_s = settings.JOB_LEASE_S / 2 ** max(4 - faults, 0)
        release(job, f"It will be tried again in {wait_s:.2g} s. {fault}", wait_s, faults=faults)


def lapsed() -> JobQuerySet:
    return Job.objects.filter(status=JobStatus.RUNNING).exclude(due_at__gt=Now())


@contextmanager
def still_lapsed(job: Job) -> Iterator[bool]:
    """A transaction, which begins only once any batch that its worker was storing has ended."""
    with transaction.atomic():
        job.team.lock()
        yield lapsed().filter(pk=job.pk, attempt=job.attempt).exists()


def take_back(job: Job) -> None:
    """From a worker that has gone silent, and which this job may have killed."""
    if job.crashes + 1 >= MOST_CRASHES:
        fail(job, f"The worker died {MOST_CRASHES} times in the same batch. It may have run out of memory.")
    else:
        release(job, "Its worker stopped answering.", crashes=job.crashes + 1)
