"""The Earth's gravity field beyond its central term and J2: EGM96 (NASA GSFC and NIMA), in Pines' form, which has no
poles. It is under 1e-5 of all gravity, so it is summed in single precision."""

import math
from functools import cache
from pathlib import Path

import numpy as np

from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH
from orbitcore.kernels.arrays import Records
from orbitcore.kernels.jit import inner
from orbitcore.kernels.lanes import fused
from orbitcore.kernels.vectors import Vector, add_scaled, norm, scale

HIGHEST_DEGREE = 50
_HEADROOM = 2.0**60  # far from the Earth the last terms would be subnormal numbers, on which some processors crawl

# One for each derived Legendre function A(n, m), in the order that `harmonics` meets them. The functions are scaled so
# that their recursion has one factor, and the coefficients make up for that.
_TERM = np.dtype(
    [
        ("recursion", np.float32),  # A(n + 1) = 2 z A(n) + recursion A(n - 1)
        ("c", np.float32),
        ("s", np.float32),
        ("radial_c", np.float32),  # times n + m + 1
        ("radial_s", np.float32),
        ("polar_c", np.float32),  # of order m - 1, whose derivative by the sine of latitude is a multiple of A(n, m)
        ("polar_s", np.float32),
    ],
    align=True,
)


@cache
def field_terms(degree: int) -> Records:
    """The table for `harmonics`, to a degree and order."""
    if not 0 <= degree <= HIGHEST_DEGREE:
        raise ValueError(f"the gravity field's degree must be from 0 to {HIGHEST_DEGREE}, not {degree}")
    rows = np.loadtxt(Path(__file__).with_name("data") / "egm96.txt")
    coefficients = {(int(n), int(m)): (c, s) for n, m, c, s in rows.tolist() if (n, m) != (2, 0)}
    terms, diagonal = [], 1.0
    for m in range(degree + 1):
        size = diagonal = diagonal * (1.0 if m == 0 else math.sqrt(3 if m == 1 else (2 * m + 1) / (2 * m)))
        for n in range(m, degree + 1):
            own, lower = (size * np.array(coefficients.get(key, (0.0, 0.0))) for key in ((n, m), (n, m - 1)))
            derivative = math.sqrt((n - m + 1) * (n + m) / (2 if m == 1 else 1))
            recursion = -4 * (n * n - m * m) / (4 * n * n - 1)
            terms.append((recursion, *own, *(n + m + 1) * own, *derivative * lower))
            size *= math.sqrt((2 * n + 3) * (2 * n + 1) / ((n + 1 - m) * (n + 1 + m))) / 2
    return np.array(terms, _TERM)


@inner
def harmonics(position: Vector, terms: Records, degree: int) -> Vector:
    """The acceleration at Earth-fixed positions, in `Singles`."""
    inverse_radius = 1.0 / norm(position)
    x, y, z = scale(inverse_radius, position)
    ratio = EARTH_RADIUS * inverse_radius
    twice_z_ratio, ratio_squared, zero = 2.0 * z * ratio, ratio * ratio, 0.0 * ratio
    real, imaginary, last_real, last_imaginary = 1.0 + zero, zero, zero, zero  # (x + iy)^m and ^(m-1)
    along_x = along_y = along_z = outward = zero
    diagonal, start = _HEADROOM + zero, 0
    for m in range(degree + 1):
        legendre, previous = diagonal, zero  # each carries its factor ratio^n
        c = s = radial_c = radial_s = polar_c = polar_s = zero
        column = terms[start : start + degree + 1 - m]
        for n in range(len(column)):
            term = column[n]
            c, s = fused(term.c, legendre, c), fused(term.s, legendre, s)
            radial_c, radial_s = fused(term.radial_c, legendre, radial_c), fused(term.radial_s, legendre, radial_s)
            polar_c, polar_s = fused(term.polar_c, legendre, polar_c), fused(term.polar_s, legendre, polar_s)
            legendre, previous = fused(twice_z_ratio, legendre, term.recursion * ratio_squared * previous), legendre
        start += len(column)
        along_x = fused(m, fused(c, last_real, s * last_imaginary), along_x)
        along_y = fused(m, fused(s, last_real, -c * last_imaginary), along_y)
        along_z = fused(polar_c, last_real, fused(polar_s, last_imaginary, along_z))
        outward = fused(radial_c, real, fused(radial_s, imaginary, outward))
        last_real, last_imaginary = real, imaginary
        real, imaginary = x * real - y * imaginary, x * imaginary + y * real
        diagonal *= ratio
    total = add_scaled((along_x, along_y, along_z), -outward - z * along_z, (x, y, z))
    return scale(GM_EARTH / _HEADROOM * inverse_radius * inverse_radius, total)
