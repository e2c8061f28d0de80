"""The Earth's tables in the database, from where they reach every process on every machine."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from datetime import datetime
from functools import lru_cache

import click
from django.db import Error, connection

from orbitcore.earth.tables import Tables, bundled, date_of, in_use, use_by_default, using
from webod.operations import saved_tables
from webod.operations.ages import AGEING
from webod.operations.models import EarthTables

log = logging.getLogger(__name__)

LOOK_EVERY_S = 5


def latest() -> Tables:
    """Those of the database, or the bundled ones where they are newer. One small query, while they stay the same."""
    return _edition(digest) if (digest := _stored_digest()) else bundled()


def _stored_digest() -> str | None:
    return EarthTables.objects.values_list("digest", flat=True).first()


@lru_cache(maxsize=1)
def _edition(digest: str) -> Tables:
    return bundled().joined(saved_tables.unpack(EarthTables.objects.get().content))


def pinned() -> AbstractContextManager[None]:
    """For a batch: all of it uses the tables that were the latest at its start."""
    return using(latest())


def store(tables: Tables) -> None:
    EarthTables.objects.update_or_create(pk=1, defaults={"digest": tables.digest, "content": saved_tables.pack(tables)})


def share() -> None:
    """Tables that were fetched before this database was made, or restored, go into it if they are newer."""
    try:
        saved = saved_tables.load()
    except click.ClickException as error:
        log.warning("%s", error.message)
        return
    if saved and saved.digest != _stored_digest() and (newest := saved.joined(latest())) != latest():
        store(newest)


def follow() -> None:
    """Keep this process's tables, and this machine's copy for `webod link`, up with the database's."""
    threading.Thread(target=_follow, name="earth tables", daemon=True).start()


def _follow() -> None:
    """Its connection stays open, by which `webod restore` knows that the database is in use."""
    known = None
    while True:
        try:
            known = catch_up(known)
        except Error:
            connection.close()
        time.sleep(LOOK_EVERY_S)


def catch_up(known: str | None) -> str | None:
    """Takes and returns the digest of the row that this process has seen."""
    if (digest := _stored_digest()) != known:
        use_by_default(tables := latest())
        with suppress(OSError):  # a container may have no folder to write in
            saved_tables.save(tables)
    return digest


def stale_for(newest: datetime) -> Iterator[str]:
    """What to say to a team whose last tracklet is of this time. An archive needs no tables of today."""
    for ageing in AGEING:
        measured = date_of(ageing.of(in_use()).measured)
        if (newest.date() - measured).days > ageing.stale_after_days:
            yield (
                f"{ageing.title} is measured only up to {measured}, so {ageing.harm}. "
                "Run “webod data update” on the server"
            )
