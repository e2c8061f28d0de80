"""A disk that can be filled."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory


@contextmanager
def small_disk():
    """A folder, which is a file system of its own if one may be mounted."""
    with TemporaryDirectory(prefix="webod-disk-", dir="/tmp") as name:
        mount = ["mount", "-t", "tmpfs", "-o", "size=200m,mode=755", "tmpfs", name]
        if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
            yield Path(name)
            return
        # The shell's standard input closes however the tests end, and Ctrl-C does not reach it.
        unmount = ["sh", "-c", 'read _; umount --lazy "$0"', name]
        with subprocess.Popen(unmount, stdin=subprocess.PIPE, start_new_session=True):
            yield Path(name)


@contextmanager
def filled(disk):
    filler, room = disk / "filler", shutil.disk_usage(disk).free
    try:
        with filler.open("wb") as file:
            os.posix_fallocate(file.fileno(), 0, room)
        yield
    finally:
        filler.unlink()


@contextmanager
def limited(pids, size=2**16):
    """Where nothing may be mounted: these processes can write no further than this into any file."""
    import resource

    before = {pid: resource.prlimit(pid, resource.RLIMIT_FSIZE) for pid in pids}
    for pid, (_, most) in before.items():
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, most))
    try:
        yield
    finally:
        for pid, limits in before.items():
            resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)
