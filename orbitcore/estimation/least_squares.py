"""Batch least squares on the numerical model, for many orbits at once."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import chain
from typing import TypeVar

import numpy as np

from orbitcore.dynamics.equinoctial import AXIS, E_COS, E_SIN, element_jacobians, to_equinoctial, to_states
from orbitcore.dynamics.forces import LIGHT_PRESSURE
from orbitcore.dynamics.orbit import DRAG, FIRST_PUSH, LIGHT, Orbit, push_extension, span_of
from orbitcore.dynamics.propagation import Trajectory, packed_blocks, propagate
from orbitcore.earth.constants import EARTH_RADIUS
from orbitcore.estimation.consider import bias_partials, bias_sigmas, considered
from orbitcore.estimation.normal_equations import NormalEquations, Step
from orbitcore.kernels.arrays import Flags, Floats, Indices, Records
from orbitcore.kernels.pieces import piece
from orbitcore.observations.measurements import BY_TIME, RESIDUAL, linearise
from orbitcore.thresholds import LARGEST_AXIS, LARGEST_COEFFICIENT, LOWEST_PERIGEE

_ITERATIONS = 12
_TRUSTED_ITERATION = 2  # from here on the linear model foretells the final residuals
# A step this small is as good as linear, so the orbit need not be propagated again to check it.
_LINEAR_FALL, _LINEAR_MOVE = 600.0, 2e-4  # of the χ²; and of any position, as a share of the orbit's radius
_BLOCK = 48  # arcs

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Arc:
    """What to fit: OBSERVATION records, where each tracklet starts (and the last ends), and a first guess."""

    observations: Records
    starts: Indices
    guess: Orbit
    hopeless_rms: float = math.inf  # in sigmas: the fit gives up once it is sure to end above this
    stations: Indices | None = None  # a number for each tracklet's. With them, the covariance allows for their biases


@dataclass(frozen=True, eq=False)
class Fit:
    orbit: Orbit  # at the time of the last observation
    chi2: float
    freedom: float
    residuals: Floats  # by observation, as in `Link`
    rejected: Flags  # by observation
    outliers: Flags  # by tracklet: those left out whole

    @property
    def rms(self) -> float:
        return math.sqrt(self.chi2 / max(self.freedom, 1))


@dataclass(frozen=True)
class FitFailure:
    reason: str


def corrected(orbit: Orbit, correction: Floats) -> Orbit | None:
    """Apply a correction through the elements, so that it follows the orbit's curve; None if no bound orbit results."""
    state = orbit.state[None]
    elements = to_equinoctial(state) + element_jacobians(state) @ correction[:DRAG]
    if not (EARTH_RADIUS < elements[0, AXIS] < LARGEST_AXIS and math.hypot(*elements[0, [E_COS, E_SIN]]) < 0.98):
        return None
    return replace(
        orbit,
        state=to_states(elements)[0],
        drag_m2_kg=float(orbit.drag_m2_kg + correction[DRAG]),
        light_m2_kg=float(orbit.light_m2_kg + correction[LIGHT]),
        pushes=orbit.pushes + correction[FIRST_PUSH:],
    )


def expected_push(trajectory: Trajectory) -> float:
    """How wrong the force model is likely to be, in km/s²: a share of drag and of light pressure, and a floor."""
    orbit, position_partials = trajectory.orbit, trajectory.sensitivities[:, :3]
    steady = np.linalg.norm(position_partials[..., FIRST_PUSH:].sum(axis=-1))
    drag = np.linalg.norm(position_partials[..., DRAG]) / steady * max(abs(orbit.drag_m2_kg), 0.02) if steady else 0.0
    return math.hypot(0.08 * drag, 0.005 * LIGHT_PRESSURE * orbit.light_m2_kg, 1e-12)


def unphysical(orbit: Orbit) -> str | None:
    elements = to_equinoctial(orbit.state[None])[0]
    if elements[AXIS] * (1 - math.hypot(elements[E_COS], elements[E_SIN])) < EARTH_RADIUS + LOWEST_PERIGEE:
        return "its perigee is inside the atmosphere: the tracklets are probably of different objects"
    for name, index, value in (("drag", DRAG, orbit.drag_m2_kg), ("light pressure", LIGHT, orbit.light_m2_kg)):
        if not -0.3 - 4 * math.sqrt(orbit.covariance[index, index]) < value < LARGEST_COEFFICIENT:
            return f"it needs {name} of {value:.2g} m²/kg: the object manoeuvred, or the tracklets are of several"
    return None


def _iterate(arc: Arc, trajectory: Trajectory, iteration: int) -> Orbit | Fit | FitFailure:
    """One Gauss-Newton step: a better orbit to go on from, or the end."""
    orbit, partials = trajectory.orbit, trajectory.partials
    if not np.isfinite(partials).all():
        return FitFailure("the orbit re-enters between the tracklets: they are probably of different objects")
    residuals, rows = linearise(arc.observations, trajectory.states)
    design = rows[..., :BY_TIME] @ partials
    measured = np.isfinite(residuals)
    try:
        step: Step = NormalEquations(
            orbit, expected_push(trajectory), design, rows[..., RESIDUAL], measured, arc.starts
        ).solve()
    except np.linalg.LinAlgError:
        return FitFailure("the observations do not determine an orbit: add a tracklet from another pass")
    move = partials @ step.correction
    reach = np.abs(move[:, :3]).max() / np.linalg.norm(orbit.state[:3])
    better = corrected(orbit, step.correction * min(1.0, 0.2 / (reach + 1e-30)))
    if better is None:
        return FitFailure("the corrections lead to no bound orbit: the first guess is too far off")
    level = max(1.0, step.chi2 / max(step.freedom, 1))
    if iteration >= _TRUSTED_ITERATION and level > arc.hopeless_rms**2 + step.fall / 1e4:
        return FitFailure(f"the residuals stay at {math.sqrt(level):.0f} sigmas: the tracklets are of several objects")
    if step.fall > _LINEAR_FALL * level or (reach > _LINEAR_MOVE and step.fall > 0.3 * level):
        return better
    better = replace(better, covariance=step.covariance, push_sigma=float(step.push_sigma))
    if reason := unphysical(better):
        return FitFailure(f"the best orbit is not physical, since {reason}")
    if arc.stations is not None:
        sigmas = bias_sigmas(arc.observations) * step.kept[:, None]
        effects = bias_partials(arc.observations, rows) * sigmas[:, None]
        stations = np.repeat(arc.stations, np.diff(arc.starts))
        better = replace(better, covariance=considered(step.covariance, level, design, effects, stations))
    residuals, _ = linearise(arc.observations, trajectory.states + move)
    return Fit(better, float(step.chi2), float(step.freedom), residuals, ~step.kept, step.outliers)


def _at_last_observations(arcs: Sequence[Arc]) -> list[Orbit]:
    """Each guess moved to the end of its arc, with a push for every span of the arc."""
    ends = [[arc.observations["time"].max()] for arc in arcs]
    orbits = []
    for arc, (end,), moved in zip(arcs, ends, propagate([arc.guess for arc in arcs], ends), strict=True):
        spans = np.arange(span_of(end), span_of(arc.observations["time"].min()) - 1, -1)
        pushes = push_extension(arc.guess, spans) @ arc.guess.pushes
        orbits.append(replace(arc.guess, epoch=float(end), state=moved.states[0], pushes=pushes))
    return orbits


@piece
def _fit_together(arcs: Sequence[Arc]) -> list[Fit | FitFailure]:
    results: list[Orbit | Fit | FitFailure] = list(_at_last_observations(arcs))
    for iteration in range(_ITERATIONS):
        going = {i: orbit for i, orbit in enumerate(results) if isinstance(orbit, Orbit)}
        times = [arcs[i].observations["time"] for i in going]
        for i, trajectory in zip(going, propagate([*going.values()], times, partials=True), strict=True):
            results[i] = _iterate(arcs[i], trajectory, iteration)
    unsettled = FitFailure(f"the orbit has not settled after {_ITERATIONS} iterations: one tracklet may be a stranger")
    return [unsettled if isinstance(result, Orbit) else result for result in results]


def map_arcs(
    work: Callable[[list[Arc]], list[Result]], arcs: Sequence[Arc], size: int, executor: Executor | None
) -> list[Result]:
    """Run a piece on blocks of arcs. Those of like length share one, so that few lanes idle; the longest go first."""
    times = [(arc.observations["time"].tolist(), arc.guess.epoch) for arc in arcs]
    spans = [max(*own, epoch) - min(*own, epoch) for own, epoch in times]
    blocks = packed_blocks([arc.guess for arc in arcs], spans, size)
    done = (executor.map if executor else map)(work, [[arcs[n] for n in block] for block in blocks])
    results = dict(zip(chain(*blocks), chain(*done), strict=True))
    return [results[n] for n in range(len(arcs))]


def fit_orbits(arcs: Sequence[Arc], executor: Executor | None = None) -> list[Fit | FitFailure]:
    """Estimate each arc's state, drag and light-pressure coefficients and pushes, leaving out what does not fit."""
    return map_arcs(_fit_together, arcs, _BLOCK, executor)
