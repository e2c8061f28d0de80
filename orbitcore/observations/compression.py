"""Compress tracklets to attributables: a curve on the sky for angles, a short orbital arc for a radar pass.

Both fits also measure the tracklet's scatter, and widen its sigmas where the stated ones are plainly too small.
"""

import math
from collections.abc import Sequence

import numpy as np

from orbitcore.dynamics.equinoctial import put
from orbitcore.dynamics.oblate import oblate_step
from orbitcore.earth.constants import EARTH_ROTATION
from orbitcore.kernels.arrays import Floats, Indices, Record, Records
from orbitcore.kernels.jit import kernel, part
from orbitcore.kernels.linalg import cholesky, invert, solve
from orbitcore.kernels.vectors import Vector, add_scaled, cross, dot, norm, scale, subtract, unit, vector
from orbitcore.observations.attributables import (
    ACROSS,
    ALONG,
    ATTRIBUTABLE,
    COMPONENTS,
    DISTANCE,
    DISTANCE_RATE,
    RATE_ACROSS,
    RATE_ALONG,
    UNMEASURED,
)
from orbitcore.observations.measurements import COLUMNS, RESIDUAL, measure, seen_from, weigh
from orbitcore.observations.reduction import reduce_observations, sites_at, starts_of
from orbitcore.observations.tracklets import LATITUDE, LONGITUDE, MEASUREMENTS, RANGE, RANGE_RATE, Tracklet

INDEPENDENT_POINTS = 6  # errors within a pass are correlated, so a long one counts as no more points than this
_STRAIGHT_TRAIL = 0.04  # radians: a shorter one bends by less than the analytic model errs
_TERMS = 5  # of the curve on the sky
_SLOWEST_BEND = 1e-4  # rad/s: a track curves at least as the Earth's turning makes it


@part
def _excess(residuals: Floats, fitted: float) -> float:
    """By what factor residuals in sigmas exceed them: 1 unless chance cannot explain it."""
    count = len(residuals)
    if count - fitted < 1:
        return 1.0
    # Clipping at three times the running estimate keeps one wild point from passing for noise.
    scatter = 1e6
    for _ in range(40):
        total = 0.0
        for residual in residuals:
            total += min(residual**2, 9 * scatter**2)
        scatter = math.sqrt(total / (count - fitted))
    return scatter if scatter > 1 + 2 / math.sqrt(count - fitted) else 1.0


@part
def _widen(observations: Records, measurement: int, factor: float) -> None:
    for i in range(len(observations)):
        observations[i].sigma[measurement] *= factor


@part
def _set_axes(attributable: Record, sight: Vector, rate: Vector) -> None:
    sight = unit(sight)
    rate = add_scaled(rate, -dot(rate, sight), sight)
    along = unit(rate if norm(rate) > 1e-14 else cross(sight, (0.6, 0.0, 0.8)))
    put(attributable.sight, sight)
    put(attributable.along, along)
    put(attributable.across, cross(sight, along))
    attributable.value[RATE_ALONG] = norm(rate)


@part
def _fit_polynomial(times: Floats, values: Floats, sigmas: Floats, bend: float) -> tuple[Floats, Floats, float]:
    """Coefficients, their covariance and the excess scatter, with term k expected to be as large as bend^k."""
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
    return terms, invert(normal, _TERMS), _excess(residuals, 2.0)


@part
def _fit_curve(observations: Records, seen: Indices, attributable: Record) -> None:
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
    _widen(observations, LONGITUDE, excess)
    _widen(observations, LATITUDE, excess)

    on_circle = add_scaled(scale(math.cos(forward[0]), centre), math.sin(forward[0]), ahead)
    sight = add_scaled(scale(math.cos(aside[0]), on_circle), math.sin(aside[0]), pole)
    motion = add_scaled(scale(forward[1], cross(pole, sight)), aside[1] / math.cos(aside[0]), pole)
    _set_axes(attributable, sight, scale(1 / half, motion))
    for angle, angle_rate, covariance in (
        (ALONG, RATE_ALONG, forward_covariance),
        (ACROSS, RATE_ACROSS, aside_covariance),
    ):
        attributable.covariance[angle, angle] = covariance[0, 0] * excess**2
        attributable.covariance[angle, angle_rate] = covariance[0, 1] * excess**2 / half
        attributable.covariance[angle_rate, angle] = covariance[0, 1] * excess**2 / half
        attributable.covariance[angle_rate, angle_rate] = covariance[1, 1] * (excess / half) ** 2
        attributable.measured[angle] = attributable.measured[angle_rate] = True


@part
def _copy_point(observation: Record, attributable: Record) -> None:
    """Take what one observation measured as it is."""
    _set_axes(attributable, vector(observation.sight), (0.0, 0.0, 0.0))
    attributable.value[DISTANCE], attributable.value[DISTANCE_RATE] = observation.range, observation.range_rate
    blur = 0.01 * observation.time_sigma  # the rate is unknown: take that of a low orbit
    for component, sigma in (
        (ALONG, math.hypot(observation.sigma[LONGITUDE], blur)),
        (ACROSS, math.hypot(observation.sigma[LATITUDE], blur)),
        (DISTANCE, math.hypot(observation.sigma[RANGE], observation.range_rate * observation.time_sigma)),
        (DISTANCE_RATE, observation.sigma[RANGE_RATE]),
    ):
        attributable.covariance[component, component] = min(sigma**2, UNMEASURED)
        attributable.measured[component] = not math.isinf(sigma)


@part
def _position_of(observation: Record) -> Vector:
    return add_scaled(vector(observation.site), observation.range, vector(observation.sight))


@part
def _fit_arc(observations: Records, fixes: Indices, attributable: Record) -> bool:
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
            excess[kind] = _excess(residuals[kind], 1.5) if settled else 1.0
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
        _widen(observations, kind, excess[kind])
    _describe_state(state, invert(normal, 6), attributable)
    return True


@part
def _describe_state(state: Floats, covariance: Floats, attributable: Record) -> None:
    """Fill in all six components from a state and its covariance."""
    site, site_velocity = vector(attributable.site), vector(attributable.site_velocity)
    offset, motion = seen_from(site, site_velocity, vector(state), vector(state[3:]))
    distance = norm(offset)
    _set_axes(attributable, offset, scale(1 / distance, motion))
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


@kernel
def _compress_tracklets(observations: Records, starts: Indices, anchors: Indices, attributables: Records) -> None:
    for n in range(len(attributables)):
        own, attributable = observations[starts[n] : starts[n + 1]], attributables[n]
        seen, fixes = np.empty(len(own), np.int64), np.empty(len(own), np.int64)
        seen_count = fix_count = 0
        for i in range(len(own)):
            seen[seen_count] = fixes[fix_count] = i
            seen_count += not math.isinf(own[i].sigma[LONGITUDE])
            fix_count += not math.isinf(own[i].sigma[LONGITUDE] + own[i].sigma[RANGE])
        for i in range(COMPONENTS):
            attributable.covariance[i, i] = UNMEASURED
        if fix_count < 2 or not _fit_arc(own, fixes[:fix_count], attributable):
            _copy_point(own[anchors[n]], attributable)
            if seen_count >= 2:
                _fit_curve(own, seen[:seen_count], attributable)
        correlation = max(len(own) / INDEPENDENT_POINTS, 1.0)
        for kind in range(MEASUREMENTS):
            _widen(own, kind, math.sqrt(correlation))
        for i in range(COMPONENTS):
            for j in range(COMPONENTS):
                attributable.covariance[i, j] *= correlation


def _is_straight(tracklet: Tracklet) -> bool:
    (ra, dec), (last_ra, last_dec) = tracklet.values[[0, -1], :RANGE].tolist()
    return math.hypot(math.remainder(last_ra - ra, math.tau) * math.cos(dec), last_dec - dec) < _STRAIGHT_TRAIL


def _anchor(tracklet: Tracklet) -> tuple[int, float]:
    """The observation that stands for a tracklet, and the attributable's time."""
    if tracklet.kind == "optical":
        middle = (tracklet.start + tracklet.end) / 2
        if len(tracklet.times) <= 2 and _is_straight(tracklet):
            return 0, middle
        # Between the points of a curved track nobody knows where the object was.
        nearest = int(np.argmin(np.abs(tracklet.times - middle)))
        return nearest, float(tracklet.times[nearest])
    # Unless an arc can be fitted, the range comes from one observation, so the time must be that one's.
    measured = np.isfinite(tracklet.values[:, [RANGE, RANGE_RATE]]).sum(axis=1)
    fullest = np.flatnonzero(measured == measured.max())
    middle = int(fullest[len(fullest) // 2])
    return middle, float(tracklet.times[middle])


def compress(tracklets: Sequence[Tracklet]) -> tuple[Records, Records]:
    """The tracklets' ATTRIBUTABLE records, and their OBSERVATION records with the sigmas that fits should use."""
    observations = reduce_observations(tracklets)
    attributables = np.zeros(len(tracklets), ATTRIBUTABLE)
    if tracklets:
        anchors, times = (np.array(column) for column in zip(*map(_anchor, tracklets), strict=True))
        attributables["time"] = times
        attributables["site"], attributables["site_velocity"], _ = sites_at([t.station for t in tracklets], times)
        _compress_tracklets(observations, starts_of([len(t.times) for t in tracklets]), anchors, attributables)
    return attributables, observations


def attributables_of(tracklets: Sequence[Tracklet]) -> Records:
    """An ATTRIBUTABLE record for each tracklet."""
    return compress(tracklets)[0]
