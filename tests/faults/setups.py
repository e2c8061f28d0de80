"""The two set-ups, as real processes, with the means to strike them and to look into their databases."""

import os
import re
import shutil
import signal
import sqlite3
import sys
from contextlib import ExitStack, closing, contextmanager, suppress

import pytest

from tests.faults.disk import filled, limited, small_disk
from tests.services import Postgres, Redis
from tests.webod.remote import Script
from tests.webod.server import Server, Worker, running_processes, wait_for


def send(number, *pids):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


class Setup(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.disk, self._started = folder, self.enter_context(small_disk()), []
        self.environment = {"WEBOD_LEASE_S": "3", "WEBOD_API_RATE": "0", "TMPDIR": str(self.disk)}

    def _start(self, kind, *options):
        self._started.append(started := kind(self.folder, *options, **self.environment))
        self.callback(started.stop)
        return started

    def start(self):
        self.server = self._start(Server, *self.serve_options)
        self.script = Script(self.server, **self.environment)
        self.mend()

    def mend(self):
        """Start again what a test has killed, as an init system would, and wait until all are ready."""
        if self.server.process.poll() is not None:
            self.server = self._start(Server, *self.serve_options, "--port", self.server.url.rpartition(":")[2])
        assert self.server.url
        self.script.ask("me/")

    @property
    def output(self):
        return "\n".join(each.output for each in self._started)

    def children(self, word):
        return [
            pid for pid, command in self.server.descendants().items() if word in command and "tether" not in command
        ]

    def kill(self, victim):
        """`kill -9`, which must take with it whatever that process started."""
        pid = self.server.process.pid if victim == "supervisor" else victim
        pid = self.children(pid)[0] if isinstance(pid, str) else pid
        doomed = {pid, *(self.server.descendants() if victim == "supervisor" else ())}
        doomed |= {child for child, (parent, _) in running_processes().items() if parent == pid}
        send(signal.SIGKILL, pid)
        send(signal.SIGCONT, *doomed)
        wait_for(lambda: not doomed & running_processes().keys())
        if victim != "supervisor":
            wait_for(lambda: pid not in self.workers())  # its parent hears of it only when its last thread has ended

    @contextmanager
    def frozen(self, pids, when):
        """Stops the processes at a moment at which a condition holds, so that the fault cannot come too late."""

        def catch():
            send(signal.SIGSTOP, *pids)
            return when() or send(signal.SIGCONT, *pids)

        try:
            wait_for(catch, pause_s=0.01)
            yield
        finally:
            send(signal.SIGCONT, *pids)

    def workers_frozen(self):
        """Outside any transaction, so that they hold nobody up."""
        return self.frozen(self.workers(), lambda: not self.is_writing("teams_team"))


class Embedded(Setup):
    """`webod serve` alone."""

    serve_options = ()

    def start(self):
        (self.folder / "data").symlink_to(self.disk)
        super().start()

    def workers(self):
        return wait_for(lambda: self.children("processes.worker"))

    @property
    def queue_url(self):
        return "unix://" + re.search(r"/\S+/valkey.sock", " ".join(self.server.descendants().values()))[0]

    def _connect(self, **options):
        return closing(sqlite3.connect(self.disk / "webod.sqlite3", isolation_level=None, **options))

    def query(self, sql):
        with self._connect() as database:
            return database.execute(sql).fetchall()

    def is_writing(self, table):
        """SQLite has one lock for all tables."""
        with self._connect(timeout=0) as database:
            try:
                database.execute("begin immediate")
            except sqlite3.OperationalError:
                return True
        return False

    def empty_queue(self):
        self.kill("valkey")

    def full_disk(self):
        if self.disk.is_mount():
            return filled(self.disk)
        if sys.platform != "linux":
            pytest.skip("needs Linux, to fill a disk or to limit another process")
        return limited(self.children("webod.processes"))


class Cluster(Setup):
    """A web server and two workers that share no folder, on PostgreSQL and Redis."""

    serve_options = ("--workers", "0")

    def start(self):
        self.postgres, self.redis = self.enter_context(Postgres()), self.enter_context(Redis())
        (tables := self.disk / "tables").mkdir()
        self.disk.chmod(0o755)
        shutil.chown(tables, self.postgres.folder.stat().st_uid)
        self.postgres.query("postgres", f"create tablespace small location '{tables}'")
        self.postgres.query("postgres", "create database webod tablespace small")
        self.queue_url, self._workers = self.redis.url, []
        self.environment |= {"DATABASE_URL": self.postgres.url("webod"), "REDIS_URL": self.redis.url}
        super().start()

    def add_workers(self):
        alive = self.workers()
        self._workers = [each for each in self._workers if each.process.pid in alive]
        self._workers += [self._start(Worker, "--threads", "1") for _ in range(2 - len(alive))]

    def mend(self):
        self.add_workers()
        super().mend()
        wait_for(lambda: all("The kernels are" in each.output for each in self._workers))

    def workers(self):
        return [each.process.pid for each in self._workers if each.process.poll() is None]

    def query(self, sql):
        return self.postgres.query("webod", sql)

    def is_writing(self, table):
        return self.query(f"select 1 from pg_locks where relation = '{table}'::regclass and mode like 'Row%'")

    def empty_queue(self):
        self.redis.crash()
        self.redis.start()

    def full_disk(self):
        if not self.disk.is_mount():
            pytest.skip("needs the right to mount a small disk for PostgreSQL")
        return filled(self.disk)
