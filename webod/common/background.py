"""After a change, all open pages want to be refreshed at once. They take turns, and a person's click goes first.

Python runs one request at a time anyway: fifty side by side end no sooner, and each of them delays the click.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TypeVar
from weakref import WeakKeyDictionary

from webod.common.body_limit import Application, Message, Receive, Send

Result = TypeVar("Result")

_GIVE_WAY_S = 0.5  # a click that takes longer, such as an upload, is not waited for
_LONGEST_TURN_S = 2.0  # so that one slow page does not hold up all others


class _Traffic:
    def __init__(self) -> None:
        self.turn = asyncio.Lock()
        self.clicks: set[asyncio.Future[None]] = set()


_traffic: WeakKeyDictionary[asyncio.AbstractEventLoop, _Traffic] = WeakKeyDictionary()


def _here() -> _Traffic:
    return _traffic.setdefault(asyncio.get_running_loop(), _Traffic())


async def in_turn(work: Callable[[], Awaitable[Result]]) -> Result:
    traffic = _here()
    async with traffic.turn:
        if traffic.clicks:
            await asyncio.wait(traffic.clicks)
        working = asyncio.ensure_future(work())
        with suppress(TimeoutError):
            await asyncio.wait_for(asyncio.shield(working), _LONGEST_TURN_S)
    return await working


def refresh_in_turn(application: Application) -> Application:
    """A page's script marks its own requests with the header X-Refresh."""

    async def ordered(scope: Message, receive: Receive, send: Send) -> None:
        headers = dict(scope["headers"]).keys()
        if b"x-refresh" in headers and not headers & {b"content-length", b"transfer-encoding"}:  # a body may be slow
            return await in_turn(lambda: application(scope, receive, send))
        clicks, click = _here().clicks, asyncio.ensure_future(asyncio.sleep(_GIVE_WAY_S))
        clicks.add(click)
        click.add_done_callback(clicks.discard)
        try:
            await application(scope, receive, send)
        finally:
            click.cancel()

    return ordered
