"""The base of a team's WebSockets."""

import asyncio
import logging
import time
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncJsonWebsocketConsumer
from channels.layers import get_channel_layer
from django.conf import settings
from django.contrib.auth import get_user
from django.contrib.sessions.backends.db import SessionStore
from django.db import InterfaceError, OperationalError
from django.db.models import Model
from django.http.request import split_domain_port, validate_host
from redis import RedisError

from webod.common.background import in_turn
from webod.teams.models import Team

log = logging.getLogger(__name__)

REFUSED = 4403
_WITHOUT_QUEUE_S = 2  # how often the row is read while the queue is down
_PAUSE = 2  # times as long as a message took, so that many open pages take little from a running job


class MemberConsumer(AsyncJsonWebsocketConsumer):
    """Follows one row for a member. It sends at once and after each nudge, so a slow page never lags behind.

    The session and the membership are checked anew before each message, and every few seconds.
    """

    look_anyway_s = 5
    channel_layer_alias = None  # Channels would end the socket when the queue is down

    def find(self, team: Team) -> Model | None:
        raise NotImplementedError

    def group(self, row: Any) -> str:
        raise NotImplementedError

    async def message(self, row: Any) -> dict[str, Any] | None:
        raise NotImplementedError

    async def __call__(self, *args: Any) -> None:
        self.changed, self._layer = asyncio.Event(), get_channel_layer()
        self._tasks: list[asyncio.Task[None]] = []
        self._group, self._channel = "", await self._layer.new_channel()
        try:
            await super().__call__(*args)
        finally:
            for task in self._tasks:
                while task.cancel():  # the Redis client can swallow a cancellation
                    await asyncio.wait([task], timeout=0.1)

    async def connect(self) -> None:
        try:
            row = self._is_same_origin() and await self._row()
        except (OperationalError, InterfaceError):
            await self.accept()  # a failed handshake would be an error in the page's console
            return await self.close()
        if not row:
            return await self.close()
        self._group = self.group(row)
        await self.accept()
        self._tasks = [asyncio.create_task(self._send_changes()), asyncio.create_task(self._listen())]

    async def disconnect(self, code: int) -> None:
        if self._group:
            with suppress(RedisError, OSError):
                await self._layer.group_discard(self._group, self._channel)

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        """A page has nothing to say."""

    def _is_same_origin(self) -> bool:
        """An allowed host is not enough: another port of it is another site, and is sent the same cookies."""
        headers = dict(self.scope["headers"])
        scheme = b"https://" if self.scope.get("scheme") == "wss" else b"http://"
        host = headers.get(b"host", b"")
        is_ours = validate_host(split_domain_port(host.decode("latin-1"))[0], settings.ALLOWED_HOSTS)
        return is_ours and headers.get(b"origin") == scheme + host

    @database_sync_to_async
    def _row(self) -> Model | None:
        user = get_user(SimpleNamespace(session=SessionStore(self.scope["session"].session_key)))
        team = Team.objects.visible_to(user).filter(slug=self.scope["url_route"]["kwargs"]["team"]).first()
        return team and self.find(team)

    async def _listen(self) -> None:
        while True:
            try:
                await self._layer.receive(self._channel)
            except (RedisError, OSError):
                await asyncio.sleep(_WITHOUT_QUEUE_S)
            self.changed.set()

    async def _news(self) -> tuple[bool, dict[str, Any] | None]:
        self.changed.clear()
        row = await self._row()
        return (True, await self.message(row)) if row else (False, None)

    async def _send_changes(self) -> None:
        try:
            while True:
                with suppress(RedisError, OSError):  # each time, since the queue may have been emptied
                    await self._layer.group_add(self._group, self._channel)
                began = time.monotonic()
                is_allowed, message = await in_turn(self._news)
                if not is_allowed:
                    return await self.close(REFUSED)
                if message:
                    await self.send_json(message)
                await asyncio.sleep(min(_PAUSE * (time.monotonic() - began), self.look_anyway_s))
                with suppress(TimeoutError):
                    async with asyncio.timeout(self.look_anyway_s):
                        await self.changed.wait()
        except Exception as error:
            if not isinstance(error, OperationalError | InterfaceError | OSError):
                log.exception("A page could not be updated")
            with suppress(RuntimeError, OSError):  # the page may have gone already
                await self.close()
