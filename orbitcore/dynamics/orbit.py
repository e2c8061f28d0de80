"""An orbit: a state, the coefficients of the forces on it, and their covariance."""

import math
from dataclasses import dataclass, field

import numpy as np

from orbitcore.earth.constants import DAY, HOUR
from orbitcore.kernels.arrays import Floats, Indices

# An orbit's parameters, in the order of its covariance: the six of the state, these two, then the pushes.
DRAG, LIGHT, FIRST_PUSH = 6, 7, 8
PUSH_SPAN = 12 * HOUR
PUSH_MEMORY = math.exp(-PUSH_SPAN / DAY)  # errors of air density last for about a day


@dataclass(frozen=True, eq=False)
class Orbit:
    """`pushes` are small along-track accelerations in km/s² that stand for what the force model lacks.

    They are a Gauss-Markov process, constant over each PUSH_SPAN since J2000. The first is that of the epoch's span,
    and each further one is of the span before.
    """

    epoch: float
    state: Floats  # position and velocity
    drag_m2_kg: float = 0.0  # drag coefficient × area / mass
    light_m2_kg: float = 0.0  # reflection coefficient × area / mass
    pushes: Floats = field(default_factory=lambda: np.zeros(0))
    covariance: Floats = field(default_factory=lambda: np.zeros((FIRST_PUSH, FIRST_PUSH)))
    push_sigma: float = 0.0  # how large the pushes are expected to be where no observation tells

    @property
    def push_spans(self) -> Indices:
        return span_of(self.epoch) - np.arange(len(self.pushes))


def span_of(time: float) -> int:
    return math.floor(time / PUSH_SPAN)


def push_correlation(spans: Indices, others: Indices) -> Floats:
    return PUSH_MEMORY ** np.abs(spans[:, None] - others)


def push_extension(orbit: Orbit, spans: Indices) -> Floats:
    """The matrix that gives the expected pushes of any spans from an orbit's own: beyond its ends they fade."""
    own = orbit.push_spans
    if not len(own):
        return np.zeros((len(spans), 0))
    return push_correlation(spans, own) * (np.minimum(np.maximum(spans, own[-1]), own[0])[:, None] == own)
