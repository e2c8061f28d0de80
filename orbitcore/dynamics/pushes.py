"""The pushes of many orbits as the integrator takes them, and the partials by each one."""

from collections.abc import Sequence

import numpy as np

from orbitcore.dynamics.orbit import FIRST_PUSH, PUSH_MEMORY, Orbit, span_of
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.kernels.jit import kernel
from orbitcore.kernels.linalg import eliminate

_STEADY = 1 + FIRST_PUSH  # the integrator's column for a push that never ends. Column 0 is the state


def expected_pushes(orbits: Sequence[Orbit], spans: Indices, owners: Indices) -> Floats:
    """The push of each span, for the orbit that owns it: as `push_extension` gives it."""
    counts = np.array([len(orbit.pushes) for orbit in orbits])
    pushes = np.concatenate([*(orbit.pushes for orbit in orbits), [0.0]])
    back = np.array([span_of(orbit.epoch) for orbit in orbits])[owners] - spans
    nearest = np.clip(back, 0, counts[owners] - 1)
    rows = np.where(counts[owners], (np.cumsum(counts) - counts)[owners] + nearest, -1)
    return pushes[rows] * PUSH_MEMORY ** np.abs(back - nearest)


@kernel
def split_push(epoch: float, stops: Floats, results: Floats, rows: Indices, edge_rows: Indices) -> Floats:
    """The sensitivities at some rows of the integrator's results, with a column for each span's push.

    `edge_rows` are those of the edges between the spans. A push that has ended acts like a change of the first state,
    so the state's own partials carry it on.
    """
    edges = len(edge_rows)
    kicks, sensitivities = np.empty((edges, 6, 7)), np.empty((len(rows), 6, FIRST_PUSH + edges + 1))
    for edge in range(edges):
        for i in range(6):
            for j in range(7):
                kicks[edge, i, j] = results[edge_rows[edge], i, 1 + j if j < 6 else _STEADY]
        eliminate(kicks[edge])
    for n, row in enumerate(rows):
        way = 1.0 if stops[row] > epoch else -1.0
        for i in range(6):
            for j in range(FIRST_PUSH):
                sensitivities[n, i, j] = results[row, i, 1 + j]
            # The reach is the effect of a push from the epoch to an edge, or to the row's time if that comes first.
            steady = results[row, i, _STEADY]
            before = steady * (way < 0)
            for edge in range(edges):
                time = stops[edge_rows[edge]]
                reach = steady * ((time > epoch) == (way > 0))
                if (time > epoch) == (stops[row] >= time):
                    reach = 0.0
                    for j in range(6):
                        reach += results[row, i, 1 + j] * kicks[edge, j, 6]
                sensitivities[n, i, FIRST_PUSH + edge], before = way * (reach - before), reach
            sensitivities[n, i, FIRST_PUSH + edges] = way * (steady * (way > 0) - before)
    return sensitivities
