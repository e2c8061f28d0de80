"""The short way from files to a catalog, for scripts and notebooks."""

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from orbitcore.catalog.objects import Catalog
from orbitcore.dynamics.tle import Tle
from orbitcore.formats.known import read_tles
from orbitcore.formats.observations import read_observations
from orbitcore.formats.repeats import combine
from orbitcore.formats.stations import read_stations
from orbitcore.observations.compression import attributables_of
from orbitcore.observations.tracklets import Tracklet
from orbitcore.pipeline.linker import Linker, batches
from orbitcore.pipeline.methods import PASSES, Choice
from orbitcore.regions.admissible import Limits, Region

File = str | os.PathLike[str]


def _contents(file: File) -> tuple[bytes, str]:
    return Path(file).read_bytes(), os.fspath(file)


def load_tracklets(*files: File, stations: File | None = None) -> list[Tracklet]:
    """The tracklets of observation files in any format, each observation once. Raises InputError."""
    sites = {site.name: site for site in read_stations(*_contents(stations))} if stations else {}
    return combine({os.fspath(file): read_observations(*_contents(file), sites) for file in files})[0]


def load_tles(file: File) -> list[Tle]:
    """Known objects from a file of TLEs or OMMs. Raises InputError."""
    return read_tles(*_contents(file))


def link(
    tracklets: Iterable[Tracklet],
    catalog: Catalog | None = None,
    *,
    known: Sequence[Tle] = (),
    method: Choice = "auto",
    threads: int | None = None,
) -> Catalog:
    """Link tracklets into a new catalog, or into a given one, which is changed. By default it uses every core."""
    if method not in PASSES:
        raise ValueError(f"the method must be one of {', '.join(PASSES)}, not {method!r}")
    catalog, tracklets = catalog or Catalog(), list(tracklets)
    names = set(catalog.tracklets)
    for tracklet in tracklets:
        if tracklet.name in names:
            raise ValueError(f"two tracklets are named {tracklet.name!r}: give each a name of its own, and only once")
        names.add(tracklet.name)
    catalog.tles = list(dict.fromkeys([*catalog.tles, *known]))
    with ThreadPoolExecutor(threads or os.cpu_count()) as executor:
        linker = Linker(executor, method=method)
        for batch in batches(tracklets):
            catalog.apply(batch, linker.link(catalog, batch))
    return catalog


def admissible_region(tracklet: Tracklet, limits: Limits | None = None) -> Region:
    """What a tracklet leaves open of an Earth satellite's orbit. Raises ValueError if it measures too little."""
    return Region(attributables_of([tracklet])[0], limits or Limits())
