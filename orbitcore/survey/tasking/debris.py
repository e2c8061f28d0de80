"""Virtual debris to search by: orbits that a lone tracklet or a weak orbit may have, each as likely as any other."""

import math
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.equinoctial import AXIS, E_COS, E_SIN, element_jacobians, to_equinoctial, to_states
from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import predict
from orbitcore.dynamics.secular import MEAN_SIZE, secular_states, to_mean
from orbitcore.dynamics.tle import Tle
from orbitcore.earth.constants import EARTH_RADIUS
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.observations.attributables import ACROSS, ALONG, DISTANCE, DISTANCE_RATE, RATE_ACROSS, RATE_ALONG
from orbitcore.observations.compression import attributables_of
from orbitcore.observations.tracklets import Tracklet
from orbitcore.regions.admissible import Region, conic_of, has_region
from orbitcore.survey.tasking.errors import as_orbits, square_root

DEBRIS = 1024
# Most objects are on nearly circular orbits: the share whose eccentricity vectors have each of these sigmas.
_ECCENTRICITIES = ((0.35, 0.002), (0.3, 0.01), (0.15, 0.05), (0.2, 0.4))
_CELLS, _LEVELS = 48, 10  # along each side of the plane; and halvings, which reach the narrowest of those sigmas
_FASTEST = 12.0  # km/s, against a station
_SIGMAS = 4.0
_MOST_ECCENTRIC = 0.95


class Debris(NamedTuple):
    epoch: float
    means: Floats  # mean orbits of the analytic model, in random order; none if no orbit is possible

    def states(self, members: Indices, times: Floats) -> Floats:
        """The two broadcast against each other."""
        members, times = np.broadcast_arrays(members, times)
        return secular_states(self.means[members.ravel()], times.ravel() - self.epoch).reshape(*times.shape, 6)


NO_DEBRIS = Debris(0.0, np.empty((0, MEAN_SIZE)))


def debris_of_orbit(orbit: Orbit | Tle, time: float, random: np.random.Generator) -> Debris:
    """Drawn from its covariance at a time. That is done in elements, so that they spread along the orbit's curve."""
    states, covariances = predict(as_orbits([orbit], np.array([time])), time)
    if not np.isfinite(covariances).all():
        return NO_DEBRIS
    root = element_jacobians(states)[0] @ square_root(covariances[0])
    elements = to_equinoctial(states) + random.standard_normal((DEBRIS, 6)) @ root.T
    eccentricities = np.hypot(elements[:, E_COS], elements[:, E_SIN])
    possible = (eccentricities < _MOST_ECCENTRIC) & (elements[:, AXIS] * (1 - eccentricities) > EARTH_RADIUS)
    return Debris(time, to_mean(to_states(elements[possible])))


def debris_of_tracklet(tracklet: Tracklet, random: np.random.Generator) -> Debris:
    """Drawn from its admissible region and its errors, by how common each orbit is."""
    attributable = attributables_of([tracklet])[0]
    if not has_region(attributable):
        return NO_DEBRIS
    region = Region(attributable)
    points, areas = _stratified(region, random)
    values, likelihoods = _completed(region, points, random)
    states = _states(region, values)
    # A volume of states is ρ⁴ times its volume in the attributable's six values; the plane has log ρ.
    weights = areas * likelihoods * _commonness(region, states) * values[:, DISTANCE] ** (5 if region.optical else 4)
    if not weights.sum() > 0:
        return NO_DEBRIS
    return Debris(
        float(attributable["time"]), to_mean(states[random.choice(len(states), DEBRIS, p=weights / weights.sum())])
    )


def _plane(region: Region) -> list[int]:
    return [DISTANCE, DISTANCE_RATE] if region.optical else [RATE_ALONG, RATE_ACROSS]


def _stratified(region: Region, random: np.random.Generator) -> tuple[Floats, Floats]:
    """A point in each cell of the plane, and the cell's area. Cells get smaller toward the circular orbits."""
    seen, plane, limits = region.attributable, _plane(region), region.limits
    if region.optical:
        near, far = math.log(limits.min_range_km), math.log(limits.max_range_km)
        centre, half = np.array([(near + far) / 2, 0.0]), np.array([(far - near) / 2, _FASTEST])
    else:
        centre, half = np.zeros(2), np.full(2, _FASTEST / seen["value"][DISTANCE])
    reach = _SIGMAS * np.sqrt(np.diag(seen["covariance"]))[plane]
    narrower = (seen["measured"][plane] > 0) & (reach < half)
    centre, half = np.where(narrower, seen["value"][plane], centre), np.where(narrower, reach, half)

    size = 2 * half / _CELLS
    corners, points, areas = centre - half + size * np.indices((_CELLS, _CELLS)).reshape(2, -1).T, [], []
    for level in range(_LEVELS):
        x, y = (corners + size / 2).T
        order = np.argsort(conic_of(region.state_at(np.exp(x) if region.optical else x, y))[1], kind="stable")
        finer, kept = np.split(corners[order], [len(corners) // 4 if level < _LEVELS - 1 else 0])
        points.append(kept + size * random.random(kept.shape))
        areas.append(np.full(len(kept), size.prod()))
        size = size / 2
        corners = (finer[:, None] + size * np.indices((2, 2)).reshape(2, -1).T).reshape(-1, 2)
    return np.concatenate(points), np.concatenate(areas)


def _completed(region: Region, points: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
    """All six values for each point, with errors drawn for the other four, and how likely that leaves the point."""
    seen, plane = region.attributable, _plane(region)
    measured = np.flatnonzero(seen["measured"])
    others, covariance = np.setdiff1d(measured, plane), seen["covariance"]
    values = np.tile(seen["value"], (len(points), 1))
    values[:, others] += random.standard_normal((len(points), 4)) @ square_root(covariance[np.ix_(others, others)]).T
    values[:, plane] = points
    if region.optical:
        # A faster trail is that of a nearer object, so a point that was circular stays nearly so.
        faster = (values[:, RATE_ALONG] - seen["value"][RATE_ALONG]) / max(seen["value"][RATE_ALONG], 1e-9)
        values[:, DISTANCE] = np.exp(points[:, 0] - np.clip(faster, -0.2, 0.2))
    misses = values - seen["value"]
    whole, drawn = (
        np.vecdot(misses[:, own], np.linalg.solve(covariance[np.ix_(own, own)], misses[:, own].T).T)
        for own in (measured, others)
    )
    return values, np.exp((drawn - whole) / 2)


def _states(region: Region, values: Floats) -> Floats:
    seen, distance = region.attributable, values[:, [DISTANCE]]
    axes = np.array([seen["along"], seen["across"]])
    sight = seen["sight"] + values[:, [ALONG, ACROSS]] @ axes
    motion = values[:, [DISTANCE_RATE]] * sight + distance * values[:, [RATE_ALONG, RATE_ACROSS]] @ axes
    return np.hstack([seen["site"] + distance * sight, seen["site_velocity"] + motion])


def _commonness(region: Region, states: Floats) -> Floats:
    """The density of objects among states, if all planes are alike and so are all decades of the semi-major axis.

    Delaunay's elements keep volumes, and theirs is √a e da de times the angles'.
    """
    limits, (_, eccentricity, perigee) = region.limits, conic_of(states)
    axis = perigee / (1 - np.minimum(eccentricity, _MOST_ECCENTRIC))
    possible = (eccentricity <= limits.max_eccentricity) & (axis >= limits.min_semi_major_axis_km)
    possible &= (perigee >= limits.min_perigee_km) & (2 * axis - perigee <= limits.max_apogee_km)
    shapes = sum(share / sigma**2 * np.exp(-((eccentricity / sigma) ** 2) / 2) for share, sigma in _ECCENTRICITIES)
    return np.where(possible, shapes / axis**1.5, 0.0)
