"""Virtual debris to search by: orbits that a lone tracklet or a weak orbit may have, each as likely as any other."""

import math
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.equinoctial import AXIS, E_COS, E_SIN, element_jacobians, to_equinoctial, to_states
from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import predict
from orbitcore.dynamics.secular import MEAN_SIZE, secular_states, to_mean
from orbitcore.dynamics.tle import Tle
from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.observations.attributables import (
    ACROSS,
    ALONG,
    COMPONENTS,
    DISTANCE,
    DISTANCE_RATE,
    RATE_ACROSS,
    RATE_ALONG,
)
from orbitcore.observations.compression import attributables_of
from orbitcore.observations.tracklets import Tracklet
from orbitcore.regions.admissible import Limits, Region, conic_of, has_region
from orbitcore.survey.tasking.errors import as_orbits, square_root
from orbitcore.survey.visibility import unit

DEBRIS = 1024
# Most objects are on nearly circular orbits: the share whose eccentricity vectors have each of these sigmas.
_ECCENTRICITIES = ((0.35, 0.002), (0.3, 0.01), (0.15, 0.05), (0.2, 0.4))
_CELLS, _LEVELS = 48, 10  # along each side of the plane; and halvings, which reach the narrowest of those sigmas
_FASTEST = 12.0  # km/s, against a station
_SIGMAS = 4.0
_SHARPEST = 0.25  # of what a tracklet's errors do to the eccentricity: too few points would find a narrower peak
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
    plane = _Plane(Region(attributable))
    points, areas = plane.stratified(random)
    values = plane.with_errors(plane.values_at(points), random)
    states = plane.states(values)
    roundest = slice(-(_CELLS**2), None)
    shifts = _eccentricities(states[roundest]) - _eccentricities(plane.states(plane.values_at(points[roundest])))
    commonness = _commonness(plane.region.limits, states, _SHARPEST * float(np.median(np.linalg.norm(shifts, axis=1))))
    # A volume of states is ρ⁴ times its volume in the six values, and an optical plane has log ρ.
    weights = areas * plane.likelihoods(points) * commonness * values[:, DISTANCE] ** (4 + plane.region.optical)
    if not weights.sum() > 0:
        return NO_DEBRIS
    drawn = random.choice(len(states), DEBRIS, p=weights / weights.sum())
    return Debris(float(attributable["time"]), to_mean(states[drawn]))


class _Plane:
    """A region's two unknowns, with the logarithm for a range. A tracklet may have measured them too, if poorly."""

    def __init__(self, region: Region) -> None:
        self.region, self._seen = region, region.attributable
        self._axes = np.array([DISTANCE, DISTANCE_RATE] if region.optical else [RATE_ALONG, RATE_ACROSS])
        self._is_measured = self._seen["measured"][self._axes] > 0
        covariance, own = self._seen["covariance"], self._axes[self._is_measured]
        self._others = others = np.setdiff1d(np.arange(COMPONENTS), self._axes)
        self._weights = np.linalg.inv(covariance[np.ix_(own, own)])
        self._gain = covariance[np.ix_(others, own)] @ self._weights
        self._root = square_root(covariance[np.ix_(others, others)] - self._gain @ covariance[np.ix_(own, others)])

    def stratified(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        """A point in each cell, and the cell's area. Cells get smaller toward the circular orbits, which come last."""
        centre, half = self._bounds()
        size = 2 * half / _CELLS
        corners, points, areas = centre - half + size * np.indices((_CELLS, _CELLS)).reshape(2, -1).T, [], []
        for level in range(_LEVELS):
            order = np.argsort(conic_of(self.states(self.values_at(corners + size / 2)))[1], kind="stable")
            finer, kept = np.split(corners[order], [len(corners) // 4 if level < _LEVELS - 1 else 0])
            points.append(kept + size * random.random(kept.shape))
            areas.append(np.full(len(kept), size.prod()))
            size = size / 2
            corners = (finer[:, None] + size * np.indices((2, 2)).reshape(2, -1).T).reshape(-1, 2)
        return np.concatenate(points), np.concatenate(areas)

    def values_at(self, points: Floats) -> Floats:
        """The attributable's six values that are likeliest at each point."""
        values = np.tile(self._seen["value"], (len(points), 1))
        values[:, self._others] += self._misses(points) @ self._gain.T
        values[:, self._axes] = points
        if self.region.optical:
            values[:, DISTANCE] = np.exp(points[:, 0])
        return values

    def with_errors(self, values: Floats, random: np.random.Generator) -> Floats:
        drawn = values.copy()
        drawn[:, self._others] += random.standard_normal((len(values), len(self._others))) @ self._root.T
        if self.region.optical:
            # A faster trail is that of a nearer object, so a point that was circular stays nearly so.
            faster = drawn[:, RATE_ALONG] / np.maximum(values[:, RATE_ALONG], 1e-12) - 1
            drawn[:, DISTANCE] *= np.exp(-np.clip(faster, -0.2, 0.2))
        return drawn

    def likelihoods(self, points: Floats) -> Floats:
        misses = self._misses(points)
        return np.exp(-np.vecdot(misses @ self._weights, misses) / 2)

    def states(self, values: Floats) -> Floats:
        seen, distance = self._seen, values[:, [DISTANCE]]
        axes = np.array([seen["along"], seen["across"]])
        sight = seen["sight"] + values[:, [ALONG, ACROSS]] @ axes
        motion = values[:, [DISTANCE_RATE]] * sight + distance * values[:, [RATE_ALONG, RATE_ACROSS]] @ axes
        return np.hstack([seen["site"] + distance * sight, seen["site_velocity"] + motion])

    def _misses(self, points: Floats) -> Floats:
        return (points - self._seen["value"][self._axes])[:, self._is_measured]

    def _bounds(self) -> tuple[Floats, Floats]:
        """The centre and half the size of a box round all that is possible."""
        seen, limits = self._seen, self.region.limits
        if self.region.optical:
            near, far = math.log(limits.min_range_km), math.log(limits.max_range_km)
            centre, half = np.array([(near + far) / 2, 0.0]), np.array([(far - near) / 2, _FASTEST])
        else:
            centre, half = np.zeros(2), np.full(2, _FASTEST / seen["value"][DISTANCE])
        reach = _SIGMAS * np.sqrt(np.diag(seen["covariance"]))[self._axes]
        narrower = self._is_measured & (reach < half)
        return np.where(narrower, seen["value"][self._axes], centre), np.where(narrower, reach, half)


def _eccentricities(states: Floats) -> Floats:
    """As vectors."""
    position, velocity = states[:, :3], states[:, 3:]
    return np.cross(velocity, np.cross(position, velocity)) / GM_EARTH - unit(position)


def _commonness(limits: Limits, states: Floats, narrowest: float) -> Floats:
    """The density of objects among states, if all planes are alike and so are all decades of the semi-major axis.

    Delaunay's elements keep volumes, and theirs is √a e da de times the angles'.
    """
    _, eccentricity, perigee = conic_of(states)
    axis = perigee / (1 - np.minimum(eccentricity, _MOST_ECCENTRIC))
    possible = (eccentricity <= limits.max_eccentricity) & (axis >= limits.min_semi_major_axis_km)
    possible &= (perigee >= limits.min_perigee_km) & (2 * axis - perigee <= limits.max_apogee_km)
    shares, sigmas = np.transpose([(share, max(sigma, narrowest)) for share, sigma in _ECCENTRICITIES])
    return np.where(
        possible, np.exp(-((eccentricity[:, None] / sigmas) ** 2) / 2) @ (shares / sigmas**2) / axis**1.5, 0
    )
