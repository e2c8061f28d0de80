"""The pieces of a scenario's work: a day of a block of objects, sampled once a minute."""

from functools import partial
from typing import NamedTuple

import numpy as np

from orbitcore.earth import tables
from orbitcore.earth.constants import DAY
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.kernels.pieces import piece
from orbitcore.observations.stations import Station
from orbitcore.survey.looks import GRID_STEP, choose_looks
from orbitcore.survey.noisy_forces import Leg
from orbitcore.survey.observing import Catch, Network, observe
from orbitcore.survey.streams import Purpose, generators
from orbitcore.survey.visibility import View

SPANS_A_DAY = 4  # each starts the integrator anew, which costs as much as an hour
SPAN = DAY / SPANS_A_DAY
_FIELD_MARGIN_KM = 10.0  # twice what a straight line misses by in half a step
_FIELDS_AT_ONCE = 512

# From the positions and velocities at four nodes to the polynomial through them, which is good to a millimetre.
_NODES, _POWERS = np.array([-1.5, -0.5, 0.5, 1.5]), np.arange(8)


def _basis(places: Floats) -> Floats:
    """(places, 2, powers): each power, and its derivative."""
    powers = np.vander(places, len(_POWERS), increasing=True)
    return np.stack([powers, _POWERS * np.roll(powers, 1, axis=1)], axis=1)


_HERMITE = np.linalg.inv(_basis(_NODES).reshape(len(_POWERS), -1))


class Block(NamedTuple):
    leg: Leg
    keys: Indices  # of the objects' random streams
    sizes_m: Floats
    deaths: Floats


class Harvest(NamedTuple):
    catches: list[Catch]
    by_object: Indices  # passes, with a column for each `Outcome`
    by_sensor: Indices
    at_edges: Floats  # for `NoisyTruth.remember`


@piece
def survey_day(network: Network, day: int, block: Block) -> Harvest:
    grid, paths = block.leg.sampled(GRID_STEP)
    randoms = generators(block.keys, network.seed, Purpose.SURVEY, day)
    views = [_view_of_day(sensor.station, float(grid[0])) for sensor in network.sensors]
    positions = np.where((grid < block.deaths[:, None])[..., None], paths[..., :3], np.nan)
    looks, tally = choose_looks(network.sensors, views, positions, block.sizes_m, randoms, continued=day > 0)
    lives = np.column_stack([np.maximum(block.leg.births + 2 * GRID_STEP, grid[0]), np.minimum(block.deaths, grid[-1])])
    looks = looks.within(network.sensors, lives)
    outcomes, catches = observe(network, looks, partial(_between, grid, paths), block.sizes_m, randoms)
    np.add.at(tally, (looks.owners, looks.sensors, outcomes), 1)
    return Harvest(catches, tally.sum(axis=1), tally.sum(axis=0), paths[:, :: round(SPAN / GRID_STEP)].copy())


@piece
def near_fields(times: Floats, sites: Floats, directions: Floats, radii: Floats, leg: Leg) -> tuple[Indices, Indices]:
    """Each field and object such that the object may lie within that angle of the field's direction."""
    grid, paths = leg.sampled(GRID_STEP)
    nearest = np.round((times - grid[0]) / GRID_STEP).astype(int)
    pairs = []
    for first in range(0, len(times), _FIELDS_AT_ONCE):
        own = slice(first, first + _FIELDS_AT_ONCE)
        states = paths[:, nearest[own]]
        offsets = states[..., :3] + (times - grid[nearest])[own, None] * states[..., 3:] - sites[own]
        along = np.vecdot(offsets, directions[own])
        across = np.sqrt(np.abs(np.vecdot(offsets, offsets) - along**2))
        owners, fields = np.nonzero((along > 0) & (across < along * np.tan(radii[own]) + _FIELD_MARGIN_KM))
        pairs.append((fields + first, owners))
    fields, owners = np.concatenate(pairs, axis=1)
    return fields, owners


@tables.cached(64)
def _view_of_day(station: Station, start: float) -> View:
    return View.of(station, start + GRID_STEP * np.arange(round(DAY / GRID_STEP) + 1))


def _between(grid: Floats, paths: Floats, owners: Indices, times: Floats) -> Floats:
    steps = (times - grid[0]) / GRID_STEP
    first = np.clip(steps.astype(int) - 1, 0, len(grid) - len(_NODES))
    scales = np.array([[1.0], [GRID_STEP]])
    known = paths[owners[:, None], first[:, None] + np.arange(len(_NODES))].reshape(len(times), -1, 2, 3) * scales
    weights = _basis(steps - first + _NODES[0]) @ _HERMITE
    return (weights @ known.reshape(len(times), -1, 3) / scales).reshape(-1, 6)
