"""The sensors' time goes to whichever look is worth most, one look at a time, until none is worth taking.

A look's worth is the logarithm of the factor by which it shrinks its target's norm. Other aims are put on that scale.
"""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitcore.kernels.arrays import Floats, Records
from orbitcore.survey.tasking.fields import Fields
from orbitcore.survey.tasking.looks import Reason
from orbitcore.survey.tasking.prospects import Prospect
from orbitcore.survey.tasking.shifts import Shift
from orbitcore.survey.tasking.timetable import Opening, Timetable

# What it is worth to see a target at all. A search has that of a lone tracklet, or that of its weak orbit's rescue.
URGENCY: dict[Reason, float] = {"rescue": 20.0, "confirm": 10.0, "search": 5.0, "improve": 0.0}
LEAST_GAIN = 0.01  # a look must shrink a norm by this share, or its field must add this much probability
_MOST_FIELDS = 24
_SAME_PASS = 0.25  # of a period: one station's errors are too alike for two looks this near to count as two


class Booking(NamedTuple):
    start: float
    shift: int
    mount: int  # from 1
    row: int  # among its bidder's openings


class Bidder(ABC):
    def __init__(self, openings: Records, shifts: Sequence[Shift]) -> None:
        self.openings, self.shifts = openings, shifts
        self.bookings: list[Booking] = []
        self.is_open = np.ones(len(openings), bool)
        self.was_refused = False
        self._reliabilities = np.array([shift.reliability for shift in shifts])[openings["shift"]]

    @abstractmethod
    def worths(self) -> Floats:
        """Of each opening, given the bookings so far. Zero for one that is not worth a look."""

    @abstractmethod
    def take(self, booking: Booking) -> None: ...

    def ranking(self) -> list[tuple[float, int]]:
        """The worth and row of the openings that it wants, the best last."""
        worths = self.worths() * self.is_open if self.is_open.any() else np.zeros(0)
        rows = np.flatnonzero(worths > 0)
        return sorted(zip(worths[rows].tolist(), rows.tolist(), strict=True))


class Follower(Bidder):
    """A target that a sensor can point at."""

    def __init__(self, prospect: Prospect, shifts: Sequence[Shift]) -> None:
        super().__init__(prospect.openings, shifts)
        self.prospect, self._information = prospect, np.eye(prospect.designs.shape[-1])
        # A second station stands in if the first is overcast, but a second look from the first does not.
        self._urgencies = np.full(len(prospect.openings), URGENCY[prospect.reason])

    def worths(self) -> Floats:
        designs = self.prospect.designs
        news = np.concatenate([designs.mT @ designs, np.zeros((1, *self._information.shape))])
        norms = np.maximum(self.prospect.forecast.norms(self._information + news), 1)  # the envelope is good enough
        gains = np.log(norms[-1] / norms[:-1])
        worths = np.nan_to_num(gains) + self._urgencies
        return np.where(worths >= LEAST_GAIN, worths * self._reliabilities * self.openings["probability"], 0.0)

    def take(self, booking: Booking) -> None:
        design, openings = self.prospect.designs[booking.row], self.openings
        self._information = self._information + design.T @ design
        same = openings["shift"] == booking.shift
        self._urgencies *= ~same * (1 - self._reliabilities[booking.row])
        rest = min(_SAME_PASS * self.prospect.period, self.shifts[booking.shift].sensor.revisit_s)
        self.is_open &= ~(same & (openings["start"] < booking.start + rest) & (openings["end"] > booking.start - rest))

    def norms(self, bookings: Sequence[Booking]) -> Floats:
        """Before the first of these, and after each."""
        designs = self.prospect.designs[[booking.row for booking in bookings]]
        return self.prospect.forecast.norms(np.cumsum([np.eye(designs.shape[-1]), *(designs.mT @ designs)], axis=0))


class Searcher(Bidder):
    def __init__(self, fields: Fields, urgency: float, shifts: Sequence[Shift]) -> None:
        super().__init__(fields.rows, shifts)
        self.fields, self._urgency = fields, urgency
        self._covered = np.zeros(fields.holds.shape[1:], fields.holds.dtype)

    def worths(self) -> Floats:
        gains = self.fields.shares(self.fields.holds[:, 0] & ~self._covered[0])
        return gains * (gains >= LEAST_GAIN) * (len(self.bookings) < _MOST_FIELDS) * self._urgency * self._reliabilities

    def take(self, booking: Booking) -> None:
        self._covered |= self.fields.holds[booking.row]

    @property
    def covered(self) -> float:
        """The probability that the object is in sight in one of its fields."""
        return float(self.fields.shares(self._covered[1]))


def auction(bidders: Sequence[Bidder], shifts: Sequence[Shift]) -> None:
    """Give the bidders their bookings."""
    timetables = [[Timetable(shift) for _ in range(shift.sensor.mounts)] for shift in shifts]
    rankings = [bidder.ranking() for bidder in bidders]
    bids = [(-ranking[-1][0], index) for index, ranking in enumerate(rankings) if ranking]
    heapq.heapify(bids)
    while bids:
        index = heapq.heappop(bids)[1]
        bidder, row = bidders[index], rankings[index].pop()[1]
        record, bidder.is_open[row] = bidder.openings[row], False
        shift, opening = (
            int(record["shift"]),
            Opening(float(record["start"]), float(record["end"]), record["offsets"].tolist()),
        )
        for mount, timetable in enumerate(timetables[shift], 1):
            if (start := timetable.book(opening)) is not None:
                bidder.bookings.append(Booking(start, shift, mount, row))
                bidder.take(bidder.bookings[-1])
                rankings[index] = bidder.ranking()
                break
        else:
            bidder.was_refused = True
        if rankings[index]:
            heapq.heappush(bids, (-rankings[index][-1][0], index))
