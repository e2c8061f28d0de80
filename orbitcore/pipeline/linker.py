"""The pipeline: from a catalog and a batch of new tracklets to the catalog's changes."""

from collections.abc import Iterable
from concurrent.futures import Executor
from itertools import groupby

from orbitcore.catalog.draft import Draft
from orbitcore.catalog.objects import Catalog, Changes
from orbitcore.catalog.shelf import Reach, at_hand, with_the_rest
from orbitcore.catalog.sightings import Sightings
from orbitcore.earth.constants import DAY
from orbitcore.kernels.jit import announcing_compilation
from orbitcore.observations.tracklets import Tracklet
from orbitcore.pipeline.methods import PASSES, Choice
from orbitcore.pipeline.progress import Progress, Report
from orbitcore.pipeline.stages import Stages

_MIDNIGHT = 69.184 - DAY / 2  # of UTC since 2017, so that a file of one day is one batch


def batches(tracklets: Iterable[Tracklet]) -> list[list[Tracklet]]:
    """Split tracklets into days, in time order. The split does not depend on their names or their order."""
    ordered = sorted(tracklets, key=lambda tracklet: tracklet.start)
    return [list(day) for _, day in groupby(ordered, lambda tracklet: (tracklet.start - _MIDNIGHT) // DAY)]


class Linker:
    """Keep one for a whole job: its `sightings` remember what it has worked out about each tracklet."""

    def __init__(
        self,
        executor: Executor,
        report: Report = lambda progress: None,
        method: Choice = "auto",
        sightings: Sightings | None = None,
    ) -> None:
        self._executor, self._report, self._passes = executor, report, PASSES[method]
        self._sightings = sightings or Sightings()

    def link(self, catalog: Catalog, batch: list[Tracklet]) -> Changes:
        """The changes that a batch makes. The catalog is left as it was: `Catalog.apply` takes them in."""
        if not batch:
            return Changes(next_number=catalog.next_number)
        part = at_hand(catalog, Reach.of(batch))
        draft = Draft(part, batch, self._sightings, self._executor)
        with announcing_compilation(lambda kernel: self._report(Progress("compile", kernel))):
            Stages(draft, batch, self._passes, self._report).run()
        return with_the_rest(draft.changes(), catalog, part)
