"""The WebSocket behind a job's page."""

import asyncio
import logging
from typing import Any
from urllib.parse import urlsplit

from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncJsonWebsocketConsumer

from webod.jobs.live import JobFeed
from webod.jobs.models import Job
from webod.jobs.progress import group_of
from webod.teams.models import Team

log = logging.getLogger(__name__)

_LOOK_ANYWAY_S = 5
_REFUSED = 4403


class JobConsumer(AsyncJsonWebsocketConsumer):
    """Sends the job's state at once and after each change. A slow page skips states, and never lags behind."""

    async def connect(self) -> None:
        self._route = self.scope["url_route"]["kwargs"]
        self._sender: asyncio.Task[None] | None = None
        if not self._is_same_origin() or not await database_sync_to_async(self._job)():
            await self.close()
            return
        self._changed = asyncio.Event()
        self.groups = [group_of(self._route["pk"])]  # Channels leaves these on disconnecting
        await self.channel_layer.group_add(self.groups[0], self.channel_name)
        await self.accept()
        self._sender = asyncio.create_task(self._send_changes())

    async def __call__(self, *args: Any) -> None:
        try:
            await super().__call__(*args)
        finally:
            if sender := getattr(self, "_sender", None):
                sender.cancel()

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        """A page has nothing to say."""

    async def job_changed(self, event: dict[str, Any]) -> None:
        self._changed.set()

    def _is_same_origin(self) -> bool:
        """An allowed host is not enough: another port of it is another site, and is sent the same cookies."""
        headers = dict(self.scope["headers"])
        return urlsplit(headers.get(b"origin", b"")).netloc == headers.get(b"host")

    def _job(self) -> Job | None:
        """Asked anew for each message, so that someone who has left the team gets no more."""
        team = Team.objects.visible_to(self.scope["user"]).filter(slug=self._route["team"]).first()
        return team and team.jobs.filter(pk=self._route["pk"]).first()

    async def _send_changes(self) -> None:
        feed = JobFeed()
        try:
            while job := await database_sync_to_async(self._job)():
                await self.send_json(await database_sync_to_async(feed.message, thread_sensitive=False)(job))
                timer = asyncio.get_running_loop().call_later(_LOOK_ANYWAY_S, self._changed.set)
                await self._changed.wait()
                timer.cancel()
                self._changed.clear()
        except Exception:
            log.exception("A job's page could not be updated")
            await self.close()
        else:
            await self.close(_REFUSED)
