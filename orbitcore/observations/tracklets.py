"""A tracklet: one station's observations of one object during one pass."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from orbitcore.kernels.arrays import Floats
from orbitcore.observations.stations import Station

# The columns of `Tracklet.values`, of its sigmas and of residuals.
LONGITUDE, LATITUDE, RANGE, RANGE_RATE = range(4)
MEASUREMENTS = 4


@dataclass(frozen=True, eq=False)
class Tracklet:
    """Observations in time order, as they were reported.

    `values` has a row an observation. LONGITUDE and LATITUDE are right ascension and declination in an `optical`
    tracklet, and azimuth and elevation in a `radar` one. NaN marks what was not measured; the two angles come together.
    Each measured value has a positive sigma, which for an angle is on the sky.
    """

    name: str  # unique within a catalog
    station: Station
    kind: Literal["optical", "radar"]
    times: Floats  # (n,) at reception
    values: Floats  # (n, MEASUREMENTS)
    sigmas: Floats  # (n, MEASUREMENTS)
    time_sigmas: Floats  # (n,) zero for a perfect clock
    target: str = ""  # what the observer took the object for: a hint to check, which linking never uses

    @cached_property
    def start(self) -> float:
        return float(self.times[0])

    @property
    def end(self) -> float:
        return float(self.times[-1])
