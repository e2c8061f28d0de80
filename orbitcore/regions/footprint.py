"""The orbital planes that an admissible region holds, as a map that rules out most pairs in tens of nanoseconds.

The map has a band for each span of inclination. A band is a word with one bit for each span of the node's longitude,
so the precession of the node is a rotation of that word.
"""

import math

import numpy as np

from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH, J2
from orbitcore.kernels.arrays import Record, Records
from orbitcore.kernels.jit import inline, inner, kernel
from orbitcore.kernels.vectors import cross, dot, norm, wrap
from orbitcore.observations.attributables import ACROSS, DISTANCE, RATE_ACROSS, completed_state
from orbitcore.regions.swarm import COLUMNS, GRID, ROWS, SIGMAS, sample_region, sigma_of

_BANDS, _SECTORS = 90, 64
_BAND_WIDTH, _SECTOR_WIDTH = math.pi / _BANDS, math.tau / _SECTORS
_PERTURBED = 0.004  # radians, and shares: what the short-period terms of J2 and some days of Moon and Sun may change
_LOW, _HIGH = range(2)

_BAND = np.dtype([("nodes", np.uint64), ("node_rate", np.float32, 2), ("momentum", np.float32, 2)], align=True)
FOOTPRINT = np.dtype(
    [
        ("near", float),  # the span of ranges
        ("far", float),
        ("first_band", np.int64),  # beyond `last_band` if there is no region
        ("last_band", np.int64),
        ("bands", _BAND, _BANDS),
    ],
    align=True,
)
_PLANE = np.dtype([(name, float) for name in ("inclination", "node", "node_rate", "momentum", "error")], align=True)


@inline
def _rotated(word: np.uint64, sectors: int) -> np.uint64:
    turn = sectors % _SECTORS
    return (word << np.uint64(turn)) | (word >> np.uint64((_SECTORS - turn) % _SECTORS))


@inner
def _describe(attributable: Record, grid: Record, row: int, column: int, plane: Record) -> None:
    distance = grid.distance[row, column]
    position, velocity = completed_state(
        attributable,
        grid.rate_along[row, column],
        grid.rate_across[row, column],
        distance,
        grid.distance_rate[row, column],
    )
    momentum = cross(position, velocity)
    size = plane.momentum = norm(momentum)
    plane.inclination, plane.node = math.acos(momentum[2] / size), math.atan2(momentum[0], -momentum[1])
    inverse_axis = max(2 / norm(position) - dot(velocity, velocity) / GM_EARTH, 0.0)
    ratio = min(EARTH_RADIUS * GM_EARTH / size**2, 1.0)
    plane.node_rate = -1.5 * J2 * ratio**2 * math.sqrt(GM_EARTH * inverse_axis**3) * momentum[2] / size
    # A radar grid spans the errors of the rates already, but its direction is less sure.
    sideways = 0.0 if attributable.measured[DISTANCE] else sigma_of(attributable, RATE_ACROSS) * norm(position) / size
    error = SIGMAS * distance * (sideways + sigma_of(attributable, ACROSS) / norm(position))
    plane.error = _PERTURBED + min(error, math.pi)


@inner
def _mark_cell(planes: Records, row: int, column: int, footprint: Record) -> None:
    """Add what lies between four neighbouring nodes of the grid."""
    origin = planes[row, column].node
    lowest = west = slowest = least = math.inf
    highest = east = fastest = greatest = error = -math.inf
    for corner in range(4):
        plane = planes[row + corner // 2, column + corner % 2]
        node = origin + wrap(plane.node - origin)
        lowest, highest = min(lowest, plane.inclination), max(highest, plane.inclination)
        west, east = min(west, node), max(east, node)
        slowest, fastest = min(slowest, plane.node_rate), max(fastest, plane.node_rate)
        least, greatest, error = min(least, plane.momentum), max(greatest, plane.momentum), max(error, plane.error)
    # Between its corners a cell bulges toward the nearer pole, and may hold it.
    bulge = error + (east - west) ** 2 / 8 * abs(math.sin(lowest + highest)) / 2
    lowest, highest = lowest - bulge, highest + bulge
    spread = error / max(min(math.sin(lowest), math.sin(highest)), 1e-9) if east - west < 2.5 else math.tau
    first = math.floor((west - spread) / _SECTOR_WIDTH)
    count = min(math.floor((east + spread) / _SECTOR_WIDTH) - first + 1, _SECTORS)
    nodes = _rotated(~np.uint64(0) >> np.uint64(_SECTORS - count), first)
    rate_error = 0.15 * (fastest - slowest) + 3 * error * max(fastest, -slowest) + 1e-6 * error
    for number in range(max(int(lowest / _BAND_WIDTH), 0), min(int(highest / _BAND_WIDTH) + 1, _BANDS)):
        band = footprint.bands[number]
        _stretch(band.node_rate, slowest - rate_error, fastest + rate_error, band.nodes == 0)
        _stretch(band.momentum, least * (1 - error), greatest * (1 + error), band.nodes == 0)
        band.nodes |= nodes
        footprint.first_band, footprint.last_band = min(footprint.first_band, number), max(footprint.last_band, number)


@inline
def _stretch(span: Records, low: float, high: float, empty: bool) -> None:
    span[_LOW], span[_HIGH] = (low, high) if empty else (min(span[_LOW], low), max(span[_HIGH], high))


@kernel
def _map_planes(attributables: Records, limits: Record, grid: Record, planes: Records, footprints: Records) -> None:
    for i in range(len(attributables)):
        footprint = footprints[i]
        footprint.first_band = _BANDS
        if sample_region(attributables[i], limits, grid):
            footprint.near, footprint.far = grid.distance[0, 0], grid.distance[ROWS - 1, 0]
            for row in range(ROWS):
                for column in range(COLUMNS):
                    _describe(attributables[i], grid, row, column, planes[row, column])
                    if row > 0 and column > 0:
                        _mark_cell(planes, row - 1, column - 1, footprint)


def footprints_of(attributables: Records, limits: Record) -> Records:
    """A FOOTPRINT record for each attributable."""
    footprints = np.zeros(len(attributables), FOOTPRINT)
    _map_planes(attributables, limits, np.zeros(1, GRID)[0], np.zeros((ROWS, COLUMNS), _PLANE), footprints)
    return footprints


@inner
def shared_drift(one: Record, other: Record, gap: float) -> tuple[float, float]:
    """The span of node drifts that take an orbit of one footprint into the other; in the wrong order if none does."""
    least, greatest = math.inf, -math.inf
    for number in range(max(one.first_band, other.first_band), min(one.last_band, other.last_band) + 1):
        a, b = one.bands[number], other.bands[number]
        low = gap * max(a.node_rate[_LOW], b.node_rate[_LOW])
        high = gap * min(a.node_rate[_HIGH], b.node_rate[_HIGH])
        if low > high or a.momentum[_LOW] > b.momentum[_HIGH] or b.momentum[_LOW] > a.momentum[_HIGH]:
            continue
        for sectors in range(math.floor(low / _SECTOR_WIDTH), math.ceil(high / _SECTOR_WIDTH) + 1):
            if _rotated(a.nodes, sectors) & b.nodes:
                least = min(least, max(low, (sectors - 1) * _SECTOR_WIDTH))
                greatest = max(greatest, min(high, (sectors + 1) * _SECTOR_WIDTH))
    return least, greatest
