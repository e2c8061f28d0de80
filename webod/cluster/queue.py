"""Redis, and dramatiq on it. A message carries a reference and nothing else, and any may be lost or come twice."""

from functools import cache
from typing import Any

from django.conf import settings
from dramatiq import Message
from dramatiq.brokers.redis import RedisBroker
from redis import Redis

JOBS = "jobs"  # the queue that every worker reads. Each has one of its own too.
_TIMEOUT_S = 5


@cache
def _broker_at(url: str) -> RedisBroker:
    """No middleware, so no retries and no time limit: the job row records failures, and no limit stops a kernel."""
    client = Redis.from_url(url, socket_timeout=_TIMEOUT_S, socket_connect_timeout=_TIMEOUT_S)
    return RedisBroker(client=client, middleware=[], maintenance_chance=10_000)


def broker() -> RedisBroker:
    return _broker_at(settings.QUEUE_URL)


def redis() -> Redis:
    return broker().client


def pipeline() -> Any:
    """Commands that are chained, and go in one round trip."""
    return redis().pipeline(transaction=False)


def send(queue: str, actor: str, reference: int | str) -> None:
    broker().enqueue(Message(queue_name=queue, actor_name=actor, args=(reference,), kwargs={}, options={}))
