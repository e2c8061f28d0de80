"""A real `webod serve` or `webod worker` for a test."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path
from tempfile import NamedTemporaryFile, mkdtemp

WEBOD = str(Path(sys.executable).with_name("webod"))
# Only a bound on a failure: it leaves room for the first compilation on a slow machine.
PATIENCE_S = int(os.environ.get("WEBOD_PATIENCE_S", 400))


def wait_for(condition, seconds=PATIENCE_S, pause_s=0.1):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause_s)
    return result


def running_processes():
    """Each one's parent and command, by its id."""
    listing = subprocess.run(["ps", "-Aww", "-o", "pid=,ppid=,stat=,args="], capture_output=True, text=True, check=True)
    rows = (line.split(maxsplit=3) for line in listing.stdout.splitlines())
    return {int(pid): (int(parent), " ".join(command)) for pid, parent, state, *command in rows if state[0] != "Z"}


class Webod:
    """A command that runs in a folder, with these variables added to its environment."""

    def __init__(self, folder, *words, **environment):
        with NamedTemporaryFile(dir=folder, suffix=".log", delete=False) as log:
            self._log = Path(log.name)
            options = {"cwd": folder, "env": os.environ | environment, "stdout": log, "stderr": log}
            self.process = subprocess.Popen([WEBOD, *words], **options)

    @property
    def output(self):
        return self._log.read_text()

    def descendants(self):
        """Each one's command, by its id."""
        processes, found, parents = running_processes(), {}, {self.process.pid}
        while parents := {pid for pid, (parent, _) in processes.items() if parent in parents}:
            found |= {pid: processes[pid][1] for pid in parents}
        return found

    def stop(self):
        self.process.terminate()
        self.process.wait()


class Worker(Webod):
    """As on a machine of its own: it shares no folder with the server."""

    def __init__(self, folder, *options, **environment):
        super().__init__(folder, "worker", *options, WEBOD_DATA=mkdtemp(dir=folder), **environment)


class Server(Webod):
    def __init__(self, folder, *options, **environment):
        self.data = folder / "data"
        super().__init__(folder, "serve", "--port", "0", "--data", self.data, *options, **environment)

    def _printed(self, pattern):
        wait_for(lambda: re.search(pattern, self.output) or self.process.poll() is not None)
        match = re.search(pattern, self.output)
        assert match, self.output
        return match[1]

    @property
    def url(self):
        return self._printed(r"WebOD is at (\S+)/ ")

    @property
    def first_account_url(self):
        return self._printed(r"(http\S+/welcome/\S+)\n")
