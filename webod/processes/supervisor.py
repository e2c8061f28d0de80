"""Child processes that are restarted when they die, and cannot outlive their parent."""

import logging
import os
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress

log = logging.getLogger(__name__)

# A child's standard input is a pipe that only the supervisor holds, so it closes however the supervisor ends, kill -9
# included. A shell beside the child waits for that and kills their process group, however busy the child is.
_TETHER = '{ (read _ <&3; kill -s KILL 0) & } 3<&0; exec "$@" </dev/null'
_GRACE_S = 5
_SETTLED_S = 30
_MOST_QUICK_DEATHS = 4


class KeepsFailingError(Exception):
    pass


class Child:
    """A program in a process group of its own, so that Ctrl-C reaches the supervisor alone."""

    def __init__(self, name: str, command: Sequence[str], pass_fds: Sequence[int] = ()) -> None:
        self.name = name
        self._command = command
        self._pass_fds = pass_fds
        self._quick_deaths = 0
        self._start()

    def _start(self) -> None:
        self._started = time.monotonic()
        self._process = subprocess.Popen(
            ["/bin/sh", "-c", _TETHER, "webod-tether", *self._command],
            stdin=subprocess.PIPE,
            pass_fds=self._pass_fds,
            start_new_session=True,
        )

    def keep_alive(self) -> None:
        status = self._process.poll()
        if status is None:
            return
        self.stop()
        # One that was killed, most often for its memory, could start. The job that is to blame will be given up.
        could_not_start = status != -signal.SIGKILL and time.monotonic() - self._started < _SETTLED_S
        self._quick_deaths = self._quick_deaths + 1 if could_not_start else 0
        if self._quick_deaths >= _MOST_QUICK_DEATHS:
            raise KeepsFailingError(f"The {self.name} keeps stopping (exit status {status}). Its messages are above.")
        log.warning("The %s stopped (exit status %d). Starting it again.", self.name, status)
        self._start()

    def stop(self) -> None:
        self._process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE_S)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.communicate()
