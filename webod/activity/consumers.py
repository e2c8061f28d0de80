"""The WebSocket that every page of a team opens."""

from typing import Any

from webod.activity.live import group_of
from webod.teams.models import Team
from webod.teams.sockets import MemberConsumer


class TeamConsumer(MemberConsumer):
    """Sends how often each topic was announced. A page compares that with what it has, so it misses nothing."""

    look_anyway_s = 15
    _sent: dict[str, int] | None = None

    def find(self, team: Team) -> Team:
        return team

    def group(self, team: Team) -> str:
        return group_of(team)

    async def message(self, team: Team) -> dict[str, Any] | None:
        if team.announcements == self._sent:
            return None
        self._sent = team.announcements
        return {"topics": team.announcements}
