"""When a survey's sensors look at each object: once a pass, in the best part of it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitcore.kernels.arrays import Flags, Floats, Indices
from orbitcore.survey.sensors import Sensor
from orbitcore.survey.streams import Streams
from orbitcore.survey.visibility import Outcome, View

GRID_STEP = 60.0  # passes are looked for this often, so a shorter one can be missed
_USED_SHARE = 0.9  # of a stretch, so that two tracklets of one pass stay apart
_SLICES = 12  # of a stretch, among which the best are chosen
_SHORT_REST = 1800.0  # s: a pass that began the day before and ends this soon has had its look
_LOWEST_SITE_KM, _TILT_DEG = 6350.0, 0.5  # bounds on a site's radius, and on its zenith's angle from that radius


class Looks(NamedTuple):
    """Tries for a tracklet, a row each."""

    sensors: Indices
    owners: Indices
    times: Floats  # of the middles

    def at(self, rows: Indices | Flags) -> "Looks":
        return Looks(self.sensors[rows], self.owners[rows], self.times[rows])

    def within(self, sensors: Sequence[Sensor], lives: Floats) -> "Looks":
        """Those that lie wholly between their object's two times."""
        half = np.array([sensor.spacing_s * sensor.points / 2 for sensor in sensors])[self.sensors]
        return self.at((lives[self.owners, 0] + half < self.times) & (self.times < lives[self.owners, 1] - half))


class _Passes(NamedTuple):
    """One sensor's, on a grid. A cell is an object at a time: their flat index, with a gap after each object."""

    firsts: Indices
    lasts: Indices
    cells: Indices  # in the sensor's window
    costs: Floats  # at each of those, if the sensor chooses


def choose_looks(
    sensors: Sequence[Sensor],
    views: Sequence[View],
    positions: Floats,
    sizes_m: Floats,
    randoms: Sequence[np.random.Generator],
    continued: bool = False,
) -> tuple[Looks, Indices]:
    """From (objects, times, 3) positions at the views' times, which may have `continued` an earlier grid.

    Also counts the passes that get no look, by object, sensor and `Outcome`.
    """
    grid, width = views[0].times, positions.shape[1] + 1
    tally = np.zeros((len(positions), len(sensors), len(Outcome)), np.int64)
    axes = np.ascontiguousarray(np.moveaxis(positions, -1, 0))
    bars = {elevation: _bar(axes, elevation) for elevation in {sensor.lowest_elevation_deg for sensor in sensors}}
    passes = []
    for n, (sensor, view) in enumerate(zip(sensors, views, strict=True)):
        risen = np.einsum("kot,kt->ot", axes, view.east_north_up[:, 2].T.copy()) > bars[sensor.lowest_elevation_deg]
        passes.append(_passes(sensor, view, positions, sizes_m, risen, continued, tally[:, n]))

    firsts, lasts = np.concatenate([(each.firsts, each.lasts) for each in passes], axis=1)
    order = np.argsort(firsts // width, kind="stable")
    which = np.repeat(np.arange(len(sensors)), [len(each.firsts) for each in passes])[order]
    firsts, lasts = firsts[order], lasts[order]
    revisits, detections = np.array([(sensor.revisit_s, sensor.detection) for sensor in sensors])[which].T
    rises, lengths = grid[firsts % width], grid[lasts % width] - grid[firsts % width]
    counts = np.maximum(np.ceil(lengths / revisits), 1).astype(int)

    # A row a stretch. A pass draws the places in its stretches, and then their luck.
    own = np.repeat(np.arange(len(counts)), counts)
    before = (np.cumsum(counts) - counts)[own]
    stretch = np.arange(len(own)) - before
    draws = Streams(randoms, np.repeat(firsts // width, 2 * counts)).random(2 * len(own))
    places, luck = draws[2 * before + stretch], draws[2 * before + counts[own] + stretch]
    for n, sensor in enumerate(sensors):
        if sensor.best_share < 1 and len(rows := np.flatnonzero(which[own] == n)):
            cells = ((lasts - firsts) / counts)[own[rows]]
            begins = firsts[own[rows]] + stretch[rows] * cells
            places[rows] = _best_places(passes[n], begins, _USED_SHARE * cells, sensor.best_share * places[rows])
    times = rises[own] + lengths[own] * ((stretch + _USED_SHARE * places) / counts[own])
    looks, lucky = Looks(which[own], firsts[own] // width, times), luck < detections[own]
    np.add.at(tally, (looks.owners[~lucky], looks.sensors[~lucky], Outcome.OVERLOOKED), 1)
    return looks.at(lucky), tally


def _bar(axes: Floats, elevation_deg: float) -> Floats:
    """How far along a site's zenith each position must lie to be that high, or a little less: a cheap first test."""
    elevation = math.radians(elevation_deg - _TILT_DEG)
    foot = _LOWEST_SITE_KM * math.cos(elevation)
    return foot * math.cos(elevation) + math.sin(elevation) * np.sqrt((axes**2).sum(axis=0) - foot**2)


def _passes(
    sensor: Sensor, view: View, positions: Floats, sizes_m: Floats, risen: Flags, continued: bool, tally: Indices
) -> _Passes:
    width = risen.shape[1] + 1
    owners, steps = np.nonzero(risen)
    cells, places, near = owners * width + steps, positions[owners, steps], view.at(steps)
    outcomes = sensor.window(near, places, sizes_m[owners])

    def runs(wanted: Flags) -> tuple[Indices, Indices, Indices]:
        """The first and last cell of each run, and its best outcome."""
        own = cells[wanted]
        starts, ends = np.diff(own, prepend=-2) > 1, np.diff(own, append=risen.size * 2 + 2) > 1
        best = np.maximum.reduceat(outcomes[wanted], np.flatnonzero(starts))
        new = ~(continued & (own[starts] % width == 0) & (own[ends] % width * GRID_STEP < _SHORT_REST))
        return own[starts][new], own[ends][new], best[new]

    firsts, _, best = runs(outcomes > Outcome.TOO_LOW)
    np.add.at(tally, (firsts // width, best), best < Outcome.SEEN)
    inside = outcomes == Outcome.SEEN
    costs = sensor.cost(near.at(np.flatnonzero(inside)), places[inside]) if sensor.best_share < 1 else np.empty(0)
    return _Passes(*runs(inside)[:2], cells[inside], costs)


def _best_places(passes: _Passes, begins: Floats, lengths: Floats, quantiles: Floats) -> Floats:
    """The share of the way through each stretch at which the cost has this quantile."""
    middles = begins[:, None] + lengths[:, None] * (np.arange(_SLICES) + 0.5) / _SLICES
    ranked = np.argsort(np.interp(middles, passes.cells, passes.costs), axis=1, kind="stable")
    rank, within = np.divmod(quantiles * _SLICES, 1)
    return (ranked[np.arange(len(ranked)), rank.astype(int)] + within) / _SLICES
