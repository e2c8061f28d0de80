"""The WebSocket behind a job's page."""

from typing import Any

from channels.db import database_sync_to_async

from webod.jobs.live import JobFeed
from webod.jobs.models import Job
from webod.teams.models import Team
from webod.teams.sockets import MemberConsumer


class JobConsumer(MemberConsumer):
    """Sends the job's whole state."""

    def __init__(self) -> None:
        super().__init__()
        self._feed = JobFeed()

    def find(self, team: Team) -> Job | None:
        return team.jobs.filter(pk=self.scope["url_route"]["kwargs"]["pk"]).first()

    def group(self, job: Job) -> str:
        return job.group

    async def message(self, job: Job) -> dict[str, Any]:
        return await database_sync_to_async(self._feed.message, thread_sensitive=False)(job)
