"""Match tracklets to the TLEs of known objects, so that only the unknown goes on to pairing."""

import math
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from orbitcore.catalog.claims import gate_tracklets, screened_pairs
from orbitcore.catalog.known import (
    QUALITIES,
    Forecast,
    mixed_costs,
    slipped_to,
    state_covariances,
    tle_sigmas,
)
from orbitcore.dynamics.equinoctial import AXIS, MEAN_LONGITUDE, motions_of
from orbitcore.dynamics.secular import to_mean
from orbitcore.dynamics.tle import Tle
from orbitcore.earth.constants import DAY, EARTH_RADIUS
from orbitcore.kernels.arrays import Floats, Records
from orbitcore.observations.attributables import ALONG, DISTANCE
from orbitcore.thresholds import RECOGNITION_LEAD, RECOGNITION_SIGMAS

_SCREENED_QUALITY = 4.0  # the screen's own margin then holds the worst TLEs too
_STRAIGHT = 0.003  # radians of an orbit, along which a covariance may stay straight
_PAIRS_AT_ONCE = 20_000


class Match(NamedTuple):
    cost: float  # the log odds of a chance match
    chi2: float
    slip: float  # s by which the object is ahead of its TLE
    tracklet: int  # an index of the attributables
    tle: Tle


def meet(tles: Sequence[Tle], attributables: Records) -> tuple[Floats, Floats]:
    """Each TLE's state where it passes nearest to its attributable, and by how many seconds it was slid."""
    ranged = attributables["measured"][:, [DISTANCE]]
    places = attributables["site"] + ranged * attributables["value"][:, [DISTANCE]] * attributables["sight"]
    return slipped_to(tles, attributables["time"], places, (1 - ranged) * attributables["sight"])


def _costs(tles: Sequence[Tle], attributables: Records) -> tuple[Floats, Floats, Floats]:
    """Each pair's cost, χ² and slip. A TLE errs mostly along its track, which curves: so it is slid there first."""
    states, slips = meet(tles, attributables)
    alive = np.isfinite(states[:, 0])
    states[~alive] = states[alive][:1] if alive.any() else [1e4, 0, 0, 0, 6, 0]
    means = to_mean(states)
    sigmas, motion = tle_sigmas(tles, means, attributables["time"]), motions_of(means)
    distances = np.linalg.norm(states[:, :3] - attributables["site"], axis=1)
    blur = attributables["covariance"][:, ALONG, ALONG] * (distances / means[:, AXIS]) ** 2
    costs, chi2s = [], []
    for _, quality in QUALITIES:
        # Where a match is poor, the observer's sigma is as likely to be wrong as the TLE.
        doubted, local = attributables.copy(), quality * sigmas
        doubted["covariance"] *= quality
        variance = local[:, MEAN_LONGITUDE] ** 2 + quality * blur
        local[:, MEAN_LONGITUDE] = _STRAIGHT
        chi2, cost = gate_tracklets(doubted, states, state_covariances(states, local), RECOGNITION_SIGMAS)
        slip_chi2 = (motion * slips) ** 2 / variance
        cost += (slip_chi2 + np.log(variance / (_STRAIGHT**2 + quality * blur))) / 2
        costs.append(np.where(alive & (slip_chi2 < RECOGNITION_SIGMAS**2), cost, math.inf))
        chi2s.append(chi2 + slip_chi2)
    return mixed_costs(costs), np.choose(np.argmin(costs, axis=0), chi2s), slips


def matches(known: Forecast, attributables: Records, executor: Executor, odds: float = 1.0) -> list[Match]:
    """Every TLE that explains an attributable better than chance. These are in time order, within a day of `known`.

    `odds` are those that a tracklet is of some known object.
    """
    epochs, sigmas = np.full(len(known.means), known.time), _SCREENED_QUALITY * known.sigmas
    pairs = screened_pairs(known.means, sigmas, epochs, attributables, math.inf, executor)
    above_the_horizon = np.sum(1 - EARTH_RADIUS / known.means[:, AXIS]) / 2
    bar = math.log(odds / max(above_the_horizon, 1.0))
    found = []
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        which, near = pairs[start : start + _PAIRS_AT_ONCE].T
        tles = [known.tles[n] for n in which.tolist()]
        costs, chi2s, slips = _costs(tles, attributables.take(near))
        found += [
            Match(costs[n] - bar, float(chi2s[n]), slips[n], int(near[n]), tles[n]) for n in np.flatnonzero(costs < bar)
        ]
    return found


def clear_winners(found: Sequence[Match], attributables: Records) -> list[Match]:
    """For each tracklet its likeliest match, unless chance or another known object comes close."""
    by_tracklet = defaultdict(list)
    for match in sorted(found, key=lambda match: (match.cost, match.tracklet)):
        by_tracklet[match.tracklet].append(match)
    won: dict[Tle, list[Match]] = defaultdict(list)
    for best, *rivals in by_tracklet.values():
        is_clear = best.cost < -RECOGNITION_LEAD and (not rivals or rivals[0].cost - best.cost > RECOGNITION_LEAD)
        if is_clear and not any(_are_two_objects(best, other, attributables) for other in won[best.tle]):
            won[best.tle].append(best)
    return sorted((match for own in won.values() for match in own), key=lambda match: match.tracklet)


def _are_two_objects(one: Match, other: Match, attributables: Records) -> bool:
    """However early or late an object is, it is so all through a pass. Others on its track follow or lead it."""
    apart = abs(attributables["time"][one.tracklet] - attributables["time"][other.tracklet])
    radian = DAY / (math.tau * one.tle.mean_motion_rev_day)
    return bool(apart < radian / 2 and abs(one.slip - other.slip) > _STRAIGHT * radian)
