"""A private PostgreSQL and Redis. Each listens only on a socket in a folder of its own, and ends with the tests."""

import os
import pwd
import shutil
import subprocess
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

import psycopg
import pytest
import redis

from tests.webod.server import wait_for

# Only the tests hold the shell's standard input, so it closes however they end. Ctrl-C does not reach the shell.
_TETHER = 'signal=$1; shift; "$@" </dev/null & read _; kill -s "$signal" $!; wait'


def program(name, *others, advice):
    """The first of these that is installed. Without one the test skips, except in CI."""
    path = next(filter(None, map(shutil.which, map(str, (name, *others)))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {advice}")
    return path


class Service:
    """It is started by `with`, and its address is known before."""

    def __init__(self):
        # A socket's path must be under 108 bytes, which TMPDIR cannot promise.
        self._temporary = TemporaryDirectory(prefix="webod-service-", dir="/tmp")
        self.folder = Path(self._temporary.name)
        self._process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.crash()
        self._temporary.cleanup()

    def _run(self, command, last_signal, **options):
        with (self.folder / "log").open("a") as log:
            options |= {"stdin": subprocess.PIPE, "stdout": log, "stderr": log, "cwd": self.folder}
            tethered = ["sh", "-c", _TETHER, "sh", last_signal, *command]
            self._process = subprocess.Popen(tethered, start_new_session=True, **options)
        try:
            wait_for(self._answers, 60)
        except AssertionError as error:
            raise AssertionError(self.output) from error

    def crash(self):
        """End at once, with no chance to save anything. `start` brings it back."""
        if self._process:
            self._process.communicate()
        self._process = None

    @property
    def output(self):
        return (self.folder / "log").read_text()


class Postgres(Service):
    """It sorts text by the rules of English, as most installations do, and not by its bytes as SQLite does."""

    def __init__(self):
        super().__init__()
        self._numbers = count(1)

    def start(self):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
        programs = Path(program("initdb", *debian, advice="PostgreSQL 15 or newer")).resolve().parent
        data, user = self.folder / "data", {}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            nobody = pwd.getpwnam("nobody")
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
            user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        if not data.exists():
            options = "--username=webod --auth=trust --no-sync --encoding=UTF8 --locale=C --locale-provider=icu"
            command = [programs / "initdb", *options.split(), "--icu-locale=en-US", data]
            subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.DEVNULL, **user)
        settings = [f"--unix_socket_directories={self.folder}", "--listen_addresses=", "--fsync=off"]
        self._run([programs / "postgres", "-D", data, *settings], "QUIT", **user)

    def _answers(self):
        try:
            return self.query("postgres", "select 1")
        except psycopg.OperationalError:
            return False

    def url(self, database):
        return f"postgresql://webod@{quote(str(self.folder), safe='')}/{database}"

    def query(self, database, sql, *parameters):
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            cursor = connection.execute(sql, parameters or None)
            return cursor.fetchall() if cursor.description else None

    def new_database(self, template="template1"):
        name = f"webod{next(self._numbers)}"
        self.query("postgres", f"create database {name} template {template}")
        return name


class Redis(Service):
    """It saves nothing, so it always starts empty."""

    def __init__(self):
        super().__init__()
        self._socket = self.folder / "redis.sock"
        self.url = f"unix://{self._socket}"
        self.client = redis.Redis.from_url(self.url)

    def start(self):
        server = program("redis-server", "valkey-server", advice="Redis or Valkey")
        self._run([server, "--port", "0", "--unixsocket", self._socket, "--save", ""], "KILL")

    def _answers(self):
        try:
            return self.client.ping()
        except redis.ConnectionError:
            return False
