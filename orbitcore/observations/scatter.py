"""A tracklet's scatter, which widens its sigmas where the stated ones are plainly too small."""

import math

from orbitcore.kernels.arrays import Floats, Records
from orbitcore.kernels.jit import part


@part
def excess_scatter(residuals: Floats, fitted: float) -> float:
    """By what factor residuals in sigmas exceed them: 1 unless chance cannot explain it."""
    count = len(residuals)
    if count - fitted < 1:
        return 1.0
    # Clipping at three times the running estimate keeps one wild point from passing for noise.
    scatter = 1e6
    for _ in range(40):
        total = 0.0
        for residual in residuals:
            total += min(residual**2, 9 * scatter**2)
        scatter = math.sqrt(total / (count - fitted))
    return scatter if scatter > 1 + 2 / math.sqrt(count - fitted) else 1.0


@part
def widen(observations: Records, measurement: int, factor: float) -> None:
    for i in range(len(observations)):
        observations[i].sigma[measurement] *= factor
