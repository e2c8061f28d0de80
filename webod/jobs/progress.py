"""From the pipeline's reports to the job's row, and a nudge to the pages that watch it."""

import logging
import threading
from typing import Any, Self

from asgiref.sync import async_to_sync
from channels.layers import get_channel_layer
from django.db import connection
from redis import RedisError

from orbitcore.pipeline.progress import Progress
from webod.jobs.models import Job

log = logging.getLogger(__name__)

_INTERVAL_S = 0.25


def group_of(job_key: int) -> str:
    return f"job.{job_key}"


def announce(job: Job) -> None:
    """Say only that the row has changed. A page reads the row, so it loses nothing with a lost message."""
    try:
        async_to_sync(get_channel_layer().group_send)(group_of(job.pk), {"type": "job.changed"})
    except (RedisError, OSError) as error:
        log.warning("Pages were not told of the progress of %s: %s", job, error)


class Reporter:
    """Passes on the latest report a few times a second, in a thread of its own so that the pipeline never waits."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._fields: dict[str, Any] = {}
        self._changed = threading.Event()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._thread.join()

    def report(self, progress: Progress) -> None:
        fields = {"stage": progress.stage, "detail": progress.detail}
        self._fields = self._fields | fields | ({"pairing": int(progress.tracklet.name)} if progress.tracklet else {})
        self.touch()

    def touch(self) -> None:
        self._changed.set()

    def _run(self) -> None:
        closed = False
        while not closed:
            closed = self._closed.wait(_INTERVAL_S)
            if self._changed.is_set():
                self._changed.clear()
                Job.objects.filter(pk=self._job.pk).update(**self._fields)
                announce(self._job)
        connection.close()
