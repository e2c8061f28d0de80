"""The science's warnings, gathered for the page that caused them.

`warnings.catch_warnings` acts on the whole process, so it would show one team's warnings to another.
"""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from orbitcore.earth.time import StaleDataWarning
from orbitcore.formats.errors import InputWarning

_FOR_USERS = (InputWarning, StaleDataWarning)
_notices: ContextVar[list[str]] = ContextVar("notices")


def _route(message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: object) -> None:
    notices = _notices.get(None)
    if notices is None or not issubclass(category, _FOR_USERS):
        logging.getLogger("py.warnings").warning("%s:%d: %s: %s", filename, lineno, category.__name__, message)
    elif str(message) not in notices:
        notices.append(str(message))


def gather_into(notices: list[str]) -> None:
    """From now on, add this thread's warnings to a list, each once."""
    warnings.showwarning = _route  # type: ignore[assignment]
    for category in _FOR_USERS:
        warnings.simplefilter("always", category)
    _notices.set(notices)


def pass_on(texts: list[str]) -> None:
    """Those that another process has gathered on this thread's behalf."""
    for text in texts:
        _route(text, InputWarning, __file__, 0)


@contextmanager
def gathering() -> Iterator[list[str]]:
    notices: list[str] = []
    token = _notices.set(notices)
    gather_into(notices)
    try:
        yield notices
    finally:
        _notices.reset(token)
