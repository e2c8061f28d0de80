"""A job's work: the pipeline over its tracklets, a batch and a transaction at a time."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress

from django.db.models import Q, QuerySet

from orbitcore.catalog.objects import Changes
from orbitcore.catalog.sightings import Sightings
from orbitcore.earth.time import to_datetimes
from orbitcore.observations.tracklets import Tracklet
from orbitcore.pipeline.linker import Linker, batches
from orbitcore.pipeline.progress import Progress
from orbitcore.pipeline.revision import Reviser
from webod.activity.live import announce as announce_to_team
from webod.catalog.store import StoredCatalog
from webod.catalog.writing import CatalogChangedError, refresh_names
from webod.common.words import counted
from webod.jobs import leases, warm
from webod.jobs.models import Checkpoint, Job, JobKind
from webod.jobs.progress import Reporter, StoppedError
from webod.jobs.turns import first_in_line
from webod.operations import earth_tables


def run(job: Job, reporter: Reporter, executor: Executor) -> str:
    work = _Run(job, reporter, executor)
    work.finish()
    warm.keep(job, work.stored, work.sightings)
    return _summary(job)


def _summary(job: Job) -> str:
    job.refresh_from_db(fields=["tracklet_count"])
    first, last = job.checkpoints.first(), job.checkpoints.last()
    if job.kind != JobKind.LINK or not first:
        return f"{job.cause or 'Its tracklets were withdrawn'}: the catalog is up to date"
    orbits = f"{counted(last.confirmed, 'published orbit')} ({last.confirmed - first.confirmed:+,})"
    return f"Went through {counted(job.tracklet_count, 'tracklet')}, which leaves {orbits}"


class _Run:
    def __init__(self, job: Job, reporter: Reporter, executor: Executor) -> None:
        self.job, self.reporter = job, reporter
        self.stored, self.sightings = warm.take(job) or (StoredCatalog(job.team), Sightings())
        self.linker, self.reviser = Linker(executor, reporter.report, sightings=self.sightings), Reviser(executor)

    def finish(self) -> None:
        """Whenever someone changes the catalog meanwhile, what is left to do is worked out anew."""
        while True:
            with suppress(CatalogChangedError):
                return self._work()
            self.stored.refresh()

    def _work(self) -> None:
        job, stored = self.job, self.stored
        # Whichever job comes first refits, so that none links to an orbit that rests on withdrawn observations.
        if stale := sorted(job.team.catalogobjects.filter(stale=True).values_list("number", flat=True)):
            self.reporter.report(Progress("fit", f"Refitting {counted(len(stale), 'object')}"))
            changes = self.reviser.refit(stored.catalog, stale)
            with self._committing([], changes):
                refitted = counted(len(changes.updated), "object")
                job.write(f"Refitted {refitted}, and dissolved {len(changes.dissolved):,}.")
        if job.kind == JobKind.RECOGNITION and not job.checkpoints.exists():
            self.reporter.report(Progress("recognise", "Comparing the orbits with the known objects"))
            with self._committing([], self.reviser.rename(stored.catalog)):
                job.write(f"{counted(refresh_names(job.team), 'object')} of the catalog matched a known one.")
        work = batches(self._pending().to_core())
        with self.reporter.holding():
            last = job.checkpoints.last() or (work and self._checkpoint(0, 0, work[0][0]))
            if last:
                count = last.tracklets_done + sum(map(len, work))
                leases.renew(job, tracklet_count=count, batch_count=last.batch + len(work))
        for number, batch in enumerate(work):
            if number:
                self._give_way()
            if stored.refresh():
                raise CatalogChangedError
            stored.reach_for(batch)
            with earth_tables.pinned():
                changes = self._link(batch)
            with self._committing(batch, changes):
                self._advance(batch, changes)

    def _pending(self) -> QuerySet:
        job = self.job
        if job.kind == JobKind.LINK:
            return job.tracklets.filter(processed=False)
        leftovers = job.team.tracklets.filter(Q(link=None) | Q(link__object__status="candidate"), processed=True)
        if done := job.checkpoints.filter(batch__gt=0).last():
            leftovers = leftovers.filter(start__gt=done.observed_until)
        if job.kind == JobKind.RECOGNITION:
            return leftovers if self.stored.catalog.tles else leftovers.none()
        return leftovers.filter(station=job.station_id)

    def _link(self, batch: list[Tracklet]) -> Changes:
        if self.job.kind != JobKind.RECOGNITION:
            return self.linker.link(self.stored.catalog, batch)
        self.reporter.report(Progress("recognise", counted(len(batch), "leftover tracklet")))
        return self.reviser.recognise(self.stored.catalog, batch)

    @contextmanager
    def _committing(self, batch: list[Tracklet], changes: Changes) -> Iterator[None]:
        with self.reporter.committing():
            self.stored.commit(batch, changes, self.job)
            yield

    def _give_way(self) -> None:
        first = first_in_line(self.job.team_id)
        if first and first != self.job:
            leases.release(self.job, f"It lets job {first.pk} go first.")
        elif self.reporter.is_asked_to_leave:
            leases.release(self.job, "It makes room for a new job.")
        else:
            return
        raise StoppedError

    def _advance(self, batch: list[Tracklet], changes: Changes) -> None:
        last = self.job.checkpoints.last()
        now = self._checkpoint(last.batch + 1, last.tracklets_done + len(batch), batch[-1])
        self.job.write(
            f"Batch {now.batch}, up to {now.observed_until:%Y-%m-%d %H:%M} UTC: {counted(len(batch), 'tracklet')}, "
            f"{counted(len(changes.updated), 'object')} new or changed, {len(changes.merged):,} merged, "
            f"{len(changes.dissolved):,} dissolved."
        )
        announce_to_team(self.job.team, "jobs")

    def _checkpoint(self, batch: int, done: int, reached: Tracklet) -> Checkpoint:
        catalog = self.stored.catalog
        statuses = Counter(item.status for item in catalog.objects.values())
        return Checkpoint.objects.create(
            team=self.job.team,
            job=self.job,
            batch=batch,
            observed_until=to_datetimes(reached.start)[0],
            tracklets_done=done,
            tracklets_seen=self.stored.tracklets_seen,
            tracklets_linked=sum(item.size for item in catalog.objects.values()),
            numbered=statuses["numbered"],
            reliable=statuses["reliable"],
            candidates=statuses["candidate"],
        )
