"""A map's dealings with other workers, on the side of the job."""

import logging
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from uuid import uuid4

from redis import RedisError

from orbitcore.kernels.packing import PackingError, pack, unpack
from webod.cluster.board import EXPIRY_S, SHARED, Board, replies_key
from webod.cluster.queue import pipeline, redis
from webod.cluster.threads import Threads, Work
from webod.common.notices import pass_on

log = logging.getLogger(__name__)

_WORTH_SENDING_S = 0.002  # the work left in a map, below which the round trips cost more than they save
_AHEAD = 8  # calls on offer for each helping thread, so that none runs dry while the job's thread is in a long one
_LEAST_PATIENCE_S, _PATIENCE_IN_CALLS = 2.0, 3  # without a reply for so long, a call is taken to be lost
_FADING = 0.8

# By piece: how long its slower calls have lately taken.
_call_seconds: dict[str, float] = defaultdict(lambda: _WORTH_SENDING_S)


@cache
def _complain(name: str, cause: str) -> None:
    log.warning("%s stays on one worker: %s.", name, cause)


class Offer:
    """Keeps the helpers' share of a map on the board. Whatever goes wrong, the calls return to `work.waiting`."""

    def __init__(self, name: str, work: Work, board: Board, threads: Threads) -> None:
        self._name, self._work, self._board, self._threads = name, work, board, threads
        self._key = f"webod:map:{uuid4().hex}"
        self.away: set[int] = set()
        self._on_board: list[int] = []  # the oldest first. Helpers may have taken the first few.
        self._opened = self._ended = False
        self._timed = 0
        self.away_seconds: list[float] = []
        self.cost_s = 0.0  # of packing, sending and unpacking

    def exchange(self) -> None:
        """Take in the replies that have come, and offer more."""
        with self._dealing():
            if self.away:
                self._take_in(redis().lpop(replies_key(self._key), len(self.away)) or [])  # type: ignore[arg-type]
            self._note_times()
            if count := self._wanted():
                self._offer(count)

    def finish(self) -> None:
        """With nothing left to do at home: take back what no helper has begun, or else wait for a reply."""
        with self._dealing():
            if self._take_back(self._threads.count):
                return
            self._note_times()
            patience_s = max(_LEAST_PATIENCE_S, _PATIENCE_IN_CALLS * _call_seconds[self._name])
            deadline = time.monotonic() + patience_s
            while time.monotonic() < deadline:
                if reply := redis().blpop([replies_key(self._key)], _LEAST_PATIENCE_S):
                    return self._take_in([reply[1]])  # type: ignore[list-item]
            self._end()

    def close(self) -> None:
        self._note_times()
        if self._opened:
            with self._dealing():
                redis().unlink(self._key, replies_key(self._key))

    @contextmanager
    def _dealing(self) -> Iterator[None]:
        began = time.thread_time()
        try:
            yield
        except RedisError:
            self._board.close_for_a_while()
            self._opened = False
            self._end()
        except PackingError as error:
            _complain(self._name, str(error))
            self._end()
        self.cost_s += time.thread_time() - began

    def _note_times(self) -> None:
        for seconds in self._work.seconds[self._timed :]:
            self._note(seconds)
            self._timed += 1

    def _note(self, seconds: float) -> None:
        _call_seconds[self._name] = max(seconds, _FADING * _call_seconds[self._name])

    def _wanted(self) -> int:
        waiting = len(self._work.waiting)
        if self._ended or waiting < 2 or not (self._opened or waiting * _call_seconds[self._name] > _WORTH_SENDING_S):
            return 0
        helpers = self._board.helping_threads(self._work.tables)
        share = math.ceil((waiting + len(self.away)) * helpers / (helpers + self._threads.count))
        wanted = min(share, _AHEAD * helpers) - len(self.away)
        return min(wanted, waiting - 1) if wanted > 0 else 0

    def _offer(self, count: int) -> None:
        """The first call goes alone, so that a helper unpacks the shared arguments while the rest are packed."""
        work = self._work
        for size in [count] if self._opened else [1, count - 1]:
            indices = [index for _ in range(size) if (index := work.next_call()) is not None]
            if not indices:
                return
            self.away.update(indices)
            fields = {str(index): pack(work.calls[index]) for index in indices}
            if not self._opened:
                fields[SHARED], self._opened = pack([work.function, work.tables.digest]), True
            steps = pipeline().hset(self._key, mapping=fields).expire(self._key, EXPIRY_S)
            steps.rpush(self._board.key, *map(self._reference, indices)).expire(self._board.key, EXPIRY_S).execute()
            self._on_board += indices

    def _reference(self, index: int) -> str:
        return f"{self._key} {index}"

    def _take_in(self, replies: list[bytes]) -> None:
        for reply in replies:
            index, *outcome = unpack(reply)
            if index in self.away and not outcome:  # done again at home, it raises its own exception if it has one
                self._end()
            elif index in self.away:
                result, notices, seconds = outcome
                self.away.remove(index)
                self.away_seconds.append(seconds)
                self._note(seconds)
                pass_on(notices)
                self._work.settle(index, result)

    def _take_back(self, count: int) -> bool:
        latest = [index for index in self._on_board[-count:] if index in self.away]
        steps = pipeline()
        for index in latest:
            steps.lrem(self._board.key, -1, self._reference(index))
        taken = [index for index, removed in zip(latest, steps.execute(), strict=True) if removed]
        self._on_board = self._on_board[:-count] if len(taken) == count else []  # helpers take the oldest
        self._bring_home(taken)
        return bool(taken)

    def _end(self) -> None:
        self._ended, self._on_board = True, []
        self._bring_home(sorted(self.away))

    def _bring_home(self, indices: list[int]) -> None:
        if indices:
            self.away.difference_update(indices)
            self._work.waiting.extendleft(reversed(indices))
            self._threads.share(self._work)
