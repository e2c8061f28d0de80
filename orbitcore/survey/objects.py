"""A scenario's objects: its populations drawn or read, and its break-ups."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from orbitcore.breakups.model import Breakup, collision, explosion
from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.tle import Tle
from orbitcore.earth.constants import DAY, EARTH_RADIUS
from orbitcore.estimation.filter_model import ProcessNoise
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.survey.breakups import break_up
from orbitcore.survey.days import SPAN
from orbitcore.survey.given_orbits import given_at, read_given
from orbitcore.survey.known import known_objects
from orbitcore.survey.noisy_forces import SPANS_A_MEMORY, NoisyTruth
from orbitcore.survey.populations import PAPER_SAMPLES, orbits_of, paper_population, population, sizes, states_from
from orbitcore.survey.scenario import Fragmentation, Population, Scenario
from orbitcore.survey.settings import SettingError
from orbitcore.survey.streams import Purpose, Streams, generators

_USUAL_COUNT = 100
_SIZES_M = {"geo": (0.5, 5.0), "meo": (0.5, 5.0)} | {kind: sample.sizes_m for kind, sample in PAPER_SAMPLES.items()}
_USUAL_SIZES_M = (0.1, 2.0)
_PARENT_SIZE_M, _PARENT_AREA_TO_MASS = 2.0, 0.005
_CLOUD_DRAWS = 20  # tries for a cloud with as many fragments as are asked for
_KEYS_A_GROUP = 2**24
_FIRST_BREAKUP = 100  # the number of its group, after any population's


@dataclass(frozen=True, eq=False)
class Objects:
    """A row an object."""

    names: list[str]
    groups: list[str]
    orbits: list[Orbit]  # at the start, or a fragment's at its break-up
    sizes_m: Floats
    deaths: Floats  # when a parent is destroyed, or else infinite
    keys: Indices  # of their random streams, which a later population leaves as they are
    tles: list[Tle]  # of the known ones alone
    catalog_numbers: dict[int, int]  # of those, by row


class _Group(NamedTuple):
    number: int
    name: str
    orbits: list[Orbit]
    sizes_m: Floats
    known: int  # its first so many
    first_dies: float = math.inf


def truth_of(scenario: Scenario, orbits: Sequence[Orbit], keys: Indices, executor: Executor | None) -> NoisyTruth:
    noise = ProcessNoise(scenario.truth.drag, scenario.truth.light, SPANS_A_MEMORY * SPAN)
    streams = Streams(generators(keys, scenario.seed, Purpose.FORCES), np.arange(len(keys)))
    return NoisyTruth(orbits, math.inf, noise, streams, executor, scenario.truth.finer_gravity)


def objects_of(scenario: Scenario, executor: Executor | None = None) -> Objects:
    """Raises SettingError if a file's objects, or a parent, have come down too early."""
    groups = [_population(scenario, n, executor) for n in range(len(scenario.populations))]
    groups += [_cloud(scenario, n) for n in range(len(scenario.breakups))]
    rows = [(group, n) for group in groups for n in range(len(group.orbits))]
    orbits = [group.orbits[n] for group, n in rows]
    known = [row for row, (group, n) in enumerate(rows) if n < group.known]
    tles = known_objects([orbits[row] for row in known], scenario.start_time)
    return Objects(
        names=[f"O{number:05d}" for number in range(1, len(rows) + 1)],
        groups=[group.name + " parent" * (group.number >= _FIRST_BREAKUP and not n) for group, n in rows],
        orbits=orbits,
        sizes_m=np.concatenate([group.sizes_m for group in groups]),
        deaths=np.array([math.inf if n else group.first_dies for group, n in rows]),
        keys=np.array([_KEYS_A_GROUP * group.number + n for group, n in rows]),
        tles=tles,
        catalog_numbers={row: tle.catalog_number for row, tle in zip(known, tles, strict=True)},
    )


def count_of(scenario: Scenario, table: Population | Fragmentation) -> int:
    """How many objects it gives at most, without drawing them."""
    if isinstance(table, Fragmentation):
        return 1 + min(round(_model(table).count(table.smallest_m)), table.count or 10**9)
    if table.kind == "file":
        return min(len(read_given(scenario.files[table.file], table.file)), table.count or 10**9)
    return table.count or (sum(PAPER_SAMPLES[table.kind].counts) if table.kind in PAPER_SAMPLES else _USUAL_COUNT)


def _population(scenario: Scenario, number: int, executor: Executor | None) -> _Group:
    table, start = scenario.populations[number], scenario.start_time
    random, count = np.random.default_rng([scenario.seed, Purpose.OBJECTS, number]), count_of(scenario, table)
    if table.kind == "file":
        given = read_given(scenario.files[table.file], table.file)
        orbits = given_at([given[n] for n in random.permutation(len(given))[:count]], start, executor)
        if not orbits:
            raise SettingError(("populations", number, "file"), f"all of {table.file} has come down by the start")
    elif table.kind == "dimare-1" or table.kind == "dimare-2":
        orbits = paper_population(PAPER_SAMPLES[table.kind], count, start, random)
    else:
        orbits = population(table.kind, count, start, int(random.integers(2**32)))
    usual = _SIZES_M.get(table.kind, _USUAL_SIZES_M)
    smallest = table.smallest_m or min(usual[0], table.largest_m or math.inf)
    drawn = sizes(len(orbits), smallest, table.largest_m or max(usual[1], smallest), random)
    return _Group(number, table.file or table.kind, orbits, drawn, round(table.known * len(orbits)))


def _model(table: Fragmentation) -> Breakup:
    if table.cause == "explosion":
        return explosion(table.mass_kg)
    return collision(table.mass_kg, table.projectile_kg, table.speed_km_s)


def _cloud(scenario: Scenario, index: int) -> _Group:
    table, start, number = scenario.breakups[index], scenario.start_time, _FIRST_BREAKUP + index
    random, time = np.random.default_rng([scenario.seed, Purpose.OBJECTS, number]), start + table.day * DAY
    circle = np.array([[EARTH_RADIUS + table.height_km], [0.0], [math.radians(table.inclination_deg)]])
    state = states_from(*circle, *random.uniform(0, math.tau, (3, 1)))
    (parent,) = orbits_of(start, state, np.array([_PARENT_AREA_TO_MASS]))
    then = truth_of(scenario, [parent], np.array([_KEYS_A_GROUP * number]), None).states(np.zeros(1, int), np.r_[time])
    if not np.isfinite(then).all():
        raise SettingError(("breakups", index, "day"), "the parent has come down by the day of its break-up")
    limits, clouds = (table.smallest_m, table.fastest_m_s / 1000, table.count), []
    for seed in random.integers(2**32, size=_CLOUD_DRAWS if table.count else 1).tolist():
        clouds.append(break_up(replace(parent, epoch=time, state=then[0]), time, _model(table), *limits, seed))
        if len(clouds[-1].fragments.size_m) == table.count:
            break
    cloud = max(clouds, key=lambda each: len(each.fragments.size_m))
    drawn = np.concatenate([[_PARENT_SIZE_M], cloud.fragments.size_m])
    return _Group(number, table.cause, [parent, *cloud.orbits[1:]], drawn, table.known, cloud.lives()[0][1])
