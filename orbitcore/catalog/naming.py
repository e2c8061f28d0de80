"""Which known object an orbit of our own is. Six elements tell far more than the tracklets did one by one."""

import math
from collections.abc import Iterable, Sequence

import erfa
import numpy as np

from orbitcore.catalog.draft import Draft
from orbitcore.catalog.known import (
    QUALITIES,
    by_number,
    ends_of,
    is_useful,
    mixed_costs,
    nearest_tles,
    slipped_to,
    tle_sigmas,
)
from orbitcore.catalog.objects import CatalogObject
from orbitcore.catalog.publication import orbit_spreads
from orbitcore.dynamics.equinoctial import AXIS, MEAN_LONGITUDE, element_jacobians, motions_of, to_equinoctial
from orbitcore.dynamics.orbit import DRAG
from orbitcore.dynamics.propagation import propagate
from orbitcore.dynamics.secular import to_mean
from orbitcore.dynamics.tle import Tle, teme_to_gcrf
from orbitcore.earth.constants import DAY, EARTH_RADIUS
from orbitcore.estimation.statistics import chi2_limit
from orbitcore.kernels.arrays import Floats
from orbitcore.thresholds import NAMING_ODDS, NAMING_SIGMAS, USUAL_ARC

# A coarse screen: a share of the semi-major axis; and an angle between planes, which grows with age and precession.
_NEAR_AXIS, _NEAR_PLANE, _PLANE_A_DAY, _PRECESSION_ERROR = 0.01, 0.005, 1e-4, 0.03

Pair = tuple[CatalogObject, Tle]


def _alike(members: Sequence[CatalogObject], tles: Sequence[Tle]) -> list[Pair]:
    """Each object with the TLE nearest in time of every known object of about its size and plane."""
    columns = [(tle.epoch, tle.satrec.a, tle.satrec.inclo, tle.satrec.nodeo, tle.satrec.nodedot / 60) for tle in tles]
    epochs, earth_radii, inclinations, nodes, node_rates = np.array(columns).reshape(-1, 5).T
    states, times = np.array([m.orbit.state for m in members]), np.array([m.orbit.epoch for m in members])
    normals = np.einsum("ni,nij->nj", np.cross(states[:, :3], states[:, 3:]), teme_to_gcrf(times))
    pairs = []
    for member, axis, normal in zip(members, to_mean(states)[:, AXIS], normals, strict=True):
        near = np.flatnonzero(np.abs(EARTH_RADIUS * earth_radii / axis - 1) < _NEAR_AXIS)
        ages = member.orbit.epoch - epochs[near]
        turns = node_rates[near] * ages
        apart = erfa.sepp(erfa.s2c(nodes[near] + turns - math.pi / 2, math.pi / 2 - inclinations[near]), normal)
        near = near[apart < _NEAR_PLANE + _PLANE_A_DAY * np.abs(ages) / DAY + _PRECESSION_ERROR * np.abs(turns)]
        nearest = nearest_tles((tles[n] for n in near.tolist()), member.orbit.epoch)
        pairs += [(member, tle) for tle in nearest.values()]
    return pairs


def _own_states(draft: Draft, pairs: Sequence[Pair]) -> tuple[Floats, Floats, Floats]:
    """For each pair a time to compare at, and the object's state and covariance then. An object's pairs adjoin."""
    epochs: dict[CatalogObject, list[float]] = {}
    for member, tle in pairs:
        epochs.setdefault(member, []).append(tle.epoch)
    times = []
    for member, own in epochs.items():
        first = draft.sightings.times(draft.rows_of(member.links))[0]
        times.append(np.clip(own, max(first, member.orbit.epoch - USUAL_ARC), member.orbit.epoch))
    trajectories = propagate([member.orbit for member in epochs], times, partials=True, executor=draft.executor)
    states, covariances = [each.states for each in trajectories], [each.covariances for each in trajectories]
    return np.concatenate(times), np.concatenate(states), np.concatenate(covariances)


def _costs(tles: Sequence[Tle], times: Floats, states: Floats, covariances: Floats) -> Floats:
    """The log odds of a chance match between each state and its TLE."""
    theirs, slips = slipped_to(tles, times, states[:, :3], np.zeros((len(times), 3)))
    alive = np.isfinite(theirs[:, 0])
    theirs[~alive] = states[~alive]
    elements, jacobians = to_equinoctial(states), element_jacobians(states)
    miss = elements - to_equinoctial(theirs)
    miss[:, MEAN_LONGITUDE] -= math.tau * np.round(miss[:, MEAN_LONGITUDE] / math.tau)
    miss[:, MEAN_LONGITUDE] += slips * motions_of(elements)
    own, sigmas = jacobians @ covariances @ jacobians.mT, tle_sigmas(tles, to_mean(theirs), times)[:, :DRAG]
    spreads, costs = orbit_spreads(elements), []
    for _, quality in QUALITIES:
        total = (own + np.eye(DRAG) * (quality * sigmas[:, None]) ** 2) / (spreads[:, None] * spreads[:, :, None])
        chi2s = np.vecdot(miss / spreads, np.linalg.solve(total, (miss / spreads)[..., None])[..., 0])
        passed = alive & is_useful(sigmas) & (chi2s < chi2_limit(float(DRAG), NAMING_SIGMAS))
        costs.append(np.where(passed, (chi2s + np.linalg.slogdet(math.tau * total)[1]) / 2, math.inf))
    return mixed_costs(costs)


def _may_be(draft: Draft, member: CatalogObject, tle: Tle, ends: dict[int, float]) -> bool:
    """Not if an analyst has denied it, nor if it was first seen after a break-up that the TLE knows nothing of."""
    end = ends.get(tle.catalog_number, -math.inf)
    if tle.epoch < end and member.first_seen > end:
        return False
    return not any(name in member.links for name, number in draft.decisions.misnamed if number == tle.catalog_number)


def _ranked(draft: Draft, members: Sequence[CatalogObject], ends: dict[int, float]) -> list[Pair]:
    """The convincing pairs, the best first."""
    pairs = [pair for pair in _alike(members, draft.tles) if _may_be(draft, *pair, ends)] if members else []
    if not pairs:
        return []
    costs = _costs([tle for _, tle in pairs], *_own_states(draft, pairs))
    return [pairs[n] for n in np.argsort(costs, kind="stable") if costs[n] < -NAMING_ODDS]


def name_objects(draft: Draft, numbers: Iterable[int]) -> None:
    """Give each of these objects the catalog number of the TLE that it fits, if any. A TLE names one object at most.

    A numbered object keeps a name that nothing better contests, since its orbit outlives the TLE.
    """
    ends = ends_of(draft.events.values())
    numbers = {*numbers, *(number for number, member in draft.objects.items() if member.catalog_number in ends)}
    members = [draft.objects[number] for number in sorted(draft.objects.keys() & numbers)]
    ranked = _ranked(draft, members, ends)
    claimed, asked = {tle.catalog_number for _, tle in ranked}, set(members)
    if holders := [m for m in draft.objects.values() if m.catalog_number in claimed and m not in asked]:
        members = sorted(members + holders, key=lambda member: member.number)
        ranked = _ranked(draft, members, ends)
    names: dict[int, int] = {}
    taken: set[Tle] = set()
    for member, tle in ranked:
        if member.number not in names and tle not in taken:
            names[member.number] = tle.catalog_number
            taken.add(tle)
    tles, given = by_number(draft.tles), set(names.values())
    for member in members:
        own = tles.get(member.catalog_number, []) if member.status == "numbered" else []
        keeps = member.catalog_number not in given and any(_may_be(draft, member, tle, ends) for tle in own)
        draft.rename(member.number, names.get(member.number, member.catalog_number if keeps else None))
