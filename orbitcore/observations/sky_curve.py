"""The attributable of a tracklet of angles, from a curve on the sky."""

import math

import numpy as np

from orbitcore.kernels.arrays import Floats, Indices, Record, Records
from orbitcore.kernels.jit import part
from orbitcore.kernels.linalg import cholesky, invert, solve
from orbitcore.kernels.vectors import add_scaled, cross, dot, scale, unit, vector
from orbitcore.observations.attributables import (
    ACROSS,
    ALONG,
    RATE_ACROSS,
    RATE_ALONG,
    set_axes,
)
from orbitcore.observations.scatter import excess_scatter, widen
from orbitcore.observations.tracklets import LATITUDE, LONGITUDE

_TERMS = 5
_SLOWEST_BEND = 1e-4  # rad/s: a track curves at least as the Earth's turning makes it


@part
def _fit_polynomial(times: Floats, values: Floats, sigmas: Floats, bend: float) -> tuple[Floats, Floats, float]:
    """Coefficients, their covariance and the excess scatter, with term k expected to be as large as bend^k."""
    for i in range(len(times)):  # far points miss the curve by its first neglected term, which is not noise
        sigmas[i] = math.hypot(sigmas[i], (bend * times[i]) ** _TERMS)
    normal, terms = np.zeros((_TERMS, _TERMS)), np.zeros(_TERMS)
    for j in range(_TERMS):
        normal[j, j] = bend ** (-2 * j) if j >= 2 else 0.0
        for i in range(len(times)):
            terms[j] += times[i] ** j * values[i] / sigmas[i] ** 2
            for k in range(j + 1):
                normal[j, k] += times[i] ** (j + k) / sigmas[i] ** 2
    cholesky(normal, _TERMS)
    solve(normal, terms)
    residuals = np.empty(len(times))
    for i in range(len(times)):
        residuals[i] = values[i] / sigmas[i]
        for j in range(_TERMS):
            residuals[i] -= terms[j] * times[i] ** j / sigmas[i]
    return terms, invert(normal, _TERMS), excess_scatter(residuals, 2.0)


@part
def fit_curve(observations: Records, seen: Indices, attributable: Record) -> None:
    """Fit the angle along a great circle and the angle off it. A prior on the curvature keeps two points honest."""
    first, last = observations[seen[0]], observations[seen[-1]]
    pole = unit(add_scaled(cross(vector(first.sight), vector(last.sight)), 1e-15, vector(first.to_latitude)))
    centre = unit(add_scaled(vector(first.sight), 1.0, vector(last.sight)))
    ahead = cross(pole, centre)
    half = (last.time - first.time) / 2
    rate = math.asin(min(dot(vector(last.sight), ahead), 1.0)) / half
    times, along, across, sigma_along, sigma_across = np.empty((5, len(seen)))
    for i in range(len(seen)):
        observation = observations[seen[i]]
        sight = vector(observation.sight)
        times[i] = (observation.time - attributable.time) / half
        along[i], across[i] = math.atan2(dot(sight, ahead), dot(sight, centre)), math.asin(dot(sight, pole))
        sigma_across[i] = max(observation.sigma[LONGITUDE], observation.sigma[LATITUDE])
        sigma_along[i] = math.hypot(sigma_across[i], rate * observation.time_sigma)
    bend = math.hypot(rate, _SLOWEST_BEND) * half
    forward, forward_covariance, forward_excess = _fit_polynomial(times, along, sigma_along, bend)
    aside, aside_covariance, aside_excess = _fit_polynomial(times, across, sigma_across, bend)
    excess = max(forward_excess, aside_excess)
    widen(observations, LONGITUDE, excess)
    widen(observations, LATITUDE, excess)

    on_circle = add_scaled(scale(math.cos(forward[0]), centre), math.sin(forward[0]), ahead)
    sight = add_scaled(scale(math.cos(aside[0]), on_circle), math.sin(aside[0]), pole)
    motion = add_scaled(scale(forward[1], cross(pole, sight)), aside[1] / math.cos(aside[0]), pole)
    set_axes(attributable, sight, scale(1 / half, motion))
    for angle, angle_rate, covariance in (
        (ALONG, RATE_ALONG, forward_covariance),
        (ACROSS, RATE_ACROSS, aside_covariance),
    ):
        attributable.covariance[angle, angle] = covariance[0, 0] * excess**2
        attributable.covariance[angle, angle_rate] = covariance[0, 1] * excess**2 / half
        attributable.covariance[angle_rate, angle] = covariance[0, 1] * excess**2 / half
        attributable.covariance[angle_rate, angle_rate] = covariance[1, 1] * (excess / half) ** 2
        attributable.measured[angle] = attributable.measured[angle_rate] = True
