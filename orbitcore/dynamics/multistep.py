"""The integrator's weights: integrals of the polynomial through accelerations at equal steps."""

import numpy as np
from numpy.polynomial import Polynomial

from orbitcore.kernels.arrays import Floats

NODES = 11
_PARTIAL_NODES = 6  # enough for the partials, whose forces are rough in any case
MIDDLE = NODES // 2


def _integrals(first: int, count: int = NODES) -> Floats:
    """(count, 3, powers): each node's Lagrange polynomial, its integral from 0 and its double integral."""
    table, nodes = np.zeros((count, 3, NODES + 2)), np.arange(first, first + count, dtype=float)
    for j, node in enumerate(nodes):
        others = np.delete(nodes, j)
        basis = Polynomial.fromroots(others) / np.prod(node - others)
        for order in range(3):
            table[j, order, : count + order] = basis.integ(order).coef
    return table


def _at(table: Floats, time: float) -> Floats:
    return table @ time ** np.arange(NODES + 2.0)


def _weights(count: int) -> Floats:
    """For a step with so many nodes: the predictor's rows, oldest first, and the corrector's for the new node."""
    return np.vstack([_at(_integrals(1 - count, count), 1.0), _at(_integrals(2 - count, count), 1.0)[-1]])


VALUE, ONCE, TWICE = range(3)
PAST = _integrals(1 - NODES)  # the newest node is at 0
ORBIT_WEIGHTS, PARTIAL_WEIGHTS = _weights(NODES), _weights(_PARTIAL_NODES)
START_WEIGHTS = np.array([_at(_integrals(-MIDDLE), j - MIDDLE) for j in range(NODES)])
