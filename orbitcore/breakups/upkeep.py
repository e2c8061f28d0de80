"""Keep an event in step with the catalog: its fragments, the origin that their orbits give, and its parent."""

import math
from dataclasses import replace

import numpy as np

from orbitcore.breakups.fragments import blur_of
from orbitcore.breakups.parents import has_own_orbit, log_priors, near_origin, possible_parents
from orbitcore.breakups.passing import evidence, excursions, passing
from orbitcore.breakups.paths import Source, mean_motions, moved, paths_of
from orbitcore.breakups.traceback import trace_back
from orbitcore.breakups.watch import MOST_SUSPECTS
from orbitcore.catalog.borrowing import renew
from orbitcore.catalog.draft import Draft
from orbitcore.catalog.events import Event, Origin, Suspect
from orbitcore.catalog.known import forecast, nearest_tles
from orbitcore.catalog.objects import CatalogObject
from orbitcore.kernels.arrays import Floats
from orbitcore.thresholds import CLEAR_LEAD, FEWEST_FRAGMENTS, FRAGMENT_ODDS

_NEAR = 1.0  # km/s
_SAME_TURNS = 3
_TRACED = 0.002  # radians of the orbit: the sigma of the time
_MOST_TRACED = 100
_PARENT = 5.0  # evidence, against another object's passing by
_PASSERS_BY = np.array([100.0, 10_000.0, 100.0])  # km at a radius of 7,000: how they spread on each axis
_PARENT_KICK = 0.1  # km/s: how far the middle of a cloud may be from its parent's velocity


def is_traced(event: Event) -> bool:
    """Whether its origin is as sharp as only orbits make it. Tracklets then have nothing to add."""
    return bool(math.sqrt(event.origin.covariance[3, 3]) * mean_motions(event.origin.state) < _TRACED)


def _newcomers(draft: Draft, origin: Origin) -> list[CatalogObject]:
    """The published objects that were first seen after an origin, and pass near it."""
    members = [draft.objects[number] for number in sorted(draft.objects) if has_own_orbit(draft.objects[number])]
    if not members:
        return []
    states, epochs = np.array([m.orbit.state for m in members]), np.array([m.orbit.epoch for m in members])
    speeds = np.linalg.norm(passing(moved(states, origin.time - epochs), origin.state).delta_v, axis=1)
    near = [member for member, speed in zip(members, speeds, strict=True) if speed < _NEAR]
    return [member for member in near if member.first_seen > origin.time]


def _kicks(draft: Draft, origin: Origin, members: list[CatalogObject]) -> dict[int, Floats]:
    """The Δv of those that come from the origin, by number."""
    paths = paths_of([member.orbit for member in members], np.array([origin.time]), draft.executor)
    passed, sigmas = passing(paths.states[:, 0], origin.state), np.hypot(paths.sigmas[:, 0], blur_of(origin))
    ages = np.array([member.first_seen for member in members]) - origin.time
    # A slow fragment never strays far, so it is given the room of a typical one.
    strays = excursions(passed.delta_v, origin.state, ages) + 0.02 / mean_motions(origin.state)
    passes = evidence(passed, sigmas, strays) > FRAGMENT_ODDS
    return {member.number: kick for member, kick, own in zip(members, passed.delta_v, passes, strict=True) if own}


def _source_of(draft: Draft, catalog_number: int | None, number: int | None, time: float) -> Source | None:
    member = draft.objects.get(number or 0)
    if member and has_own_orbit(member):
        return member.orbit
    own = [tle for tle in draft.tles if tle.catalog_number == catalog_number]
    return next(iter(nearest_tles([tle for tle in own if tle.epoch < time] or own, time).values()), None)


def with_parent(draft: Draft, event: Event) -> Event:
    """Rank the objects that were at a well-known origin, other than its fragments."""
    origin = event.origin
    others = [member for member in (draft.objects | draft.borrowers).values() if member.number not in event.fragments]
    numbered_since = {draft.objects[number].catalog_number for number in event.fragments}
    tles = [tle for tle in draft.tles if tle.epoch < origin.time or tle.catalog_number not in numbered_since]
    everyone = possible_parents(others, forecast(tles, origin.time))
    nearest = near_origin(everyone, origin, MOST_SUSPECTS)
    numbers = [(int(parent["catalog_number"]) or None, int(parent["number"]) or None) for parent in nearest]
    sources = [source for own in numbers if (source := _source_of(draft, *own, origin.time))]
    paths = paths_of(sources, np.array([origin.time]), draft.executor)
    passed, size = passing(paths.states[:, 0], origin.state), np.linalg.norm(origin.state[:3]) / 7000
    odds = evidence(passed, np.hypot(paths.sigmas[:, 0], blur_of(origin)), size * _PASSERS_BY)
    odds -= 3 * np.log1p(np.vecdot(passed.delta_v, passed.delta_v) / _PARENT_KICK**2)
    odds += log_priors(nearest, origin.time)
    distances = np.linalg.norm(paths.states[:, 0, :3] - origin.state[:3], axis=1)
    order = [n for n in np.argsort(-odds, kind="stable").tolist() if math.isfinite(odds[n])]
    suspects = tuple(
        Suspect(numbers[n][0], numbers[n][1], origin.time, float(distances[n]), float(odds[n])) for n in order
    )
    bar = max([_PARENT, *(suspect.evidence + CLEAR_LEAD for suspect in suspects[1:])])
    return replace(event, suspects=suspects, parent=suspects[0] if suspects and suspects[0].evidence > bar else None)


def _traced(draft: Draft, event: Event, members: list[CatalogObject]) -> Origin | None:
    """The origin by the best orbits, if that is better than the event's."""
    origin, parent = event.origin, event.parent
    best = sorted(members, key=lambda member: -len(member.links))[:_MOST_TRACED]
    source = _source_of(draft, parent.catalog_number, parent.number, origin.time) if parent else None
    angle = 0.5 if is_traced(event) else _SAME_TURNS * math.tau
    reach = angle / float(mean_motions(origin.state)) + 3 * math.sqrt(origin.covariance[3, 3])
    between = origin.time - reach, origin.time + reach
    trace = trace_back([member.orbit for member in best], source, between, draft.executor)
    is_better = trace and len(trace.members) >= FEWEST_FRAGMENTS and blur_of(trace.origin) < 1.2 * blur_of(origin)
    return trace.origin if trace and is_better else None


def with_fragments(draft: Draft, event: Event, changed: set[int]) -> Event:
    """Take in the new and improved orbits of these objects, and let go of the fragments that are gone."""
    if event.status == "dismissed":
        return replace(event, fragments={n: kick for n, kick in event.fragments.items() if n in draft.objects})
    members = _newcomers(draft, event.origin)
    news = [member for member in members if member.number in changed]
    # Fewer new orbits than this would not move an origin that many have fixed.
    if len(news) > len(event.fragments) / 10 and (origin := _traced(draft, event, members)):
        event = replace(event, origin=origin, fragments=_kicks(draft, origin, members))
        return with_parent(draft, event)
    # After a merge, a fragment's tracklets are in an object of another number.
    news += [
        member
        for member in members
        if member.number not in changed | event.fragments.keys() and not event.tracklets.isdisjoint(member.links)
    ]
    kept = {member.number for member in members} - {member.number for member in news}
    fragments = {number: kick for number, kick in event.fragments.items() if number in kept}
    fragments |= _kicks(draft, event.origin, news)
    if not news and len(fragments) == len(event.fragments):
        return event
    event = replace(event, fragments=dict(sorted(fragments.items())))
    # An origin from orbits alone has no suspects yet, and a parent's TLE may come later than its fragments.
    return with_parent(draft, event) if event.parent is None and is_traced(event) else event


def with_tracklets(draft: Draft, event: Event) -> Event:
    """Add its fragments' tracklets, and once its origin is sure, drop those that have proved to be of other objects."""
    others = {number for number, member in draft.objects.items() if has_own_orbit(member)} - event.fragments.keys()
    is_sure = is_traced(event)
    names = {name for name in event.tracklets if not (is_sure and draft.owner.get(name) in others)}
    names.update(*(draft.objects[number].links for number in event.fragments))
    return event if names == event.tracklets else replace(event, tracklets=frozenset(names))


def with_parent_followed(draft: Draft, event: Event) -> Event:
    """The suspects under the numbers that their objects have now."""

    def followed(suspect: Suspect) -> Suspect:
        return replace(suspect, number=draft.successor(suspect.number)) if suspect.number else suspect

    parent, suspects = event.parent and followed(event.parent), tuple(map(followed, event.suspects))
    if (parent, suspects) == (event.parent, event.suspects):
        return event
    is_named = parent and (parent.number or parent.catalog_number)
    if parent and not is_named and is_traced(event):
        return with_parent(draft, event)
    suspects = tuple(suspect for suspect in suspects if suspect.number or suspect.catalog_number)
    return replace(event, parent=parent if is_named else None, suspects=suspects)


def free_from_parent(draft: Draft, event: Event) -> None:
    """Before the alarm, the parent's TLE took the fragments that stayed near it. Let them go."""
    time, parent = event.origin.time, event.parent
    if parent is None or event.status == "dismissed":
        return
    for member in [m for m in draft.borrowers.values() if m.catalog_number == parent.catalog_number]:
        kept = {name: link for name, link in member.links.items() if link.start < time}
        is_stale = all(tle.epoch < time for tle in draft.tles if tle.catalog_number == parent.catalog_number)
        if is_stale and len(kept) < len(member.links) and not member.is_reviewed:
            draft.lend(replace(member, links=kept))
            renew(draft, [member.number])


def is_same(one: Origin, other: Origin) -> bool:
    """Whether two origins may be one. The first tracklets can put it half a revolution or several too early or late."""
    apart, motion = other.time - one.time, mean_motions(one.state)
    if abs(apart) > _SAME_TURNS * math.tau / motion + 3 * math.sqrt(one.covariance[3, 3] + other.covariance[3, 3]):
        return False
    passed = passing(moved(one.state, apart), other.state)
    return bool(np.linalg.norm([*passed.delta_v, *(motion * passed.misses * [1, 0.2, 1])]) < _NEAR / 2)
