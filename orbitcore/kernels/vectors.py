"""Three-vectors as tuples, of floats or of lanes, so that kernels never allocate one."""

import math
from typing import Any

from orbitcore.kernels.jit import inline
from orbitcore.kernels.lanes import Lanes, floor, fused, load, maximum, minimum, narrow, sqrt, widen

Vector = tuple[Any, Any, Any]
Matrix = tuple[Vector, Vector, Vector]  # its rows


@inline
def vector(values: Any) -> Vector:
    """The first three values of an array."""
    return values[0], values[1], values[2]


@inline
def load_vector(array: Any, row: int) -> Vector:
    """Three rows of lanes."""
    return load(array, row), load(array, row + 1), load(array, row + 2)


@inline
def narrow_vector(a: Vector) -> Vector:
    return narrow(a[0]), narrow(a[1]), narrow(a[2])


@inline
def widen_vector(a: Vector) -> Vector:
    return widen(a[0]), widen(a[1]), widen(a[2])


@inline
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def scale(factor: Lanes, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inline
def add_scaled(a: Vector, factor: Lanes, b: Vector) -> Vector:
    """a + factor b."""
    return fused(factor, b[0], a[0]), fused(factor, b[1], a[1]), fused(factor, b[2], a[2])


@inline
def dot(a: Vector, b: Vector) -> Lanes:
    return fused(a[0], b[0], fused(a[1], b[1], a[2] * b[2]))


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def norm(a: Vector) -> Lanes:
    return sqrt(dot(a, a))


@inline
def unit(a: Vector) -> Vector:
    return scale(1.0 / norm(a), a)


@inline
def turn(a: Vector, sine: Lanes, cosine: Lanes) -> Vector:
    """`a` turned anticlockwise about the z axis."""
    return cosine * a[0] - sine * a[1], sine * a[0] + cosine * a[1], a[2]


@inline
def clamp(x: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return minimum(maximum(x, low), high)


@inline
def wrap(angle: Lanes) -> Lanes:
    """The same angle between -π and π."""
    return angle - math.tau * floor(angle * (1 / math.tau) + 0.5)


@inline
def sincos(angle: Lanes) -> tuple[Lanes, Lanes]:
    """Sine and cosine to 1e-15, in every lane at once: the Taylor series of a quarter of the angle, doubled twice."""
    x = 0.25 * wrap(angle)
    square = x * x
    sine = cosine = 1.0 + 0.0 * x
    for n in range(16, 0, -2):
        sine = fused(sine, square * (-1.0 / (n * (n + 1))), 1.0)
        cosine = fused(cosine, square * (-1.0 / (n * (n - 1))), 1.0)
    sine *= x
    for _ in range(2):
        sine, cosine = 2.0 * sine * cosine, 1.0 - 2.0 * sine * sine
    return sine, cosine
