"""Computing in the web server, for a request that waits for the result."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from threading import Semaphore
from typing import Literal, get_args

from webod.cluster.executor import ClusterExecutor
from webod.cluster.threads import Threads

Weight = Literal["light", "heavy"]  # about a second at most, or up to minutes

# A thread that computes competes with every page for the GIL, so further ones wait.
_PLACES = {weight: Semaphore(2) for weight in get_args(Weight)}


@contextmanager
def computing(weight: Weight) -> Iterator[Executor]:
    """An executor whose pieces go to the workers. The rest runs in the request's own thread."""
    with _PLACES[weight]:
        yield ClusterExecutor(Threads(1))
