"""When a sensor works."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from orbitcore.earth.constants import DAY
from orbitcore.earth.time import parse_utc
from orbitcore.kernels.arrays import Floats
from orbitcore.survey.sensors import Sensor, Telescope
from orbitcore.survey.visibility import View

_DUSK_STEP = 30.0  # s


@dataclass(frozen=True)
class Shift:
    sensor: Sensor
    start: float
    end: float

    def __post_init__(self) -> None:
        if not -math.inf < self.start < self.end < math.inf:
            raise ValueError("a shift must end after it starts")
        sensor = self.sensor
        if not (sensor.field_deg > 0 and sensor.slew_deg_s > 0 and sensor.settle_s >= 0 and sensor.mounts >= 1):
            raise ValueError("a sensor's field_deg, slew_deg_s and mounts must be positive, and settle_s not negative")

    @property
    def look_s(self) -> float:
        """From a tracklet's first observation to its last."""
        return max(self.sensor.points - 1, 1) * self.sensor.spacing_s

    def look_times(self, start: float) -> Floats:
        """A look's start, middle and end, to the millisecond that files give."""
        return np.round(start + self.look_s * np.array([0, 0.5, 1]), 3)

    @property
    def field_radius(self) -> float:
        """Of the circle that the field holds, however the camera is turned."""
        return math.radians(self.sensor.field_deg) / 2

    @property
    def reliability(self) -> float:
        """The chance that a look at a visible object gives a tracklet."""
        return self.sensor.detection * (1 - self.sensor.cloud if isinstance(self.sensor, Telescope) else 1)


def span_of_shifts(shifts: Sequence[Shift]) -> tuple[float, float]:
    return min(shift.start for shift in shifts), max(shift.end for shift in shifts)


def night_of(sensor: Sensor, day: date) -> Shift | None:
    """From dusk on a local date to dawn, or None if it never gets dark. A radar works from noon to noon."""
    longitude = math.remainder(sensor.station.longitude_deg, 360)
    noon = float(parse_utc(f"{day.isoformat()}T12:00:00")) - round(DAY * longitude / 360)
    if not isinstance(sensor, Telescope):
        return Shift(sensor, noon, noon + DAY)
    view = View.of(sensor.station, noon + np.arange(0, DAY + 1, _DUSK_STEP))
    dark = view.times[~view.above(view.to_sun, sensor.highest_sun_deg)]
    return Shift(sensor, float(dark[0]), float(dark[-1])) if len(dark) > 1 else None
