"""The catalog of a worker's last job stays in memory, so that the team's next small upload need not load it."""

import threading
import time
from typing import NamedTuple

from orbitcore.catalog.sightings import Sightings
from orbitcore.earth.constants import HOUR
from orbitcore.earth.tables import Tables, in_use
from webod.catalog.store import StoredCatalog
from webod.jobs.models import Job

_LONGEST_S = 6 * HOUR  # from its loading, since it gathers history that no batch needs any more


class _Kept(NamedTuple):
    job: Job
    stored: StoredCatalog
    sightings: Sightings
    tables: Tables


_lock = threading.Lock()
_kept: list[_Kept] = []


def keep(job: Job, stored: StoredCatalog, sightings: Sightings) -> None:
    with _lock:
        _kept[:] = [_Kept(job, stored, sightings, in_use())]


def take(job: Job) -> tuple[StoredCatalog, Sightings] | None:
    """The team's catalog and its compressed tracklets, if they are here and nobody has changed them."""
    with _lock:
        kept = _kept.pop() if _kept and _kept[0].job.team_id == job.team_id else None
    if kept is None or kept.tables != in_use() or not kept.stored.is_current():
        return None
    if not job.team.jobs.filter(pk=kept.job.pk, created_at=kept.job.created_at).exists():  # it is another database
        return None
    kept.stored.team = job.team
    return kept.stored, kept.sightings


def chore() -> bool:
    with _lock:
        _kept[:] = [kept for kept in _kept if time.monotonic() - kept.stored.made < _LONGEST_S]
    return False
