"""Trace orbits or TLEs back to the time and place at which they were one object.

The cloud's pinch point gives the place, and so the time but for whole revolutions. The order of the fragments along
the track, and of their nodes, gives the revolution.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
import scipy

from orbitcore.breakups.passing import evidence, excursions, log_likelihoods, passing, support
from orbitcore.breakups.paths import ALONG, Source, mean_motions, moved, paths_of
from orbitcore.breakups.pinch import Pinch, fit_pinch
from orbitcore.breakups.rewind import RIVALS, central_sample, likely_times
from orbitcore.catalog.events import Origin
from orbitcore.dynamics.tle import Tle
from orbitcore.earth.constants import DAY
from orbitcore.kernels.arrays import Flags, Floats

FEWEST = 3  # two orbits cross too often

_DAYS_OF_TLES, _DAYS_OF_ORBITS = (90, 180), (30, 45)  # to look back by default, and at most
_MOST_FITS = 30
_INDEPENDENT = 25  # fragments share their air and their sensors, so more than this many tell a revolution no better


@dataclass(frozen=True, eq=False)
class Trace:
    origin: Origin
    members: dict[int, Floats]  # each one's Δv in GCRF, by its index among those given
    evidence: float  # the log of the odds against chance
    from_parent: bool  # a parent was given and was there, so the Δv are from its velocity


def window_of(
    fragments: Sequence[Source], earliest: float | None = None, latest: float | None = None
) -> tuple[float, float]:
    """The times to search between. They end at the objects' middle epoch, at the latest."""
    usual, most = _DAYS_OF_TLES if all(isinstance(each, Tle) for each in fragments) else _DAYS_OF_ORBITS
    middle = float(np.median([each.epoch for each in fragments]))
    latest = middle if latest is None else min(latest, middle)
    earliest = max(latest - usual * DAY, middle - most * DAY) if earliest is None else earliest
    if min(earliest, latest) < middle - most * DAY:
        raise ValueError(f"These objects can be traced back for at most {most} days from their epochs.")
    if not earliest < latest:
        raise ValueError("The earliest time must come before the latest, and before the objects' epochs.")
    return earliest, latest


def trace_back(
    fragments: Sequence[Source],
    parent: Source | None = None,
    between: tuple[float, float] | None = None,
    executor: Executor | None = None,
    least_evidence: float = 3.0,
) -> Trace | None:
    """The common origin of the largest family among the objects, or None if they have none.

    `between` bounds the time; by default it is their `window_of`. The parent's orbit must be
    from before the event. One that was not at the origin is ignored.
    """
    if len(fragments) < FEWEST:
        return None
    between = between or window_of(fragments)
    if not between[0] < between[1]:
        raise ValueError("the earliest time to trace back to must come before the latest")
    sources = [*fragments, *([parent] if parent else [])]
    epochs = np.array([each.epoch for each in sources])
    with np.errstate(invalid="ignore", divide="ignore"):  # objects without a state are NaN throughout
        sample = central_sample(fragments, between[1])
        chosen = [*sample, *range(len(fragments), len(sources))]
        if not len(sample):
            return None
        times, anchors, score = likely_times([sources[i] for i in chosen], parent is not None, between, executor)
        fits: list[Pinch] = []
        centres = None
        while len(times) and score > least_evidence and len(fits) < _MOST_FITS:
            paths = paths_of(sources, times, executor)
            if centres is None:
                centres = paths.states[np.array(chosen)[anchors], np.arange(len(times))]
            tried = [
                fit_pinch(paths.states[:, k], paths.sigmas[:, k], epochs, time, centre, parent is not None)
                for k, (time, centre) in enumerate(zip(times.tolist(), centres, strict=True))
            ]
            found = [fit for fit in tried if fit and fit.members[: len(fragments)].sum() >= FEWEST]
            if not found:
                break
            fits += found
            times, centres = _further(fits, between)
        if not fits:
            return None
        best, origin = _choose(fits)
        odds = _significance(best, epochs, len(fragments))
    members = {int(i): best.passed.delta_v[i] for i in np.flatnonzero(best.members[: len(fragments)])}
    return Trace(origin, members, odds, best.from_parent) if odds > least_evidence else None


def _weights(fits: list[Pinch]) -> Floats:
    """Each fit's probability. All are judged by the leader's objects and sigmas, and no object can lose much."""
    # An origin on the parent's orbit is the one meant, unless another has a far larger family.
    leader = max(fits, key=lambda fit: support(fit.evidences).sum() * (2 if fit.from_parent else 1))
    floor = (log_likelihoods(leader.passed.misses, leader.sigmas) - leader.evidences)[leader.fitted]
    each = np.array([log_likelihoods(fit.passed.misses, leader.sigmas)[leader.fitted] for fit in fits])
    totals = np.logaddexp(np.where(np.isfinite(each), each, -np.inf), floor).sum(axis=1)
    return scipy.special.softmax(totals * min(1.0, _INDEPENDENT / leader.fitted.sum()))


def _further(fits: list[Pinch], between: tuple[float, float]) -> tuple[Floats, Floats]:
    """The times and states of the revolutions next to the likely fits that have not been tried, while in doubt."""
    weights, best = _weights(fits), fits[int(np.argmax(_weights(fits)))].origin
    period = math.tau / float(mean_motions(best.state))
    period -= passing(moved(best.state, period), best.state).misses[ALONG] / np.linalg.norm(best.state[3:])
    turns = np.array([round((fit.origin.time - best.time) / period) for fit in fits])
    steps = range(-3, 4) if len(fits) > 1 and np.sort(weights)[-2] > 1e-6 else (-1, 1)
    wanted = {turn + step for turn in turns[weights > 0.03].tolist() for step in steps} - set(turns.tolist())
    times = best.time + period * np.array(sorted(wanted, key=abs)[:RIVALS])
    times = times[(between[0] <= times) & (times <= between[1])]
    return times, moved(best.state, times - best.time)


def _choose(fits: list[Pinch]) -> tuple[Pinch, Origin]:
    """The best fit, and its origin with a variance of the time that allows for the other revolutions."""
    weights = _weights(fits)
    best = fits[int(np.argmax(weights))]
    covariance = best.origin.covariance.copy()
    covariance[3, 3] += weights @ np.array([fit.origin.time - best.origin.time for fit in fits]) ** 2
    return best, replace(best.origin, covariance=covariance)


def _significance(fit: Pinch, epochs: Floats, count: int) -> float:
    """Each member counts by how far it strays from the one most like it, so twins and slot-mates count for nothing."""
    members: Flags = fit.members & (np.arange(len(epochs)) < count)
    delta_v = fit.passed.delta_v[members]
    apart = delta_v - delta_v[scipy.spatial.KDTree(delta_v).query(delta_v, [2])[1][:, 0]]
    strays = excursions(apart, fit.origin.state, np.abs(epochs[members] - fit.origin.time))
    passed = fit.passed._replace(misses=fit.passed.misses[members], delta_v=delta_v)
    supports = np.sort(support(evidence(passed, fit.sigmas[members], strays)))
    # The place and the time were free to suit the best one and a half.
    return float(supports[:-2].sum() + supports[-2] / 2)
