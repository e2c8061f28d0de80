"""The Earth's gravity field beyond its central term: EGM96 (NASA GSFC and NIMA), in Pines' form, which has no poles."""

import math
from functools import cache
from pathlib import Path

import numpy as np

from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH
from orbitcore.kernels.arrays import Floats, Records
from orbitcore.kernels.jit import inner
from orbitcore.kernels.lanes import fused, load, spread, store
from orbitcore.kernels.vectors import Vector, add_scaled, norm, scale

HIGHEST_DEGREE = 50

# One for each derived Legendre function A(n, m), in the order that `harmonics` meets them.
_TERM = np.dtype(
    [
        ("from_last", float),  # the recursion in n; on the diagonal, the step from A(m-1, m-1)
        ("from_second_last", float),
        ("c", float),
        ("s", float),
        ("radial_c", float),  # times n + m + 1
        ("radial_s", float),
        ("polar_c", float),  # of order m - 1, whose derivative by the sine of latitude is a multiple of A(n, m)
        ("polar_s", float),
    ]
)


@cache
def field_terms(degree: int) -> Records:
    """The table for `harmonics`, to a degree and order."""
    if not 0 <= degree <= HIGHEST_DEGREE:
        raise ValueError(f"the gravity field's degree must be from 0 to {HIGHEST_DEGREE}, not {degree}")
    rows = np.loadtxt(Path(__file__).with_name("data") / "egm96.txt")
    coefficients = {(int(n), int(m)): (c, s) for n, m, c, s in rows.tolist()}
    terms = []
    for m in range(degree + 1):
        for n in range(m, degree + 1):
            if n == m:
                recursion = (1.0 if m == 0 else math.sqrt(3 if m == 1 else (2 * m + 1) / (2 * m)), 0.0)
            else:
                common = (2 * n + 1) / ((n - m) * (n + m))
                recursion = math.sqrt(common * (2 * n - 1)), math.sqrt(common * (n + m - 1) * (n - m - 1) / (2 * n - 3))
            own, lower = (np.array(coefficients.get(key, (0.0, 0.0))) for key in ((n, m), (n, m - 1)))
            derivative = math.sqrt((n - m + 1) * (n + m) / (2 if m == 1 else 1))
            terms.append((*recursion, *own, *(n + m + 1) * own, *derivative * lower))
    return np.array(terms, _TERM)


@inner
def harmonics(position: Vector, terms: Records, degree: int, scratch: Floats) -> Vector:
    """The acceleration at Earth-fixed positions in lanes. `scratch` has a row of lanes for each degree."""
    inverse_radius = 1.0 / norm(position)
    x, y, z = scale(inverse_radius, position)
    ratio = EARTH_RADIUS * inverse_radius
    z_ratio, ratio_squared = z * ratio, ratio * ratio
    zero = spread(0.0)
    real, imaginary, last_real, last_imaginary = spread(1.0), zero, zero, zero  # (x + iy)^m and ^(m-1)
    along_x = along_y = along_z = outward = zero
    diagonal, start = spread(1.0), 0
    for m in range(degree + 1):
        column = terms[start : start + degree + 1 - m]
        diagonal *= column[0].from_last
        legendre, previous = diagonal, zero  # each carries its factor ratio^n
        store(scratch, 0, legendre)
        for n in range(1, len(column)):
            older = -column[n].from_second_last * ratio_squared * previous
            legendre, previous = fused(column[n].from_last * z_ratio, legendre, older), legendre
            store(scratch, n, legendre)
        # Summing in a loop of its own lets all six sums stay in registers.
        c = s = radial_c = radial_s = polar_c = polar_s = zero
        for n in range(len(column)):
            term, legendre = column[n], load(scratch, n)
            c, s = fused(term.c, legendre, c), fused(term.s, legendre, s)
            radial_c, radial_s = fused(term.radial_c, legendre, radial_c), fused(term.radial_s, legendre, radial_s)
            polar_c, polar_s = fused(term.polar_c, legendre, polar_c), fused(term.polar_s, legendre, polar_s)
        start += len(column)
        along_x += m * (c * last_real + s * last_imaginary)
        along_y += m * (s * last_real - c * last_imaginary)
        along_z += polar_c * last_real + polar_s * last_imaginary
        outward -= radial_c * real + radial_s * imaginary
        last_real, last_imaginary = real, imaginary
        real, imaginary = x * real - y * imaginary, x * imaginary + y * real
        diagonal *= ratio
    total = add_scaled((along_x, along_y, along_z), outward - z * along_z, (x, y, z))
    return scale(GM_EARTH * inverse_radius * inverse_radius, total)
