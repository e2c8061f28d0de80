"""The attributable of a radar pass, from a short orbital arc."""

import math

import numpy as np

from orbitcore.dynamics.equinoctial import put
from orbitcore.dynamics.oblate import oblate_step
from orbitcore.earth.constants import EARTH_ROTATION
from orbitcore.kernels.arrays import Floats, Indices, Record, Records
from orbitcore.kernels.jit import part
from orbitcore.kernels.linalg import cholesky, invert, solve
from orbitcore.kernels.vectors import Vector, add_scaled, dot, norm, scale, subtract, vector
from orbitcore.observations.attributables import (
    ACROSS,
    ALONG,
    COMPONENTS,
    DISTANCE,
    DISTANCE_RATE,
    RATE_ACROSS,
    RATE_ALONG,
    set_axes,
)
from orbitcore.observations.measurements import COLUMNS, RESIDUAL, measure, seen_from, weigh
from orbitcore.observations.scatter import excess_scatter, widen
from orbitcore.observations.tracklets import MEASUREMENTS


@part
def _position_of(observation: Record) -> Vector:
    return add_scaled(vector(observation.site), observation.range, vector(observation.sight))


@part
def fit_arc(observations: Records, fixes: Indices, attributable: Record) -> bool:
    """Fit a state to a radar pass. The curvature of the range fixes the speed far better than the angles do."""
    first, last = observations[fixes[0]], observations[fixes[-1]]
    chord = scale(1 / (last.time - first.time), subtract(_position_of(last), _position_of(first)))
    state = np.empty(6)
    put(state, add_scaled(_position_of(first), attributable.time - first.time, chord) + chord)
    count = len(observations)
    rows, residuals = np.empty((count, MEASUREMENTS, COLUMNS)), np.empty((MEASUREMENTS, count))
    normal, excess, row = np.empty((6, 6)), np.ones(MEASUREMENTS), np.empty(6)
    for iteration in range(12):
        for i in range(count):
            position, velocity = oblate_step(vector(state), vector(state[3:]), observations[i].time - attributable.time)
            measure(observations[i], position, velocity, rows[i])
            weigh(observations[i], rows[i])
            for kind in range(MEASUREMENTS):
                residuals[kind, i] = rows[i, kind, RESIDUAL]
        normal[:] = 0.0
        step = np.zeros(6)
        for kind in range(MEASUREMENTS):
            settled = iteration >= 4  # until then the residuals are the first guess's, not the sensor's
            excess[kind] = excess_scatter(residuals[kind], 1.5) if settled else 1.0
            for i in range(count):
                weight = 1 / (excess[kind] ** 2 + (settled * residuals[kind, i] / 5) ** 2)
                for j in range(3):
                    row[j] = rows[i, kind, j]
                    row[3 + j] = rows[i, kind, 3 + j] + rows[i, kind, j] * (observations[i].time - attributable.time)
                for j in range(6):
                    step[j] += weight * row[j] * residuals[kind, i]
                    for k in range(j + 1):
                        normal[j, k] += weight * row[j] * row[k]
        if math.isnan(cholesky(normal, 6)):
            return False
        solve(normal, step)
        for j in range(6):
            state[j] += step[j]
    for kind in range(MEASUREMENTS):
        widen(observations, kind, excess[kind])
    _describe_state(state, invert(normal, 6), attributable)
    return True


@part
def _describe_state(state: Floats, covariance: Floats, attributable: Record) -> None:
    """Fill in all six components from a state and its covariance."""
    site, site_velocity = vector(attributable.site), vector(attributable.site_velocity)
    offset, motion = seen_from(site, site_velocity, vector(state), vector(state[3:]))
    distance = norm(offset)
    set_axes(attributable, offset, scale(1 / distance, motion))
    sight, along, across = vector(attributable.sight), vector(attributable.along), vector(attributable.across)
    rate, distance_rate = attributable.value[RATE_ALONG], dot(motion, sight)
    attributable.value[DISTANCE], attributable.value[DISTANCE_RATE] = distance, distance_rate
    zero, closing = (0.0, 0.0, 0.0), -distance_rate / distance**2
    partials = np.empty((COMPONENTS, 6))
    put(partials[ALONG], scale(1 / distance, along) + zero)
    put(partials[ACROSS], scale(1 / distance, across) + zero)
    put(partials[RATE_ALONG], add_scaled(scale(closing, along), -rate / distance, sight) + scale(1 / distance, along))
    put(partials[RATE_ACROSS], scale(closing, across) + scale(1 / distance, across))
    put(partials[DISTANCE], sight + zero)
    put(partials[DISTANCE_RATE], scale(rate, along) + sight)
    for i in range(COMPONENTS):
        attributable.measured[i] = True
        for j in range(COMPONENTS):
            attributable.covariance[i, j] = 0.0
            for k in range(6):
                for m in range(6):
                    attributable.covariance[i, j] += partials[i, k] * covariance[k, m] * partials[j, m]
    # The speed is known on a circle, which leaves its tangent as the direction of motion varies.
    sagitta = 2 * attributable.covariance[RATE_ACROSS, RATE_ACROSS] / (rate + EARTH_ROTATION)
    attributable.covariance[RATE_ALONG, RATE_ALONG] += sagitta**2
