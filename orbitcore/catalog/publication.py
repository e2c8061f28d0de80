"""When a candidate is safe to publish: when chance cannot explain it, and it has no close neighbours to mix with."""

import math
from collections.abc import Collection, Iterable

import numpy as np

from orbitcore.catalog.claims import screened_pairs
from orbitcore.catalog.draft import Draft
from orbitcore.catalog.objects import CatalogObject, Link
from orbitcore.dynamics.equinoctial import AXIS, element_jacobians, to_equinoctial
from orbitcore.dynamics.orbit import DRAG, Orbit
from orbitcore.dynamics.secular import later_means
from orbitcore.earth.constants import DAY
from orbitcore.estimation.conversion import mean_orbits
from orbitcore.estimation.innovation import error_volumes
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.thresholds import PUBLICATION_ODDS, SELF_PROVING

# The spread of unrelated objects: of the semi-major axis as a share of itself, and of the other five elements.
_ORBIT_SPREAD = np.array([0.3, 0.1, 0.1, 2.0, 2.0, math.tau])
# Orbits this alike are neighbours, in the same units as a mean orbit's sigmas.
_NEIGHBOURHOOD = np.array([10.0, 1e-3, 1e-3, 5e-4, 5e-4, 0.02, 0.0])
_CROWD_REACH = 3 * DAY


def orbit_spreads(elements: Floats) -> Floats:
    """For (n, 6) equinoctial elements, how far those of unrelated objects spread around them."""
    return _ORBIT_SPREAD * np.where(np.arange(DRAG) == AXIS, elements[:, [AXIS]], 1.0)


def beats_chance(draft: Draft, links: dict[str, Link], orbit: Orbit, rms: float, around: int) -> bool:
    """Whether an orbit is far likelier an object's than its tracklets are a chance pick among those around.

    Each tracklet counts for how small a part of the sky its errors cover, and the orbit costs what it took to fit.
    """
    attributables = draft.sightings.attributables(draft.rows_of(links))
    gain = -error_volumes(attributables).sum() - rms**2 * (int(attributables["measured"].sum()) - DRAG) / 2

    state = orbit.state[None]
    jacobian = element_jacobians(state)[0] / orbit_spreads(to_equinoctial(state)).T
    occam = np.linalg.slogdet(math.tau * jacobian @ orbit.covariance[:DRAG, :DRAG] @ jacobian.T)[1] / 2
    count = len(attributables)
    return bool(gain + occam - (count - 1) * math.log(max(around / count, 1.0)) > PUBLICATION_ODDS)


def is_from_origin(member: CatalogObject) -> bool:
    return all(link.method == "break-up" for link in member.links.values())


def _has_neighbours(draft: Draft, names: Collection[str], near: Indices) -> bool:
    """Whether any of the tracklets near an orbit is another's. One alone of a published object was only passing."""
    others = [row for row in near.tolist() if draft.name(row) not in names]
    return any(map(draft.is_free, others)) or len({*map(draft.holder, others)}) < len(others)


def _near(draft: Draft, means: Floats, epochs: Floats, rows: Indices) -> Indices:
    """Pairs of an orbit's index and of one of the rows that is in its neighbourhood."""
    sigmas, attributables = np.tile(_NEIGHBOURHOOD, (len(means), 1)), draft.sightings.attributables(rows)
    orbits, near = screened_pairs(means, sigmas, epochs, attributables, _CROWD_REACH, draft.executor).T
    return np.column_stack([orbits, rows[near]])


def is_in_a_crowd(draft: Draft, names: Collection[str], mean: Floats, epoch: float, around: Indices) -> bool:
    """Whether these tracklets, on a mean orbit, are too few to be told from others `around` (rows in time order).

    It looks at the latest days as well, since other objects' older tracklets are not at hand.
    """
    if len(names) >= SELF_PROVING:
        return False
    times = draft.sightings.times(around)
    latest = later_means(mean[None].copy(), times[-1:] - epoch)[0]
    for own, time in ((mean, epoch), (latest, times[-1])):
        nearby = around[np.abs(times - time) < _CROWD_REACH]
        if _has_neighbours(draft, names, _near(draft, own[None], np.array([time]), nearby)[:, 1]):
            return True
    return not draft.cloud_tracklets().isdisjoint(names)


def _with_neighbours(draft: Draft, members: list[CatalogObject], nearby: Indices) -> set[int]:
    """The numbers of those that have others' tracklets near their orbits."""
    if not members:
        return set()
    means, epochs = mean_orbits([m.orbit for m in members])[0], np.array([m.orbit.epoch for m in members])
    pairs = _near(draft, means, epochs, nearby).tolist()
    return {members[n].number for n, row in pairs if draft.name(row) not in members[n].links}


def publish(draft: Draft, numbers: Iterable[int], nearby: Indices) -> None:
    """Publish those of the candidates that are safe. `nearby` is every tracklet of the days around, in time order."""
    members = [draft.objects[number] for number in sorted(draft.objects.keys() & set(numbers))]
    candidates = [member for member in members if member.status == "candidate"]
    # A fragment's origin stands for one more tracklet.
    small = [member for member in candidates if len(member.links) + is_from_origin(member) < SELF_PROVING]
    in_clouds = draft.cloud_tracklets()
    apart = [member for member in small if not is_from_origin(member) and in_clouds.isdisjoint(member.links)]
    doubtful = {member.number for member in small} - {member.number for member in apart}
    doubtful |= _with_neighbours(draft, apart, nearby)
    for member in candidates:
        if member.number not in doubtful and beats_chance(draft, member.links, member.orbit, member.rms, len(nearby)):
            draft.publish(member.number)
