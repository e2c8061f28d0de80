"""Targets during some hours: propagated once, and then read at any time."""

import math
from collections.abc import Sequence

import numpy as np

from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import Trajectory, propagate
from orbitcore.dynamics.tle import Tle, tle_states
from orbitcore.earth.constants import DAY
from orbitcore.kernels.arrays import Floats, Indices, Records
from orbitcore.kernels.pieces import blocks_of
from orbitcore.survey.sensors import Sensor
from orbitcore.survey.tasking.errors import as_orbits, rough_trajectories, track_axes, while_bound
from orbitcore.survey.tasking.pointing import pointings
from orbitcore.survey.tasking.targets import Target

STEP = 60.0  # s: between its ends a cubic follows the lowest orbit to half a metre
AT_ONCE = 256  # targets in a piece of work
_LONGEST_SPAN = 2 * DAY  # for so many: a longer one has fewer, which bounds the memory


def blocks_for(targets: Sequence[Target], start: float, end: float) -> list[list[Target]]:
    return blocks_of(list(targets), math.ceil(AT_ONCE * min(_LONGEST_SPAN / (end - start), 1)))


def between(before: Floats, after: Floats, step: Floats | float, shares: Floats) -> Floats:
    """States some share of the way from others to those a step later, on Hermite's cubic."""
    mean, share = (after[:, :3] - before[:, :3]) / step, shares[:, None]
    early, late = before[:, 3:] - mean, after[:, 3:] - mean
    position = before[:, :3] + step * share * (mean + (1 - share) * ((1 - share) * early - share * late))
    return np.hstack([position, mean + (1 - share) * (1 - 3 * share) * early - share * (2 - 3 * share) * late])


class Paths:
    def __init__(self, targets: Sequence[Target], start: float, end: float) -> None:
        self._orbits, self._start = [target.orbit for target in targets], start
        self.sizes_m = np.array([target.size_m or math.nan for target in targets])
        self.grid = grid = STEP * np.arange(start // STEP - 2, end // STEP + 4)
        self.states = np.empty((len(targets), len(grid), 6))  # NaN after a re-entry
        if tles := {row: orbit for row, orbit in enumerate(self._orbits) if isinstance(orbit, Tle)}:
            self.states[[*tles]] = tle_states([*tles.values()], grid)
        if own := {row: orbit for row, orbit in enumerate(self._orbits) if isinstance(orbit, Orbit)}:
            self.states[[*own]] = [while_bound(path).states for path in propagate([*own.values()], [grid] * len(own))]

    def at(self, owners: Indices, times: Floats) -> Floats:
        """The state of the target with each of these indices, at its own time."""
        steps, shares = np.divmod((times - self.grid[0]) / STEP, 1)
        first = steps.astype(int)
        return between(self.states[owners, first], self.states[owners, first + 1], STEP, shares)

    def trajectories(self, times: Sequence[Floats]) -> dict[int, Trajectory]:
        """For the errors of each target that has times, which may lie anywhere."""
        wanted = [row for row, own in enumerate(times) if len(own)]
        orbits = as_orbits([self._orbits[row] for row in wanted], np.full(len(wanted), self._start))
        return dict(zip(wanted, rough_trajectories(orbits, [times[row] for row in wanted]), strict=True))

    def track(self, sensor: Sensor, owners: Indices, times: Floats) -> Records:
        """POINTING records. `owners` are in rising order."""
        paths = self.trajectories(np.split(times, np.searchsorted(owners, np.arange(1, len(self.states))))).values()
        axes = track_axes(np.concatenate([np.empty((0, 6)), *(path.states for path in paths)]))
        covariances = np.concatenate([np.empty((0, 3, 3)), *(path.covariances[:, :3, :3] for path in paths)])
        return pointings(sensor, times, self.at(owners, times), self.sizes_m[owners], axes @ covariances @ axes.mT)
