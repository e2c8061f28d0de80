"""Curves in a plane, traced from where they cross vertical lines."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from orbitcore.kernels.arrays import Floats

Crossings = Callable[[Floats], Floats]  # for each x a row of y in rising order, filled up with NaN
_Node = tuple[int, int]  # a line, and one of its crossings

_REFINEMENTS = 3
_SUBDIVISION = np.linspace(0, 1, 9)[1:-1]


def real_roots(coefficients: Floats) -> Floats:
    """The crossings of polynomials, one a row with the highest power first."""
    degree = coefficients.shape[1] - 1
    companion = np.tile(np.eye(degree, k=-1), (len(coefficients), 1, 1))
    leading = coefficients[:, :1]
    # A vanishing leading term sends a root far away, and leaves the others where they are.
    companion[:, 0] = -coefficients[:, 1:] / np.where(leading == 0, 1e-12, leading)
    roots = np.linalg.eigvals(companion)
    return np.sort(np.where(roots.imag == 0, roots.real, np.nan), axis=1)


def trace(crossings: Crossings, lines: Floats) -> list[Floats]:
    """The curves as (n, 2) arrays. A closed one ends with its first point."""
    x, y = _refined(crossings, lines)
    rows = [row[~np.isnan(row)].tolist() for row in y]
    neighbours: dict[_Node, list[_Node]] = defaultdict(list)
    for line in range(len(x) - 1):
        for a, b in _joins(rows, line):
            neighbours[a].append(b)
            neighbours[b].append(a)
    ends = [node for node, others in neighbours.items() if len(others) == 1]
    curves = []
    for start in [*ends, *neighbours]:
        path = [start]
        while neighbours[path[-1]]:
            path.append(neighbours[path[-1]].pop())
            neighbours[path[-1]].remove(path[-2])
        if len(path) > 1:
            curves.append(np.array([(x[line], rows[line][k]) for line, k in path]))
    return curves


def _refined(crossings: Crossings, x: Floats) -> tuple[Floats, Floats]:
    """Add lines where a curve turns back, which shows as a change in the count of crossings."""
    y = crossings(x)
    for _ in range(_REFINEMENTS):
        turns = np.flatnonzero(np.diff(np.isnan(y).sum(axis=1)))
        if not turns.size:
            break
        more = (x[turns, None] + np.diff(x)[turns, None] * _SUBDIVISION).ravel()
        x, order = np.unique(np.concatenate([x, more]), return_index=True)
        y = np.concatenate([y, crossings(more)])[order]
    return x, y


def _joins(rows: list[list[float]], line: int) -> list[tuple[_Node, _Node]]:
    """The segments between a line and the next. Crossings that one has in excess are joined to each other."""
    fewer, more = sorted(([(n, k) for k in range(len(rows[n]))] for n in (line, line + 1)), key=len)
    joins = []

    def mismatch(cap: tuple[_Node, _Node]) -> float:
        rest = [rows[n][k] for n, k in more if (n, k) not in cap]
        return sum(min(abs(rows[n][k] - other) for other in rest) for n, k in fewer)

    while len(more) > len(fewer) + 1:
        joins.append(min(pairwise(more), key=mismatch))
        more = [node for node in more if node not in joins[-1]]
    return joins + list(zip(fewer, more, strict=False))
