"""An orbit: a state, the coefficients of the forces on it, and their covariance."""

from dataclasses import dataclass, field

import numpy as np

from orbitcore.kernels.arrays import Floats

# An orbit's parameters, in the order of its covariance: the six of the state, these two, then the pushes.
DRAG, LIGHT, FIRST_PUSH = 6, 7, 8


@dataclass(frozen=True, eq=False)
class Orbit:
    """`pushes` are small along-track accelerations in km/s² that stand for what the force model lacks.

    Each lasts PUSH_SPAN; the first ends at the epoch, and each further one lies before the last.
    """

    epoch: float
    state: Floats  # position and velocity
    drag_m2_kg: float = 0.0  # drag coefficient × area / mass
    light_m2_kg: float = 0.0  # reflection coefficient × area / mass
    pushes: Floats = field(default_factory=lambda: np.zeros(0))
    covariance: Floats = field(default_factory=lambda: np.zeros((FIRST_PUSH, FIRST_PUSH)))
    push_sigma: float = 0.0  # how large the pushes are expected to be where no observation tells
