"""Linear algebra for matrices so small that a LAPACK call would cost more than the work."""

import math

import numpy as np

from orbitcore.kernels.arrays import Floats
from orbitcore.kernels.jit import inner, part


@inner
def cholesky(matrix: Floats, size: int) -> float:
    """Overwrite the leading block's lower triangle with its factor. Returns the log determinant, NaN if singular."""
    determinant = 1.0
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = rest / matrix[j, j] if j < i else math.sqrt(rest)
        determinant *= matrix[i, i]
    return 2 * math.log(determinant) if determinant > 0 else math.nan


@inner
def whiten(factor: Floats, values: Floats) -> float:
    """Overwrite `values` with L⁻¹ values, and return its squared length: a χ² if L Lᵀ is their covariance."""
    total = 0.0
    for i in range(len(values)):
        for k in range(i):
            values[i] -= factor[i, k] * values[k]
        values[i] /= factor[i, i]
        total += values[i] ** 2
    return total


@inner
def solve(factor: Floats, values: Floats) -> float:
    """Overwrite `values` with (L Lᵀ)⁻¹ values. In least squares, the result is the fall in χ² that this step gives."""
    fall = whiten(factor, values)
    for i in range(len(values) - 1, -1, -1):
        for k in range(i + 1, len(values)):
            values[i] -= factor[k, i] * values[k]
        values[i] /= factor[i, i]
    return fall


@part
def invert(factor: Floats, size: int) -> Floats:
    """(L Lᵀ)⁻¹."""
    inverse = np.zeros((size, size))
    for i in range(size):
        inverse[i, i] = 1.0
        solve(factor, inverse[i])
    return inverse


@inner
def eliminate(system: Floats) -> None:
    """Overwrite the B of [A | B] with A⁻¹ B, by Gauss-Jordan elimination with row pivots. A is spoilt."""
    size, width = system.shape
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            pivot = i if abs(system[i, k]) > abs(system[pivot, k]) else pivot
        inverse = 1 / system[pivot, k]
        for j in range(k, width):
            system[pivot, j], system[k, j] = system[k, j], system[pivot, j] * inverse
        for i in range(size):
            if i != k:
                for j in range(k + 1, width):
                    system[i, j] -= system[i, k] * system[k, j]
