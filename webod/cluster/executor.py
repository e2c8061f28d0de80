"""The executor of a job. Marked pieces are spread over all workers, and any other function runs at home."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any

from orbitcore.kernels.packing import marked_name
from webod.cluster.board import Board
from webod.cluster.offers import Offer
from webod.cluster.threads import Threads, Work


@dataclass
class Effort:
    """The work that could be spread: the calls of marked pieces, in maps of more than one."""

    calls: int = 0
    calls_away: int = 0
    seconds: float = 0.0
    longest_s: float = 0.0  # each map's longest call, summed: the time that it would take with no lack of workers
    exchange_s: float = 0.0

    def add(self, work: Work, offer: Offer) -> None:
        seconds = work.seconds + offer.away_seconds
        self.calls += len(seconds)
        self.calls_away += len(offer.away_seconds)
        self.seconds += sum(seconds)
        self.longest_s += max(seconds, default=0)
        self.exchange_s += offer.cost_s

    def __str__(self) -> str:
        return (
            f"{self.calls} pieces ({self.calls_away} on other workers) took {self.seconds:.2f} s, "
            f"each map's longest {self.longest_s:.2f} s, and sending them {self.exchange_s:.2f} s"
        )


class ClusterExecutor(Executor):
    """The thread that asks for a map's results works on it too, so the map ends even if nobody helps.

    `check` is called between calls, and may raise to end the job.
    """

    def __init__(self, threads: Threads, own_queue: str = "") -> None:
        self._threads, self._board = threads, Board(own_queue)
        self.check: Callable[[], None] = lambda: None
        self.effort = Effort()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future:
        """At once, in this thread."""
        future: Future = Future()
        try:
            future.set_result(function(*arguments, **keywords))
        except Exception as error:
            future.set_exception(error)
        return future

    def map(self, function: Callable[..., Any], *iterables: Iterable[Any], **_: Any) -> Iterator[Any]:  # type: ignore[override]
        """The results in order. Others begin on the calls at once, and this thread when it is asked for a result."""
        work, offer = Work(function, list(zip(*iterables, strict=False))), None
        if len(work.calls) > 1:
            if name := marked_name(function):
                offer = Offer(name, work, self._board, self._threads)
                offer.exchange()
            self._threads.share(work)
        return self._results(work, offer)

    def _results(self, work: Work, offer: Offer | None) -> Iterator[Any]:
        try:
            for index in range(len(work.calls)):
                while not work.has(index) and self._step(work, offer):
                    self.check()
                yield work.result(index)
        finally:
            work.waiting.clear()
            if offer:
                offer.close()
                self.effort.add(work, offer)

    def _step(self, work: Work, offer: Offer | None) -> bool:
        """False once all that is left is in the hands of this process's other threads."""
        if (index := work.next_call()) is not None:
            work.do(index)
            if offer and work.waiting:
                offer.exchange()
        elif offer and offer.away:
            offer.finish()
        else:
            return False
        return True
