"""Pair tracklets that each suggest a rough orbit: a circular one for a trail, its own arc for a radar pass.

Rough orbits are indexed by inclination. Those whose planes agree, once J2 has turned them, are fitted together,
starting once from each count of revolutions that could lie between them.
"""

import math
from concurrent.futures import Executor
from functools import partial

import numpy as np

from orbitcore.dynamics.equinoctial import (
    AXIS,
    E_COS,
    E_SIN,
    MEAN_LONGITUDE,
    TILT_COS,
    TILT_SIN,
    equinoctial_of,
    mean_longitude_at,
    put,
)
from orbitcore.dynamics.secular import MEAN_SIZE, secular_rates
from orbitcore.earth.constants import DAY, EARTH_RADIUS, GM_EARTH
from orbitcore.estimation.analytic import fit_mean_orbit, new_workspace
from orbitcore.kernels.arrays import Flags, Indices, Record, Records
from orbitcore.kernels.jit import kernel, part
from orbitcore.kernels.pieces import piece
from orbitcore.kernels.vectors import add_scaled, cross, dot, norm, subtract, turn, unit, vector
from orbitcore.linkage.pairs import in_blocks, note_pair
from orbitcore.observations.attributables import DISTANCE, DISTANCE_RATE, RATE_ACROSS, RATE_ALONG, state_at
from orbitcore.thresholds import LOWEST_PERIGEE, PAIR_CHI2, RADAR_PAIR_CHI2, SHORTEST_GAP

_ROUGH_ORBIT = np.dtype(
    [
        ("time", float),
        ("position", float, 3),
        ("pole", float, 3),
        ("inclination", float),  # NaN if the tracklet suggests no orbit
        ("elements", float, MEAN_SIZE),
        ("node_rate", float),
        ("perigee_rate", float),
        ("longitude_rate", float),
        ("plane_error", float),  # radians
        ("motion_error", float),  # as a share of the mean motion
        ("eccentricity_sigma", float),
        ("radar", bool),
    ],
    align=True,
)
_MOST_STARTS = 15  # for one pair, and as many more for each further span that the longest gap allows
_SPAN = 8 * DAY


@part
def _circular_at(attributable: Record, distance: float) -> tuple[float, float]:
    """At this range: the range rate that keeps the height, and by how much v² then exceeds a circular orbit's."""
    position, across_sight = state_at(attributable, distance, 0.0)
    distance_rate = -dot(position, across_sight) / dot(position, vector(attributable.sight))
    velocity = add_scaled(across_sight, distance_rate, vector(attributable.sight))
    return distance_rate, dot(velocity, velocity) - GM_EARTH / norm(position)


@part
def _circular_range(attributable: Record) -> float:
    """The range at which the orbit is circular; NaN if there is none above the atmosphere."""
    near, far = LOWEST_PERIGEE, 100_000.0
    if not _circular_at(attributable, near)[1] < 0 < _circular_at(attributable, far)[1]:
        return math.nan
    for _ in range(24):
        middle = math.sqrt(near * far)
        near, far = (middle, far) if _circular_at(attributable, middle)[1] < 0 else (near, middle)
    return near


@kernel
def _rough_orbits(attributables: Records, eccentricity: float, roughs: Records) -> None:
    for i in range(len(attributables)):
        attributable, rough = attributables[i], roughs[i]
        rough.time, rough.inclination = attributable.time, math.nan
        if not attributable.measured[RATE_ALONG]:
            continue
        radar = rough.radar = attributable.measured[DISTANCE] + attributable.measured[DISTANCE_RATE] == 2
        distance = attributable.value[DISTANCE] if radar else _circular_range(attributable)
        distance_rate = attributable.value[DISTANCE_RATE] if radar else _circular_at(attributable, distance)[0]
        position, velocity = state_at(attributable, distance, distance_rate)
        axis, k, h, q, p, longitude = equinoctial_of(position, velocity)
        if not (axis > 0.9 * EARTH_RADIUS and norm(position) > EARTH_RADIUS + LOWEST_PERIGEE):
            continue
        put(rough.position, position)
        put(rough.pole, unit(cross(position, velocity)))
        put(rough.elements, (axis, k, h, q, p, longitude, 0.0))
        rough.inclination = math.acos(rough.pole[2])
        rough.node_rate, rough.perigee_rate, rough.longitude_rate = secular_rates(axis, k, h, q, p)
        along = 3.5 * distance * math.sqrt(attributable.covariance[RATE_ALONG, RATE_ALONG]) / norm(velocity)
        across = 3.5 * distance * math.sqrt(attributable.covariance[RATE_ACROSS, RATE_ACROSS]) / norm(velocity)
        if radar:
            stretch = 2 * axis / norm(position) - 1  # a change of speed counts for more near perigee
            rough.plane_error, rough.motion_error = across + 0.005, 3 * stretch * along + 0.005
            rough.eccentricity_sigma = 1.0
        else:
            # Climbing is mistaken for moving sideways, the more so the lower the line of sight lies to the orbit.
            slant = norm(position) / dot(position, vector(attributable.sight))
            rough.plane_error = slant * (eccentricity + math.hypot(along, across)) + 0.002
            rough.motion_error = 2.5 * eccentricity + 1.5 * along * distance / norm(position) + 0.001
            rough.eccentricity_sigma = eccentricity / 2


@part
def _planes_agree(one: Record, other: Record) -> bool:
    drift = (one.node_rate + other.node_rate) / 2 * (other.time - one.time)
    miss = subtract(turn(vector(one.pole), math.sin(drift), math.cos(drift)), vector(other.pole))
    return bool(norm(miss) < one.plane_error + other.plane_error + abs(drift) * 2 * one.motion_error)


@piece
@kernel
def _pair_rough_orbits(
    attributables: Records,
    roughs: Records,
    radar: bool,
    partners: Indices,
    windows: Indices,
    longest_gap: float,
    firsts: Indices,
    pairs: Records,
) -> int:
    work, members, mean, found = new_workspace(), np.empty(2, np.int64), np.empty(MEAN_SIZE), 0
    for i in firsts:
        for j in partners[windows[i, 0] : windows[i, 1]]:
            # A pair is met from the side with the wider window, which is sure to hold the other.
            if (roughs[j].plane_error, j) >= (roughs[i].plane_error, i):
                continue
            members[0], members[1] = min(i, j), max(i, j)
            one, other = roughs[members[0]], roughs[members[1]]
            gap = other.time - one.time
            slowest = max(one.longitude_rate * (1 - one.motion_error), other.longitude_rate * (1 - other.motion_error))
            fastest = min(one.longitude_rate * (1 + one.motion_error), other.longitude_rate * (1 + other.motion_error))
            wanted = SHORTEST_GAP <= gap <= longest_gap and radar == (one.radar or other.radar)
            if not (wanted and slowest < fastest and _planes_agree(one, other)):
                continue
            drift, apsides = one.node_rate * gap, (one.perigee_rate - one.node_rate) * gap
            k, h, _ = turn((one.elements[E_COS], one.elements[E_SIN], 0.0), math.sin(apsides), math.cos(apsides))
            arrival = turn(vector(other.position), -math.sin(drift), math.cos(drift))
            advance = mean_longitude_at(arrival, k, h, one.elements[TILT_COS], one.elements[TILT_SIN])
            advance += drift - one.elements[MEAN_LONGITUDE]
            slack = one.plane_error + other.plane_error
            fewest = math.ceil((slowest * gap - slack - advance) / math.tau)
            most = math.floor((fastest * gap + slack - advance) / math.tau)
            if most - fewest >= _MOST_STARTS * max(longest_gap / _SPAN, 1.0):
                continue
            prior = max(one.eccentricity_sigma, other.eccentricity_sigma)
            limit = RADAR_PAIR_CHI2 if radar else PAIR_CHI2 + 2  # the prior on the eccentricity has its share
            for revolutions in range(fewest, most + 1):
                for n in range(MEAN_SIZE):
                    mean[n] = one.elements[n]
                mean[AXIS] *= (one.longitude_rate * gap / (advance + math.tau * revolutions)) ** (2 / 3)
                chi2 = fit_mean_orbit(attributables, members, mean, one.time, prior, limit, work)
                if chi2 < limit:
                    found = note_pair(pairs, found, members[0], members[1], chi2, mean)
    return found


def _pair(
    attributables: Records, fresh: Flags, longest_gap: float, executor: Executor, eccentricity: float, radar: bool
) -> Records:
    roughs = np.zeros(len(attributables), _ROUGH_ORBIT)
    _rough_orbits(attributables, eccentricity, roughs)
    usable = np.flatnonzero(np.isfinite(roughs["inclination"]) & (radar | ~roughs["radar"]))
    by_inclination = usable[np.argsort(roughs["inclination"][usable], kind="stable")]
    reach = roughs["inclination"][:, None] + 2 * roughs["plane_error"][:, None] * [-1, 1]
    windows = np.searchsorted(roughs["inclination"][by_inclination], reach)
    # An old tracklet needs only the fresh ones, which follow as a second list.
    fresh_ones = by_inclination[fresh[by_inclination]]
    windows[~fresh] = len(by_inclination) + np.searchsorted(roughs["inclination"][fresh_ones], reach[~fresh])
    partners = np.concatenate([by_inclination, fresh_ones])
    search = partial(_pair_rough_orbits, attributables, roughs, radar, partners, windows, longest_gap)
    return in_blocks(search, usable if roughs["radar"].any() or not radar else usable[:0], executor)


def pair_circular(
    attributables: Records, fresh: Flags, longest_gap: float, executor: Executor, eccentricity: float = 0.08
) -> Records:
    """A `Pairing` for optical tracklets of orbits up to about this eccentricity."""
    return _pair(attributables, fresh, longest_gap, executor, eccentricity, radar=False)


def pair_radar(attributables: Records, fresh: Flags, longest_gap: float, executor: Executor) -> Records:
    """A `Pairing` for a radar pass with another, or with an optical tracklet of a nearly circular orbit."""
    return _pair(attributables, fresh, longest_gap, executor, 0.08, radar=True)
