"""An object that vanishes as another appears on an orbit that crosses its own has manoeuvred, and keeps its name."""

import math
from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np

from orbitcore.catalog.claims import screened
from orbitcore.catalog.draft import Draft, Solution
from orbitcore.catalog.objects import CatalogObject
from orbitcore.catalog.proposals import Proposal, solve
from orbitcore.dynamics.equinoctial import AXIS, E_COS, E_SIN, MEAN_LONGITUDE, TILT_COS, TILT_SIN
from orbitcore.dynamics.secular import later_means, to_mean
from orbitcore.earth.constants import DAY, GM_EARTH
from orbitcore.estimation.impulse import Manoeuvre, meeting, shaken
from orbitcore.kernels.arrays import Flags, Floats, Indices
from orbitcore.kernels.pieces import blocks_of
from orbitcore.thresholds import BURN_CHI2, BURN_ODDS, BURN_SIGMAS, FEWEST_TRACKLETS, LARGEST_BURN

_SMALL_BURN, _MOST_STRAYS = 0.0003, 8
_LONGEST_GAP = 20 * DAY
_OVERLAP = 3 * DAY  # in which the old orbit may still take tracklets
_FEWEST_BEFORE = 4  # tracklets
_MOST_MISPLACED = 3  # of the old orbit's last tracklets, which may be from after a small burn
_OUTLIER_CHI2 = 30.0
_SCORE_SCATTER = 4.0  # twice that of a χ², since the arcs compared differ and each sizes its own pushes
_PHASE_FLOOR = 0.01  # radians
_LARGEST_TURN = 0.05  # radians, of the plane: the largest burn at the slowest apogee
_BLOCK = 256  # objects, which bounds the memory that their comparison takes

Pair = tuple[CatalogObject, CatalogObject]


def _successions(draft: Draft, members: list[CatalogObject], clouds: set[str]) -> list[Pair]:
    """Objects with the changed ones that began as they ended, within the reach of one burn."""
    epochs, means = np.array([m.orbit.epoch for m in members]), to_mean(np.array([m.orbit.state for m in members]))
    inclinations = 2 * np.arctan(np.hypot(means[:, TILT_COS], means[:, TILT_SIN]))
    firsts = {
        n: new.first_seen
        for n, new in enumerate(members)
        if new.number in draft.changed and not new.manoeuvres and clouds.isdisjoint(new.links)
    }
    pairs = []
    for block in blocks_of([*firsts], _BLOCK):
        begun = np.array([firsts[n] for n in block])
        has_ended = (begun[:, None] - _LONGEST_GAP < epochs) & (
            epochs < np.minimum(begun + _OVERLAP, epochs[block])[:, None]
        )
        which, olds = np.nonzero(has_ended & (np.abs(means[:, AXIS] / means[block, AXIS, None] - 1) < 0.05))
        # A burn leaves the inclination nearly as it was, and so does time.
        alike = np.abs(inclinations[olds] - inclinations[block][which]) < _LARGEST_TURN
        news, olds, times = np.array(block)[which[alike]], olds[alike], begun[which[alike]]
        ours, theirs = (later_means(means[own], times - epochs[own]) for own in (news, olds))
        near = _within_a_burn(ours, theirs, np.abs(times - epochs[olds]) + DAY)
        pairs += [(members[old], members[new]) for old, new in zip(olds[near], news[near], strict=True)]
    return [pair for pair in pairs if len({member.catalog_number for member in pair} - {None}) < 2]


def _within_a_burn(means: Floats, others: Floats, gaps: Floats) -> Flags:
    axis, change = means[:, AXIS], others - means
    speed = np.sqrt(GM_EARTH / axis)
    growth, shape = np.abs(change[:, AXIS]) / axis, np.hypot(change[:, E_COS], change[:, E_SIN])
    tilt = (
        2 * np.hypot(change[:, TILT_COS], change[:, TILT_SIN]) / (1 + means[:, TILT_COS] ** 2 + means[:, TILT_SIN] ** 2)
    )
    phase = np.abs(change[:, MEAN_LONGITUDE] - math.tau * np.round(change[:, MEAN_LONGITUDE] / math.tau))
    drift = 1.5 * growth * speed / axis * gaps
    is_small = speed * np.hypot(np.maximum(growth, shape) / 2, tilt) < LARGEST_BURN
    return is_small & (phase < 1.5 * drift + 3 * shape + 2 * tilt + _PHASE_FLOOR)


def _strays(draft: Draft, members: list[CatalogObject], rows: Indices, fresh: Indices) -> list[Pair]:
    """Objects with an orbit of the leftovers that lie near their tracks, after their last tracklets.

    Pairing cannot be relied on to find that orbit: on the analytic model, it is the object's own.
    """
    if not len(fresh := rows[np.isin(rows, fresh)]):
        return []
    # An object is tried again only when it has a new stray.
    orbits = [shaken(member.orbit, _SMALL_BURN) for member in members]
    news = screened(orbits, draft.sightings.attributables(fresh), _LONGEST_GAP, draft.executor)
    members, orbits = [*compress(members, map(len, news))], [*compress(orbits, map(len, news))]
    attributables, hopefuls, proposals = draft.sightings.attributables(rows), [], []
    for member, near in zip(members, screened(orbits, attributables, _LONGEST_GAP, draft.executor), strict=True):
        later = rows[near[attributables["time"][near] > member.orbit.epoch - _OVERLAP]][:_MOST_STRAYS]
        if len(later) >= FEWEST_TRACKLETS and draft.sightings.times(later)[-1] > member.orbit.epoch:
            hopefuls.append(member)
            proposals.append(Proposal(member.orbit, {}, dict.fromkeys(later.tolist(), ("identification", 0.0))))
    return [
        (member, CatalogObject(0, "candidate", solution.fit.orbit, solution.fit.rms, solution.links))
        for member, solution in zip(hopefuls, solve(draft, proposals), strict=True)
        if solution
    ]


def _burn_between(draft: Draft, old: CatalogObject, new: CatalogObject) -> tuple[Manoeuvre, Solution] | None:
    """The burn, and the orbit after it with the links of both. Each place that it may have in the old arc is tried."""
    names = [draft.name(row) for row in draft.rows_of(old.links).tolist()]
    first = new.first_seen
    earlier = sum(draft.tracklets[name].start < first for name in names)
    cuts = range(max(earlier - _MOST_MISPLACED, _FEWEST_BEFORE), earlier + 1)
    befores = [{name: link for name, link in old.links.items() if name not in names[cut:]} for cut in cuts]
    afters = [new.links | {name: old.links[name] for name in names[cut:]} for cut in cuts]
    ends = [min(link.start for link in links.values()) for links in afters]
    proposals = [Proposal(old.orbit, links, {}) for links in befores]
    proposals += [Proposal(new.orbit, links, {}, since=end) for links, end in zip(afters, ends, strict=True)]
    solutions, found = solve(draft, proposals), []
    for before, after, end in zip(solutions, solutions[len(cuts) :], ends, strict=False):
        if before and after and (met := meeting(before.fit.orbit, after.fit.orbit, before.fit.orbit.epoch, end)):
            excess = sum(s.fit.chi2 - s.fit.freedom + _OUTLIER_CHI2 * s.fit.outliers.sum() for s in (before, after))
            found.append((excess - 2 * met.evidence, met, replace(after, links=before.links | after.links)))
    if not found:
        return None
    least, met, solution = min(found, key=lambda each: each[0])
    # A tracklet near the burn's node fits on either side of it, so the other places widen the error of its time.
    shares = [math.exp((least - score) / _SCORE_SCATTER) for score, _, _ in found]
    squares = [each.manoeuvre.time_sigma**2 + (each.manoeuvre.time - met.manoeuvre.time) ** 2 for _, each, _ in found]
    burn = met.manoeuvre._replace(time_sigma=math.sqrt(np.average(squares, weights=shares)))
    is_same_known = old.catalog_number is not None and old.catalog_number == new.catalog_number
    is_sure = is_same_known or (met.chi2 < BURN_CHI2 and met.evidence > BURN_ODDS)
    is_burn = BURN_SIGMAS * burn.sigma < burn.size < LARGEST_BURN
    return (burn, solution) if is_sure and is_burn and draft.decisions.allow(solution.links) else None


def follow_manoeuvres(draft: Draft, recent: Indices, fresh: Indices) -> set[int]:
    """Carry objects across their burns, and return their numbers. `recent` is the tracklets of the days around."""
    clouds = draft.cloud_tracklets()
    parents = {event.parent.number for event in draft.events.values() if event.parent and event.status != "dismissed"}
    members = [m for number, m in sorted(draft.objects.items()) if m.status != "candidate" and number not in parents]
    if not members:
        return set()
    pairs = _successions(draft, members, clouds)
    paired = {member for pair in pairs for member in pair}
    leftovers = np.array([row for row in draft.free_among(recent).tolist() if draft.name(row) not in clouds], np.int64)
    pairs += _strays(draft, [member for member in members if member not in paired], leftovers, fresh)
    burns = [(*pair, *burn) for pair in pairs if (burn := _burn_between(draft, *pair))]
    # Several orbits that leave one are no manoeuvre, but a release or a break-up.
    uses = Counter(name for *_, solution in burns for name in solution.links)
    return {
        draft.adopt(solution, old.number, [new.number] if new.number else [], [manoeuvre])
        for old, new, manoeuvre, solution in burns
        if all(uses[name] == 1 for name in solution.links)
    }
