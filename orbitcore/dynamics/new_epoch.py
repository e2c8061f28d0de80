"""Orbits at another epoch, with all that a prediction from there needs."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from orbitcore.dynamics.orbit import DRAG, FIRST_PUSH, Orbit, push_extension, span_of
from orbitcore.dynamics.propagation import Trajectory, propagate
from orbitcore.kernels.pieces import blocks_of

PARAMETERS = FIRST_PUSH + 1  # the pushes are a Markov process, so the future depends on the epoch's alone
_AT_ONCE = 256  # orbits, which bounds the memory that their partials take


def with_one_push(orbit: Orbit) -> Orbit:
    """An orbit that predicts the same states and covariances from its epoch on."""
    covariance = np.diag(np.full(PARAMETERS, orbit.push_sigma**2))
    size = min(len(orbit.covariance), PARAMETERS)
    covariance[:size, :size] = orbit.covariance[:size, :size]
    return replace(orbit, pushes=np.append(orbit.pushes, 0.0)[:1], covariance=covariance)


def at_epoch(orbits: Sequence[Orbit], epoch: float, executor: Executor | None = None) -> list[Orbit | None]:
    """Each has one push. None for an orbit that comes down on the way."""
    return [
        _moved(trajectory, epoch)
        for group in blocks_of(orbits, _AT_ONCE)
        for trajectory in propagate(group, [[epoch]] * len(group), partials=True, executor=executor)
    ]


def _moved(trajectory: Trajectory, epoch: float) -> Orbit | None:
    if not np.isfinite(trajectory.states).all():
        return None
    orbit, span = trajectory.orbit, span_of(epoch)
    # The two coefficients and the new epoch's push follow the state as three more of its rows.
    columns = [*range(DRAG, FIRST_PUSH), FIRST_PUSH + span - trajectory.spans[0]]
    rows = np.vstack([trajectory.sensitivities[0], np.eye(trajectory.sensitivities.shape[-1])[columns]])
    covariance = replace(trajectory, sensitivities=rows[None]).covariances[0]
    pushes = push_extension(orbit, np.array([span])) @ orbit.pushes
    return replace(orbit, epoch=epoch, state=trajectory.states[0], pushes=pushes, covariance=covariance)
