"""A job's work: the pipeline over its tracklets, a batch and a transaction at a time."""

import logging
import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from django.db import transaction

from orbitcore.catalog.objects import Catalog
from orbitcore.earth.time import to_datetimes
from orbitcore.observations.tracklets import Tracklet
from orbitcore.pipeline.linker import Linker, batches
from webod.catalog.store import CatalogChangedError, StoredCatalog
from webod.common.notices import gather_into, gathering
from webod.jobs.models import Checkpoint, Job
from webod.jobs.progress import Reporter, announce

log = logging.getLogger(__name__)


def run_job(job: Job) -> None:
    """Run a claimed job from its last checkpoint to its end, and record how it ended."""
    row = Job.objects.filter(pk=job.pk)
    announce(job)
    try:
        with Reporter(job) as reporter:
            _link(job, reporter)
    except Exception as error:
        log.exception("%s failed", job)
        row.finish(f"{type(error).__name__}: {error}")
    else:
        row.finish()
    announce(job)


def _link(job: Job, reporter: Reporter) -> None:
    row = Job.objects.filter(pk=job.pk)
    # The whole job is split again, so that one that was interrupted has the batches of one that was not.
    work = batches(job.team.tracklets.filter(upload__job=job).to_core())
    row.update(batch_count=len(work))
    stored = StoredCatalog(job.team)
    if not job.checkpoints.exists():
        _checkpoint(job, work, 0, stored.catalog)
    with (
        gathering() as notices,
        ThreadPoolExecutor(os.cpu_count(), initializer=gather_into, initargs=(notices,)) as pool,
    ):
        notices += job.warnings
        linker = Linker(pool, reporter.report)
        for index, batch in enumerate(work):
            while batch[0].name not in stored.catalog.tracklets:
                stored.refresh()
                changes = linker.link(stored.catalog, batch)
                with suppress(CatalogChangedError), transaction.atomic():  # then the batch is linked again
                    stored.commit(batch, changes, job)
                    _checkpoint(job, work, index + 1, stored.catalog)
                    row.update(crashes=0, warnings=notices)
                reporter.touch()


def _checkpoint(job: Job, work: list[list[Tracklet]], done: int, catalog: Catalog) -> None:
    statuses = Counter(item.status for item in catalog.objects.values())
    Checkpoint.objects.create(
        team=job.team,
        job=job,
        batch=done,
        observed_until=to_datetimes((work[done - 1][-1] if done else work[0][0]).start)[0],
        tracklets_done=sum(map(len, work[:done])),
        tracklets_seen=len(catalog.tracklets),
        tracklets_linked=sum(len(item.links) for item in catalog.objects.values()),
        numbered=statuses["numbered"],
        reliable=statuses["reliable"],
        candidates=statuses["candidate"],
    )
