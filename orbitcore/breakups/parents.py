"""The orbits that something may have broken off, on the analytic model and with their uncertainties."""

import math
from collections.abc import Iterable

import numpy as np

from orbitcore.breakups.rings import approaches
from orbitcore.catalog.events import Origin
from orbitcore.catalog.known import Forecast
from orbitcore.catalog.objects import CatalogObject
from orbitcore.dynamics.equinoctial import AXIS, E_COS, motions_of
from orbitcore.dynamics.secular import DECAY, MEAN_SIZE, secular_states, to_mean
from orbitcore.earth.constants import DAY, EARTH_RADIUS, GM_EARTH
from orbitcore.estimation.conversion import mean_orbits
from orbitcore.kernels.arrays import Flags, Floats, Records
from orbitcore.observations.attributables import ALONG, DISTANCE, DISTANCE_RATE, RATE_ALONG
from orbitcore.thresholds import LOWEST_PERIGEE

PARENT = np.dtype(
    [
        ("epoch", float),
        ("mean", float, MEAN_SIZE),
        ("sigmas", float, MEAN_SIZE),
        ("since", float),  # its first tracklet or its TLE: what is not known to have been there before is no parent
        ("catalog_number", np.int64),  # 0 for none
        ("number", np.int64),  # 0 for none. A stand-in has neither
    ]
)
_STALEST = 60 * DAY
_TLE_DOUBT = 3.0  # times a good TLE's errors
_MODEL_ERROR = 1e-4  # of an orbit's shape, plane and phase, after some days on the analytic model
_NEWCOMER = 6.0  # in evidence
_NEAR = 0.5  # km/s, from a parent's ring
_MOST_PARENTS = 32
_STAND_IN_SIGMAS = np.array([0.02, 0.02, 0.02, 0.01, 0.01, 0.1, 1e-12])  # the first as a share of the axis


def _records(epochs: Floats | float, means: Floats, sigmas: Floats) -> Records:
    parents = np.zeros(len(means), PARENT)
    parents["epoch"], parents["mean"], parents["sigmas"], parents["since"] = epochs, means, sigmas, -math.inf
    return parents


def _own(members: list[CatalogObject]) -> Records:
    means, sigmas = mean_orbits([member.orbit for member in members])
    sigmas[:, E_COS:DECAY] = np.hypot(sigmas[:, E_COS:DECAY], _MODEL_ERROR)
    parents = _records(np.array([member.orbit.epoch for member in members]), means, sigmas)
    parents["number"] = [member.number for member in members]
    parents["catalog_number"] = [member.catalog_number or 0 for member in members]
    parents["since"] = [member.first_seen for member in members]
    return parents


def has_own_orbit(member: CatalogObject) -> bool:
    return member.status != "candidate" and not member.borrowed


def possible_parents(objects: Iterable[CatalogObject], known: Forecast) -> Records:
    """A PARENT for each published or known object, about the forecast's time. One that is both has its own orbit."""
    members = sorted(objects, key=lambda member: member.number)
    own = _own([m for m in members if has_own_orbit(m) and abs(m.orbit.epoch - known.time) < _STALEST])
    others = _records(known.time, known.means, _TLE_DOUBT * known.sigmas)
    numbers = {member.catalog_number: member.number for member in members}
    others["catalog_number"] = [tle.catalog_number for tle in known.tles]
    others["number"] = [numbers.get(tle.catalog_number, 0) for tle in known.tles]
    epochs = {tle.catalog_number: tle.epoch for tle in known.tles}
    others["since"] = [*epochs.values()]
    own["since"] = np.minimum(own["since"], [epochs.get(number, math.inf) for number in own["catalog_number"].tolist()])
    fresh = np.abs(others["since"] - known.time) < _STALEST
    parents = np.concatenate([own, others[fresh & ~np.isin(others["catalog_number"], own["catalog_number"])]])
    return parents[np.isfinite(parents["mean"] + parents["sigmas"]).all(axis=1)]


def stand_ins(states: Floats, epochs: Floats) -> Records:
    """A vague PARENT about each state, to stand for one that is in no catalog."""
    means = to_mean(np.ascontiguousarray(states))
    return _records(epochs, means, _STAND_IN_SIGMAS * np.where(np.arange(MEAN_SIZE) == AXIS, means[:, [AXIS]], 1.0))


def _level_states(attributables: Records, ranges: Floats) -> tuple[Floats, Floats]:
    """Positions at these ranges, and velocities that neither climb nor sink."""
    sight, value = attributables["sight"], attributables["value"]
    position = attributables["site"] + ranges[:, None] * sight
    velocity = attributables["site_velocity"] + (ranges * value[:, RATE_ALONG])[:, None] * attributables["along"]
    ranged = attributables["measured"][:, [DISTANCE_RATE]] > 0
    velocity += np.where(ranged, value[:, [DISTANCE_RATE]], 0.0) * sight
    free = np.where(ranged, position, sight)
    return position, velocity - free * (np.vecdot(position, velocity) / np.vecdot(position, free))[:, None]


def circular_stand_ins(attributables: Records) -> Records:
    """The circular orbit through each tracklet; NaN if it has no direction of motion."""
    near, far = np.full(len(attributables), LOWEST_PERIGEE), np.full(len(attributables), 20 * EARTH_RADIUS)
    with np.errstate(invalid="ignore", divide="ignore"):
        for _ in range(20):
            middle = np.sqrt(near * far)
            position, velocity = _level_states(attributables, middle)
            fast = np.vecdot(velocity, velocity) * np.linalg.norm(position, axis=1) > GM_EARTH
            near, far = np.where(fast, near, middle), np.where(fast, middle, far)
        measured = attributables["measured"]
        ranges = np.where(measured[:, DISTANCE], attributables["value"][:, DISTANCE], far)
        position, velocity = _level_states(attributables, ranges)
        velocity *= np.sqrt(GM_EARTH / np.linalg.norm(position, axis=1) / np.vecdot(velocity, velocity))[:, None]
    velocity[(measured[:, ALONG] == 0) | (measured[:, RATE_ALONG] == 0)] = np.nan
    return stand_ins(np.hstack([position, velocity]), attributables["time"])


def is_stand_in(parents: Records) -> Flags:
    return (parents["number"] == 0) & (parents["catalog_number"] == 0)


def states_of(parents: Records, times: Floats, offsets: Floats | float = 0.0) -> Floats:
    """Each parent's state at its own time, with `offsets` added to its mean orbit."""
    return secular_states(np.ascontiguousarray(parents["mean"] + offsets), times - parents["epoch"])


def near_parents(parents: Records, attributables: Records, share: float) -> Records:
    """Those whose rings pass near this share of the tracklets: a few dozen at most, that need the smallest kicks."""
    speeds, leads = approaches(parents, attributables, _NEAR)
    drifts = np.abs(leads) * parents["mean"][:, [AXIS]] / DAY  # the kick that gains this lead in eight hours
    kicks = np.quantile(np.nan_to_num(np.hypot(speeds, drifts), posinf=1e3), share, axis=1, method="higher")
    order = np.argsort(kicks, kind="stable")[: np.count_nonzero(kicks < 1e3)]
    # Catalogued fragments lie nearer than their parent, so the known and the oldest objects are kept in any case.
    known = order[parents["catalog_number"][order] > 0][:_MOST_PARENTS]
    elders = order[np.argsort(parents["since"][order], kind="stable")[: _MOST_PARENTS // 4]]
    kept = np.isin(order, [*known, *elders]) | (np.arange(len(order)) < _MOST_PARENTS - len(known))
    return parents[order[kept]]


def log_priors(parents: Records, times: Floats | float) -> Floats:
    """That each broke up then. A known object may be older than its TLE, but fragments are given TLEs too."""
    return np.where(parents["since"] < times, 0.0, np.where(parents["catalog_number"] > 0, -_NEWCOMER, -math.inf))


def near_origin(parents: Records, origin: Origin, most: int) -> Records:
    """Those that may have been there before an origin, and are nearest to it in position and velocity."""
    parents = parents[np.isfinite(log_priors(parents, origin.time))]
    misses = states_of(parents, np.full(len(parents), origin.time)) - origin.state
    misses[:, :3] *= motions_of(parents["mean"])[:, None]
    return parents[np.argsort(np.linalg.norm(misses, axis=1), kind="stable")[:most]]
