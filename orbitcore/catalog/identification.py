"""Orbit-to-orbit identification: an object that was lost and found again is one object."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from orbitcore.catalog.draft import Draft
from orbitcore.catalog.objects import CatalogObject
from orbitcore.catalog.proposals import Proposal, solve
from orbitcore.dynamics.equinoctial import AXIS, E_COS, E_SIN, MEAN_LONGITUDE, TILT_COS, TILT_SIN, to_equinoctial
from orbitcore.dynamics.forces import LIGHT_PRESSURE
from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.secular import DECAY, advance, model_error
from orbitcore.earth.constants import DAY, EARTH_RADIUS, GM_EARTH
from orbitcore.estimation.conversion import joint_guesses, mean_orbits
from orbitcore.estimation.filter_model import ProcessNoise
from orbitcore.kernels.arrays import Floats
from orbitcore.kernels.jit import kernel
from orbitcore.kernels.pieces import blocks_of, piece
from orbitcore.kernels.vectors import wrap
from orbitcore.thresholds import ANCHORS, KEPT_SHARE, LONGEST_LOSS, SAME_ORBIT_CHI2, USUAL_ARC

_COMPARISONS_A_BLOCK = 200_000
_FROZEN_DRIFT = 6e-10  # 1/s: how fast J3 moves the eccentricity vector of the lowest orbits


@kernel
def _compare_orbits(means: Floats, sigmas: Floats, epochs: Floats, first: int) -> Floats:
    """The χ² between the mean elements of one orbit and of each other one."""
    chi2s, mean, own = np.full(len(means), math.inf), means[first], sigmas[first]
    moved, steady, growing = np.empty_like(mean), model_error(mean, 0.0), model_error(mean, DAY) / DAY
    for n in range(len(means)):
        other, elapsed = sigmas[n], epochs[first] - epochs[n]
        loosest = own[AXIS] + other[AXIS] + steady + (other[DECAY] + growing) * abs(elapsed)
        if (mean[AXIS] - means[n, AXIS]) ** 2 > SAME_ORBIT_CHI2 * loosest**2:  # nearly all, at a tenth of the cost
            continue
        floor = 2 * model_error(mean, elapsed)
        axis_sigma = math.hypot(math.hypot(own[AXIS], other[AXIS]), other[DECAY] * elapsed)
        chi2 = (mean[AXIS] - means[n, AXIS]) ** 2 / (axis_sigma**2 + (floor / 4) ** 2)
        if n == first or abs(elapsed) > LONGEST_LOSS or not chi2 < SAME_ORBIT_CHI2:
            continue
        for i in range(len(mean)):
            moved[i] = means[n, i]
        advance(moved, elapsed)
        slow = floor / mean[AXIS]
        frozen = _FROZEN_DRIFT * elapsed * (EARTH_RADIUS / mean[AXIS]) ** 4.5
        for i, j, error in ((E_COS, E_SIN, math.hypot(slow, frozen)), (TILT_COS, TILT_SIN, slow)):
            variance = own[i] ** 2 + own[j] ** 2 + other[i] ** 2 + other[j] ** 2 + error**2
            chi2 += ((mean[i] - moved[i]) ** 2 + (mean[j] - moved[j]) ** 2) / variance
        slip = 1.5 * math.sqrt(GM_EARTH / mean[AXIS] ** 5) * axis_sigma * elapsed
        variance = own[MEAN_LONGITUDE] ** 2 + other[MEAN_LONGITUDE] ** 2 + slip**2 + slow**2
        chi2s[n] = chi2 + wrap(mean[MEAN_LONGITUDE] - moved[MEAN_LONGITUDE]) ** 2 / variance
    return chi2s


@piece
def _close_pairs(means: Floats, sigmas: Floats, epochs: Floats, firsts: list[int]) -> list[tuple[float, int, int]]:
    close = []
    for i in firsts:
        chi2s = _compare_orbits(means, sigmas, epochs, i)
        close += [(float(chi2s[j]), i, j) for j in np.flatnonzero(chi2s < SAME_ORBIT_CHI2).tolist()]
    return close


def _likely_twins(draft: Draft, numbers: set[int]) -> list[tuple[CatalogObject, CatalogObject, float]]:
    """Pairs with the larger object first, and their χ². An object is in one pair at most, its closest."""
    if numbers.isdisjoint(draft.objects):
        return []
    members = [draft.objects[number] for number in sorted(draft.objects)]
    means, sigmas = mean_orbits([member.orbit for member in members])
    epochs = np.array([member.orbit.epoch for member in members])
    firsts = [i for i, member in enumerate(members) if member.number in numbers]
    blocks = blocks_of(firsts, max(_COMPARISONS_A_BLOCK // len(members), 1))
    close = chain(*draft.executor.map(partial(_close_pairs, means, sigmas, epochs), blocks))
    twins, busy = [], set[int]()
    for chi2, i, j in sorted(close):
        if busy.isdisjoint((i, j)):
            busy.update((i, j))
            larger, smaller = sorted((members[i], members[j]), key=lambda member: (-member.size, member.number))
            twins.append((larger, smaller, chi2))
    return twins


def _last_times(draft: Draft, member: CatalogObject) -> Floats:
    return draft.sightings.times(draft.rows_of(member.links)[-ANCHORS:])


def _wander_km(orbit: Orbit, span: float) -> float:
    """A tumbling object's light pressure varies, which no fit follows: its eccentricity takes a random walk."""
    noise, motion = ProcessNoise(), math.sqrt(GM_EARTH / to_equinoctial(orbit.state[None])[0, AXIS] ** 3)
    return noise.light * LIGHT_PRESSURE * max(orbit.light_m2_kg, 0.0) * math.sqrt(noise.memory_s * span) / motion


def identify(draft: Draft, numbers: Iterable[int]) -> set[int]:
    """Merge each of these objects with any other that one orbit fits too. Returns the numbers that were kept."""
    twins = _likely_twins(draft, set(numbers))
    anchors = [(_last_times(draft, one), _last_times(draft, other)) for one, other, _ in twins]
    guesses = joint_guesses([(one.orbit, other.orbit) for one, other, _ in twins], anchors, draft.executor)
    proposals = []
    for (larger, smaller, chi2), guess, times in zip(twins, guesses, anchors, strict=True):
        joining = {
            name: link if link.method == "manual" else replace(link, method="identification", chi2=chi2)
            for name, link in smaller.links.items()
        }
        links, since = larger.links | joining, min(own[0] for own in times)
        span = min(float(np.ptp([link.start for link in links.values()])), USUAL_ARC)
        proposals.append(Proposal(guess, links, {}, since, _wander_km(larger.orbit, span)))
    kept = set()
    for (larger, smaller, _), solution in zip(twins, solve(draft, proposals), strict=True):
        allowed = len(larger.links) + len(smaller.links) - (1 - KEPT_SHARE) * min(len(smaller.links), 2 * ANCHORS)
        if solution and len(solution.links) >= allowed:
            # The name that people have known longest survives.
            elder, younger = sorted((larger, smaller), key=lambda member: (member.status == "candidate", member.number))
            kept.add(draft.adopt(solution, elder.number, absorbing=[younger.number]))
    return kept
