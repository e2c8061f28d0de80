"""Which object holds each tracklet."""

from collections.abc import Iterable
from itertools import repeat

import numpy as np

from orbitcore.catalog.objects import CatalogObject
from orbitcore.catalog.sightings import Sightings
from orbitcore.kernels.arrays import Indices

NOBODY, _UNKNOWN = 0, -1


class Owners(dict[str, int]):
    """Numbers by tracklet name. The stages ask about whole weeks of rows again and again, so answers are kept."""

    def __init__(self, members: Iterable[CatalogObject], sightings: Sightings) -> None:
        self._sightings, self._by_row, self._touched = sightings, np.empty(0, np.int64), set[int]()
        for member in members:
            self.add(member)

    def add(self, member: CatalogObject) -> None:
        self.update(zip(member.links, repeat(member.number)))
        self._touched.add(NOBODY)

    def remove(self, member: CatalogObject) -> None:
        for name in member.links:
            del self[name]
        self._touched.add(member.number)

    def of_rows(self, rows: Indices) -> Indices:
        if more := len(self._sightings.tracklets) - len(self._by_row):
            self._by_row = np.append(self._by_row, np.full(more, _UNKNOWN))
        if self._touched:
            self._by_row[np.isin(self._by_row, [*self._touched], kind="table")] = _UNKNOWN
            self._touched.clear()
        unknown = rows[self._by_row[rows] == _UNKNOWN]
        self._by_row[unknown] = [*map(self.get, self._sightings.names(unknown), repeat(NOBODY))]
        return self._by_row[rows]
