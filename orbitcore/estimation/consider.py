"""Consider parameters: the stations' biases, which a fit does not estimate, but which its covariance must allow for.

Noise averages out over many observations and a bias does not.
"""

import numpy as np

from orbitcore.kernels.arrays import Floats, Indices, Records
from orbitcore.observations.measurements import BY_TIME
from orbitcore.observations.tracklets import MEASUREMENTS
from orbitcore.thresholds import BIAS_SHARE

# A station's biases: of its two angles on the sky and of its range, in the order of the measurements, then its clock's.
CLOCK, BIASES = 3, 4
_BEST_CLOCK = 1e-3  # s: the sigma of a clock that states none


def bias_sigmas(observations: Records) -> Floats:
    """How large each observation's biases are expected to be. Zero for what it does not measure."""
    sigmas = np.where(np.isinf(observations["sigma"]), 0.0, observations["sigma"])
    sigmas[:, CLOCK] = np.maximum(observations["time_sigma"], _BEST_CLOCK)
    return BIAS_SHARE * sigmas


def bias_partials(observations: Records, rows: Floats) -> Floats:
    """(observations, measurements, biases): what a bias adds to the residuals, weighed as `linearise` weighs `rows`."""
    by_time = rows[..., BY_TIME, None]
    partials = np.eye(MEASUREMENTS) / observations["sigma"][..., None]
    partials[..., CLOCK:] = -by_time
    variances = observations["time_sigma"][:, None, None] ** 2
    root = np.sqrt(1 + variances * (by_time.mT @ by_time))
    return partials - variances / (root * (1 + root)) * by_time * (by_time.mT @ partials)


def considered(covariance: Floats, level: float, design: Floats, effects: Floats, stations: Indices) -> Floats:
    """P + S C Sᵀ. `effects` are those of biases of one sigma on each observation, and `stations` says whose they are.

    `level` is the variance by which the fit has scaled P for sigmas that are too small. The biases grow with it.
    """
    firsts = np.sort(np.unique(stations, return_index=True)[1])  # so that the stations' numbering cannot matter
    pulls = (stations[firsts, None] == stations) @ (effects.mT @ design).reshape(len(design), -1)
    shifts = pulls.reshape(-1, len(covariance)) @ covariance
    return covariance + shifts.T @ shifts / level
