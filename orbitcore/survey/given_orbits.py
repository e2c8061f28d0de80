"""A file of TLEs, OMMs or a catalog's orbits as a population."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import lru_cache

import erfa
import numpy as np

from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import propagate
from orbitcore.dynamics.tle import Tle, tle_states_at
from orbitcore.earth.constants import DAY, EARTH_ROTATION
from orbitcore.formats.errors import InputError
from orbitcore.formats.known import holds_tles, read_tles
from orbitcore.formats.orbits_csv import read_orbits
from orbitcore.formats.text import read_texts
from orbitcore.survey.populations import DRAG_COEFFICIENT, orbits_of

_LONGEST_CARRY = 30 * DAY
_DRAG_A_BSTAR = 12.741621  # m²/kg: twice the inverse of SGP4's reference density
_AREA_TO_MASS = (0.002, 1.0)  # m²/kg. B* and a fitted drag stand in for other errors too, and may be negative


@lru_cache(maxsize=2)
def read_given(data: bytes, filename: str) -> Sequence[Orbit | Tle]:
    """Each object's latest TLE, or the orbits of an orbits.csv but for candidates and the fallen. Raises InputError."""
    first = read_texts(data, filename)[0]
    if holds_tles(first.content) or "x_km" not in first.head:
        tles = sorted(read_tles(data, filename), key=lambda tle: (tle.catalog_number, tle.epoch))
        return [*{tle.catalog_number: tle for tle in tles}.values()]
    entries = read_orbits(data, filename)
    orbits = [entry.orbit for entry in entries if entry.status != "candidate" and entry.custody != "re-entered"]
    if not orbits:
        raise InputError(filename, 1, "every orbit is a candidate or has re-entered")
    return orbits


def given_at(given: Sequence[Orbit | Tle], start: float, executor: Executor | None) -> list[Orbit]:
    """Those that are still up at the start.

    One that is over a month from then is moved by whole days instead, and turned with the Earth. That keeps a
    geostationary longitude and a sun-synchronous local time.
    """
    gaps = start - np.array([each.epoch for each in given])
    skipped = np.where(np.abs(gaps) > _LONGEST_CARRY, DAY * np.round(gaps / DAY), 0)
    times = start - skipped
    if tles := [each for each in given if isinstance(each, Tle)]:
        states, drags = tle_states_at(tles, times, 0 * times), [_DRAG_A_BSTAR * tle.bstar for tle in tles]
    else:
        orbits = [each for each in given if isinstance(each, Orbit)]
        states = np.array([each.states[0] for each in propagate(orbits, list(times[:, None]), executor=executor)])
        drags = [orbit.drag_m2_kg for orbit in orbits]
    states = (states.reshape(-1, 2, 3) @ erfa.rz(EARTH_ROTATION * skipped, np.eye(3))).reshape(-1, 6)
    up = np.isfinite(states).all(axis=1)
    return orbits_of(start, states[up], np.clip(np.array(drags)[up] / DRAG_COEFFICIENT, *_AREA_TO_MASS))
