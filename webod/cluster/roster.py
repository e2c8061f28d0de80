"""The workers that are alive. Each signs anew every few seconds, so the list soon returns to an emptied Redis."""

import hashlib
import json
import platform
from dataclasses import asdict, dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

from django.conf import settings

import orbitcore
from webod.cluster.queue import broker, redis

_QUEUES = "webod:workers"
_NUMERICAL = ("numba", "numpy", "pyerfa", "scipy", "sgp4")


@dataclass(frozen=True)
class Entry:
    queue: str  # its own
    host: str
    pid: int
    version: str
    threads: int
    jobs: int  # that it drives
    ready: bool  # its kernels are compiled

    @property
    def spare_threads(self) -> int:
        return max(self.threads - self.jobs, 0) if self.ready else 0


@cache
def code_version() -> str:
    """Differs between two installations that might not give the same result for a piece."""
    digest, root = hashlib.sha256(), Path(orbitcore.__file__).parent
    for path in sorted(root.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
    digest.update(" ".join([platform.system(), platform.machine(), *map(version, _NUMERICAL)]).encode())
    return digest.hexdigest()[:12]


def _key(queue: str) -> str:
    return f"webod:{queue}"


def sign(entry: Entry) -> None:
    redis().set(_key(entry.queue), json.dumps(asdict(entry)), px=round(1000 * settings.JOB_LEASE_S))
    redis().sadd(_QUEUES, entry.queue)


def strike(queue: str) -> None:
    redis().srem(_QUEUES, queue)
    broker().flush(queue)


def workers() -> list[Entry]:
    """Raises RedisError."""
    queues = sorted(queue.decode() for queue in redis().smembers(_QUEUES))  # type: ignore[union-attr]
    entries = dict(zip(queues, redis().mget(map(_key, queues)), strict=True)) if queues else {}
    for queue in [queue for queue, entry in entries.items() if entry is None]:
        strike(queue)
    return [Entry(**json.loads(entry)) for entry in entries.values() if entry]
