"""Telling a team's open pages that something has changed. A page then asks for it, as whoever is looking."""

import logging
from typing import Literal

from asgiref.sync import async_to_sync
from channels.layers import get_channel_layer
from django.db import transaction
from redis import RedisError

from webod.teams.models import Team

log = logging.getLogger(__name__)

Topic = Literal["catalog", "uploads", "stations", "jobs", "events", "plans", "activity", "team"]


def group_of(team: Team) -> str:
    return f"team.{team.pk}"


def nudge(group: str, kind: str) -> None:
    """Say only that a row has changed. Its WebSockets read it, so they lose nothing with a lost message."""
    try:
        async_to_sync(get_channel_layer().group_send)(group, {"type": kind})
    except (RedisError, OSError) as error:
        log.warning("Pages were not told of a change to %s: %s", group, error)


@transaction.atomic
def announce(team: Team, *topics: Topic) -> None:
    """Once the transaction commits, pages refresh their elements marked `data-live="topic"`."""
    row = Team.objects.filter(pk=team.pk)
    counts = row.select_for_update(no_key=True).values_list("announcements", flat=True).get()
    row.update(announcements=counts | {topic: counts.get(topic, 0) + 1 for topic in topics})
    transaction.on_commit(lambda: nudge(group_of(team), "team.changed"))
