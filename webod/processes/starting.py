"""What `webod serve` and `webod worker` do first: wait for the database and the queue, which may start after them."""

import logging
import os
import time
from collections.abc import Callable

import click
import django
from django.db import OperationalError, connection
from redis import RedisError

from webod.installation import database_url, redis_url

log = logging.getLogger(__name__)

_PAUSE_S = 0.5
_SCHEMES = {
    "DATABASE_URL": (database_url, ("postgresql", "postgres"), "postgresql://user:password@host/database"),
    "REDIS_URL": (redis_url, ("redis", "rediss", "unix"), "redis://:password@host:6379/0"),
}


def set_up_django() -> None:
    """A refusal does not quote an address, since that may hold a password."""
    for name, (url, schemes, example) in _SCHEMES.items():
        if url() and url().partition("://")[0] not in schemes:
            raise click.ClickException(f"{name} must be like {example}.")
    os.environ["DJANGO_SETTINGS_MODULE"] = "webod.settings"
    try:
        django.setup()
        from webod.cluster.queue import redis

        redis()
    except ValueError:
        raise click.ClickException(
            "DATABASE_URL or REDIS_URL cannot be read. Write a password's punctuation as %2F, %40 and so on."
        ) from None


def prepare_database() -> None:
    from webod.operations.startup import prepare

    if database_url():
        _wait_for("the database", prepare)
    else:
        prepare()


def wait_for_queue() -> None:
    from webod.cluster.queue import redis

    _wait_for("the queue", redis().ping)


def _wait_for(what: str, attempt: Callable[[], object]) -> None:
    said = ""
    while True:
        try:
            attempt()
            return
        except (OperationalError, RedisError) as error:
            connection.close()
            if said != (cause := " ".join(str(error).split())):
                log.warning("Waiting for %s: %s", what, said := cause)
            time.sleep(_PAUSE_S)
