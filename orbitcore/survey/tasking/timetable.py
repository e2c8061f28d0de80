"""One mount's looks during a shift: none overlaps another, and there is time to slew and settle between them."""

import math
from bisect import bisect
from typing import NamedTuple

from orbitcore.survey.tasking.shifts import Shift

Direction = tuple[float, float, float]  # a unit vector: east, north and up

_DIRECTION_ERROR = math.radians(0.2)  # what two parabolas, light time and refraction may leave out of a slew
_SHIFTS = 4  # tries to move a look clear of its neighbours
_OVERSHOOT, _SPARE_S = 1.25, 0.01  # the target moves too, so each try goes a little farther than it seems to need


class Course(NamedTuple):
    """A target's way across the sky during an opening, as a parabola."""

    start: float
    end: float
    offsets: list[list[float]]  # east, north and up from the station: at the start, the middle and the end

    def direction(self, time: float) -> Direction:
        x = 2 * (time - self.start) / (self.end - self.start) - 1
        east, north, up = (b + x * ((c - a) / 2 + x * ((a + c) / 2 - b)) for a, b, c in zip(*self.offsets, strict=True))
        size = math.hypot(east, north, up)
        return east / size, north / size, up / size


class Timetable:
    def __init__(self, shift: Shift) -> None:
        self._look_s, self._settle_s = shift.look_s, shift.sensor.settle_s
        self._rate = math.radians(shift.sensor.slew_deg_s)
        anywhere = (0.0, 0.0, 1.0)
        self._starts = [-math.inf, math.inf]
        self._directions = [(anywhere, anywhere)] * 2  # at each look's start and end

    def book(self, course: Course) -> float | None:
        """Put a look near the middle of a course, and return its start. None if there is no room."""
        earliest, latest = course.start, max(course.end - self._look_s, course.start)
        wanted, spacing, gaps = (earliest + latest) / 2, self._look_s + self._settle_s, []
        for after in range(bisect(self._starts, earliest), bisect(self._starts, latest) + 1):
            low, high = max(earliest, self._starts[after - 1] + spacing), min(latest, self._starts[after] - spacing)
            if low <= high:
                gaps.append((max(low - wanted, wanted - high), after, low, high))
        for _, after, low, high in sorted(gaps):
            start = min(max(wanted, low), high)
            for _ in range(_SHIFTS):
                first, last = course.direction(start), course.direction(start + self._look_s)
                early = self._starts[after - 1] + spacing + self._slew_s(self._directions[after - 1][1], first) - start
                late = start + spacing + self._slew_s(last, self._directions[after][0]) - self._starts[after]
                if early <= 0 and late <= 0:
                    self._starts.insert(after, start)
                    self._directions.insert(after, (first, last))
                    return start
                start += _OVERSHOOT * early + _SPARE_S if early > 0 else -_OVERSHOOT * late - _SPARE_S
                if early + late > 0 or not low <= start <= high:
                    break
        return None

    def _slew_s(self, one: Direction, other: Direction) -> float:
        return (2 * math.asin(min(math.dist(one, other) / 2, 1.0)) + _DIRECTION_ERROR) / self._rate
