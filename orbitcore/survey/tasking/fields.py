"""The fields that might be searched for a lone tracklet or a weak orbit, and the virtual debris that each holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from orbitcore.kernels.arrays import Flags, Floats, Records
from orbitcore.kernels.pieces import piece
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.tasking.debris import Debris, debris_of_orbit, debris_of_tracklet
from orbitcore.survey.tasking.openings import OPENING, openings_of
from orbitcore.survey.tasking.shifts import Shift, span_of_shifts
from orbitcore.survey.tasking.targets import Target
from orbitcore.survey.visibility import Outcome, View, unit

_SCOUTS, _SCOUT_STEP = 48, 120.0  # so many of the debris are tried this often, in s, for when the rest may be in sight
_MOMENTS = 64  # at which all are then looked at
_CENTRES = 16  # fields at each

Words = NDArray[np.uint64]


@dataclass(frozen=True, eq=False)
class Fields:
    """One half of the debris chooses among them. The other states probabilities, which the choice cannot flatter."""

    debris: Debris
    openings: Records  # each is as long as a look, and follows the one of the debris at its centre
    holds: Words  # (openings, 2, words): a bit for each of the debris, by half

    def shares(self, bits: Words) -> Floats:
        """Of a half, for each row of words."""
        return np.bitwise_count(bits).sum(axis=-1) / max(len(self.debris.means) // 2, 1)


@piece
def fields_of(shifts: Sequence[Shift], sought: Tracklet | Target) -> Fields:
    random = np.random.default_rng(0)
    if isinstance(sought, Tracklet):
        debris, size_m = debris_of_tracklet(sought, random), math.nan
    else:
        debris, size_m = debris_of_orbit(sought.orbit, span_of_shifts(shifts)[0], random), sought.size_m or math.nan
    half = len(debris.means) // 2
    openings, holds = [np.zeros(0, OPENING)], [np.zeros((0, 2, half), bool)]
    for index, times in enumerate(_moments(debris, shifts, random) if half >= _SCOUTS else ()):
        if len(times):
            own, inside = _fields_at(debris, size_m, index, shifts[index], times, random)
            openings.append(own)
            holds.append(inside[:, : 2 * half].reshape(-1, 2, half))
            own["probability"] = holds[-1][:, 1].mean(axis=1)
    words = np.packbits(np.pad(np.concatenate(holds), [(0, 0), (0, 0), (0, -half % 64)]), axis=-1).view(np.uint64)
    return Fields(debris, np.concatenate(openings), words)


def _moments(debris: Debris, shifts: Sequence[Shift], random: np.random.Generator) -> list[Floats]:
    """For each shift, times for the middle of a look. They crowd where much of the debris is in sight."""
    start, end = span_of_shifts(shifts)
    grid = np.arange(start, end + _SCOUT_STEP, _SCOUT_STEP)
    positions, shares = debris.states(np.arange(_SCOUTS)[:, None], grid)[..., :3], np.zeros((len(shifts), len(grid)))
    for shift, own in zip(shifts, shares, strict=True):
        on = slice(*np.searchsorted(grid, [shift.start - _SCOUT_STEP / 2, shift.end + _SCOUT_STEP / 2]))
        own[on] = shift.sensor.sees(View.of(shift.sensor.station, grid[on]), positions[:, on]).mean(axis=0)
    reached = np.append(0.0, np.cumsum(shares**2))
    if not reached[-1]:
        return []
    marks = (np.arange(_MOMENTS) + random.random(_MOMENTS)) / _MOMENTS * reached[-1]
    indices, steps = np.divmod(np.interp(marks, reached, np.arange(len(reached))), len(grid))
    times = start + _SCOUT_STEP * (steps - 0.5)
    return [
        times[(indices == index) & (times > shift.start + shift.look_s / 2) & (times < shift.end - shift.look_s / 2)]
        for index, shift in enumerate(shifts)
    ]


def _fields_at(
    debris: Debris, size_m: float, index: int, shift: Shift, times: Floats, random: np.random.Generator
) -> tuple[Records, Flags]:
    """Fields about some of the debris that are in sight, and for each, which of all are in sight in it."""
    sensor, count = shift.sensor, len(debris.means)
    view, positions = View.of(sensor.station, times), debris.states(np.arange(count)[:, None], times)[..., :3]
    seen, sights = sensor.sees(view, positions).T, unit(positions - view.site).swapaxes(0, 1)
    centres = np.argsort(random.random((len(times), count // 2)) - seen[:, : count // 2], axis=1)[:, :_CENTRES]
    axes = np.take_along_axis(sights, centres[..., None], axis=1)
    inside = (axes @ sights.mT > math.cos(shift.field_radius)) & seen[:, None]

    moments = (times[:, None] + shift.look_s * np.array([-0.5, 0, 0.5])).ravel()
    steps = np.arange(len(moments)).reshape(-1, 3).repeat(_CENTRES, axis=0).ravel()
    view, states = View.of(sensor.station, moments).at(steps), debris.states(centres.repeat(3), moments[steps])
    visible = (sensor.judge(view, states, size_m).outcomes == Outcome.SEEN).reshape(-1, 3).all(axis=1)
    return openings_of(index, view, states, size_m)[visible], inside.reshape(-1, count)[visible]
