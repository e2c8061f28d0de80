"""A worker's help with the jobs that others drive."""

import logging
import threading
import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from django.conf import settings
from redis import RedisError

from orbitcore.earth import tables
from orbitcore.kernels.packing import PackingError, marked_name, pack, unpack
from webod.cluster.board import EXPIRY_S, SHARED, replies_key, tables_key
from webod.cluster.queue import pipeline, redis
from webod.cluster.threads import Threads
from webod.common.notices import gathering

log = logging.getLogger(__name__)

_POP_S = 0.2  # after which a waiting thread looks whether it is invited to other boards


class _GoneError(Exception):
    """The map has ended, or Redis has lost it."""


def _unpacked(data: Any) -> Any:
    if data is None:
        raise _GoneError
    return unpack(data)


@lru_cache(2)
def _tables(digest: str) -> tables.Tables:
    return tables.in_use() if tables.in_use().digest == digest else _unpacked(redis().get(tables_key(digest)))


@lru_cache(8)
def _shared(map_key: str) -> tuple[Callable[..., Any], tables.Tables]:
    function, digest = _unpacked(redis().hget(map_key, SHARED))
    if not marked_name(function):
        raise PackingError("it is not a marked piece")
    return function, _tables(digest)


class Helper:
    """Takes pieces from the boards to which it is invited, first from the job that has had the least of its time."""

    def __init__(self, threads: Threads) -> None:
        self._threads = threads
        self._until: dict[str, float] = {}
        self._given_s: dict[str, float] = {}
        self._invited, self._unpacking = threading.Condition(), threading.Lock()
        for _ in range(threads.count):
            threading.Thread(target=self._serve, daemon=True).start()

    def help_with(self, board: str) -> None:
        with self._invited:
            self._until[board] = time.monotonic() + settings.JOB_LEASE_S
            self._given_s.setdefault(board, min(self._given_s.values(), default=0.0))
            self._invited.notify_all()

    @property
    def is_invited(self) -> bool:
        with self._invited:
            return max(self._until.values(), default=0) > time.monotonic()

    def _boards(self) -> list[str]:
        """Waits until there is one."""
        with self._invited:
            for board in [board for board, until in self._until.items() if until < time.monotonic()]:
                del self._until[board], self._given_s[board]
            while not self._until:
                _shared.cache_clear()
                self._invited.wait()
            return sorted(self._until, key=self._given_s.__getitem__)

    def _serve(self) -> None:
        while True:
            self._threads.wait_until_spare()
            try:
                if popped := redis().blpop(self._boards(), _POP_S):
                    self._take(*(word.decode() for word in popped))  # type: ignore[union-attr]
            except RedisError:
                time.sleep(_POP_S)

    def _take(self, board: str, reference: str) -> None:
        began, (map_key, index) = time.monotonic(), reference.split()
        with self._threads.occupied():
            try:
                reply = pack([int(index), *self._call(map_key, index)])
            except Exception as error:
                if not isinstance(error, _GoneError):
                    log.warning("A piece goes back to its job: %r", error)
                reply = pack([int(index)])
            key = replies_key(map_key)
            pipeline().rpush(key, reply).expire(key, EXPIRY_S).execute()
        with self._invited:
            if board in self._given_s:
                self._given_s[board] += time.monotonic() - began

    def _call(self, map_key: str, index: str) -> tuple[Any, list[str], float]:
        arguments = _unpacked(redis().hget(map_key, index))
        with self._unpacking:  # once, however many threads begin on the map together
            function, earth = _shared(map_key)
        began = time.perf_counter()
        with gathering() as notices, tables.using(earth):
            return function(*arguments), notices, time.perf_counter() - began
