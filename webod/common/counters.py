"""Counts that all web processes share. They are kept in Redis, and no request fails or waits for want of it."""

import logging
import time
from collections.abc import Callable
from functools import cache
from typing import Any

from django.conf import settings
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

log = logging.getLogger(__name__)

_PATIENCE_S = 0.5
_PAUSE_S = 5.0  # after a failure, so that a Redis that hangs does not delay every request

_failed_at: dict[str, float] = {}  # by address


@cache
def _client(url: str) -> Redis:
    patience = {"socket_timeout": _PATIENCE_S, "socket_connect_timeout": _PATIENCE_S}
    return Redis.from_url(url, retry=Retry(NoBackoff(), 0), **patience)


def in_redis(commands: Callable[[Any], object], insist: bool = False) -> list[Any] | None:
    """The answers to some commands, which run as one. None if Redis is down, or unless one insists, just was."""
    url = settings.QUEUE_URL
    if not insist and time.monotonic() < _failed_at.get(url, -_PAUSE_S) + _PAUSE_S:
        return None
    try:
        commands(pipeline := _client(url).pipeline())
        answers = pipeline.execute()
    except (RedisError, OSError) as error:
        if url not in _failed_at:
            log.warning("Requests are neither counted nor limited until the queue answers: %s", error)
        _failed_at[url] = time.monotonic()
        return None
    _failed_at.pop(url, None)
    return answers
