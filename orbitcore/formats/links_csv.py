"""links.csv: the object of each tracklet."""

from collections.abc import Iterable, Mapping
from typing import TextIO

from orbitcore.catalog.objects import CatalogObject
from orbitcore.formats.table import write_table


def write_links(
    stream: TextIO, tracklets: Iterable[str], objects: Iterable[CatalogObject], copies: Mapping[str, str] | None = None
) -> None:
    """A row for each tracklet's name, and then for each of the `copies`, which shares the link of its original."""
    cells: dict[str, tuple[str, str, float]] = {
        name: (item.name, link.method, round(float(link.chi2), 2))
        for item in objects
        for name, link in item.links.items()
    }
    originals = {name: name for name in tracklets} | dict(copies or {})
    rows = ((name, *cells.get(original, ("", "", ""))) for name, original in originals.items())
    write_table(stream, ("tracklet", "object", "method", "chi2"), rows)
