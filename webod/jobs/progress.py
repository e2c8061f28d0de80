"""From a job's reports to its row, and a nudge to the pages that watch it."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection, transaction

from orbitcore.pipeline.progress import Progress
from webod.activity.live import nudge
from webod.jobs import leases
from webod.jobs.models import Job

_INTERVAL_S = 0.25
_BEATS_A_LEASE = 8


class StoppedError(Exception):
    """The job is no longer this worker's: it was cancelled, deleted or taken over, or has given way."""


class Reporter:
    """A running job's line to its row.

    A thread of its own passes on the latest report a few times a second, so that the work never waits, and renews the
    lease, so that it holds through a long kernel.
    """

    def __init__(self, job: Job, notices: list[str]) -> None:
        self._job, self._notices = job, notices
        self._fields: dict[str, Any] = {"stage": ""}
        self._changed = threading.Event()
        self._closed = threading.Event()
        self._stopped = False
        self.is_asked_to_leave = False  # at its next checkpoint, to make room on its worker
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._thread.join()

    def say(self, stage: str, detail: str, share_done: float | None = None) -> None:
        """Raises StoppedError."""
        if stage != "compile":  # that comes from inside the compiler
            self.check()
        share = {} if share_done is None else {"share_done": share_done}
        self._fields = self._fields | {"stage": stage, "detail": detail} | share
        self._changed.set()

    def report(self, progress: Progress) -> None:
        """`say`, in the pipeline's form."""
        if progress.tracklet and self._job.definition.changes_catalog:
            self._fields = self._fields | {"pairing_key": int(progress.tracklet.name)}
        self.say(progress.stage, progress.detail)

    def check(self) -> None:
        if self._stopped:
            raise StoppedError

    @contextmanager
    def holding(self) -> Iterator[None]:
        """A transaction that commits only if the job is still this worker's, and otherwise raises StoppedError."""
        with transaction.atomic():
            self._job.team.lock()
            if not leases.renew(self._job):
                raise StoppedError
            yield
            leases.renew(self._job)  # no heartbeat got past the transaction's lock
        self._changed.set()

    @contextmanager
    def committing(self) -> Iterator[None]:
        """`holding`, for a checkpoint: work that will not be done again, so the faults before it are forgiven."""
        with self.holding():
            yield
            leases.renew(self._job, crashes=0, faults=0, warnings=list(self._notices))

    def _run(self) -> None:
        closed, beat_s, renewed = False, settings.JOB_LEASE_S / _BEATS_A_LEASE, time.monotonic()
        while not closed:
            closed = self._closed.wait(min(_INTERVAL_S, beat_s))
            if closed or self._changed.is_set() or time.monotonic() - renewed > beat_s:
                try:
                    self._write()
                    renewed = time.monotonic()
                except DatabaseError:  # the work goes on, and the database may be back before it is needed
                    connection.close()
        connection.close()

    def _write(self) -> None:
        changed = self._changed.is_set()
        self._changed.clear()
        self._stopped = self._stopped or not leases.renew(self._job, warnings=list(self._notices), **self._fields)
        if changed:
            nudge(self._job.group, "job.changed")
