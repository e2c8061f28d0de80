"""A night's plan for some sensors: which looks to take, and why each other target has none."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from orbitcore.dynamics.elements import OrbitClass
from orbitcore.kernels.arrays import Records
from orbitcore.kernels.pieces import blocks_of, piece
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.tasking.bidding import URGENCY, Booking, Follower, Searcher, auction
from orbitcore.survey.tasking.envelope import ENVELOPES, Envelope
from orbitcore.survey.tasking.fields import fields_of
from orbitcore.survey.tasking.looks import Look
from orbitcore.survey.tasking.paths import AT_ONCE, Paths
from orbitcore.survey.tasking.pointing import POINTING, pointings
from orbitcore.survey.tasking.prospects import prospects_of
from orbitcore.survey.tasking.search import looks_of
from orbitcore.survey.tasking.shifts import Shift, span_of_shifts
from orbitcore.survey.tasking.targets import Target
from orbitcore.survey.visibility import Outcome

MOST_SEARCHES = 50  # of the surest weak orbits, and as many of the newest lone tracklets

WHY_NOT = {
    "no shift": "No sensor is at work.",
    "re-entered": "Its orbit has come down.",
    "too low": "It does not rise above the lowest elevation.",
    "out of view": "It stays beyond the sensors' reach.",
    "daylight": "It passes only while the sky is light.",
    "shadow": "It is in the Earth's shadow whenever it passes in the dark.",
    "moon": "It is too near the Moon.",
    "galactic plane": "It is too near the galactic plane.",
    "too fast": "It moves too fast.",
    "too faint": "It is too faint, or too small.",
    "too brief": "It is never in sight for as long as a look takes.",
    "too uncertain": "It could be in so many places that no field in sight has a chance of 1%.",
    "not searched": f"Only {MOST_SEARCHES} weak orbits and {MOST_SEARCHES} lone tracklets are searched for.",
    "inside": "Its orbit stays inside the envelope without a look.",
    "no gain": "No look would shrink its norm by 1%.",
    "no time": "The sensors are busy with looks that are worth more.",
}


@dataclass(frozen=True)
class Plan:
    looks: list[Look]  # in time order
    left_out: dict[str, str]  # by the name of a target or tracklet: a key of WHY_NOT
    covered: dict[str, float]  # for each that is searched for: the probability that it is in sight in one of its fields


def make_plan(
    targets: Sequence[Target],
    lone_tracklets: Sequence[Tracklet],
    shifts: Sequence[Shift],
    envelopes: Mapping[OrbitClass, Envelope] = ENVELOPES,
    formal: bool = False,
    executor: Executor | None = None,
    report: Callable[[float], None] | None = None,
) -> Plan:
    """`formal` shrinks the norms without process noise. `report` is told the share of the work that is done."""
    if not shifts:
        return Plan([], {each.name: "no shift" for each in (*targets, *lone_tracklets)}, {})
    _check(shifts)

    def spread(work: Callable[[Any], Any], items: Sequence[Any], first: float, last: float) -> Iterator[Any]:
        for count, result in enumerate((executor.map if executor else map)(work, items), 1):
            if report:
                report(first + (last - first) * count / len(items))
            yield result

    blocks = spread(
        partial(prospects_of, shifts, {**ENVELOPES, **envelopes}, formal), blocks_of(list(targets), AT_ONCE), 0, 0.5
    )
    followers = [Follower(prospect, shifts) for block in blocks for prospect in block]
    weak = sorted((each.prospect.blur, row) for row, each in enumerate(followers) if each.prospect.needs_search)
    lone = sorted(lone_tracklets, key=lambda tracklet: (-tracklet.end, tracklet.name))
    sought = [*(targets[row] for _, row in weak[:MOST_SEARCHES]), *lone[:MOST_SEARCHES]]
    searchers = {
        each.name: Searcher(fields, URGENCY["search" if isinstance(each, Tracklet) else "rescue"], shifts)
        for each, fields in zip(sought, spread(partial(fields_of, shifts), sought, 0.5, 0.7), strict=True)
    }
    auction([*followers, *searchers.values()], shifts)

    booked = [(target, each) for target, each in zip(targets, followers, strict=True) if each.bookings]
    requests = blocks_of([(target, sorted(each.bookings)) for target, each in booked], AT_ONCE)
    tracks = [own for block in spread(partial(_tracks, shifts), requests, 0.8, 1) for own in block]
    looks = [look for pair, own in zip(booked, tracks, strict=True) for look in _pointed(*pair, own)]
    looks += [look for name, searcher in searchers.items() for look in looks_of(searcher, name)]

    left_out = {each.name: "not searched" for each in lone}
    left_out |= {target.name: _why_not(each) for target, each in zip(targets, followers, strict=True)}
    left_out |= {name: "no time" if each.was_refused else "too uncertain" for name, each in searchers.items()}
    for look in looks:
        left_out.pop(look.target, None)
    covered = {name: each.covered for name, each in searchers.items() if each.bookings}
    return Plan(sorted(looks, key=lambda look: (look.start, look.station, look.mount)), left_out, covered)


def _check(shifts: Iterable[Shift]) -> None:
    spans = sorted((shift.sensor.station.name, shift.sensor.kind, shift.start, shift.end) for shift in shifts)
    for (*sensor, _, end), (*other, start, _) in pairwise(spans):
        if sensor == other and start < end:
            raise ValueError(f"two {sensor[1]} shifts of {sensor[0]} overlap: give one sensor more mounts instead")


@piece
def _tracks(shifts: Sequence[Shift], requests: Sequence[tuple[Target, list[Booking]]]) -> list[Records]:
    """For each target, (bookings, 3) POINTING records."""
    paths, counts = (
        Paths([target for target, _ in requests], *span_of_shifts(shifts)),
        [len(own) for _, own in requests],
    )
    bookings = [booking for _, own in requests for booking in own]
    owners, indices = np.repeat(np.arange(len(counts)), counts).repeat(3), np.repeat([b.shift for b in bookings], 3)
    times = np.concatenate([shifts[booking.shift].look_times(booking.start) for booking in bookings])
    states, covariances, tracks = (
        paths.at(owners, times),
        paths.position_covariances(owners, times),
        np.zeros(len(times), POINTING),
    )
    for index, shift in enumerate(shifts):
        own = indices == index
        tracks[own] = pointings(shift.sensor, times[own], states[own], paths.sizes_m[owners[own]], covariances[own])
    return np.split(tracks.reshape(-1, 3), np.cumsum(counts)[:-1])


def _pointed(target: Target, follower: Follower, tracks: Records) -> Iterator[Look]:
    # A pass is sampled, so now and then something brief, such as the edge of the Moon's glare, is met only here.
    visible = (tracks["outcome"] == Outcome.SEEN).all(axis=1)
    bookings = [booking for booking, seen in zip(sorted(follower.bookings), visible, strict=True) if seen]
    for booking, track, norms in zip(
        bookings, tracks[visible], pairwise(follower.norms(bookings).tolist()), strict=True
    ):
        sensor, chance = follower.shifts[booking.shift].sensor, float(follower.openings["probability"][booking.row])
        yield Look(
            sensor.station.name,
            sensor.kind,
            booking.mount,
            target.name,
            follower.prospect.reason,
            chance,
            track,
            *norms,
        )


def _why_not(follower: Follower) -> str:
    prospect = follower.prospect
    if prospect.outcome is None:
        return "re-entered"
    if prospect.needs_search:
        return "not searched"
    if prospect.outcome != Outcome.SEEN:
        return prospect.outcome.label
    if follower.was_refused:
        return "no time"
    if follower.bookings or not len(prospect.openings):
        return "too brief"
    return "inside" if follower.norms([])[0] <= 1 else "no gain"
