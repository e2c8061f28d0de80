"""What a job and its helpers pass through Redis. All of it expires, and to lose any costs only a piece done again.

| Key | Holds |
| --- | --- |
| a board | A job's list of references, `MAP INDEX`, from which its helpers pop |
| a map | A hash: the piece with its shared arguments, and the own arguments of each call on offer |
| a map's replies | A list of results |
| tables | Earth orientation and space weather, by their digest |
"""

import time
from uuid import uuid4

from django.conf import settings
from redis import RedisError

from orbitcore.earth.tables import Tables
from orbitcore.kernels.packing import pack
from webod.cluster import roster
from webod.cluster.queue import redis, send

EXPIRY_S = 600
SHARED = "shared"  # a map's field
_LOOKS_A_LEASE = 8


def replies_key(map_key: str) -> str:
    return f"{map_key}:replies"


def tables_key(digest: str) -> str:
    return f"webod:tables:{digest}"


class Board:
    """Where one job offers its pieces.

    dramatiq polls, which is too slow for pieces of a few milliseconds. So its message only invites a worker to the
    board, where that then waits in a blocking pop.
    """

    def __init__(self, own_queue: str) -> None:
        self.key = f"webod:board:{uuid4().hex}"
        self._own_queue, self._threads, self._look_at, self._digest = own_queue, 0, 0.0, ""

    def helping_threads(self, tables: Tables) -> int:
        """How many may come. The invitations are renewed as long as the job keeps asking."""
        if time.monotonic() >= self._look_at or (self._threads and tables.digest != self._digest):
            try:
                self._threads, self._digest = self._invite(tables), tables.digest
                self._look_at = time.monotonic() + settings.JOB_LEASE_S / _LOOKS_A_LEASE
            except RedisError:
                self.close_for_a_while()
        return self._threads

    def close_for_a_while(self) -> None:
        """A Redis that does not answer costs a timeout each time that it is asked."""
        self._threads, self._look_at = 0, time.monotonic() + settings.JOB_LEASE_S

    def _invite(self, tables: Tables) -> int:
        others = [each for each in roster.workers() if each.queue != self._own_queue and each.spare_threads]
        helpers = [each for each in others if each.version == roster.code_version()]
        if helpers and not redis().expire(key := tables_key(tables.digest), EXPIRY_S):
            redis().set(key, pack(tables), ex=EXPIRY_S)
        for helper in helpers:
            send(helper.queue, "help_with", self.key)
        return sum(helper.spare_threads for helper in helpers)
