"""A scenario brought to life: its objects as they truly move, and what its sensors have seen of them so far."""

import math
import zlib
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import erfa
import numpy as np

from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.observations.reduction import sites_at
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.days import SPAN, SPANS_A_DAY, Block, near_fields, survey_day
from orbitcore.survey.looks import Looks
from orbitcore.survey.networks import sensors_of
from orbitcore.survey.objects import objects_of, truth_of
from orbitcore.survey.observing import Catch, Network, clutter_like, observe, tracklets_in
from orbitcore.survey.scenario import Scenario
from orbitcore.survey.sensors import Sensor
from orbitcore.survey.simulation import named
from orbitcore.survey.streams import Purpose, generators
from orbitcore.survey.visibility import Outcome

_BLOCK = 128  # objects: some 50 MB while a day of them is worked on


@dataclass(frozen=True, eq=False)
class Look:
    """A sensor is pointed at an object by its index, or at a square field, where it catches whatever is there."""

    sensor: Sensor  # one of `World.sensors`, or a changed copy at the same station
    time: float  # of the tracklet's middle
    owner: int | None = None
    direction: Floats | None = None  # the field's centre, a unit vector in GCRF
    following: Floats | None = None  # how that turns, in rad/s. By default, as `Telescope.tracking` says

    def __post_init__(self) -> None:
        if (self.owner is None) == (self.direction is None):
            raise ValueError("a look has either an owner or a direction")


class World:
    """The same scenario and the same calls give the same tracklets, with any executor or none."""

    def __init__(self, scenario: Scenario, executor: Executor | None = None) -> None:
        self.scenario, self.start, self._executor = scenario, scenario.start_time, executor
        self.sensors = sensors_of(scenario)
        self.objects = objects_of(scenario, executor)
        self.truth = truth_of(scenario, self.objects.orbits, self.objects.keys, executor)
        self.tracklets: list[Tracklet] = []
        self.owners: dict[str, int | None] = {}  # each tracklet's index among the objects, or None for clutter
        self.observed: list[int | list[Look]] = []  # the days and looks that gave them
        # What became of the passes and looks so far, with a column for each `Outcome`.
        self.by_object = np.zeros((len(self.objects.names), len(Outcome)), np.int64)
        self.by_station = {sensor.station.name: np.zeros(len(Outcome), np.int64) for sensor in self.sensors}
        self._blocks = [slice(first, first + _BLOCK) for first in range(0, len(self.by_object), _BLOCK)]

    def survey(self, day: int) -> list[Tracklet]:
        """Survey the day with this number, from 0."""
        objects, network, first = self.objects, self._network(self.sensors), day * SPANS_A_DAY
        blocks = [
            Block(leg, objects.keys[own], objects.sizes_m[own], objects.deaths[own])
            for leg, own in zip(self.truth.legs(first, SPANS_A_DAY, self._blocks), self._blocks, strict=True)
        ]
        harvests = self._map(partial(survey_day, network, day), blocks)
        self.truth.remember(first, np.concatenate([harvest.at_edges for harvest in harvests]))
        self.by_object += np.concatenate([harvest.by_object for harvest in harvests])
        for sensor, passes in zip(self.sensors, np.sum([each.by_sensor for each in harvests], 0), strict=True):
            self.by_station[sensor.station.name] += passes
        catches = [
            catch._replace(owners=catch.owners + own.start)
            for harvest, own in zip(harvests, self._blocks, strict=True)
            for catch in harvest.catches
        ]
        self.observed.append(day)
        return self._keep(catches, network, day)

    def observe(self, looks: Sequence[Look]) -> list[Tracklet]:
        """What these looks give, under the weather of their nights. Nothing checks that a sensor has time for them."""
        if not looks:
            return []
        numbers = {sensor: n for n, sensor in enumerate(dict.fromkeys(look.sensor for look in looks))}
        network, which = self._network(list(numbers)), np.array([numbers[look.sensor] for look in looks])
        times = np.array([look.time for look in looks])
        if not (times >= self.start).all() or any(s.station.name not in self.by_station for s in numbers):
            raise ValueError("a look must be from one of the scenario's stations, and after its start")
        rows, owners = self._targets(looks, times)
        alive = np.flatnonzero(times[rows] < self.objects.deaths[owners])
        alive = alive[np.lexsort((times[rows[alive]], owners[alive]))]
        rows, tries = rows[alive], Looks(which[rows[alive]], owners[alive], times[rows[alive]])
        following = np.array([np.full(3, np.nan) if look.following is None else look.following for look in looks])
        key = zlib.crc32(times.tobytes())
        randoms = generators(self.objects.keys, network.seed, Purpose.LOOKS, key)
        outcomes, catches = observe(network, tries, self.truth.states, self.objects.sizes_m, randoms, following[rows])
        np.add.at(self.by_object, (tries.owners, outcomes), 1)
        for sensor, n in numbers.items():
            self.by_station[sensor.station.name] += np.bincount(outcomes[tries.sensors == n], minlength=len(Outcome))
        self.observed.append(list(looks))
        return self._keep(catches, network, key)

    def _map(self, function: Callable[[Any], Any], blocks: Iterable[Any]) -> list[Any]:
        return list((self._executor.map if self._executor else map)(function, blocks))

    def _network(self, sensors: Sequence[Sensor]) -> Network:
        seed, unknowns = self.scenario.seed, self.scenario.truth
        keys = np.array([zlib.crc32(sensor.station.name.encode()) for sensor in sensors])
        clocks = np.array([random.normal(0, unknowns.clock_s) for random in generators(keys, seed, Purpose.CLOCK)])
        return Network(sensors, seed, clocks, unknowns.outliers)

    def _keep(self, catches: list[Catch], network: Network, key: int) -> list[Tracklet]:
        seen = tracklets_in(catches, network.sensors)
        random = np.random.default_rng([network.seed, Purpose.CLUTTER, key])
        wanted = int(random.poisson(self.scenario.truth.clutter * len(seen)))
        strays = clutter_like(catches, wanted, network, self.truth.states, self.objects.sizes_m, random, self._executor)
        tracklets, owners = named([*seen, *strays], len(self.tracklets) + 1)
        self.tracklets += tracklets
        self.owners |= owners
        return tracklets

    def _targets(self, looks: Sequence[Look], times: Floats) -> tuple[Indices, Indices]:
        """Each look and object such that the one is aimed at the other, or has it in its field."""
        aimed = [(row, look.owner) for row, look in enumerate(looks) if look.owner is not None]
        pairs = [np.array(aimed, np.int64).reshape(-1, 2).T]
        spans = np.where([look.owner is None for look in looks], (times - self.start) // SPAN, -1).astype(int)
        for span in np.unique(spans[spans >= 0]).tolist():
            own = np.flatnonzero(spans == span)
            fields, owners = self._in_fields([looks[row] for row in own.tolist()], times[own], span)
            pairs.append(np.array([own[fields], owners]))
        rows, owners = np.concatenate(pairs, axis=1)
        return rows, owners

    def _in_fields(self, looks: Sequence[Look], times: Floats, span: int) -> tuple[Indices, Indices]:
        sites = sites_at([look.sensor.station for look in looks], times)[0]
        directions = np.array([look.direction for look in looks])
        halves = np.tan(np.radians([look.sensor.field_deg / 2 for look in looks]))
        near = partial(near_fields, times, sites, directions, np.arctan(math.sqrt(2) * halves))
        found = zip(self._map(near, self.truth.legs(span, 1, self._blocks)), self._blocks, strict=True)
        fields, owners = np.concatenate([(rows, local + own.start) for (rows, local), own in found], axis=1)
        offsets = self.truth.states(owners, times[fields])[:, :3] - sites[fields]
        east, north, _ = erfa.ufunc.tpxev(erfa.pn(offsets)[1], directions[fields])
        inside = np.maximum(np.abs(east), np.abs(north)) < halves[fields]
        return fields[inside], owners[inside]
