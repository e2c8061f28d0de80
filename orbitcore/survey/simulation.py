"""A survey of given orbits in one call, under the fit's own forces. `world` runs a scenario with the same parts."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import DAY
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.looks import GRID_STEP, Looks, choose_looks
from orbitcore.survey.observing import Network, clutter_like, observe, states_of, tracklets_in
from orbitcore.survey.sensors import Sensor
from orbitcore.survey.visibility import View

_ORBITS_AT_ONCE = 32


@dataclass(frozen=True)
class Survey:
    orbits: Sequence[Orbit]
    tracklets: list[Tracklet]  # in time order
    truth: dict[str, int | None]  # each tracklet's index in `orbits`, or None for clutter


def simulate(
    orbits: Sequence[Orbit],
    sensors: Sequence[Sensor],
    start: float,
    days: float,
    seed: int = 0,
    clutter: float = 0.0,
    executor: Executor | None = None,
    lives: Mapping[int, tuple[float, float]] | None = None,
    sizes_m: Sequence[float] | float = 1.0,
) -> Survey:
    """The same arguments give the same survey. `clutter` adds objects seen once, as a share of the other tracklets.

    `lives` gives, by index in `orbits`, the times between which an object exists. Any other always does.
    """
    if days <= 0 or clutter < 0:
        raise ValueError("a survey's days must be positive, and its clutter not negative")
    if not orbits or not sensors:
        return Survey(orbits, [], {})
    random, sizes = np.random.default_rng(seed), np.broadcast_to(sizes_m, len(orbits))
    randoms, grid = [random] * len(orbits), np.arange(start, start + days * DAY, GRID_STEP)
    views, blocks = [View.of(sensor.station, grid) for sensor in sensors], []
    for first in range(0, len(orbits), _ORBITS_AT_ONCE):
        some = orbits[first : first + _ORBITS_AT_ONCE]
        positions = np.array([each.states[:, :3] for each in propagate(some, [grid] * len(some), executor=executor)])
        looks, _ = choose_looks(sensors, views, positions, sizes[first:], randoms)
        blocks.append(looks._replace(owners=looks.owners + first))
    spans = np.array([(lives or {}).get(owner, (-math.inf, math.inf)) for owner in range(len(orbits))])
    looks = Looks(*map(np.concatenate, zip(*blocks, strict=True))).within(sensors, spans)

    network, states_at = Network(sensors, seed, np.zeros(len(sensors))), partial(states_of, orbits, executor)
    _, catches = observe(network, looks, states_at, sizes, randoms)
    seen = tracklets_in(catches, sensors)
    strays = clutter_like(catches, round(clutter * len(seen)), network, states_at, sizes, random, executor)
    return Survey(orbits, *named([*seen, *strays]))


def named(owned: Iterable[tuple[Tracklet, int | None]], first: int = 1) -> tuple[list[Tracklet], dict[str, int | None]]:
    """The tracklets, numbered in time order, and the owner of each name."""
    ordered = sorted(owned, key=lambda pair: pair[0].start)
    pairs = [(replace(tracklet, name=f"T{n:06d}"), owner) for n, (tracklet, owner) in enumerate(ordered, first)]
    return [tracklet for tracklet, _ in pairs], {tracklet.name: owner for tracklet, owner in pairs}
