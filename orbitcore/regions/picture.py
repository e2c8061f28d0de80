"""An admissible region as plain numbers and words, ready to be sent as JSON and drawn."""

import math
from typing import TypedDict

import numpy as np

from orbitcore.kernels.arrays import Floats, Record
from orbitcore.regions.admissible import Limits, Region, has_region
from orbitcore.regions.sampling import cobweb, delaunay


class Axis(TypedDict):
    label: str  # with its unit
    range: list[float]  # shows the region and the solution; some boundaries run far beyond it


class Line(TypedDict):
    """None lifts the pen between two pieces, as in Plotly."""

    x: list[float | None]
    y: list[float | None]


class NamedLine(Line):
    name: str


class Samples(TypedDict):
    method: str
    x: list[float]
    y: list[float]
    triangles: list[list[int]]
    edges: Line  # the triangles' sides, each once


class Solution(TypedDict):
    x: float
    y: float
    inside: bool


class Picture(TypedDict):
    kind: str  # optical or radar
    x_axis: Axis
    y_axis: Axis
    boundaries: list[NamedLine]
    outline: Line  # closed pieces; empty if no satellite could have been seen so
    area: Line  # the outline as one path, for `fill="toself"` without a line: this leaves the holes open
    samples: Samples
    solution: Solution | None


def region_picture(
    attributable: Record, solution_state: Floats | None = None, limits: Limits | None = None
) -> Picture | None:
    """The picture of an ATTRIBUTABLE's region, or None if it has none. The state is at the attributable's time."""
    if not has_region(attributable):
        return None
    region = Region(attributable, limits or Limits())
    if region.optical:
        unit, labels, sampling = 1.0, ("Range (km)", "Range rate (km/s)"), delaunay(region)
    else:
        unit, labels, sampling = math.degrees(1), ("Rate along track (°/s)", "Rate across track (°/s)"), cobweb(region)
    boundaries = region.boundaries()

    # The bound orbits frame the region, and come first among the boundaries.
    shown = [*next(iter(boundaries.values()), []), *region.outline]
    solution = None
    if solution_state is not None:
        x, y = region.point_of(solution_state)
        solution = Solution(x=unit * float(x), y=unit * float(y), inside=bool(region.contains(x, y)))
        shown.append(np.array([[x, y]]))
    x_range, y_range = _window(unit * np.concatenate(shown or [np.zeros((1, 2))]))

    points = unit * sampling.points
    sides = np.stack([sampling.triangles, np.roll(sampling.triangles, 1, axis=1)], axis=-1).reshape(-1, 2)
    sample_x, sample_y = map(_rounded, points.T)
    return Picture(
        kind="optical" if region.optical else "radar",
        x_axis=Axis(label=labels[0], range=x_range),
        y_axis=Axis(label=labels[1], range=y_range),
        boundaries=[{"name": name.value, **_line(pieces, unit)} for name, pieces in boundaries.items()],
        outline=_line(region.outline, unit),
        area=_line(_bridged(region.outline), unit),
        samples=Samples(
            method="Delaunay" if region.optical else "cobweb",
            x=sample_x,
            y=sample_y,
            triangles=sampling.triangles.tolist(),
            edges=_line(list(sampling.points[np.unique(np.sort(sides), axis=0)]), unit),
        ),
        solution=solution,
    )


def _bridged(loops: list[Floats]) -> list[Floats]:
    """One path through all the loops, along bridges that enclose nothing."""
    return [np.vstack([part for loop in loops for part in (loop, loops[0][0])])] if loops else []


def _window(points: Floats) -> list[list[float]]:
    size = np.ptp(points, axis=0)
    margin = np.where(size > 0, 0.05 * size, 1.0)
    return np.column_stack([points.min(axis=0) - margin, points.max(axis=0) + margin]).tolist()


def _rounded(values: Floats) -> list[float]:
    return np.round(values, 5).tolist()


def _line(pieces: list[Floats], unit: float) -> Line:
    line = Line(x=[], y=[])
    for piece in pieces:
        x, y = map(_rounded, unit * piece.T)
        line["x"] += [*x, None]
        line["y"] += [*y, None]
    return line
