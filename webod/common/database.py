"""Large reads and writes."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

Key = TypeVar("Key")


def chunks(keys: Iterable[Key]) -> Iterator[list[Key]]:
    """Pieces that fit an `IN (...)`, since a database limits the parameters of a query."""
    remaining = iter(keys)
    while chunk := list(islice(remaining, 5000)):
        yield chunk
