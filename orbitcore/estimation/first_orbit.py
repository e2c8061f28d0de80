"""A first orbit from six measurements, with its covariance through the Jacobian (Olmedo et al. 2009).

Three pairs of angles will do, or two radar triples, or any mix with two directions in it, within one revolution.
Lambert arcs between the first and the last direction, at a range of heights, seed Newton's method on the full model.
"""

import numpy as np

from orbitcore.dynamics.elements import element_sigmas, elements_of
from orbitcore.dynamics.equinoctial import MEAN_LONGITUDE
from orbitcore.dynamics.lambert import arrival_velocities
from orbitcore.dynamics.orbit import DRAG, FIRST_PUSH, LIGHT, Orbit
from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH
from orbitcore.estimation import srif
from orbitcore.estimation.filter_model import (
    ELEMENTS,
    MOTION,
    difference,
    means_of,
    observe,
    state_by_elements,
    states_of,
)
from orbitcore.estimation.least_squares import FitFailure
from orbitcore.estimation.normal_equations import TYPICAL_COEFFICIENTS
from orbitcore.estimation.opening import Settled, element_scales, settle, vague_roots
from orbitcore.kernels.arrays import Floats, Record, Records
from orbitcore.kernels.lanes import WIDTH
from orbitcore.observations.measurements import RESIDUAL, linearise
from orbitcore.observations.tracklets import LONGITUDE, RANGE
from orbitcore.thresholds import LOWEST_PERIGEE

_HEIGHTS = np.geomspace(150.0, 150_000.0, 48)
_CLIMBS = np.linspace(-1.0, 1.0, 11)  # of the radius, for each radian that a circular orbit would turn
_NO_PRIOR, _NEAR_SIGMA = 100.0, 0.1
_LOOSEST = 0.5  # sigma, in `element_scales`
_WORST_CHI2 = 200.0  # of each chosen observation, where they hold more than six measurements
_MOST_OF_A_PASS = 200
_FARTHEST_CHI2 = 3000.0  # of the typical observation that was not chosen; it allows for wrong sigmas


def six_measurements(observations: Records) -> Records | FitFailure:
    """The first and the last direction, and as few observations from the middle as make up six measurements."""
    observations = observations.take(np.argsort(observations["time"], kind="stable"))
    counts, times = np.isfinite(observations["sigma"]).sum(axis=1), observations["time"]
    sighted = np.flatnonzero(np.isfinite(observations["sigma"][:, LONGITUDE]))
    if counts.sum() < 6:
        return FitFailure(f"an orbit takes six measurements, and there are {counts.sum()}")
    if len(np.unique(times[sighted])) < 2:
        return FitFailure("a first orbit takes directions at two times: ranges and Doppler alone do not give one")
    chosen = sighted[[0, -1]].tolist()
    for n in np.argsort(np.abs(times - times[chosen].mean()), kind="stable").tolist():
        if counts[chosen].sum() < 6 and n not in chosen:
            chosen.append(n)
    return observations.take(sorted(chosen))


def _places(observation: Record, radii: Floats) -> Floats:
    """Where the line of sight is at these distances from the Earth's centre, or at its range if that was measured."""
    site, sight, baseline = observation["site"], observation["sight"], observation["baseline"]
    distances = np.sqrt((site @ sight) ** 2 + radii**2 - site @ site) - site @ sight
    if np.isfinite(observation["sigma"][RANGE]):
        path = 2 * observation["range"]
        distances[:] = (path**2 - baseline @ baseline) / (2 * (path + baseline @ sight))
    return site + distances[:, None] * sight


def _on_kepler_orbits(means: Floats, elapsed: Floats) -> Floats:
    """(n × times, 6) states."""
    moved = means.repeat(len(elapsed), axis=0)
    moved[:, MEAN_LONGITUDE] += moved[:, MOTION] * np.tile(elapsed, len(means))
    return states_of(moved)


def _seeds(chosen: Records) -> Floats:
    """Means at the last observation: for each height the arc that misses least, and of those the best few."""
    first, last = chosen[np.isfinite(chosen["sigma"][:, LONGITUDE])][[0, -1]]
    elapsed, radii = last["time"] - first["time"], EARTH_RADIUS + _HEIGHTS[:, None]
    rises = np.exp(_CLIMBS * np.minimum(elapsed * np.sqrt(GM_EARTH / radii**3), 1.6))
    ends = _places(last, radii.repeat(len(_CLIMBS)))
    starts = _places(first, np.maximum(radii * rises, EARTH_RADIUS + LOWEST_PERIGEE).ravel())
    states = np.vstack([np.hstack([ends, arrival_velocities(starts, ends, elapsed, way)]) for way in (False, True)])
    means = means_of(states, TYPICAL_COEFFICIENTS)
    means[:, MEAN_LONGITUDE] += means[:, MOTION] * (chosen["time"][-1] - last["time"])
    path = _on_kepler_orbits(means, chosen["time"] - chosen["time"][-1])
    misses = linearise(np.tile(chosen, len(means)), path)[1][..., RESIDUAL].reshape(len(means), -1)
    misses = np.nan_to_num(np.linalg.norm(misses, axis=1), nan=np.inf)
    # Both ends at a measured range give one arc many times over, and one such end leaves the other's height to vary.
    groups = np.arange(len(means)) // (1 if np.isfinite(last["sigma"][RANGE]) else len(_CLIMBS))
    ranked = np.unique(misses, return_index=True)[1]
    best = ranked[np.sort(np.unique(groups[ranked], return_index=True)[1])][: 2 * WIDTH]
    return means[best[np.isfinite(misses[best])]]


def _orbit_of(mean: Floats, root: Floats, epoch: float) -> Orbit:
    state, to_state = states_of(mean[None]), np.eye(FIRST_PUSH)
    to_state[ELEMENTS, ELEMENTS] = state_by_elements(state, mean[None])[0]
    covariance = to_state @ srif.covariance_of(root)[:FIRST_PUSH, :FIRST_PUSH] @ to_state.T
    return Orbit(epoch, state[0], float(mean[DRAG]), float(mean[LIGHT]), covariance=covariance)


def _sigmas(found: Settled) -> Floats:
    """Of each solution's loosest element."""
    return (np.linalg.norm(np.linalg.inv(found.roots), axis=2)[:, ELEMENTS] / element_scales(found.means)).max(axis=1)


def _sigmas_too_low(orbit: Orbit) -> float:
    """By how many of its sigmas the perigee lies inside the atmosphere."""
    sigma = element_sigmas(orbit.state, orbit.covariance[ELEMENTS, ELEMENTS]).perigee_height
    return float(max(LOWEST_PERIGEE - elements_of(orbit.state).perigee_height, 0.0) / sigma)


def first_orbits(observations: Records) -> list[Orbit] | FitFailure:
    """Every orbit through six of the measurements of some OBSERVATION records, the likeliest first.

    There is mostly one. Several are ranked by the other observations, and then by how round they are.
    """
    chosen = six_measurements(observations)
    return chosen if isinstance(chosen, FitFailure) else _orbits_through(chosen, observations)


def pass_orbits(observations: Records) -> list[Orbit] | FitFailure:
    """Like `first_orbits`, through all the observations of one pass: many may give the orbit where six do not."""
    if isinstance(lack := six_measurements(observations), FitFailure):
        return lack
    chosen = observations[:: -(-len(observations) // _MOST_OF_A_PASS)]
    return _orbits_through(chosen if isinstance(six_measurements(chosen), np.ndarray) else lack, chosen)


def _orbits_through(chosen: Records, observations: Records) -> list[Orbit] | FitFailure:
    seeds, epoch = _seeds(chosen), float(chosen["time"][-1])
    if not len(seeds):
        return FitFailure("no bound orbit joins the first and the last direction within one revolution")
    epochs, rows = np.full(len(seeds), epoch), np.tile(chosen, (len(seeds), 1))
    found = settle(seeds, epochs, rows, vague_roots(seeds, _NO_PRIOR), None)
    if np.isinf(found.chi2s).all():
        # Where the Jacobian is singular, noise may leave no exact solution. The nearest miss is then as good.
        found = settle(found.means, epochs, rows, vague_roots(found.means, _NEAR_SIGMA), None)
    distinct: list[int] = []
    for n in np.flatnonzero(found.chi2s < _WORST_CHI2 * len(chosen)).tolist():
        apart = difference(found.means[distinct], found.means[n]) @ found.roots[n].T
        if (np.linalg.norm(apart, axis=1) > 1).all():
            distinct.append(n)
    if not distinct:
        return FitFailure(
            "no bound orbit passes through the measurements: they are too close in time for their errors, "
            "more than a revolution apart, or of several objects"
        )
    if not (distinct := [n for n in distinct if _sigmas(found)[n] < _LOOSEST]):
        return FitFailure("the measurements leave the orbit open: add a later one, or one from another station")
    earlier = observations[observations["time"] <= epoch]
    design = observe(
        found.means[distinct], np.full(len(distinct), epoch), np.tile(earlier, (len(distinct), 1)), None
    ).rows
    others = np.sort((design[..., -1] ** 2).sum(axis=2), axis=1)[:, len(chosen) :]
    misses = np.median(others, axis=1) if others.size else np.zeros(len(distinct))
    if misses.min() > _FARTHEST_CHI2:
        return FitFailure(
            "the orbit through six measurements misses the others: they span revolutions, or are of several objects"
        )
    ranked = []
    for n, chi2 in zip(distinct, misses.tolist(), strict=True):
        orbit = _orbit_of(found.means[n], found.roots[n], epoch)
        if (too_low := _sigmas_too_low(orbit)) < 4:
            ranked.append((chi2 + too_low**2 + elements_of(orbit.state).eccentricity, n, orbit))
    inside = FitFailure("the orbit through the measurements dips into the Earth: they may be of several objects")
    return [orbit for *_, orbit in sorted(ranked)] or inside
