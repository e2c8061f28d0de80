"""A process's threads for computing, which all its jobs share."""

import contextvars
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from orbitcore.earth import tables


class Work:
    """One `map`: its calls that nobody has begun, and the outcomes that have not been handed on."""

    def __init__(self, function: Callable[..., Any], calls: list[tuple[Any, ...]]) -> None:
        self.function, self.calls, self.tables = function, calls, tables.in_use()
        self.waiting = deque(range(len(calls)))
        self.seconds: list[float] = []  # of the calls that were made here
        self._outcomes: dict[int, tuple[Any, BaseException | None]] = {}
        self._context = contextvars.copy_context()  # so that a warning goes to the job, whichever thread it comes from
        self._arrived = threading.Condition()

    def next_call(self) -> int | None:
        try:
            return self.waiting.popleft()
        except IndexError:
            return None

    def do(self, index: int) -> None:
        try:
            self.settle(index, self._context.copy().run(self._call, index))
        except BaseException as error:
            self.settle(index, None, error)

    def _call(self, index: int) -> Any:
        began = time.perf_counter()
        with tables.using(self.tables):
            result = self.function(*self.calls[index])
        self.seconds.append(time.perf_counter() - began)
        return result

    def settle(self, index: int, result: Any, error: BaseException | None = None) -> None:
        with self._arrived:
            self._outcomes[index] = result, error
            self._arrived.notify()

    def has(self, index: int) -> bool:
        return index in self._outcomes

    def result(self, index: int) -> Any:
        """Waits for the thread that has the call."""
        with self._arrived:
            self._arrived.wait_for(lambda: self.has(index))
            result, error = self._outcomes.pop(index)
        if error:
            raise error
        return result


class Threads:
    """They take the jobs' calls in turn, while fewer than `count` threads are busy.

    A job's own thread counts as one, and is never kept waiting. So no job can starve another, or its own pieces.
    """

    def __init__(self, count: int) -> None:
        self.count, self._busy = count, 0
        self._works: deque[Work] = deque()
        lock = threading.Lock()
        self._wanted, self._freed = threading.Condition(lock), threading.Condition(lock)
        for _ in range(count - 1):
            threading.Thread(target=self._serve, daemon=True).start()

    def share(self, work: Work) -> None:
        if self.count > 1:
            with self._wanted:
                self._works = deque([*(other for other in self._works if other.waiting), work])
                self._wanted.notify(len(work.waiting))

    @contextmanager
    def occupied(self) -> Iterator[None]:
        with self._wanted:
            self._busy += 1
        try:
            yield
        finally:
            with self._wanted:
                self._busy -= 1
                self._wanted.notify()
                self._freed.notify_all()

    def wait_until_spare(self) -> None:
        with self._freed:
            self._freed.wait_for(lambda: self._busy < self.count)

    def _take(self) -> tuple[Work, int] | None:
        while self._works and self._busy < self.count:
            work = self._works.popleft()
            if (index := work.next_call()) is not None:
                self._works.append(work)
                self._busy += 1
                return work, index
        return None

    def _serve(self) -> None:
        call = None
        while True:
            with self._wanted:
                if call:
                    self._busy -= 1
                if not (call := self._take()):
                    self._freed.notify_all()
                    call = self._wanted.wait_for(self._take)
            if call:
                Work.do(*call)
