"""Pieces: the independent parts of a job, which an executor may send to other machines."""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
Items = TypeVar("Items", bound=Any)

PIECES: dict[str, Callable[..., Any]] = {}


def piece_name(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__qualname__}"


def piece(function: Function) -> Function:
    """Mark a module's function for `executor.map(partial(function, *shared), blocks)`.

    It changes none of its arguments and is given no executor. They and its result are plain data: numbers, text,
    arrays, containers, this library's dataclasses and named tuples, and other pieces or partials of them.
    An executor runs any other function at home.
    """
    PIECES[piece_name(function)] = function
    return function


def blocks_of(items: Items, size: int) -> list[Items]:
    """Slices of a list or an array. Their size must not depend on the number of workers, or a result might."""
    return [items[start : start + size] for start in range(0, len(items), size)]
