"""What a line of the log says: when, which process, and for which request, job and team. It never holds a secret."""

import json
import logging
import re
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import Path

_SECRETS = re.compile(
    r"""
    ( (?:/|%2F) (?:join|welcome) (?:/|%2F) ) [\w-]+  # an invitation, or the first account's link
    | ( \bBearer\s+ ) [\w.~+/=-]+
    | ( webod_ ) [\w-]{40,}                          # a token of the API
    | ( ://[^/\s:@]*: ) [^\s/]+ (?=@)                # the password in a server's address
    | ( \bpassword= ) [^\s&]+
    """,
    re.VERBOSE | re.IGNORECASE,
)
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029]")

_subjects: ContextVar[dict[str, object] | None] = ContextVar("subjects", default=None)


@contextmanager
def about(**subjects: object) -> Iterator[dict[str, object]]:
    """Name these in whatever this thread logs. More can be put in the dictionary as they become known."""
    known = (_subjects.get() or {}) | subjects
    token = _subjects.set(known)
    try:
        yield known
    finally:
        _subjects.reset(token)


def _without_secrets(text: str) -> str:
    return _SECRETS.sub(lambda found: f"{found[found.lastindex or 0]}***", text)


def _process_name() -> str:
    """`web` for the module webod.processes.web, and `serve` for the command `webod serve`."""
    program = Path(sys.argv[0]).stem
    return sys.argv[1] if program == "webod" and sys.argv[1:] else program


class Formatter(logging.Formatter):
    def __init__(self, as_json: bool = False) -> None:
        super().__init__()
        self._as_json, self._process, self._host = as_json, _process_name(), socket.gethostname()

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        subjects = _subjects.get() or {}
        texts = {"message": _without_secrets(record.getMessage())}
        if record.exc_info:
            texts["traceback"] = _without_secrets(self.formatException(record.exc_info))
        if self._as_json:
            source = {"host": self._host, "process": self._process, "pid": record.process, "logger": record.name}
            figures = getattr(record, "figures", {})
            return json.dumps({"time": time, "level": record.levelname, **source, **subjects, **figures, **texts})
        named = "".join(f" {name}={value}" for name, value in subjects.items())
        line = f"{time} {record.levelname} {self._process}[{record.process}]{named}: " + "\n".join(texts.values())
        # A user's text cannot pass for an entry of its own, or command a terminal.
        return _CONTROLS.sub(lambda control: ascii(control[0])[1:-1], line).replace("\n", "\n    ")
