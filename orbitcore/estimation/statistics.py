"""The bars that a χ² must pass."""

import math

from orbitcore.kernels.jit import kernel


@kernel
def chi2_limit(freedom: float, sigmas: float) -> float:
    """The χ² that is as unlikely as a normal deviate of `sigmas` (Wilson and Hilferty's approximation)."""
    spread = 2 / (9 * max(freedom, 1.0))
    return max(freedom, 1.0) * (1 - spread + sigmas * math.sqrt(spread)) ** 3
