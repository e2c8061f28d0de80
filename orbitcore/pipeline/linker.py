"""The pipeline: from a catalog and a batch of new tracklets to the catalog's changes."""

from collections.abc import Iterable
from concurrent.futures import Executor
from itertools import groupby

import numpy as np

from orbitcore.catalog.attribution import attribute
from orbitcore.catalog.discovery import discover
from orbitcore.catalog.draft import LONGEST_ARC, Draft
from orbitcore.catalog.objects import Catalog, Changes
from orbitcore.catalog.publication import publish
from orbitcore.catalog.sightings import Sightings
from orbitcore.earth.constants import DAY
from orbitcore.kernels.arrays import Indices
from orbitcore.kernels.jit import announcing_compilation
from orbitcore.linkage.growth import grow
from orbitcore.observations.tracklets import Tracklet
from orbitcore.pipeline.methods import PASSES, Choice, Pass
from orbitcore.pipeline.progress import Progress, Report

_POOL_REACH = 8 * DAY  # older leftovers wait for a look back, so they never slow the pairing


def batches(tracklets: Iterable[Tracklet]) -> list[list[Tracklet]]:
    """Split tracklets into days, in time order. The split does not depend on their names or their order."""
    ordered = sorted(tracklets, key=lambda tracklet: tracklet.start)
    return [list(day) for _, day in groupby(ordered, lambda tracklet: (tracklet.start + DAY / 2) // DAY)]


class Linker:
    """Keep one for a whole job: it remembers what it has worked out about each tracklet."""

    def __init__(self, executor: Executor, report: Report = lambda progress: None, method: Choice = "auto") -> None:
        self._executor, self._report, self._passes = executor, report, PASSES[method]
        self._sightings = Sightings()

    def link(self, catalog: Catalog, batch: list[Tracklet]) -> Changes:
        """The changes that a batch makes. The catalog is left as it was: `Catalog.apply` takes them in."""
        draft = Draft(catalog, batch, self._sightings, self._executor)
        if batch:
            with announcing_compilation(lambda kernel: self._report(Progress("compile", kernel))):
                self._run(draft, batch)
        return draft.changes()

    def _run(self, draft: Draft, batch: list[Tracklet]) -> None:
        self._report(Progress("compress", f"{len(batch):,} tracklets"))
        fresh = self._sightings.in_time_order(self._sightings.rows(batch))
        start, end = min(tracklet.start for tracklet in batch), max(tracklet.start for tracklet in batch)
        pool = draft.rows_between(start - _POOL_REACH, end + _POOL_REACH)
        past = draft.free_among(draft.rows_between(start - LONGEST_ARC, end + LONGEST_ARC))

        self._report(Progress("attribute", f"{len(fresh):,} tracklets against {len(draft.objects):,} orbits"))
        attribute(draft, draft.objects, fresh, "attribution")
        self._look_back(draft, set(draft.changed), past)
        for pairing in self._passes:
            pool = draft.free_among(pool)
            self._look_back(draft, self._discover(draft, pairing, pool, fresh), past)

    def _discover(self, draft: Draft, pairing: Pass, pool: Indices, fresh: Indices) -> set[int]:
        is_fresh = np.isin(pool, fresh)
        if not is_fresh.any():
            return set()
        example = self._sightings.tracklets[pool[is_fresh][0]]
        self._report(Progress("pair", f"{len(pool):,} leftover tracklets by {pairing.title}", example))
        attributables = self._sightings.attributables(pool)
        pairs = pairing.find(attributables, is_fresh, pairing.longest_gap, self._executor)
        self._report(Progress("grow", f"{len(pairs):,} pairs"))
        hypotheses = grow(attributables, pairs, self._executor)
        self._report(Progress("fit", f"{len(hypotheses):,} hypotheses"))
        return discover(draft, hypotheses, pool, pairing.method)

    def _look_back(self, draft: Draft, numbers: set[int], past: Indices) -> None:
        if numbers:
            self._report(Progress("look back", f"{len(numbers):,} new or improved orbits"))
            publish(draft, numbers)
            attribute(draft, numbers, past, "look-back")
            publish(draft, numbers)
