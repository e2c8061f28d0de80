"""A worker: it drives jobs, helps with those of others, and sees that none is forgotten."""

import gc
import logging
import os
import signal
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn
from uuid import uuid4

import dramatiq
from django.conf import settings
from django.db import connection
from django.db.backends.signals import connection_created
from django.utils.module_loading import import_string
from redis import RedisError

from orbitcore.pipeline.progress import Progress
from orbitcore.pipeline.warmup import warm_up
from webod.cluster import roster
from webod.cluster.helping import Helper
from webod.cluster.queue import JOBS, broker
from webod.cluster.threads import Threads
from webod.common.words import counted
from webod.jobs import leases
from webod.jobs.kinds import CHORES
from webod.jobs.running import PASSING_FAULTS
from webod.jobs.scheduling import Scheduler, sweep_s
from webod.operations import earth_tables
from webod.operations.migrating import schema_of_code, schema_of_database

log = logging.getLogger("webod.worker")

_POLL_MS = 200  # dramatiq's longest pause between two looks at a queue
_PARTING_S = 3
_CHORES_S = 30  # between two moments that even a busy worker gives them
_SCHEDULER = "scheduler"


class Worker:
    def __init__(self, thread_count: int) -> None:
        self._queue, self._threads = f"worker.{uuid4().hex}", Threads(thread_count)
        name = f"{socket.gethostname()}[{os.getpid()}]"
        self._scheduler = Scheduler(name, self._queue, self._threads, self._changed)
        self._helper, self._chores_due = Helper(self._threads), 0.0
        self._ready = self._stopping = False
        self._status, self._schema = 0, schema_of_code()
        self._to_sweep, self._to_sign = threading.Event(), threading.Event()

    def run(self) -> NoReturn:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, self._stop)
        connection_created.connect(_limit_waits)
        connection.close()
        earth_tables.follow()
        self._listen()
        log.info(
            "Working with %s. The code's version is %s.", counted(self._threads.count, "thread"), roster.code_version()
        )
        scheduling = threading.Thread(target=self._schedule, name=_SCHEDULER, daemon=True)
        scheduling.start()
        threading.Thread(target=_repeat, args=[self._sign, self._to_sign], daemon=True).start()
        threading.Thread(target=self._in_spare_time, daemon=True).start()
        while not self._stopping:
            time.sleep(0.1)
        self._changed()
        scheduling.join(_PARTING_S)  # if the database does not answer, the leases will run out instead
        os._exit(self._status)  # a kernel cannot be interrupted, and an unfinished batch has stored nothing

    def _stop(self, *_: object) -> None:
        self._stopping = True

    def _changed(self) -> None:
        self._to_sweep.set()
        self._to_sign.set()

    def _listen(self) -> None:
        """A job's message only wakes the scheduler: the rows say what there is to do."""
        dramatiq.actor(actor_name="take_job", queue_name=JOBS, broker=broker())(lambda key: self._to_sweep.set())
        dramatiq.actor(actor_name="help_with", queue_name=self._queue, broker=broker())(self._helper.help_with)
        logging.getLogger("dramatiq").setLevel(logging.CRITICAL + 1)  # `_repeat` tells of an outage, and only once
        dramatiq.Worker(broker(), worker_threads=1, worker_timeout=_POLL_MS).start()

    def _sign(self) -> bool:
        if not self._stopping:
            load = self._threads.count, len(self._scheduler.jobs), self._ready
            roster.sign(roster.Entry(self._queue, socket.gethostname(), os.getpid(), roster.code_version(), *load))
        return True

    def _schedule(self) -> None:
        _repeat(self._sweep, self._to_sweep)
        with suppress(*PASSING_FAULTS):
            for job in self._scheduler.jobs:
                leases.release(job, "Its worker was stopped.")
        with suppress(RedisError):
            roster.strike(self._queue)

    def _sweep(self) -> bool:
        if not self._stopping and schema_of_database() != self._schema:
            log.error("Another version of WebOD has changed the database's schema. Upgrade this worker.")
            self._status, self._stopping = 1, True
        if not self._stopping:
            self._scheduler.sweep()
        return not self._stopping

    def _in_spare_time(self) -> None:
        _compile_kernels()
        gc.freeze()  # the libraries' objects, which each full collection would otherwise walk through
        self._ready = True
        self._to_sign.set()
        _repeat(self._do_chores, threading.Event())

    def _is_idle(self) -> bool:
        return not (self._scheduler.jobs or self._helper.is_invited)

    def _do_chores(self) -> bool:
        if self._is_idle() or time.monotonic() > self._chores_due:
            for chore in map(import_string, CHORES):
                while chore() and self._is_idle():
                    pass
            self._chores_due = time.monotonic() + _CHORES_S
        return True


def _repeat(step: Callable[[], bool], wake: threading.Event) -> None:
    """Once a sweep or when woken, until the step returns False. No fault ends it."""
    said = ""
    while True:
        wake.clear()
        try:
            if not step():
                return
            said = ""
        except Exception as error:
            connection.close()
            if said != (cause := " ".join(str(error).split())):
                said, is_odd = cause, not isinstance(error, PASSING_FAULTS)
                log.warning("Waiting for a fault to pass: %s", cause, exc_info=is_odd)
        wake.wait(sweep_s())


def _limit_waits(connection: Any, **_: Any) -> None:
    """A worker that freezes in a transaction loses its locks, and no scheduler waits long for one team's."""
    if connection.vendor == "postgresql":
        limits_s = {"idle_in_transaction_session_timeout": max(4 * settings.JOB_LEASE_S, 10)}
        limits_s |= {"lock_timeout": sweep_s() / 2} if threading.current_thread().name == _SCHEDULER else {}
        with connection.cursor() as cursor:
            for name, seconds in limits_s.items():
                cursor.execute("SELECT set_config(%s, %s, false)", [name, f"{round(1000 * seconds)}ms"])


def _compile_kernels() -> None:
    """Start before anyone has signed in, so that the first job waits as little as possible."""
    compiled = threading.Event()

    def report(progress: Progress) -> None:
        if progress.stage == "compile" and not compiled.is_set():
            compiled.set()
            log.info("Compiling the numerical kernels, once for this installation. The pages work meanwhile.")

    warm_up(report)
    log.info("The kernels are %s.", "compiled" if compiled.is_set() else "loaded")
