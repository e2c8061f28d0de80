"""Finite sets of points that stand for an admissible region (Tommei, Milani and Rossi 2007)."""

from dataclasses import dataclass

import numpy as np
import scipy

from orbitcore.earth.constants import GM_EARTH
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.regions.admissible import Region


@dataclass(frozen=True, eq=False)
class Sampling:
    points: Floats  # (n, 2)
    triangles: Indices  # (m, 3) rows of `points`


def delaunay(region: Region, count: int = 150) -> Sampling:
    """About `count` points, on the outline and evenly inside it, and their Delaunay triangles within the region."""
    if not region.outline:
        return Sampling(np.zeros((0, 2)), np.zeros((0, 3), dtype=np.int64))
    # The axes have unlike units, so distances are measured with the region scaled to the unit square.
    corners = np.concatenate(region.outline)
    origin, size = corners.min(axis=0), np.ptp(corners, axis=0)
    loops = [(loop - origin) / size for loop in region.outline]
    lines = origin[0] + size[0] * (np.arange(50) + 0.5) / 50
    edges = region.intervals(lines)
    area = np.nansum(edges[:, 1::2] - edges[:, ::2]) / size[1] / len(lines)
    spacing = np.sqrt(max(area, 0.01) / count) * 1.2

    rim = np.concatenate([_evenly(loop, spacing) for loop in loops])
    lattice = _triangular_lattice(spacing)
    lattice = lattice[region.contains(*(origin + size * lattice).T)]
    clear = np.linalg.norm(lattice[:, None] - rim, axis=-1).min(axis=1) > 0.6 * spacing
    scaled = np.concatenate([rim, lattice[clear]])

    points, triangles = origin + size * scaled, scipy.spatial.Delaunay(scaled).simplices.astype(np.int64)
    return Sampling(points, triangles[region.contains(*points[triangles].mean(axis=1).T)])


def cobweb(region: Region, rings: int = 8, spokes: int = 48) -> Sampling:
    """A radar region's points on circles of constant energy and in fixed directions from their centre."""
    if region.optical:
        raise ValueError("A cobweb samples a radar region; use `delaunay` for an optical one.")
    limits = region.limits
    axes = np.array([limits.min_semi_major_axis_km, (limits.min_perigee_km + limits.max_apogee_km) / 2])
    centre, (inner, outer) = region.energy_circle(-GM_EARTH / (2 * axes))
    radii = inner + (outer - inner) * (np.arange(rings) + 0.5) / rings
    angles = np.linspace(0, 2 * np.pi, spokes, endpoint=False)
    points = (centre + radii[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])).reshape(-1, 2)

    node = np.arange(rings * spokes).reshape(rings, spokes)
    beside = np.roll(node, -1, axis=1)
    halves = [(node[:-1], node[1:], beside[1:]), (node[:-1], beside[1:], beside[:-1])]
    triangles = np.concatenate([np.stack(half, axis=-1).reshape(-1, 3) for half in halves])

    kept = region.contains(*points.T)
    return Sampling(points[kept], (np.cumsum(kept) - 1)[triangles[kept[triangles].all(axis=1)]])


def _evenly(loop: Floats, spacing: float) -> Floats:
    """Points along a closed curve, about `spacing` apart."""
    length = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(loop, axis=0), axis=1))])
    marks = np.linspace(0, length[-1], max(round(length[-1] / spacing), 4), endpoint=False)
    return np.column_stack([np.interp(marks, length, axis) for axis in loop.T])


def _triangular_lattice(spacing: float) -> Floats:
    x, y = np.meshgrid(np.arange(0, 1, spacing), np.arange(0, 1, spacing * np.sqrt(0.75)))
    x[1::2] += spacing / 2
    return np.column_stack([x.ravel(), y.ravel()])
