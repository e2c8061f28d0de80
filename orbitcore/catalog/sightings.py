"""Tracklets as the pipeline works on them: compressed once, and then known by a row number."""

from collections.abc import Iterable, Mapping
from itertools import repeat

import numpy as np

from orbitcore.kernels.arrays import Floats, Indices, Records
from orbitcore.kernels.pieces import blocks_of
from orbitcore.observations.attributables import ATTRIBUTABLE
from orbitcore.observations.compression import compress
from orbitcore.observations.reduction import OBSERVATION, starts_of
from orbitcore.observations.tracklets import Tracklet

_AT_ONCE = 5000  # tracklets, which bounds the memory that their reduction takes


def _extended(records: Records, used: int, parts: list[Records]) -> Records:
    """The room doubles when it runs out, so that a batch does not copy all that came before it."""
    end = used + sum(map(len, parts))
    if end > len(records):
        records, full = np.empty(max(end, 2 * used), records.dtype), records
        records[:used] = full[:used]
    np.concatenate(parts, out=records[used:end])
    return records


class Sightings:
    """Row numbers depend on the order of arrival, so no result may depend on them: sort with `in_time_order`."""

    def __init__(self) -> None:
        self.tracklets: list[Tracklet] = []
        self._row_of: dict[Tracklet, int] = {}
        self._station_numbers: dict[str, int] = {}
        self._names = np.empty(0, object)
        self._first_times = np.empty(0)
        self._stations = np.empty(0, np.int64)
        self._factors = np.empty(0)  # by station number
        self._attributables = np.empty(0, ATTRIBUTABLE)
        self._observations = np.empty(0, OBSERVATION)
        self._starts = starts_of([])

    def rows(self, tracklets: Iterable[Tracklet]) -> Indices:
        """The rows of tracklets, compressing those that are new."""
        tracklets = list(tracklets)
        rows = np.fromiter(map(self._row_of.get, tracklets, repeat(-1)), np.int64, len(tracklets))
        if new := [tracklets[n] for n in np.flatnonzero(rows < 0).tolist()]:
            rows[rows < 0] = len(self.tracklets) + np.arange(len(new))
            pieces = [compress(block) for block in blocks_of(new, _AT_ONCE)]
            self._attributables = _extended(self._attributables, len(self.tracklets), [piece[0] for piece in pieces])
            self._observations = _extended(self._observations, self._starts[-1], [piece[1] for piece in pieces])
            self._starts = np.concatenate(
                [self._starts[:-1], self._starts[-1] + starts_of([len(t.times) for t in new])]
            )
            self._row_of.update((tracklet, row) for row, tracklet in enumerate(new, len(self.tracklets)))
            self.tracklets += new
            self._names = np.concatenate([self._names, np.array([tracklet.name for tracklet in new], object)])
            self._first_times = np.concatenate([self._first_times, [tracklet.start for tracklet in new]])
            numbers = [self._station_numbers.setdefault(t.station.name, len(self._station_numbers)) for t in new]
            self._stations = np.concatenate([self._stations, numbers])
            self._factors = np.concatenate([self._factors, np.ones(len(self._station_numbers) - len(self._factors))])
        return rows

    def scale_errors(self, factors: Mapping[str, float]) -> None:
        """From now on, multiply the sigmas of these stations by these factors, and leave the others' as they are."""
        self._factors = np.array([factors.get(station, 1.0) for station in self._station_numbers])

    def in_time_order(self, rows: Iterable[int]) -> Indices:
        rows = rows if isinstance(rows, np.ndarray) else np.fromiter(rows, np.int64)
        return rows[np.lexsort((self._attributables["sight"][rows, 0], self.times(rows)))]

    def names(self, rows: Indices) -> list[str]:
        return self._names[rows].tolist()

    def times(self, rows: Indices | list[int]) -> Floats:
        return self._attributables["time"][rows]

    def first_times(self, rows: Indices) -> Floats:
        """The tracklets' starts, as they were reported."""
        return self._first_times[rows]

    def stations(self, rows: Indices) -> Indices:
        """A number for each row's station."""
        return self._stations[rows]

    def by_station(self, rows: Indices) -> dict[str, Indices]:
        groups = {name: rows[self._stations[rows] == number] for name, number in self._station_numbers.items()}
        return {name: own for name, own in groups.items() if len(own)}

    def attributables(self, rows: Indices) -> Records:
        attributables = self._attributables.take(rows)
        if (self._factors != 1).any():
            attributables["covariance"] *= self._factors[self._stations[rows], None, None] ** 2
        return attributables

    def observations(self, rows: Indices) -> tuple[Records, Indices]:
        """The rows' OBSERVATION records, and where each row's start among them."""
        sizes = self._starts[rows + 1] - self._starts[rows]
        starts = starts_of(sizes)
        observations = self._observations.take(
            np.repeat(self._starts[rows] - starts[:-1], sizes) + np.arange(starts[-1])
        )
        factors = np.repeat(self._factors[self._stations[rows]], sizes)
        observations["sigma"] *= factors[:, None]
        observations["time_sigma"] *= factors
        return observations, starts
