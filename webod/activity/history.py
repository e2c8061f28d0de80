"""Who or what changed what."""

from collections.abc import Iterable, Sequence

from django.db import transaction
from django.db.models import Model
from django.utils import timezone

from webod.activity.live import announce
from webod.activity.models import Change, Subject
from webod.common.bulk import insert
from webod.jobs.models import Job
from webod.teams.models import Team, User


def record(
    team: Team, text: str, *, user: User | None = None, job: Job | None = None, about: Sequence[Model] = ()
) -> None:
    """Add a line, such as "Withdrew night.csv", to the history of the team and of each row that it is about."""
    record_each(team, [(text, about)], user=user, job=job, routine=False)


@transaction.atomic
def record_each(
    team: Team,
    lines: Iterable[tuple[str, Sequence[Model]]],
    *,
    user: User | None = None,
    job: Job | None = None,
    routine: bool = True,
) -> None:
    """Many lines, each with its rows, inserted in bulk. Only a row's class and key are read."""
    team.lock()
    lines = list(lines)
    shared = {"team_id": team.pk, "time": timezone.now(), "user_id": user and user.pk, "job_id": job and job.pk}
    keys = insert(Change, {"text": [text for text, _ in lines]}, routine=routine, **shared)
    subjects = [(key, row) for key, (_, about) in zip(keys, lines, strict=True) for row in about]
    columns = {
        "change_id": [key for key, _ in subjects],
        "kind": [row._meta.model_name for _, row in subjects],
        "key": [row.pk for _, row in subjects],
    }
    insert(Subject, columns, team_id=team.pk)
    if lines:
        announce(team, "activity")
