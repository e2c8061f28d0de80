"""Known objects: which TLE speaks for each at a time, and how wrong it is likely to be."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from orbitcore.catalog.events import Event
from orbitcore.dynamics.equinoctial import (
    AXIS,
    E_COS,
    E_SIN,
    MEAN_LONGITUDE,
    TILT_COS,
    TILT_SIN,
    element_jacobians,
    motions_of,
)
from orbitcore.dynamics.secular import DECAY, MEAN_SIZE, to_mean
from orbitcore.dynamics.tle import Tle, tle_states, tle_states_at
from orbitcore.earth.constants import DAY, EARTH_RADIUS
from orbitcore.kernels.arrays import Flags, Floats

# A good TLE's errors in a low orbit, in km, at its epoch and for each day of its age. They grow with the orbit's size.
_ACROSS, _ACROSS_A_DAY = 0.35, 0.05
_ALONG, _ALONG_A_DAY, _ALONG_A_DAY_SQUARED = 1.5, 1.0, 0.1
_AXIS_ERROR = 0.07
_LOW_ORBIT = 7000.0
_DRAG_ERROR = 0.6  # as a share of what the TLE's own drag term has done since its epoch
_VAGUEST = 0.2  # radians along the orbit: a few months of age in a low orbit, and a year in a geostationary one

# Not every TLE is good: the share that have these multiples of the errors.
QUALITIES = ((0.8, 1.0), (0.15, 4.0), (0.05, 16.0))


class Forecast(NamedTuple):
    """Known objects at one time."""

    time: float
    tles: list[Tle]
    means: Floats  # (n, MEAN_SIZE)
    sigmas: Floats  # of the means, for a good TLE


def by_number(tles: Iterable[Tle]) -> dict[int | None, list[Tle]]:
    grouped: dict[int | None, list[Tle]] = {}
    for tle in tles:
        grouped.setdefault(tle.catalog_number, []).append(tle)
    return grouped


def nearest_tles(tles: Iterable[Tle], time: float) -> dict[int, Tle]:
    """For each catalog number, the TLE whose epoch is nearest to a time."""
    farthest_first = sorted(tles, key=lambda tle: (-abs(tle.epoch - time), tle.epoch, tle.mean_motion_rev_day))
    return dict(sorted({tle.catalog_number: tle for tle in farthest_first}.items()))


def forecast(tles: Iterable[Tle], time: float) -> Forecast:
    """Without the objects that have decayed by then, or whose TLEs are too old to say where they are."""
    nearest = [*nearest_tles(tles, time).values()]
    states = tle_states(nearest, np.array([time]))[:, 0] if nearest else np.empty((0, 6))
    means = to_mean(states)
    sigmas = tle_sigmas(nearest, means, np.full(len(nearest), time))
    useful = np.flatnonzero(is_useful(sigmas))
    return Forecast(time, [nearest[n] for n in useful], means[useful], sigmas[useful])


def is_useful(sigmas: Floats) -> Flags:
    return sigmas[:, MEAN_LONGITUDE] < _VAGUEST


def ends_of(events: Iterable[Event]) -> dict[int, float]:
    """When known objects broke up, by catalog number. An earlier TLE would name whichever fragment stayed near it."""
    return {
        event.parent.catalog_number: event.origin.time
        for event in events
        if event.status != "dismissed" and event.parent and event.parent.catalog_number is not None
    }


def tle_sigmas(tles: Sequence[Tle], means: Floats, times: Floats) -> Floats:
    """The errors of each TLE's mean orbit at its time."""
    axis, age = means[:, AXIS], np.abs(times - [tle.epoch for tle in tles])
    size, days, motion = axis / _LOW_ORBIT, age / DAY, motions_of(means)
    sunk = np.abs(axis - EARTH_RADIUS * np.array([tle.satrec.a for tle in tles]))
    drift = np.hypot(size * _ALONG_A_DAY, _ALONG_A_DAY_SQUARED * days) / DAY + _DRAG_ERROR * 0.75 * motion * sunk
    across = size * np.hypot(_ACROSS, _ACROSS_A_DAY * days) / axis
    sigmas = np.zeros((len(means), MEAN_SIZE))
    sigmas[:, AXIS] = np.hypot(size * _AXIS_ERROR, drift / (0.75 * motion))
    sigmas[:, E_COS] = sigmas[:, E_SIN] = across
    sigmas[:, TILT_COS] = sigmas[:, TILT_SIN] = across * (1 + means[:, TILT_COS] ** 2 + means[:, TILT_SIN] ** 2) / 2
    sigmas[:, MEAN_LONGITUDE] = np.hypot(size * _ALONG, drift * age) / axis
    sigmas[:, DECAY] = sunk / np.maximum(age, DAY)
    return sigmas


def state_covariances(states: Floats, sigmas: Floats) -> Floats:
    """(n, 6, 6), from independent errors of the elements."""
    by_element = np.linalg.inv(element_jacobians(states)) * sigmas[:, None, :DECAY]
    return by_element @ by_element.mT


def slipped_to(tles: Sequence[Tle], times: Floats, places: Floats, sights: Floats) -> tuple[Floats, Floats]:
    """Run each TLE early or late until it is nearest to a place at a time, and return its states and those slips in s.

    A miss along `sights` does not count: they are unit vectors, or zero where the place is known in all directions.
    """
    slips = np.zeros(len(times))
    for _ in range(3):
        states = tle_states_at(tles, times, slips)
        miss, velocity = places - states[:, :3], states[:, 3:]
        closing = velocity - np.vecdot(velocity, sights)[:, None] * sights
        radian = np.linalg.norm(states[:, :3], axis=1) / np.linalg.norm(velocity, axis=1)
        step = np.vecdot(miss, closing) / np.vecdot(closing, closing)
        slips += np.nan_to_num(np.clip(step, -radian / 2, radian / 2))
    return tle_states_at(tles, times, slips), slips


def mixed_costs(costs: Sequence[Floats]) -> Floats:
    """One cost from a cost for each of the first QUALITIES."""
    return -np.logaddexp.reduce([math.log(share) - own for (share, _), own in zip(QUALITIES, costs, strict=False)])
