"""What people do with jobs: start, cancel and retry them."""

from django.db import transaction
from django.utils import timezone

from webod.activity.history import record
from webod.activity.live import announce
from webod.cluster import queue
from webod.jobs.leases import tell_pages
from webod.jobs.models import Job, JobStatus
from webod.stations.models import Station
from webod.teams.models import Team, User


@transaction.atomic
def start(team: Team, kind: str, cause: str, user: User | None, station: Station | None = None) -> Job:
    """Call it in the transaction that stores what the job works on: the job is sent when that commits."""
    team.lock()
    job = team.jobs.create(kind=kind, cause=cause, station=station)
    job.write(f"{cause} by {user}." if user else f"{cause}.")
    send(job)
    return job


def send(job: Job) -> None:
    """Should the queue be down, the worker finds the row by itself."""
    transaction.on_commit(lambda: queue.send(queue.JOBS, "take_job", job.pk), robust=True)
    announce(job.team, "jobs")


@transaction.atomic
def cancel(job: Job, user: User) -> bool:
    """Its finished batches stay. False if it had ended already."""
    job.team.lock()
    unfinished = Job.objects.filter(pk=job.pk).unfinished()
    if not unfinished.update(status=JobStatus.CANCELLED, stage="", detail="", finished_at=timezone.now()):
        return False
    _tell(job, "Cancelled", user)
    return True


@transaction.atomic
def retry(job: Job, user: User) -> bool:
    """A failed or cancelled job goes on from its last checkpoint. False for any other."""
    job.team.lock()
    stopped = Job.objects.filter(pk=job.pk, status__in=(JobStatus.FAILED, JobStatus.CANCELLED))
    if not stopped.update(status=JobStatus.QUEUED, error="", crashes=0, faults=0, due_at=None, finished_at=None):
        return False
    _tell(job, "Retried", user)
    send(job)
    return True


def _tell(job: Job, deed: str, user: User) -> None:
    job.refresh_from_db()
    job.write(f"{deed} by {user}.")
    record(job.team, f"{deed} job {job.pk}", user=user, about=[job])
    tell_pages(job)
