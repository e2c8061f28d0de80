"""A night's plan for some sensors: which looks to take, and why each other target has none."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

from orbitcore.dynamics.elements import OrbitClass
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.tasking.bidding import URGENCY, Follower, Searcher, auction, looks_of
from orbitcore.survey.tasking.envelope import ENVELOPES, Envelope
from orbitcore.survey.tasking.fields import fields_of
from orbitcore.survey.tasking.looks import Look
from orbitcore.survey.tasking.paths import blocks_for
from orbitcore.survey.tasking.prospects import prospects_of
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
    "too uncertain": "No field in sight is likely to hold it.",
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
    """`formal` shrinks the norms with the forces taken as known. `report` is told the share of the work done."""
    names = [target.name for target in targets] + [tracklet.name for tracklet in lone_tracklets]
    _check(names, shifts)
    if not shifts:
        return Plan([], dict.fromkeys(names, "no shift"), {})

    def spread(work: Callable[[Any], Any], items: Sequence[Any], first: float, last: float) -> Iterator[Any]:
        for count, result in enumerate((executor.map if executor else map)(work, items), 1):
            if report:
                report(first + (last - first) * count / len(items))
            yield result

    work = partial(prospects_of, shifts, {**ENVELOPES, **envelopes}, formal)
    prospects = [each for block in spread(work, blocks_for(targets, *span_of_shifts(shifts)), 0, 0.6) for each in block]
    followers = [Follower(target.name, each, shifts) for target, each in zip(targets, prospects, strict=True)]
    weak = sorted((each.blur, row) for row, each in enumerate(prospects) if each.needs_search)
    lone = sorted(lone_tracklets, key=lambda tracklet: (-tracklet.end, tracklet.name))
    sought: list[Target | Tracklet] = [*(targets[row] for _, row in weak[:MOST_SEARCHES]), *lone[:MOST_SEARCHES]]
    searchers = [
        Searcher(each.name, fields, URGENCY["search" if isinstance(each, Tracklet) else "rescue"], shifts)
        for each, fields in zip(sought, spread(partial(fields_of, shifts), sought, 0.6, 0.8), strict=True)
    ]
    auction([*followers, *searchers], shifts)
    looks = looks_of([*followers, *searchers], shifts)

    left_out = {each.name: "not searched" for each in lone} | {each.name: _why_not(each) for each in followers}
    left_out |= {each.name: "no time" if each.was_refused else "too uncertain" for each in searchers}
    for look in looks:
        left_out.pop(look.target, None)
    return Plan(looks, left_out, {each.name: each.covered for each in searchers if each.bookings})


def _check(names: Iterable[str], shifts: Iterable[Shift]) -> None:
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise ValueError(f"{count} targets or tracklets have the name {name}")
    spans = sorted((shift.sensor.station.name, shift.sensor.kind, shift.start, shift.end) for shift in shifts)
    for (*sensor, _, end), (*other, start, _) in pairwise(spans):
        if sensor == other and start < end:
            raise ValueError(f"two {sensor[1]} shifts of {sensor[0]} overlap: give one sensor more mounts instead")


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
