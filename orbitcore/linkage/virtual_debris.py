"""Pair by virtual debris (Tommei, Milani and Rossi 2007): orbits that sample the first attributable's region.

Each is carried to the second attributable's time and scores an attribution penalty against it, with the covariance
that the first's errors and the spacing of the samples give it. Where the object is along its orbit is left to
`compatibility`: after a few revolutions neighbouring samples are far apart in that, and still close in all else.
"""

import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.equinoctial import put
from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH, J2
from orbitcore.kernels.arrays import Flags, Floats, Record, Records
from orbitcore.kernels.jit import inline, inner, kernel
from orbitcore.kernels.lanes import load, maximum, spread, sqrt, store
from orbitcore.kernels.linalg import cholesky, solve
from orbitcore.kernels.pieces import piece
from orbitcore.kernels.vectors import (
    add_scaled,
    cross,
    dot,
    load_vector,
    norm,
    scale,
    sincos,
    subtract,
    turn,
    unit,
    vector,
)
from orbitcore.linkage.guesses import pair_by_guessing
from orbitcore.observations.attributables import (
    ACROSS,
    COMPONENTS,
    DISTANCE,
    DISTANCE_RATE,
    RATE_ACROSS,
    RATE_ALONG,
    completed_state,
)
from orbitcore.regions.admissible import Limits
from orbitcore.regions.swarm import COLUMNS, GRID, ROWS, SIGMAS, sample_region, sigma_of

# The swarm comes three times: as measured, and with each angular rate off by its sigma, which gives the covariance.
_MEASURED, _OFF_ALONG, _OFF_ACROSS = range(3)
_VARIANTS = 3
_ROWS_A_COVARIANCE = 3  # it changes slowly over the region, so one row in three has its own
# A virtual object's orbit. The first two are vectors.
_POLE, _ECCENTRICITY, _LATUS, _NODE_RATE, _PERIGEE_RATE, _ORBIT_SIZE = 0, 3, 6, 7, 8, 9
# A prediction has an attributable's components, with the angle off the orbit's plane in place of the direction,
# and with speeds in place of the angular rates: those are nearer to linear within a cell.
_OFF_PLANE = ACROSS
# What may move a prediction: the place within a cell of the grid, and the two errors.
_BY_ROW, _BY_COLUMN, _BY_RATE_ALONG, _BY_RATE_ACROSS, _CAUSES = range(5)

_GREATEST_PENALTY = 20.0
_BEST_CELLS = 4
_UNMODELLED = np.array([0.0, 0.0015, 0.015, 0.015, 20.0, 0.02])  # in each component: the short-period terms of J2
_CURVATURE = 0.1  # of a prediction within a cell, as a share of its change there


class _Swarm(NamedTuple):
    orbits: Floats  # (_VARIANTS, ROWS, _ORBIT_SIZE, COLUMNS)
    predictions: Floats  # (_VARIANTS, ROWS, COMPONENTS, COLUMNS)
    misses: Floats  # the same, less what was measured
    penalties: Floats  # (ROWS - 1, COLUMNS - 1) of the cells
    shifts: Floats  # (ROWS - 1, COLUMNS - 1, _CAUSES) that reach the penalty
    normal: Floats  # (_CAUSES, _CAUSES)


@inline
def _covariance_row(row: int) -> int:
    return row - row % _ROWS_A_COVARIANCE + 1


@inline
def _rows_of(variant: int) -> range:
    return range(0, ROWS, 1) if variant == _MEASURED else range(_covariance_row(0), ROWS, _ROWS_A_COVARIANCE)


@inner
def _launch(attributable: Record, grid: Record, orbits: Floats) -> None:
    """Turn the nodes of the grid into orbits."""
    sampled = attributable.measured[DISTANCE]  # a radar grid spans the errors of the rates itself
    for variant in range(_VARIANTS):
        along = sigma_of(attributable, RATE_ALONG) if variant == _OFF_ALONG and not sampled else 0.0
        across = sigma_of(attributable, RATE_ACROSS) if variant == _OFF_ACROSS and not sampled else 0.0
        for row in _rows_of(variant):
            for column in range(COLUMNS):
                position, velocity = completed_state(
                    attributable,
                    grid.rate_along[row, column] + along,
                    grid.rate_across[row, column] + across,
                    grid.distance[row, column],
                    grid.distance_rate[row, column],
                )
                momentum = cross(position, velocity)
                pole, latus = scale(1 / norm(momentum), momentum), dot(momentum, momentum) / GM_EARTH
                laplace = add_scaled(scale(1 / GM_EARTH, cross(velocity, momentum)), -1 / norm(position), position)
                inverse_axis = max(1 - dot(laplace, laplace), 0.0) / latus
                rate = 0.75 * J2 * min(EARTH_RADIUS / latus, 1.0) ** 2 * math.sqrt(GM_EARTH * inverse_axis**3)
                rates = -2 * rate * pole[2], rate * (5 * pole[2] ** 2 - 1)
                put(orbits[variant, row, :, column], pole + laplace + (latus,) + rates)


@inner
def _predict(orbit: Floats, attributable: Record, gap: float, prediction: Floats) -> None:
    """What a row of orbits would show on the attributable's line of sight.

    The line meets the surface that an orbit sweeps out about its major axis exactly once, even where it lies in the
    orbit's plane. That gives the range; the rates, and the angle off the plane, are what can disagree.
    """
    pole, laplace, latus = load_vector(orbit, _POLE), load_vector(orbit, _ECCENTRICITY), load(orbit, _LATUS)
    sine, cosine = sincos(load(orbit, _PERIGEE_RATE) * gap)
    laplace = add_scaled(scale(cosine, laplace), sine, cross(pole, laplace))
    sine, cosine = sincos(load(orbit, _NODE_RATE) * gap)
    pole, laplace = turn(pole, sine, cosine), turn(laplace, sine, cosine)

    site, sight = vector(attributable.site), vector(attributable.sight)
    start, slope = latus - dot(laplace, site), dot(laplace, sight)
    square, linear = maximum(1.0 - slope * slope, 0.02), dot(site, sight) + start * slope
    distance = (sqrt(maximum(linear * linear + square * (start * start - dot(site, site)), 0.0)) - linear) / square
    position = add_scaled(site, distance, sight)
    radial = unit(position)
    velocity = scale(sqrt(GM_EARTH / latus), cross(pole, add_scaled(laplace, 1.0, radial)))
    motion = subtract(velocity, vector(attributable.site_velocity))
    store(prediction, _OFF_PLANE, dot(radial, pole))
    store(prediction, RATE_ALONG, dot(motion, vector(attributable.along)))
    store(prediction, RATE_ACROSS, dot(motion, vector(attributable.across)))
    store(prediction, DISTANCE, distance)
    store(prediction, DISTANCE_RATE, dot(motion, sight))


@inner
def _subtract_measured(attributable: Record, prediction: Floats, miss: Floats) -> None:
    distance = load(prediction, DISTANCE)
    store(miss, _OFF_PLANE, load(prediction, _OFF_PLANE))
    for component in range(RATE_ALONG, COMPONENTS):
        measured = attributable.value[component] * (distance if component < DISTANCE else spread(1.0))
        store(miss, component, load(prediction, component) - measured)


@inline
def _over_cell(misses: Floats, row: int, component: int, column: int) -> tuple[float, float, float, float]:
    """The middle of four corners, half the change to the next row and to the next column, and the twist."""
    a, b = misses[_MEASURED, row, component, column], misses[_MEASURED, row, component, column + 1]
    c, d = misses[_MEASURED, row + 1, component, column], misses[_MEASURED, row + 1, component, column + 1]
    return (a + b + c + d) / 4, (c + d - a - b) / 4, (b + d - a - c) / 4, (a + d - b - c) / 4


@inline
def _penalty(attributable: Record, swarm: _Swarm, row: int, column: int) -> float:
    """The attribution penalty of a cell: the least χ² over the shifts that its size and its covariance allow."""
    misses, normal = swarm.misses, swarm.normal
    total, nearby = 0.0, _covariance_row(row)
    for component in range(_OFF_PLANE, COMPONENTS):
        if not attributable.measured[component]:
            continue
        miss, by_row, by_column, twist = _over_cell(misses, row, component, column)
        by_along = misses[_OFF_ALONG, nearby, component, column] - misses[_MEASURED, nearby, component, column]
        by_across = misses[_OFF_ACROSS, nearby, component, column] - misses[_MEASURED, nearby, component, column]
        span, noise = abs(by_row) + abs(by_column), attributable.covariance[component, component]
        if component in (RATE_ALONG, RATE_ACROSS):
            noise *= swarm.predictions[_MEASURED, row, DISTANCE, column] ** 2
        variance = noise + _UNMODELLED[component] ** 2 + (_CURVATURE * span) ** 2 + twist**2 / 4
        if not abs(miss) < span + SIGMAS * math.sqrt(variance + by_along**2 + by_across**2):
            return math.inf
        if component == _OFF_PLANE:  # the first, and the one that most cells fail
            for i in range(_CAUSES):
                swarm.shifts[row, column, i] = 0.0
                for j in range(i + 1):
                    normal[i, j] = i == j
        causes = by_row, by_column, by_along, by_across
        total += miss**2 / variance
        for i in range(_CAUSES):
            swarm.shifts[row, column, i] -= causes[i] * miss / variance
            for j in range(i + 1):
                normal[i, j] += causes[i] * causes[j] / variance
    cholesky(normal, _CAUSES)
    return total - solve(normal, swarm.shifts[row, column])


@inner
def _score(attributable: Record, gap: float, swarm: _Swarm) -> None:
    """Fill in the penalty of each cell."""
    for variant in range(_VARIANTS):
        for row in _rows_of(variant):
            _predict(swarm.orbits[variant, row], attributable, gap, swarm.predictions[variant, row])
            _subtract_measured(attributable, swarm.predictions[variant, row], swarm.misses[variant, row])
    for row in range(ROWS - 1):
        for column in range(COLUMNS - 1):
            swarm.penalties[row, column] = _penalty(attributable, swarm, row, column)


@inner
def _take_best_cell(penalties: Floats) -> tuple[int, int]:
    """The cell of least penalty, or -1 if none is low enough. It and its neighbours are not offered again."""
    best, best_row, best_column = _GREATEST_PENALTY, -1, -1
    for row in range(ROWS - 1):
        for column in range(COLUMNS - 1):
            if penalties[row, column] < best:
                best, best_row, best_column = penalties[row, column], row, column
    for row in range(max(best_row - 1, 0), min(best_row + 2, ROWS - 1)):
        for column in range(max(best_column - 1, 0), min(best_column + 2, COLUMNS - 1)):
            penalties[row, column] = math.inf
    return best_row, best_column


@inner
def _within(values: Floats, row: int, column: int, shifts: Floats) -> float:
    """Interpolate between the corners of a cell."""
    down = min(max((1 + shifts[_BY_ROW]) / 2, 0.0), 1.0)
    right = min(max((1 + shifts[_BY_COLUMN]) / 2, 0.0), 1.0)
    upper = (1 - right) * values[row, column] + right * values[row, column + 1]
    lower = (1 - right) * values[row + 1, column] + right * values[row + 1, column + 1]
    return (1 - down) * upper + down * lower


@inner
def _fill_guess(grid: Record, swarm: _Swarm, row: int, column: int, values: Floats) -> None:
    """The best place in a cell, and what it predicts. Mixed with measured values, that could be an unbound orbit."""
    shifts = swarm.shifts[row, column]
    values[:] = 0.0
    for component, nodes in enumerate((grid.rate_along, grid.rate_across, grid.distance, grid.distance_rate)):
        component += RATE_ALONG
        values[0, component] = _within(nodes, row, column, shifts)
        values[1, component] = _within(swarm.predictions[_MEASURED, :, component], row, column, shifts)
    for component in (RATE_ALONG, RATE_ACROSS):
        values[1, component] /= values[1, DISTANCE]


@kernel
def _score_virtual_debris(
    attributables: Records, limits: Record, first: int, partners: Records, grid: Record, guesses: Records
) -> int:
    swarm = _Swarm(
        np.empty((_VARIANTS, ROWS, _ORBIT_SIZE, COLUMNS)),
        np.empty((_VARIANTS, ROWS, COMPONENTS, COLUMNS)),
        np.empty((_VARIANTS, ROWS, COMPONENTS, COLUMNS)),
        np.empty((ROWS - 1, COLUMNS - 1)),
        np.empty((ROWS - 1, COLUMNS - 1, _CAUSES)),
        np.empty((_CAUSES, _CAUSES)),
    )
    one, count = attributables[first], 0
    sample_region(one, limits, grid)
    _launch(one, grid, swarm.orbits)
    for partner in partners:
        other = attributables[partner.second]
        _score(other, other.time - one.time, swarm)
        for _ in range(_BEST_CELLS):
            row, column = _take_best_cell(swarm.penalties)
            if row < 0:
                break
            guesses[count].second = partner.second
            _fill_guess(grid, swarm, row, column, guesses[count].values)
            count += 1
    return count


@piece
def _guess(attributables: Records, _: Records, limits: Record, first: int, partners: Records, guesses: Records) -> int:
    return _score_virtual_debris(attributables, limits, first, partners, np.empty(1, GRID)[0], guesses)


def pair_by_virtual_debris(
    attributables: Records, fresh: Flags, longest_gap: float, executor: Executor, limits: Limits | None = None
) -> Records:
    """A `Pairing` for any two attributables that have admissible regions: optical, radar, or one of each."""
    return pair_by_guessing(_guess, attributables, fresh, longest_gap, executor, limits or Limits())
