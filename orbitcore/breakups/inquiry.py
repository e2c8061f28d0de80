"""An analyst's trace-back: the origin of some orbits or TLEs, and which object was there before them."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from orbitcore.breakups.passing import evidence, passing
from orbitcore.breakups.paths import ALONG, Source, mean_motions, moved, path_axes, paths_of
from orbitcore.breakups.traceback import FEWEST, Trace, trace_back, window_of
from orbitcore.catalog.events import Origin, Suspect
from orbitcore.catalog.objects import CatalogObject
from orbitcore.dynamics.tle import Tle, tle_states
from orbitcore.earth.constants import DAY
from orbitcore.earth.time import format_utc
from orbitcore.thresholds import CLEAR_LEAD

_STALEST = 30 * DAY
_MOST_SUSPECTS = 6
_NEAREST = 12  # by the analytic model; only these are weighed
_NEIGHBOURHOOD_KM = 50.0  # an innocent neighbour is taken to be this near the ring, and anywhere along it
_CLOUD_OFFSET_KM_S = 0.2  # of the cloud's middle from the parent, at most
_CONVINCING = 3.0  # the parent's evidence


@dataclass(frozen=True, eq=False)
class Inquiry:
    trace: Trace  # without the parent among its members
    suspects: tuple[Suspect, ...]  # the likeliest first
    parent: Suspect | None


def first_tles(tles: Iterable[Tle], after: float | None = None) -> list[Tle]:
    """Each object's earliest TLE, which is nearest to its origin."""
    ordered = sorted((tle for tle in tles if after is None or tle.epoch > after), key=lambda tle: -tle.epoch)
    return [tle for _, tle in sorted({tle.catalog_number: tle for tle in ordered}.items())]


def inquire(
    fragments: Sequence[Source],
    tles: Sequence[Tle] = (),
    objects: Iterable[CatalogObject] = (),
    earliest: float | None = None,
    latest: float | None = None,
    executor: Executor | None = None,
) -> Inquiry:
    """Trace back, look for the parent among the TLEs and objects, and trace back again from it if it is found.

    Raises `ValueError`, in words for an analyst, if the fragments cannot be traced or have no common origin.
    """
    if len(fragments) < FEWEST:
        later = "" if earliest is None else " with an epoch after the earliest time"
        raise ValueError(f"A trace-back needs {FEWEST} objects or more{later}, and has {len(fragments)}.")
    between = window_of(fragments, earliest, latest)
    trace = trace_back(fragments, None, between, executor)
    if trace is None:
        first, last = (text.replace("T", " ")[:16] for text in format_utc(between, 0))
        raise ValueError(f"No three of these {len(fragments):,} objects were together between {first} and {last} UTC.")
    objects = list(objects)
    ranked = _ranked(trace.origin, tles, objects, executor)
    odds = [suspect.evidence for suspect, _ in ranked] + [0.0]
    if ranked and odds[0] > _CONVINCING and odds[0] - odds[1] > CLEAR_LEAD:
        elder, time = ranked[0][1], trace.origin.time
        reach = 3 * math.sqrt(trace.origin.covariance[3, 3]) + 1 / float(mean_motions(trace.origin.state))
        others = [i for i, fragment in enumerate(fragments) if fragment.epoch > time]
        window = max(time - reach, elder.epoch), time + reach
        again = trace_back([fragments[i] for i in others], elder, window, executor)
        if again and again.from_parent:
            members = {others[i]: delta_v for i, delta_v in again.members.items()}
            suspects = tuple(suspect for suspect, _ in _ranked(again.origin, tles, objects, executor))
            parent = next((each for each in suspects if _same(each, ranked[0][0])), ranked[0][0])
            return Inquiry(Trace(again.origin, members, again.evidence, True), suspects, parent)
    return Inquiry(trace, tuple(suspect for suspect, _ in ranked), None)


def _same(one: Suspect, other: Suspect) -> bool:
    return (one.catalog_number, one.number) == (other.catalog_number, other.number)


def _elders(
    time: float, tles: Sequence[Tle], objects: list[CatalogObject]
) -> dict[tuple[int | None, int | None], Source]:
    """The last orbit or TLE before a time, by catalog number and number."""
    numbers = {each.catalog_number: each.number for each in objects}
    before = sorted((tle for tle in tles if 0 < time - tle.epoch < _STALEST), key=lambda tle: tle.epoch)
    elders: dict[tuple[int | None, int | None], Source] = {
        (tle.catalog_number, numbers.get(tle.catalog_number)): tle for tle in before
    }
    for each in objects:
        if each.status != "candidate" and not each.borrowed and 0 < time - each.orbit.epoch < _STALEST:
            elders[each.catalog_number, each.number] = each.orbit
    return elders


def _ranked(
    origin: Origin, tles: Sequence[Tle], objects: list[CatalogObject], executor: Executor | None
) -> list[tuple[Suspect, Source]]:
    elders, times = _elders(origin.time, tles, objects), np.array([origin.time])
    known = {key: each for key, each in elders.items() if isinstance(each, Tle)}
    rough = dict(zip(known, tle_states(list(known.values()), times)[:, 0], strict=True)) if known else {}
    rough |= {
        key: moved(each.state, origin.time - each.epoch) for key, each in elders.items() if not isinstance(each, Tle)
    }
    if not rough:
        return []
    with np.errstate(invalid="ignore", divide="ignore"):
        passed = passing(np.array(list(rough.values())), origin.state)
        near = np.flatnonzero(np.linalg.norm(passed.delta_v, axis=1) < _CLOUD_OFFSET_KM_S)
        near = near[np.argsort(np.linalg.norm(passed.misses[near] * [1, 0.02, 1], axis=1))[:_NEAREST]]
        keys = [list(rough)[i] for i in near]
        paths = paths_of([elders[key] for key in keys], times, executor)
        # The covariance of the origin from a point that moves with it.
        relative = path_axes(origin.state) @ np.column_stack([np.eye(3), -origin.state[3:]])
        sigmas = np.sqrt(paths.sigmas[:, 0] ** 2 + np.vecdot(relative @ origin.covariance, relative))
        strays = np.full(3, _NEIGHBOURHOOD_KM)
        strays[ALONG] = 2.5 * np.linalg.norm(origin.state[:3])
        sigmas[:, ALONG] = np.minimum(sigmas[:, ALONG], 2 * strays[ALONG])
        odds = evidence(passing(paths.states[:, 0], origin.state), sigmas, strays)
    distances = np.linalg.norm(paths.states[:, 0, :3] - origin.state[:3], axis=1)
    best = [i for i in np.argsort(-odds)[:_MOST_SUSPECTS] if np.isfinite(odds[i])]
    named = [(keys[i], float(distances[i]), float(odds[i])) for i in best]
    return [(Suspect(key[0], key[1], origin.time, distance, odds), elders[key]) for key, distance, odds in named]
