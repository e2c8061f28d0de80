"""Refuse a request that is too large. Django would first take in all of its body, however long."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from django.conf import settings

MEGABYTE = 2**20
_FORM_ROOM = MEGABYTE  # beside an upload's files, for its other fields and its boundaries
_LINGER_S = 60  # for which the rest of a refused body is read, and dropped

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
Application = Callable[[Message, Receive, Send], Awaitable[None]]


def upload_megabytes() -> str:
    return f"{settings.LARGEST_UPLOAD / MEGABYTE:g}"


def _limit(content_type: bytes) -> tuple[int, str]:
    """In bytes, and in words. Files wait on the disk, but any other body is read into memory."""
    if content_type.lower().startswith(b"multipart/form-data"):
        advice = f"One upload holds at most {upload_megabytes()} MB. Send it in parts"
        return settings.LARGEST_UPLOAD + _FORM_ROOM, advice
    largest = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    return largest, f"A body holds at most {largest / MEGABYTE:g} MB. Files are sent as multipart/form-data"


def limit_body(application: Application) -> Application:
    """By its Content-Length, before any of the body is read. A chunked body is cut off once it has grown too large."""

    async def limited(scope: Message, receive: Receive, send: Send) -> None:
        headers = dict(scope["headers"])
        largest, advice = _limit(headers.get(b"content-type", b""))
        if int(headers.get(b"content-length", 0)) > largest:
            await _refuse(receive, send, advice)
            return
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received <= largest:
                return message
            await _refuse(receive, send, advice, message.get("more_body", False))
            return {"type": "http.disconnect"}

        await application(scope, counting, send)

    return limited


async def _refuse(receive: Receive, send: Send, advice: str, is_sending: bool = True) -> None:
    """Most clients and proxies read no answer until they have sent all, and lose it if the connection closes first."""
    body = json.dumps({"detail": f"{advice}. Nothing was stored.", "code": "too_large"}).encode()
    headers = [(b"content-type", b"application/json"), (b"content-length", b"%d" % len(body))]
    await send({"type": "http.response.start", "status": 413, "headers": [*headers, (b"connection", b"close")]})
    await send({"type": "http.response.body", "body": body, "more_body": True})
    with suppress(TimeoutError):
        async with asyncio.timeout(_LINGER_S):
            while is_sending:
                is_sending = (await receive()).get("more_body", False)
    await send({"type": "http.response.body"})
