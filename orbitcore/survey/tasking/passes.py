"""Passes over a station: when each target is above the lowest elevation, and when it can be seen."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from orbitcore.kernels.arrays import Flags, Floats, Indices, Records
from orbitcore.kernels.pieces import piece
from orbitcore.observations.reduction import starts_of
from orbitcore.survey.sensors import Sensor
from orbitcore.survey.tasking.paths import STEP, Paths, blocks_for
from orbitcore.survey.tasking.pointing import POINTING, horizon_rates
from orbitcore.survey.tasking.shifts import Shift
from orbitcore.survey.tasking.targets import Target
from orbitcore.survey.visibility import Outcome, View, unit

_PRECISION = 0.1  # s
_HIDDEN_PEAK = -0.1  # the sine of the elevation of a grid point, below which nothing beside it clears the horizon
_SAMPLE_STEP = 20.0  # s, unless that gives a pass fewer or more samples than these:
_FEWEST_SAMPLES, _MOST_SAMPLES = 9, 145


@dataclass(frozen=True, eq=False)
class Pass:
    """A pass that is under way at either end of the shift is cut off there."""

    target: str
    rise: float  # through the sensor's lowest elevation, without refraction
    culmination: float
    set: float
    highest_deg: float
    visible: tuple[tuple[float, float], ...]  # from and to
    outcome: Outcome  # SEEN if there is a visible part, or else the last thing in its way
    track: Records  # POINTING records, evenly from rise to set


class Spans(NamedTuple):
    """Spans of time, in the order of their targets and then of time."""

    owners: Indices
    starts: Floats
    ends: Floats


class Lookout:
    """Some targets as one sensor has them during its shift."""

    def __init__(self, paths: Paths, shift: Shift) -> None:
        self._paths, self._shift, self._station = paths, shift, shift.sensor.station
        self.above, self.culminations = self._find_passes()
        counts = np.clip((self.above.ends - self.above.starts) // _SAMPLE_STEP, _FEWEST_SAMPLES, _MOST_SAMPLES)
        self.firsts = starts_of(counts.astype(np.int64))  # of each pass's samples
        self._passes, self.times = divide(self.above, counts.astype(np.int64), lambda n, count: n / (count - 1))
        self.owners = self.above.owners[self._passes]
        self.outcomes = self._judge(self.owners, self.times)

    def visible(self) -> tuple[Spans, Indices]:
        """The parts in which a look would succeed under a clear sky, and the pass of each."""
        seen, times = self.outcomes == Outcome.SEEN, self.times
        rows = np.arange(len(seen))
        before = np.maximum(rows - 1, self.firsts[self._passes])
        after = np.minimum(rows + 1, self.firsts[self._passes + 1] - 1)
        first, last = (np.flatnonzero(seen & (~seen[beside] | (beside == rows))) for beside in (before, after))
        starts, ends = (
            _edges(self._is_seen, self.owners[own], times[own], times[beside[own]])
            for own, beside in ((first, before), (last, after))
        )
        return Spans(self.owners[first], starts, ends), self._passes[first]

    def elevation_sines(self, owners: Indices, times: Floats) -> Floats:
        return _sines(View.of(self._station, times), self._paths.at(owners, times)) if len(times) else times

    def _find_passes(self) -> tuple[Spans, Floats]:
        paths, (start, end) = self._paths, (self._shift.start, self._shift.end)
        own = slice(*np.searchsorted(paths.grid, [start - 2 * STEP, end + 2 * STEP]))
        sines = _sines(View.of(self._station, paths.grid[own]), paths.states[:, own])
        times = np.tile(paths.grid[own], (len(sines), 1))
        # Each peak takes the place of its nearest grid point, so no pass is too short to be found.
        middle = sines[:, 1:-1]
        owners, steps = np.nonzero((middle > sines[:, :-2]) & (middle >= sines[:, 2:]) & (middle > _HIDDEN_PEAK))
        peaks = times[owners, steps + 1] = _edges(self._climbs, owners, times[owners, steps], times[owners, steps + 2])
        sines[owners, steps + 1] = self.elevation_sines(owners, peaks)

        owners, steps = np.nonzero(np.diff(sines > self._lowest, prepend=False, append=False))
        owners, first, last = owners[::2], steps[::2], steps[1::2] - 1
        rises, sets = (
            _edges(self._is_up, owners, times[owners, inside], times[owners, np.clip(outside, 0, times.shape[1] - 1)])
            for inside, outside in ((first, first - 1), (last, last + 1))
        )
        kept = np.flatnonzero(np.maximum(rises, start) < np.minimum(sets, end))
        above = Spans(owners[kept], np.maximum(rises[kept], start), np.minimum(sets[kept], end))
        tops = [first[n] + sines[owners[n], first[n] : last[n] + 1].argmax() for n in kept]
        return above, np.clip(times[above.owners, np.array(tops, int)], above.starts, above.ends)

    @property
    def _lowest(self) -> float:
        return math.sin(math.radians(self._shift.sensor.lowest_elevation_deg))

    def _judge(self, owners: Indices, times: Floats) -> Indices:
        if not len(times):
            return owners
        view, states = View.of(self._station, times), self._paths.at(owners, times)
        return self._shift.sensor.judge(view, states, self._paths.sizes_m[owners]).outcomes

    def _climbs(self, owners: Indices, times: Floats) -> Flags:
        return horizon_rates(self._station, View.of(self._station, times), self._paths.at(owners, times))[1] > 0

    def _is_up(self, owners: Indices, times: Floats) -> Flags:
        return self.elevation_sines(owners, times) > self._lowest

    def _is_seen(self, owners: Indices, times: Floats) -> Flags:
        return self._judge(owners, times) == Outcome.SEEN


def _sines(view: View, states: Floats) -> Floats:
    return np.vecdot(unit(states[..., :3] - view.site), view.east_north_up[:, 2])


def _edges(holds: Callable[[Indices, Floats], Flags], owners: Indices, inside: Floats, outside: Floats) -> Floats:
    """By bisection, the last time at which something holds on the way from `inside` to `outside`."""
    inside, outside = inside.copy(), outside.copy()
    while len(rows := np.flatnonzero(np.abs(outside - inside) > _PRECISION)):
        middle = (inside[rows] + outside[rows]) / 2
        held = holds(owners[rows], middle)
        inside[rows[held]], outside[rows[~held]] = middle[held], middle[~held]
    return inside


def divide(spans: Spans, counts: Indices, share: Callable[[Indices, Indices], Floats]) -> tuple[Indices, Floats]:
    """Some times in each span, and the span of each. `share` places the n-th of a count, from 0 to 1."""
    rows = np.repeat(np.arange(len(counts)), counts)
    shares = share(np.arange(len(rows)) - starts_of(counts)[rows], counts[rows])
    return rows, spans.starts[rows] + shares * (spans.ends - spans.starts)[rows]


def passes(targets: Sequence[Target], shift: Shift, executor: Executor | None = None) -> list[Pass]:
    """Every pass during a shift, visible or not, in the order in which they rise."""
    found = (executor.map if executor else map)(partial(_passes, shift), blocks_for(targets, shift.start, shift.end))
    return sorted((each for block in found for each in block), key=lambda each: each.rise)


def ephemeris(target: Target, sensor: Sensor, times: Floats) -> Records:
    """POINTING records at any times, whether it is up or not. They are NaN once it has come down."""
    if not len(times):
        return np.zeros(0, POINTING)
    return Paths([target], times.min(), times.max()).track(sensor, np.zeros(len(times), np.int64), times)


@piece
def _passes(shift: Shift, targets: Sequence[Target]) -> list[Pass]:
    paths = Paths(targets, shift.start, shift.end)
    lookout = Lookout(paths, shift)
    samples, (pass_owners, rises, sets) = paths.track(shift.sensor, lookout.owners, lookout.times), lookout.above
    highest = np.degrees(np.arcsin(np.minimum(lookout.elevation_sines(pass_owners, lookout.culminations), 1)))
    parts: list[list[tuple[float, float]]] = [[] for _ in rises]
    visible, rows = lookout.visible()
    for row, start, end in zip(rows, visible.starts.tolist(), visible.ends.tolist(), strict=True):
        parts[row].append((start, end))
    moments = np.column_stack([rises, lookout.culminations, sets, highest]).tolist()
    return [
        Pass(targets[owner].name, rise, top, set_, degrees, tuple(own), Outcome(track["outcome"].max()), track)
        for owner, (rise, top, set_, degrees), own, track in zip(
            pass_owners, moments, parts, np.split(samples, lookout.firsts[1:])[:-1], strict=True
        )
    ]
