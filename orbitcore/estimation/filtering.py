"""Orbits by the square-root information filter and smoother, for many arcs at once, each alone or as a cloud."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from orbitcore.dynamics.new_epoch import with_one_push
from orbitcore.dynamics.orbit import DRAG, Orbit
from orbitcore.dynamics.propagation import propagate
from orbitcore.estimation import srif
from orbitcore.estimation.cloud import Cloud
from orbitcore.estimation.filter_model import (
    COEFFICIENTS,
    DRAG_NOISE,
    ELEMENTS,
    MOTION,
    PROCESSES,
    PUSH,
    SIZE,
    ProcessNoise,
    elements_by_state,
    means_of,
    state_by_elements,
    states_of,
)
from orbitcore.estimation.filter_run import Run
from orbitcore.estimation.filter_steps import Course, Filters
from orbitcore.estimation.least_squares import Arc, Fit, FitFailure, expected_push, map_arcs, unphysical
from orbitcore.estimation.normal_equations import TYPICAL_COEFFICIENTS
from orbitcore.estimation.opening import openings, vague_roots
from orbitcore.estimation.smoother import Smoothed, fill_gaps, smooth
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.kernels.pieces import piece

USUAL_NOISE = ProcessNoise()
_BLOCK = 128  # arcs
_NO_PRIOR = 100.0
_FOIL_SIGMAS = [3.0, 12.0]  # m²/kg, of drag and light pressure: where drag is felt, the lightest do not last
_UNSETTLED = FitFailure("the smoother does not settle: the orbit re-enters, or the tracklets are of several objects")


@dataclass(frozen=True, eq=False)
class Filtered(Fit):
    """A fit whose residuals are the smoothed path's. That path has a node at the end of each step, in time order."""

    innovations: Floats  # by tracklet: its χ² against what came before; infinite if far off, zero in the opening
    times: Floats
    states: Floats
    covariances: Floats  # (nodes, 6, 6)


def filter_orbits(
    arcs: Sequence[Arc], noise: ProcessNoise = USUAL_NOISE, cloud: Cloud | None = None, executor: Executor | None = None
) -> list[Filtered | FitFailure]:
    """Each arc's orbit from its observations alone. Its guess need only be near the first of them.

    The filter opens with the fewest tracklets that give a tight orbit, and none after the guess's epoch. Of the guess's
    covariance, only that of the coefficients counts, and only where it is wider than the usual prior.
    """
    return _in_blocks(_from_openings, arcs, noise, cloud, executor)


def update_orbits(
    arcs: Sequence[Arc], noise: ProcessNoise = USUAL_NOISE, cloud: Cloud | None = None, executor: Executor | None = None
) -> list[Filtered | FitFailure]:
    """Each arc's guess, with its covariance, brought up to date by observations that it does not rest on yet.

    A tracklet that it cannot explain is an outlier, even if all are. One before its epoch is reached without noise.
    """
    return _in_blocks(_from_priors, arcs, noise, cloud, executor)


def _in_blocks(
    run: Callable[..., list[Filtered | FitFailure]],
    arcs: Sequence[Arc],
    noise: ProcessNoise,
    cloud: Cloud | None,
    executor: Executor | None,
) -> list[Filtered | FitFailure]:
    """The pieces are blocks of arcs; or, where there may be clouds, blocks of their members."""
    if cloud is None:
        return map_arcs(partial(run, noise=noise), arcs, _BLOCK, executor)
    firsts = range(0, len(arcs), _BLOCK)
    return [result for n in firsts for result in run(arcs[n : n + _BLOCK], noise, cloud, executor, n)]


def trusted_until(guess: Orbit, time: float) -> Orbit:
    """A guess whose opening takes no observation after a time."""
    return replace(guess, epoch=time, state=propagate([guess], [[time]])[0].states[0], pushes=np.zeros(0))


def of_any_mass(guess: Orbit) -> Orbit:
    """A guess whose opening allows for an object as light as foil."""
    return replace(guess, pushes=np.zeros(0), covariance=np.diag([0.0] * DRAG + _FOIL_SIGMAS) ** 2)


def _expect_pushes(course: Course, arcs: Indices, means: Floats, epochs: Floats) -> None:
    """Size the pushes of these arcs as least squares does, by the forces over one revolution."""
    sound = np.isfinite(states := states_of(means)).all(axis=1) & course.noise.pushes
    orbits = list(map(Orbit, epochs[sound].tolist(), states[sound], *means[sound, COEFFICIENTS].T))
    times = list(epochs[sound, None] + math.tau / means[sound, MOTION, None] * [0.5, 1.0])
    sizes = [expected_push(each) for each in propagate(orbits, times, partials=True, executor=course.executor)]
    course.push_sigmas[arcs[sound]] = np.nan_to_num(sizes)


@piece
def _from_openings(
    arcs: Sequence[Arc],
    noise: ProcessNoise,
    cloud: Cloud | None = None,
    executor: Executor | None = None,
    first_arc: int = 0,
) -> list[Filtered | FitFailure]:
    course, results = Course(arcs, noise, executor), {}
    unsized = course.push_sigmas == 0
    filters, lengths, opened = openings(course, [arc.guess for arc in arcs])
    _expect_pushes(course, *(column[unsized[filters.arcs]] for column in (filters.arcs, filters.means, filters.epochs)))
    Run(course, lengths, cloud, first_arc).finish(filters)
    explained = np.logical_or.reduceat(course.kept, course.starts[:-1])
    for n in range(len(arcs)):
        later = explained[course.steps_of(n)][lengths[n] :]
        if not opened[n]:
            results[n] = FitFailure("the first tracklets give no orbit to start from: one may be a stranger")
        elif 2 * later.sum() < len(later):
            missed = f"{len(later) - later.sum()} of the {len(later)} steps after its first orbit"
            results[n] = FitFailure(f"the {'cloud' if cloud else 'filter'} diverges: it cannot explain {missed}")
    if not len(going := np.setdiff1d(filters.arcs, [*results]).astype(np.int64)):
        return [results[n] for n in range(len(arcs))]

    fill_gaps(course, going)
    first, last = course.first_steps[going], course.first_steps[going + 1] - 1
    # The noise is a share of the coefficients, which only the last step knows well.
    last_of_own = (course.first_steps[1:] - 1).repeat(course.lengths)
    course.means[:, COEFFICIENTS] = course.means[last_of_own, COEFFICIENTS]
    _expect_pushes(course, *(column[unsized[going]] for column in (going, course.means[last], course.times[last])))
    # The opening was only a start. The smoother takes its observations as it does all others.
    origins, centres = course.means[first], course.means[first]
    centres[:, COEFFICIENTS], centres[:, PROCESSES] = TYPICAL_COEFFICIENTS, 0.0
    priors = Filters(
        going, course.times[first], centres, vague_roots(course.means[last], _NO_PRIOR), np.zeros(len(going))
    )
    smoothed = smooth(course, priors, origins)
    return [results.get(n) or _result(course, n, arc, smoothed, DRAG) for n, arc in enumerate(arcs)]


def _prior_of(orbit: Orbit, push_sigma: float) -> tuple[Floats, Floats]:
    """Its mean and root. Raises `LinAlgError` if it has no proper covariance."""
    orbit, state = with_one_push(orbit), orbit.state[None]
    mean, to_mean = means_of(state, np.array([orbit.drag_m2_kg, orbit.light_m2_kg])), np.eye(SIZE, DRAG_NOISE)
    to_mean[ELEMENTS, ELEMENTS] = elements_by_state(state, mean)[0]
    to_mean[PUSH, PUSH] = 1 / push_sigma if push_sigma else 0.0
    mean[0, PUSH] = to_mean[PUSH, PUSH] * orbit.pushes[0]
    covariance = to_mean @ orbit.covariance @ to_mean.T
    unknown = [n for n in range(PUSH, SIZE) if covariance[n, n] == 0]
    covariance[unknown, unknown] = 1.0
    covariance[COEFFICIENTS, COEFFICIENTS] += 1e-14 * np.eye(2)  # they may be given as exact
    if not np.isfinite(covariance).all():
        raise np.linalg.LinAlgError
    return mean[0], srif.root_of(covariance)


@piece
def _from_priors(
    arcs: Sequence[Arc],
    noise: ProcessNoise,
    cloud: Cloud | None = None,
    executor: Executor | None = None,
    first_arc: int = 0,
) -> list[Filtered | FitFailure]:
    course, results, count = Course(arcs, noise, executor), {}, len(arcs)
    epochs = np.array([arc.guess.epoch for arc in arcs])
    priors = Filters(np.arange(count), epochs, np.zeros((count, SIZE)), np.zeros((count, SIZE, SIZE)), np.zeros(count))
    course.times = np.maximum(course.times, epochs.repeat(course.lengths))
    for n, arc in enumerate(arcs):
        try:
            priors.means[n], priors.roots[n] = _prior_of(arc.guess, course.push_sigmas[n])
        except np.linalg.LinAlgError:
            results[n] = FitFailure("the orbit has no covariance to start from: fit it first")
    if not len((priors := priors.take(~np.isin(priors.arcs, [*results]))).arcs):
        return [*results.values()]
    Run(course, np.zeros(count, np.int64), cloud, first_arc).finish(priors)
    fill_gaps(course, priors.arcs)
    smoothed = smooth(course, priors, priors.means)
    return [results.get(n) or _result(course, n, arc, smoothed, 0) for n, arc in enumerate(arcs)]


def _result(course: Course, n: int, arc: Arc, smoothed: Smoothed, unknowns: int) -> Filtered | FitFailure:
    """`unknowns` are the parameters that had no prior."""
    if not smoothed.settled[n]:
        return _UNSETTLED
    steps, own, as_given = course.steps_of(n), course.observations_of(n), np.argsort(course.orders[n])
    kept, residuals, means = course.kept[own][as_given], smoothed.residuals[own][as_given], course.means[steps]
    chi2, freedom = float(smoothed.chi2s[n]), float(np.isfinite(residuals[kept]).sum() - unknowns)
    states, push_sigma = states_of(means), float(course.push_sigmas[n])
    to_orbit = np.tile(np.eye(DRAG_NOISE, SIZE), (len(means), 1, 1))
    to_orbit[:, ELEMENTS, ELEMENTS], to_orbit[:, PUSH, PUSH] = state_by_elements(states, means), push_sigma
    covariances = to_orbit @ smoothed.covariances[steps] @ to_orbit.mT
    # As in least squares, residuals beyond their sigmas widen it. An update has too few to tell, and would compound it.
    covariances = (covariances + covariances.mT) / 2 * (max(1.0, chi2 / max(freedom, 1)) if unknowns else 1.0)
    drag, light = means[-1, COEFFICIENTS].tolist()
    times = course.times[steps]
    orbit = Orbit(
        float(times[-1]), states[-1], drag, light, push_sigma * means[-1, [PUSH]], covariances[-1], push_sigma
    )
    if reason := unphysical(orbit):
        return FitFailure(f"the best orbit is not physical, since {reason}")
    outliers = 2 * np.add.reduceat(kept, arc.starts[:-1], dtype=int) <= np.diff(arc.starts)
    tracklets = np.searchsorted(arc.starts, course.orders[n][course.starts[steps] - own.start], "right") - 1
    innovations = np.bincount(tracklets, course.innovations[steps], len(outliers)).astype(float)
    path = times, states, covariances[:, ELEMENTS, ELEMENTS]
    return Filtered(orbit, chi2, freedom, residuals, ~kept, outliers, innovations, *path)
