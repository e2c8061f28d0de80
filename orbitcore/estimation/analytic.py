"""Gauss-Newton fits of the analytic model to attributables, at about a microsecond an attributable a step."""

import math
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.equinoctial import AXIS, E_COS, E_SIN
from orbitcore.dynamics.secular import (
    DECAY,
    MEAN_SIZE,
    NOMINAL,
    NUDGES,
    decay_sigma,
    model_error,
    nudged,
    perigee_height,
    secular_state,
)
from orbitcore.estimation.innovation import Innovation, accumulate, compare, gate, new_innovation
from orbitcore.kernels.arrays import Floats, Indices, Record, Records
from orbitcore.kernels.jit import inner, part
from orbitcore.kernels.lanes import WIDTH, load, spread
from orbitcore.kernels.linalg import cholesky, solve
from orbitcore.thresholds import LARGEST_AXIS, LOWEST_PERIGEE

_NUDGES = NUDGES[None]
_STEPS = 10


class Workspace(NamedTuple):
    """Scratch space, made once for many fits. After a fit, `normal` holds the factor of its normal matrix."""

    innovation: Innovation
    normal: Floats


@part
def new_workspace() -> Workspace:
    return Workspace(new_innovation(), np.empty((WIDTH, WIDTH)))


@inner
def _compare_mean(attributable: Record, mean: Floats, epoch: float, floor: float, into: Innovation) -> int:
    position, velocity = secular_state(nudged(mean), spread(attributable.time - epoch))
    return compare(attributable, position, velocity, load(_NUDGES, 0), floor, into)


@inner
def middle_time(attributables: Records, members: Indices) -> float:
    total = 0.0
    for member in members:
        total += attributables[member].time
    return total / len(members)


@inner
def fit_mean_orbit(
    attributables: Records,
    members: Indices,
    mean: Floats,
    epoch: float,
    eccentricity_sigma: float,
    chi2_limit: float,
    work: Workspace,
) -> float:
    """Improve a mean orbit in place, and return its χ²: infinite if it diverges, or falls, or cannot reach the limit.

    `eccentricity_sigma` is a prior about a circular orbit, which also steadies a fit that the data leave free.
    """
    normal, middle = work.normal, middle_time(attributables, members)
    step = normal[NOMINAL, :MEAN_SIZE]
    for iteration in range(_STEPS):
        normal[:] = 0.0
        for member in members:
            floor = model_error(mean, attributables[member].time - middle)
            count = _compare_mean(attributables[member], mean, epoch, floor, work.innovation)
            if count == 0:
                return math.inf
            accumulate(work.innovation, count, normal)
        for i, sigma in ((E_COS, eccentricity_sigma), (E_SIN, eccentricity_sigma), (DECAY, decay_sigma(mean))):
            normal[i, i] += 1 / sigma**2
            step[i] -= mean[i] / sigma**2
            normal[NOMINAL, NOMINAL] += (mean[i] / sigma) ** 2
        cholesky(normal, MEAN_SIZE)
        fall = solve(normal, step)
        chi2 = normal[NOMINAL, NOMINAL] - fall
        # The linear model's χ² is soon near the truth, which ends most false pairs after a step or two.
        if not chi2 < chi2_limit * (1 + 30 * 0.2**iteration) + 0.01 * fall:
            return math.inf
        stride = min(1.0, 0.15 / max(math.hypot(step[E_COS], step[E_SIN]), abs(step[AXIS]) / mean[AXIS]))
        step[AXIS] = mean[AXIS] * ((1 - 1.5 * stride * step[AXIS] / mean[AXIS]) ** (-2 / 3) - 1) / stride  # linear in n
        for i in range(MEAN_SIZE):
            mean[i] += stride * step[i]
        if not (perigee_height(mean) > -2000 and mean[AXIS] < LARGEST_AXIS):
            return math.inf
        if fall < 0.5:
            return chi2 if chi2 < chi2_limit and perigee_height(mean) > LOWEST_PERIGEE else math.inf
    return math.inf


@inner
def last_covariance(work: Workspace, covariance: Floats) -> None:
    """Write the covariance of the last fit into a (WIDTH, WIDTH) array, padded with zeros."""
    covariance[:] = 0.0
    for i in range(MEAN_SIZE):
        covariance[i, i] = 1.0
        solve(work.normal, covariance[i, :MEAN_SIZE])


@inner
def gate_mean_orbit(
    attributable: Record, mean: Floats, covariance: Floats, epoch: float, floor: float, work: Workspace
) -> tuple[float, float]:
    """The χ² of an attributable against a mean orbit's prediction, and the log of the gate's volume."""
    return gate(work.innovation, _compare_mean(attributable, mean, epoch, floor, work.innovation), covariance)
