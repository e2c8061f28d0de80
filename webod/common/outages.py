"""What a request is told when the disk is full, or the database does not answer or refuses a value."""

import errno
import logging
import sqlite3
from typing import NamedTuple

from django.db import InterfaceError, OperationalError
from django.http import HttpResponse, JsonResponse
from django.template.loader import render_to_string

from webod.common.body_limit import Application, Message, Receive, Send

log = logging.getLogger(__name__)

_RETRY_AFTER_S = 10
_POSTGRES_DISK_FULL = "53100"
_NO_ROOM_FOR_A_FILE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# SQLite takes a write that passes a quota or a file's size limit for a fault of the disk.
_NO_ROOM_FOR_SQLITE = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_SHMSIZE)
_SQLITE_UNAVAILABLE = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)


class Outage(NamedTuple):
    status: int
    code: str
    heading: str
    advice: str

    def answer(self, path: str) -> HttpResponse:
        options = {"status": self.status, "headers": {"Retry-After": _RETRY_AFTER_S} if self.status >= 500 else {}}
        if path.startswith("/api/"):
            return JsonResponse({"detail": f"{self.heading}. {self.advice}", "code": self.code}, **options)
        return HttpResponse(render_to_string("outage.html", self._asdict()), **options)


NO_ROOM = Outage(507, "no_room", "The server's disk is full", "Nothing was stored. Try again once there is room.")
# The connection may have broken just after a commit, so nothing can be promised of what was stored.
UNAVAILABLE = Outage(
    503, "unavailable", "The database does not answer", "Try again shortly. A file that is sent twice counts once."
)
UNSTORABLE = Outage(400, "parse_error", "A value cannot be used", "It is too long or too large, or holds NUL.")


def outage_of(error: BaseException | None) -> Outage | None:
    """None for an error that waiting will not mend."""
    if isinstance(error, OSError):
        return NO_ROOM if error.errno in _NO_ROOM_FOR_A_FILE else None
    if not isinstance(error, OperationalError | InterfaceError):
        return None
    if (code := getattr(error.__cause__, "sqlite_errorcode", None)) is None:
        return NO_ROOM if getattr(error.__cause__, "sqlstate", None) == _POSTGRES_DISK_FULL else UNAVAILABLE
    return NO_ROOM if code in _NO_ROOM_FOR_SQLITE else UNAVAILABLE if code & 0xFF in _SQLITE_UNAVAILABLE else None


def in_one_line(record: logging.LogRecord) -> bool:
    """A filter for the log. Every request fails alike in an outage, and where it failed is of no interest."""
    if record.exc_info and outage_of(error := record.exc_info[1]):
        record.msg, record.args = "%s: %s", (record.getMessage(), str(error).partition("\n")[0])
        record.exc_info = None
    return True


def answer_full_disk(application: Application) -> Application:
    """Django keeps a long body in a temporary file, before any of its own handling of errors begins."""

    async def answering(scope: Message, receive: Receive, send: Send) -> None:
        more = has_begun = False

        async def receiving() -> Message:
            nonlocal more
            more = (message := await receive()).get("more_body", False)
            return message

        async def sending(message: Message) -> None:
            nonlocal has_begun
            has_begun = True
            await send(message)

        try:
            await application(scope, receiving, sending)
        except OSError as error:
            if has_begun or outage_of(error) is None:
                raise
            log.error("No room for a request to %s: %s", scope["path"], error)
            while more:  # a client reads no answer until it has sent everything
                await receiving()
            answer = NO_ROOM.answer(scope["path"])
            headers = [(name.lower().encode(), value.encode()) for name, value in answer.items()]
            await send({"type": "http.response.start", "status": answer.status_code, "headers": headers})
            await send({"type": "http.response.body", "body": answer.content})

    return answering
