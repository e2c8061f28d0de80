"""What a sensor may be pointed at, and how large it is."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from orbitcore.catalog.objects import Status
from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import propagate
from orbitcore.dynamics.tle import Tle
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.sensors import Sensor
from orbitcore.survey.visibility import Outcome, View

_SIZES_M = np.geomspace(0.005, 50, 81)  # a quarter of a magnitude apart


@dataclass(frozen=True, eq=False)
class Target:
    name: str
    orbit: Orbit | Tle
    status: Status = "numbered"
    last_seen: float | None = None  # by default its orbit's epoch
    size_m: float | None = None  # its diameter. Without one it has no magnitude, and is taken to be bright enough
    size_inferred: bool = False  # by `least_sizes`, so it may be brighter than predicted

    def __post_init__(self) -> None:
        if self.size_m is not None and not 0 < self.size_m < math.inf:
            raise ValueError(f"the size of {self.name} must be positive and finite, not {self.size_m}")


def least_sizes(
    orbits: Sequence[Orbit],
    tracklets: Sequence[Sequence[Tracklet]],
    sensors: Sequence[Sensor],
    executor: Executor | None = None,
) -> list[float | None]:
    """The smallest diameter in m with which each object would have given all its tracklets.

    None if no sensor that saw it has a limit of brightness or size.
    """
    times = [[(tracklet.start + tracklet.end) / 2 for tracklet in own] for own in tracklets]
    paths = propagate(orbits, times, executor=executor)
    states = np.concatenate([np.empty((0, 6)), *(path.states for path in paths)])
    all_times = np.concatenate([[], *times])
    owners = np.repeat(np.arange(len(orbits)), [len(own) for own in tracklets])
    makers = [(tracklet.station.name, tracklet.kind) for own in tracklets for tracklet in own]
    sizes = np.zeros(len(orbits))
    for sensor in sensors:
        if rows := [row for row, maker in enumerate(makers) if maker == (sensor.station.name, sensor.kind)]:
            view = View.of(sensor.station, all_times[rows])
            seen = np.array([sensor.judge(view, states[rows], size).outcomes == Outcome.SEEN for size in _SIZES_M])
            np.maximum.at(sizes, owners[rows], np.where(seen[-1] & ~seen[0], _SIZES_M[seen.argmax(axis=0)], 0.0))
    return [size or None for size in sizes.tolist()]
