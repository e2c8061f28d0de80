"""The pipeline: from a catalog and a batch of new tracklets to the catalog's changes."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Literal

from orbitcore.catalog.objects import Catalog, Changes
from orbitcore.observations.tracklets import Tracklet
from orbitcore.pipeline.progress import Report


def batches(tracklets: Iterable[Tracklet]) -> list[list[Tracklet]]:
    """Split tracklets into batches in time order. The split does not depend on their names or their order."""
    raise NotImplementedError


class Linker:
    """Keep one for a whole job: it remembers what it has worked out about each tracklet."""

    def __init__(
        self,
        executor: Executor,
        report: Report = lambda progress: None,
        method: Literal["auto", "integrals", "virtual-debris"] = "auto",
    ) -> None:
        raise NotImplementedError

    def link(self, catalog: Catalog, batch: list[Tracklet]) -> Changes:
        """The changes that a batch makes. The catalog is left as it was: `Catalog.apply` takes them in."""
        raise NotImplementedError
