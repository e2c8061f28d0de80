"""A well-known orbit takes new tracklets along one integration: a Kalman filter, linearised about its prediction.

The model is that of `filter_model`. The estimate is of a change to the first state, which the partials carry on, and
so is the effect of the noise. Whatever is not plainly linear and well explained is left to `filtering.update_orbits`.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np

from orbitcore.dynamics.ensemble import propagate_ensemble
from orbitcore.dynamics.equinoctial import displaced
from orbitcore.dynamics.orbit import DRAG, LIGHT, Orbit
from orbitcore.earth.constants import DAY
from orbitcore.estimation.filter_model import COEFFICIENTS, DRAG_NOISE, PUSH, SIZE, ProcessNoise, noise_sizes
from orbitcore.estimation.filter_steps import LINEAR, rows_between
from orbitcore.estimation.least_squares import Arc, Fit, map_arcs, unphysical
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.kernels.jit import inner, kernel
from orbitcore.kernels.linalg import eliminate
from orbitcore.kernels.pieces import piece
from orbitcore.observations.measurements import BY_TIME, RESIDUAL, linearise
from orbitcore.observations.reduction import starts_of
from orbitcore.observations.tracklets import MEASUREMENTS
from orbitcore.thresholds import LEAVE_CHI2

_INTERVALS = 48  # of an arc, at whose ends the noise is renewed
_FORCES = (PUSH, DRAG, LIGHT)  # the columns of the partials through which the three processes act
_BLOCK = 128  # arcs


@inner
def _carry(mean: Floats, covariance: Floats, effects: Floats, fading: Floats) -> None:
    """Through one interval. `effects` (6, 3) are of the processes on the first state; `fading` is in memories."""
    for process in range(len(_FORCES)):
        own, half = PUSH + process, max(fading[process] / 2, 1e-9)
        memory, share = math.exp(-2 * half), math.sqrt(math.tanh(half) / half)  # in a long one, noise partly cancels
        for i in range(DRAG):
            mean[i] += share * effects[i, process] * mean[own]
            for j in range(SIZE):
                covariance[i, j] += share * effects[i, process] * covariance[own, j]
        for j in range(SIZE):
            covariance[own, j] *= memory
        for j in range(SIZE):
            for i in range(DRAG):
                covariance[j, i] += share * effects[i, process] * covariance[j, own]
            covariance[j, own] *= memory
        mean[own] *= memory
        covariance[own, own] += 1 - memory * memory


@inner
def _take(mean: Floats, covariance: Floats, row: Floats, miss: float, gain: Floats) -> float:
    """One measurement of unit variance. Returns the χ² of its innovation."""
    variance = 1.0
    for i in range(SIZE):
        gain[i] = 0.0
        for j in range(PUSH):
            gain[i] += covariance[i, j] * row[j]
    for j in range(PUSH):
        variance += row[j] * gain[j]
        miss -= row[j] * mean[j]
    for i in range(SIZE):
        mean[i] += gain[i] * miss / variance
        for j in range(SIZE):
            covariance[i, j] -= gain[i] * gain[j] / variance
    return miss * miss / variance


@kernel
def _filter_along(
    elapsed: Floats,
    order: Indices,
    partials: Floats,
    rows: Floats,
    sizes: Floats,
    memories: Floats,
    means: Floats,
    covariances: Floats,
) -> tuple[Floats, Floats]:
    """Each arc has a row of stops: its observations, then its nodes. `means` and `covariances` change in place.

    Returns, by observation, the χ² of its innovation and the estimate after it.
    """
    count, observed = rows.shape[:2]
    chi2s, estimates = np.zeros((count, observed)), np.empty((count, observed, SIZE))
    system, reached, effects = np.empty((DRAG, DRAG + 3)), np.empty((DRAG, 3)), np.empty((DRAG, 3))
    fading, row, gain = np.empty(3), np.empty(PUSH), np.empty(SIZE)
    for arc in range(count):
        mean, covariance, now = means[arc], covariances[arc], 0.0
        reached[:] = 0.0
        for stop in order[arc]:
            if elapsed[arc, stop] > now:
                for i in range(DRAG):
                    for j in range(DRAG + 3):
                        system[i, j] = partials[arc, stop, i, j if j < DRAG else _FORCES[j - DRAG]]
                eliminate(system)
                for process in range(3):
                    fading[process] = (elapsed[arc, stop] - now) / memories[process]
                    for i in range(DRAG):
                        effects[i, process] = sizes[arc, process] * (system[i, DRAG + process] - reached[i, process])
                        reached[i, process] = system[i, DRAG + process]
                _carry(mean, covariance, effects, fading)
                now = elapsed[arc, stop]
            if stop < observed:
                for measurement in range(MEASUREMENTS):
                    for j in range(PUSH):
                        row[j] = 0.0
                        for i in range(DRAG):
                            row[j] += rows[arc, stop, measurement, i] * partials[arc, stop, i, j]
                    chi2s[arc, stop] += _take(mean, covariance, row, rows[arc, stop, measurement, RESIDUAL], gain)
                for i in range(SIZE):
                    estimates[arc, stop, i] = mean[i]
    return chi2s, estimates


def _priors(orbits: Sequence[Orbit], push_sigmas: Floats) -> tuple[Floats, Floats]:
    """Each process is in units of its own sigma."""
    means, covariances = np.zeros((len(orbits), SIZE)), np.tile(np.eye(SIZE), (len(orbits), 1, 1))
    for orbit, sigma, mean, covariance in zip(orbits, push_sigmas.tolist(), means, covariances, strict=True):
        known = DRAG_NOISE if sigma and len(orbit.pushes) else PUSH
        covariance[:known, :known] = orbit.covariance[:known, :known]
        if known > PUSH:
            mean[PUSH] = orbit.pushes[0] / sigma
            covariance[PUSH] /= sigma
            covariance[:, PUSH] /= sigma
    return means, covariances


@piece
def _update_together(arcs: Sequence[Arc], noise: ProcessNoise) -> list[Fit | None]:
    orbits, every = [arc.guess for arc in arcs], np.arange(len(arcs))
    edges = starts_of([len(arc.observations) for arc in arcs])
    observations, _ = rows_between(np.concatenate([arc.observations for arc in arcs]), edges[:-1], edges[1:])
    epochs, states = np.array([orbit.epoch for orbit in orbits]), np.array([orbit.state for orbit in orbits])
    coefficients = np.array([(orbit.drag_m2_kg, orbit.light_m2_kg) for orbit in orbits])
    push_sigmas = np.array([orbit.push_sigma * noise.pushes for orbit in orbits])
    ends, width = observations["time"].max(axis=1), observations.shape[1]
    stops = np.hstack([observations["time"], np.linspace(epochs, ends, _INTERVALS + 1, axis=1)[:, 1:]])
    path, partials = propagate_ensemble(epochs, states, coefficients, stops, True, None)
    rows = linearise(observations.ravel(), path[:, :width].reshape(-1, 6))[1].reshape(
        len(arcs), width, MEASUREMENTS, -1
    )

    means, covariances = _priors(orbits, push_sigmas)
    sizes, memories = noise_sizes(noise, coefficients, push_sigmas), np.array([DAY, noise.memory_s, noise.memory_s])
    order, partials = np.argsort(stops, axis=1, kind="stable"), np.ascontiguousarray(partials)
    elapsed = stops - epochs[:, None]
    chi2s, estimates = _filter_along(elapsed, order, partials, rows, sizes, memories, means, covariances)

    # An observation is held against the estimate at the end of its tracklet.
    lasts = np.tile(np.arange(width), (len(arcs), 1))
    for own, arc in zip(lasts, arcs, strict=True):
        own[: arc.starts[-1]] = np.repeat(arc.starts[1:] - 1, np.diff(arc.starts))
    moves = np.matvec(partials[:, :width, :, :PUSH], estimates[every[:, None], lasts, :PUSH])
    residuals, moved = linearise(observations.ravel(), (path[:, :width] + moves).reshape(-1, 6))
    residuals, foretold = residuals.reshape(rows.shape[:3]), rows[..., RESIDUAL] - np.matvec(rows[..., :BY_TIME], moves)
    is_linear = (np.abs(moved[..., RESIDUAL].reshape(foretold.shape) - foretold) < LINEAR).all(axis=(1, 2))
    # The prediction is straight and the orbit is not.
    sagittas = np.vecdot(moves[..., :3], moves[..., :3]) / np.linalg.norm(path[:, :width, :3], axis=-1)
    is_linear &= (sagittas * np.linalg.norm(rows[..., :3], axis=-1).max(axis=-1) < LINEAR).all(axis=1)

    to_orbit = np.tile(np.eye(DRAG_NOISE, SIZE), (len(arcs), 1, 1))
    to_orbit[:, :DRAG, :PUSH], to_orbit[:, PUSH, PUSH] = partials[:, -1, :, :PUSH], push_sigmas
    changes, covariances = np.matvec(to_orbit, means), to_orbit @ covariances @ to_orbit.mT
    states, covariances = displaced(path[:, -1], changes[:, :DRAG]), (covariances + covariances.mT) / 2
    coefficients = coefficients + changes[:, COEFFICIENTS]
    is_plain = is_linear & (chi2s < LEAVE_CHI2).all(axis=1) & np.isfinite(states).all(axis=1)

    fits: list[Fit | None] = [None] * len(arcs)
    for n in np.flatnonzero(is_plain).tolist():
        drag, light = coefficients[n].tolist()
        own = states[n].copy(), drag, light, changes[n, [PUSH]], covariances[n].copy(), float(push_sigmas[n])
        if not unphysical(orbit := Orbit(float(ends[n]), *own)):
            left = residuals[n, : len(arcs[n].observations)].copy()
            nothing_out = np.zeros(len(left), bool), np.zeros(len(arcs[n].starts) - 1, bool)
            fits[n] = Fit(orbit, float(chi2s[n].sum()), float(np.isfinite(left).sum()), left, *nothing_out)
    return fits


def update_linearly(arcs: Sequence[Arc], noise: ProcessNoise, executor: Executor | None = None) -> list[Fit | None]:
    """Each arc's guess, brought up to date by later observations. None where that takes the iterated filter."""
    onward = [n for n, arc in enumerate(arcs) if _is_onward(arc)]
    fits = map_arcs(partial(_update_together, noise=noise), [arcs[n] for n in onward], _BLOCK, executor)
    return list(map(dict(zip(onward, fits, strict=True)).get, range(len(arcs))))


def _is_onward(arc: Arc) -> bool:
    return bool(arc.observations["time"].min() > arc.guess.epoch and arc.guess.covariance[0, 0] > 0)
