"""Which jobs a worker takes. Each gets a thread of its own, so a long one holds up no other."""

import logging
import threading
import time
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass

from django.conf import settings
from django.db import connection
from redis import RedisError

from webod.cluster import roster
from webod.cluster.executor import ClusterExecutor
from webod.cluster.queue import send
from webod.cluster.threads import Threads
from webod.jobs import leases
from webod.jobs.kinds import KINDS
from webod.jobs.models import Job
from webod.jobs.progress import Reporter
from webod.jobs.running import PASSING_FAULTS, run_job
from webod.jobs.turns import first_in_line, has_turn
from webod.operations import logs

log = logging.getLogger(__name__)


def sweep_s() -> float:
    """How often a worker looks at the job rows without being told to."""
    return settings.JOB_LEASE_S / 4


class _Watch:
    """For how long each of some things has been seen, without a break."""

    def __init__(self) -> None:
        self._since: dict[Hashable, float] = {}

    def keep(self, keys: Iterable[Hashable]) -> None:
        self._since = {key: self._since[key] for key in keys if key in self._since}

    def forget(self, key: Hashable) -> None:
        self._since.pop(key, None)

    def see(self, key: Hashable) -> float:
        return time.monotonic() - self._since.setdefault(key, time.monotonic())


@dataclass(eq=False)
class _Driver:
    job: Job
    reporter: Reporter | None = None


class Scheduler:
    """One thread calls `sweep`. `changed` is called when a job has begun or ended here."""

    def __init__(self, name: str, queue: str, threads: Threads, changed: Callable[[], None]) -> None:
        self._name, self._queue, self._threads, self._changed = name, queue, threads, changed
        self._drivers: list[_Driver] = []
        self._silent, self._waiting = _Watch(), _Watch()

    @property
    def jobs(self) -> list[Job]:
        return [driver.job for driver in list(self._drivers)]

    def sweep(self) -> None:
        """A fault with one job, such as its team's row being locked for long, is raised once the rest are seen to."""
        faults: list[Exception] = []

        def for_each(jobs: list[Job], step: Callable[[Job], None]) -> None:
            for job in jobs:
                try:
                    step(job)
                except PASSING_FAULTS as fault:
                    faults.append(fault)
                    self._silent.forget((job.pk, job.due_at))

        try:
            for_each(self._lapsed(), self._look_after)
            for_each(self._startable(), self._consider)
        except PASSING_FAULTS:
            self._silent.keep([])
            raise
        if faults:
            raise faults[0]

    def _lapsed(self) -> list[Job]:
        own = {(job.pk, job.attempt) for job in self.jobs}
        lapsed = [job for job in leases.lapsed().select_related("team") if (job.pk, job.attempt) not in own]
        self._silent.keep((job.pk, job.due_at) for job in lapsed)
        return lapsed

    def _look_after(self, job: Job) -> None:
        """Its worker may only have been kept from the database, by a restart or a long upload, as this one was.

        So it has a sweep's time to renew the lease, from the moment at which this worker could write.
        """
        with leases.still_lapsed(job) as is_lapsed:
            if is_lapsed and self._silent.see((job.pk, job.due_at)) >= sweep_s() / 2:
                log.warning("%s is taken back from %s, which has stopped answering.", job, job.worker)
                leases.take_back(job)

    def _startable(self) -> list[Job]:
        """New jobs come first, since those that have been here before are likelier to be long."""
        due = list(Job.objects.due().filter(kind__in=KINDS).order_by("pk"))
        teams = {job.team_id for job in due if job.definition.changes_catalog}
        firsts = [first_in_line(team) for team in teams]
        startable = [job for job in due if not job.definition.changes_catalog or job in firsts]
        self._waiting.keep(job.pk for job in startable)
        return sorted(startable, key=lambda job: job.attempt > 0)

    def _consider(self, job: Job) -> None:
        waited_s = self._waiting.see(job.pk)
        if (self._drivers and waited_s < sweep_s() / 2 and self._pass_on(job)) or not self._suits(job):
            return
        if len(self._drivers) >= settings.JOBS_AT_ONCE:
            if not job.attempt and waited_s >= sweep_s() and has_turn(job):
                self._make_room()
        elif claimed := leases.claim(job.pk, self._name):
            self._drivers.append(driver := _Driver(claimed))
            threading.Thread(target=self._drive, args=[driver], daemon=True).start()
            self._changed()

    def _pass_on(self, job: Job) -> bool:
        """To a worker with fewer jobs."""
        with suppress(RedisError):
            others = [each for each in roster.workers() if each.queue != self._queue and each.ready]
            idlest = min(others, key=lambda each: (each.jobs, -each.threads), default=None)
            if idlest and idlest.jobs < len(self._drivers):
                send(idlest.queue, "take_job", job.pk)
                return True
        return False

    def _suits(self, job: Job) -> bool:
        """A team's studies leave room for other teams. And two jobs under which workers have died are kept apart,
        so that the one that kills them does not take the other with it."""
        jobs, suspicious = self.jobs, leases.MOST_CRASHES - 1
        like_it = [other for other in jobs if (other.team_id, other.kind) == (job.team_id, job.kind)]
        if not job.definition.changes_catalog and 2 * len(like_it) >= settings.JOBS_AT_ONCE:
            return False
        suspects = Job.objects.filter(pk__in=[other.pk for other in jobs], crashes__gte=suspicious)
        return job.crashes < suspicious or not suspects.exists()

    def _make_room(self) -> None:
        """The job that has been here longest leaves at its next checkpoint."""
        for driver in list(self._drivers):
            if driver.reporter and driver.job.definition.changes_catalog:
                driver.reporter.is_asked_to_leave = True
                return

    def _drive(self, driver: _Driver) -> None:
        executor = ClusterExecutor(self._threads, self._queue)

        def executor_for(reporter: Reporter) -> ClusterExecutor:
            driver.reporter, executor.check = reporter, reporter.check
            return executor

        began = time.monotonic()
        try:
            with logs.about(job=driver.job.pk, team=driver.job.team.slug), self._threads.occupied():
                run_job(driver.job, executor_for)
                log.info("%s ran here for %.2f s. Its %s.", driver.job, time.monotonic() - began, executor.effort)
        finally:
            connection.close()
            self._drivers.remove(driver)
            self._changed()
