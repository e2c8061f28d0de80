"""The sensors' time goes to whichever look is worth most, one look at a time, until none is worth taking.

A look's worth is the logarithm of the factor by which it shrinks its target's norm. Other aims are put on that scale.
"""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from orbitcore.kernels.arrays import Floats, Records
from orbitcore.survey.tasking.fields import Fields
from orbitcore.survey.tasking.looks import Look, Reason
from orbitcore.survey.tasking.openings import OPENING, states_in
from orbitcore.survey.tasking.pointing import POINTING, pointings
from orbitcore.survey.tasking.prospects import Prospect
from orbitcore.survey.tasking.shifts import Shift
from orbitcore.survey.tasking.timetable import Course, Timetable
from orbitcore.survey.visibility import Outcome

# What it is worth to see a target at all. A search has that of a lone tracklet, or that of its weak orbit's rescue.
URGENCY: dict[Reason, float] = {"rescue": 20.0, "confirm": 10.0, "search": 5.0, "improve": 0.0}
_LEAST_GAIN = 0.01  # a look must shrink a norm by this share
_LEAST_CHANCE = 0.015  # that a field must add: eight of the debris, since fewer may be there by luck
_MOST_FIELDS = 24
_SAME_PASS = 0.25  # of a period: one station's errors are too alike for two looks this near to count as two


class Booking(NamedTuple):
    start: float
    shift: int
    mount: int  # from 1
    row: int  # among its bidder's openings


class Bidder(ABC):
    def __init__(self, name: str, reason: Reason, openings: Records, shifts: Sequence[Shift]) -> None:
        self.name, self.reason, self.openings, self.shifts = name, reason, openings, shifts
        self.bookings: list[Booking] = []
        self.is_open = np.ones(len(openings), bool)
        self.was_refused = False
        self._reliabilities = np.array([shift.reliability for shift in shifts])[openings["shift"]]

    @abstractmethod
    def worths(self) -> Floats:
        """Of each opening, given the bookings so far. Zero for one that is not worth a look."""

    @abstractmethod
    def take(self, booking: Booking) -> None: ...

    def norms(self, bookings: Sequence[Booking]) -> Floats:
        """Before the first of these, and after each."""
        return np.full(len(bookings) + 1, np.nan)

    def ranking(self) -> list[tuple[float, int]]:
        """The worth and row of the openings that it wants, the best last."""
        worths = self.worths() * self.is_open if self.is_open.any() else np.zeros(0)
        rows = np.flatnonzero(worths > 0)
        return sorted(zip(worths[rows].tolist(), rows.tolist(), strict=True))


class Follower(Bidder):
    """A target that a sensor can point at."""

    def __init__(self, name: str, prospect: Prospect, shifts: Sequence[Shift]) -> None:
        super().__init__(name, prospect.reason, prospect.openings, shifts)
        self.prospect, self._information = prospect, np.eye(prospect.designs.shape[-1])
        # A second station stands in if the first is overcast, but a second look from the first does not.
        self._urgencies = np.full(len(prospect.openings), URGENCY[prospect.reason])

    def worths(self) -> Floats:
        designs = self.prospect.designs
        news = np.concatenate([designs.mT @ designs, np.zeros((1, *self._information.shape))])
        norms = np.maximum(self.prospect.forecast.norms(self._information + news), 1)  # the envelope is good enough
        gains = np.log(norms[-1] / norms[:-1])
        worths = np.nan_to_num(gains) + self._urgencies
        return np.where(worths >= _LEAST_GAIN, worths * self._reliabilities * self.openings["probability"], 0.0)

    def take(self, booking: Booking) -> None:
        design, openings = self.prospect.designs[booking.row], self.openings
        self._information = self._information + design.T @ design
        same = openings["shift"] == booking.shift
        self._urgencies *= ~same * (1 - self._reliabilities[booking.row])
        rest = min(_SAME_PASS * self.prospect.period, self.shifts[booking.shift].sensor.revisit_s)
        self.is_open &= ~(same & (openings["start"] < booking.start + rest) & (openings["end"] > booking.start - rest))

    def norms(self, bookings: Sequence[Booking]) -> Floats:
        designs = self.prospect.designs[[booking.row for booking in bookings]]
        return self.prospect.forecast.norms(np.cumsum([np.eye(designs.shape[-1]), *(designs.mT @ designs)], axis=0))


class Searcher(Bidder):
    def __init__(self, name: str, fields: Fields, urgency: float, shifts: Sequence[Shift]) -> None:
        super().__init__(name, "search", fields.openings, shifts)
        self.fields, self._urgency = fields, urgency
        self._covered = np.zeros(fields.holds.shape[1:], fields.holds.dtype)

    def worths(self) -> Floats:
        gains = self.fields.shares(self.fields.holds[:, 0] & ~self._covered[0])
        return (
            gains * (gains >= _LEAST_CHANCE) * (len(self.bookings) < _MOST_FIELDS) * self._urgency * self._reliabilities
        )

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
        shift = int(record["shift"])
        course = Course(float(record["start"]), float(record["end"]), record["offsets"].tolist())
        for mount, timetable in enumerate(timetables[shift], 1):
            if (start := timetable.book(course)) is not None:
                bidder.bookings.append(Booking(start, shift, mount, row))
                bidder.take(bidder.bookings[-1])
                rankings[index] = bidder.ranking()
                break
        else:
            bidder.was_refused = True
        if rankings[index]:
            heapq.heappush(bids, (-rankings[index][-1][0], index))


def looks_of(bidders: Sequence[Bidder], shifts: Sequence[Shift]) -> list[Look]:
    """Their bookings with the pointing of each, in time order."""
    booked = [(bidder, booking) for bidder in bidders for booking in sorted(bidder.bookings)]
    openings = np.array([bidder.openings[booking.row] for bidder, booking in booked], OPENING).repeat(3)
    times = np.ravel([shifts[booking.shift].look_times(booking.start) for _, booking in booked])
    tracks = np.zeros(len(times), POINTING)
    for index, shift in enumerate(shifts):
        rows = openings["shift"] == index
        own, states = openings[rows], states_in(openings[rows], times[rows])
        tracks[rows] = pointings(shift.sensor, times[rows], states, own["size_m"], own["covariance"])

    looks, remaining = [], iter(tracks.reshape(-1, 3))
    for bidder in (bidder for bidder in bidders if bidder.bookings):
        # A pass is only sampled, so something brief, such as the edge of the Moon's glare, may first be met here.
        taken = zip(sorted(bidder.bookings), remaining, strict=False)
        seen = {booking: track for booking, track in taken if (track["outcome"] == Outcome.SEEN).all()}
        for (booking, track), norms in zip(seen.items(), pairwise(bidder.norms([*seen]).tolist()), strict=True):
            sensor, chance = shifts[booking.shift].sensor, float(bidder.openings["probability"][booking.row])
            looks.append(
                Look(sensor.station.name, sensor.kind, booking.mount, bidder.name, bidder.reason, chance, track, *norms)
            )
    return sorted(looks, key=lambda look: (look.start, look.station, look.mount))
