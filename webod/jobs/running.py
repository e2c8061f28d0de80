"""A claimed job, from its last checkpoint to its end, whatever that is."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

from django.conf import settings
from django.db import InterfaceError, InternalError, OperationalError, connection, transaction
from django.utils.module_loading import import_string
from redis import RedisError

from webod.activity.history import record
from webod.common.notices import gathering
from webod.jobs import leases
from webod.jobs.kinds import JobError
from webod.jobs.models import Job
from webod.jobs.progress import Reporter, StoppedError
from webod.operations import earth_tables

log = logging.getLogger(__name__)

# A database that restarts, a full disk, a machine short of memory.
PASSING_FAULTS = (OperationalError, InterfaceError, InternalError, RedisError, OSError, MemoryError)


def run_job(job: Job, executor_for: Callable[[Reporter], Executor]) -> None:
    ending: Callable[[], object]
    try:
        with gathering() as notices, Reporter(job, notices) as reporter, executor_for(reporter) as executor:
            notices += job.warnings
            with earth_tables.pinned():
                summary = import_string(job.definition.function)(job, reporter, executor)
        ending = partial(_succeed, job, summary)
    except StoppedError:
        return
    except JobError as error:
        ending = partial(leases.fail, job, str(error))
    except PASSING_FAULTS as error:
        log.warning("%s met a fault: %s", job, _words(error))
        ending = partial(leases.back_off, job, _words(error))
    except Exception as error:
        log.exception("%s failed", job)
        ending = partial(leases.fail, job, _words(error))
    _insist(ending)


@transaction.atomic
def _succeed(job: Job, summary: str) -> None:
    if leases.finish(job, summary):
        record(job.team, summary, job=job)


def _insist(ending: Callable[[], object]) -> None:
    """Wait for the database. If the lease ran out instead, a fault of the database's would count as a crash."""
    while True:
        try:
            ending()
            return
        except PASSING_FAULTS:
            connection.close()
            time.sleep(settings.JOB_LEASE_S / 16)


def _words(error: Exception) -> str:
    return f"{type(error).__name__}: {str(error).strip()}".replace("\0", "")  # PostgreSQL stores no NUL
