"""Which of a team's jobs has its catalog.

One at a time has, so none undoes another's batch. The oldest goes first, since uploads link best in the order in which
they were observed. But between two batches a long job gives way to a much shorter one.
"""

from django.db.models import F, Max
from django.db.models.functions import Coalesce

from webod.jobs.models import Job, JobStatus

_FEW_BATCHES = 2  # to give way with no more left would cost as much in loading as it saves in waiting
_MUCH_SHORTER = 4  # times fewer tracklets left


def _line(team_key: int) -> list[Job]:
    left = {
        "batches_left": F("batch_count") - Coalesce(Max("checkpoints__batch"), 0),
        "tracklets_left": F("tracklet_count") - Coalesce(Max("checkpoints__tracklets_done"), 0),
    }
    return list(Job.objects.filter(team=team_key).unfinished().on_catalog().annotate(**left).order_by("pk"))


def _first_of(line: list[Job]) -> Job | None:
    first = next(iter(line), None)
    for job in line[1:]:
        if first and first.batches_left > _FEW_BATCHES and job.tracklets_left * _MUCH_SHORTER <= first.tracklets_left:
            first = job
    return first


def first_in_line(team_key: int) -> Job | None:
    return _first_of(_line(team_key))


def has_turn(job: Job) -> bool:
    """Whether a queued job may start."""
    if not job.definition.changes_catalog:
        return True
    line = _line(job.team_id)
    return _first_of(line) == job and all(other.status == JobStatus.QUEUED for other in line)
