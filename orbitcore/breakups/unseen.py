"""How many fragments a break-up made, from the breakup model and those that have been found.

Slow fragments stay near the parent's orbit and are found first. The model says what share of a cloud is that slow.
"""

from dataclasses import dataclass
from itertools import product
from typing import get_args

import numpy as np
import scipy

from orbitcore.breakups.model import Body, Cause, share_slower
from orbitcore.kernels.arrays import Floats

SMALLEST_M = 0.1  # the sensors are taken to see every slow fragment above this size, and none below
FEWEST = 10

_CORE = 0.75  # of the fragments found, the slowest; the search is taken to be no better for any of these
_BINS = 4
_TRUSTED = 30  # the model is an average of many break-ups, so more fragments than this tell its variants no better


@dataclass(frozen=True)
class Census:
    cause: Cause  # of the variant of the model that suits the Δv best
    body: Body
    total: float  # by that variant
    found: int
    unseen: int  # the median over all variants
    unseen_range: tuple[int, int]  # nine times in ten


def census(speeds: Floats, linked_share: float = 1.0) -> Census | None:
    """From the Δv in km/s of the fragments found, or None if they are too few.

    `linked_share` is the share of the cloud's tracklets that those fragments hold. It is also the share of the slow
    fragments that has been found, if all are seen equally often (Good and Turing's estimate).
    """
    if len(speeds) < FEWEST or np.quantile(speeds, _CORE / _BINS) <= 0:
        return None
    edges = np.quantile(speeds, _CORE * np.arange(1, _BINS + 1) / _BINS)
    core = _CORE * len(speeds)
    variants = list(product(get_args(Cause), get_args(Body)))
    shares = np.array([share_slower(edges, cause, body, SMALLEST_M) for cause, body in variants]).clip(1e-6)
    in_bins = np.diff(shares, prepend=0).clip(1e-12) / shares[:, -1:]
    weights = scipy.special.softmax(np.log(in_bins).mean(axis=1) * min(core, _TRUSTED))
    chances = shares[:, -1] * max(linked_share, 0.01)  # that a fragment is in the core, and found
    totals = np.geomspace(len(speeds), 3 * max(core / chances.min(), len(speeds)), 2000)
    probabilities = weights @ scipy.special.gammainc(core, chances[:, None] * totals)
    low, middle, high = (round(total) - len(speeds) for total in np.interp([0.05, 0.5, 0.95], probabilities, totals))
    best = int(weights.argmax())
    return Census(*variants[best], float(core / chances[best]), len(speeds), middle, (low, high))
