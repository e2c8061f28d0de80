"""The χ² of compatibility of two attributables, and corrections to a guess at what they did not measure.

Each attributable, completed by the guess, gives six elements. The first's are carried to the second's time by the
secular J2 model and compared. Five change slowly, so their comparison is nearly linear over any gap: corrections
to the guess bring it onto the line of variations, along which mostly the period changes. The sixth, the mean
longitude, then singles out one point of that line for each count of revolutions.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitcore.dynamics.equinoctial import AXIS, E_COS, E_SIN, MEAN_LONGITUDE, plane_axes
from orbitcore.dynamics.secular import MEAN_SIZE, NOMINAL, decay_sigma, model_error, secular_rates
from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH, J2
from orbitcore.kernels.arrays import Floats, Record
from orbitcore.kernels.jit import inline, inner
from orbitcore.kernels.lanes import WIDTH, Lanes, lane, load, sqrt, store
from orbitcore.kernels.linalg import cholesky, solve, whiten
from orbitcore.kernels.vectors import add_scaled, cross, dot, norm, scale, sincos, turn, vector, wrap
from orbitcore.observations.attributables import (
    ACROSS,
    ALONG,
    COMPONENTS,
    DISTANCE,
    DISTANCE_RATE,
    RATE_ACROSS,
    RATE_ALONG,
    completed_state,
)

# How many elements are compared; the mean longitude comes last. For a plain int numba would compile a copy each.
SLOW: Any = np.int64(5)
ALL: Any = np.int64(6)
_NUDGES = np.array([[1e-8, 1e-8, 1e-11, 1e-11, 1e-5, 1e-8, 1.0, 1.0]])
_NUDGE_BY_LANE = np.eye(COMPONENTS, WIDTH) * _NUDGES
_STRIDE = 0.25  # the largest correction in one step, as a share of the range or of the speed
_STEPS = 10


class Comparison(NamedTuple):
    """Scratch space. Rows of WIDTH run over an attributable's components."""

    values: Floats  # (2, COMPONENTS) the guess as it now stands
    mean: Floats  # (MEAN_SIZE,) the first attributable's elements
    partials: Floats  # (2, ALL, WIDTH) of the elements at the second's time
    elements: Floats  # (2, ALL)
    covariances: Floats  # (2, COMPONENTS, WIDTH)
    gains: Floats  # (2, ALL, WIDTH): partials × covariance
    factor: Floats  # (ALL, ALL) of the covariance of the miss
    miss: Floats  # (ALL,)
    weights: Floats  # (ALL,): the miss times the inverse of its covariance
    steps: Floats  # (2, COMPONENTS)


def new_comparison() -> Comparison:
    return Comparison(
        values=np.zeros((2, COMPONENTS)),
        mean=np.zeros(MEAN_SIZE),
        partials=np.zeros((2, ALL, WIDTH)),
        elements=np.zeros((2, ALL)),
        covariances=np.zeros((2, COMPONENTS, WIDTH)),
        gains=np.zeros((2, ALL, WIDTH)),
        factor=np.zeros((ALL, ALL)),
        miss=np.zeros(ALL),
        weights=np.zeros(ALL),
        steps=np.zeros((2, COMPONENTS)),
    )


@inline
def _angle(y: Lanes, x: Lanes) -> Lanes:
    """The arctangent, for lanes that differ little."""
    x0, y0 = lane(x, NOMINAL), lane(y, NOMINAL)
    return math.atan2(y0, x0) + (x0 * y - y0 * x) / (x0 * x0 + y0 * y0)


@inner
def _nudged_elements(attributable: Record, values: Floats) -> Any:
    """Equinoctial elements, with one component nudged in each lane.

    The axis is the mean one, from the energy in the J2 field; an osculating one would miscount the revolutions.
    """
    ahead, aside = values[ALONG] + load(_NUDGE_BY_LANE, ALONG), values[ACROSS] + load(_NUDGE_BY_LANE, ACROSS)
    rate_along = values[RATE_ALONG] + load(_NUDGE_BY_LANE, RATE_ALONG)
    rate_across = values[RATE_ACROSS] + load(_NUDGE_BY_LANE, RATE_ACROSS)
    distance = values[DISTANCE] + load(_NUDGE_BY_LANE, DISTANCE)
    distance_rate = values[DISTANCE_RATE] + load(_NUDGE_BY_LANE, DISTANCE_RATE)
    along_sight = distance_rate - distance * (rate_along * ahead + rate_across * aside)
    position, velocity = completed_state(attributable, rate_along, rate_across, distance, along_sight)
    offset = add_scaled(scale(ahead, vector(attributable.along)), aside, vector(attributable.across))
    position, velocity = add_scaled(position, distance, offset), add_scaled(velocity, distance_rate, offset)

    momentum, inverse_radius = cross(position, velocity), 1.0 / norm(position)
    size, radial = norm(momentum), scale(inverse_radius, position)
    lever = 1.0 / (size + momentum[2])
    tilt_cos, tilt_sin = -momentum[1] * lever, momentum[0] * lever
    f, g = plane_axes(tilt_cos, tilt_sin)
    cosine, sine = dot(radial, f), dot(radial, g)
    e_cos = size * size * inverse_radius * (1 / GM_EARTH) - 1.0  # of the true anomaly
    e_sin = size * dot(radial, velocity) * (1 / GM_EARTH)
    eta = sqrt(1.0 - e_cos * e_cos - e_sin * e_sin)
    longitude = _angle(sine, cosine) - 2.0 * _angle(e_sin, 1.0 + eta + e_cos) - eta * e_sin / (1.0 + e_cos)

    inverse_axis = 2.0 * inverse_radius - dot(velocity, velocity) * (1 / GM_EARTH)
    cos_i, inverse_minor_axis = momentum[2] / size, inverse_axis / eta
    here = inverse_radius * inverse_radius * inverse_radius * (1.0 - 3.0 * radial[2] * radial[2])
    average = inverse_minor_axis * inverse_minor_axis * inverse_minor_axis * (1.5 * cos_i * cos_i - 0.5)
    axis = 1.0 / (inverse_axis + J2 * EARTH_RADIUS**2 * (here - average))
    return axis, e_cos * cosine + e_sin * sine, e_cos * sine - e_sin * cosine, tilt_cos, tilt_sin, longitude


@inner
def _linearise(attributable: Record, side: int, elapsed: float, work: Comparison) -> None:
    """One side's elements after a time, with their partials.

    The mean motion stands in for the axis, so that the mean longitude is linear in the rest.
    """
    axis, k, h, q, p, longitude = _nudged_elements(attributable, work.values[side])
    if side == 0:
        for i, element in enumerate((axis, k, h, q, p, longitude)):
            work.mean[i] = lane(element, NOMINAL)
    advance = 0.0 * axis
    if elapsed > 0:
        node_rate, perigee_rate, longitude_rate = secular_rates(axis, k, h, q, p)
        sine, cosine = sincos(perigee_rate * elapsed)
        k, h, _ = turn((k, h, k), sine, cosine)
        sine, cosine = sincos(node_rate * elapsed)
        q, p, _ = turn((q, p, q), sine, cosine)
        advance = longitude_rate * elapsed
    motion = sqrt(work.mean[AXIS] / axis) * work.mean[AXIS] / axis
    per_nudge = 1.0 / load(_NUDGES, 0)
    for i, element in enumerate((motion, k, h, q, p, longitude + advance)):
        work.elements[side, i] = lane(element, NOMINAL)
        store(work.partials, (side, i), (element - lane(element, NOMINAL)) * per_nudge)


@inline
def _strides(attributable: Record, values: Floats) -> tuple[float, float, float, float, float, float]:
    """The largest correction of each component."""
    position = add_scaled(vector(attributable.site), values[DISTANCE], vector(attributable.sight))
    speed = _STRIDE * math.sqrt(GM_EARTH / norm(position))
    return _STRIDE, _STRIDE, speed / values[DISTANCE], speed / values[DISTANCE], _STRIDE * values[DISTANCE], speed


@inner
def _add_side(attributable: Record, side: int, work: Comparison) -> None:
    """Add one attributable's errors to the miss and its covariance. What it did not measure is free by a stride."""
    sign, strides = 1.0 - 2.0 * side, _strides(attributable, work.values[side])
    for c in range(COMPONENTS):
        for d in range(COMPONENTS):
            work.covariances[side, c, d] = attributable.covariance[c, d]
        if not attributable.measured[c]:
            work.covariances[side, c, c] = strides[c] ** 2
    for i in range(ALL):
        gain = 0.0 * load(_NUDGES, 0)
        for c in range(COMPONENTS):
            gain += work.partials[side, i, c] * load(work.covariances, (side, c))
            if attributable.measured[c]:
                work.miss[i] += sign * work.partials[side, i, c] * (attributable.value[c] - work.values[side, c])
        store(work.gains, (side, i), gain)
        for j in range(i + 1):
            total = 0.0
            for c in range(COMPONENTS):
                total += work.gains[side, i, c] * work.partials[side, j, c]
            work.factor[i, j] += total


@inner
def _compare(one: Record, other: Record, advance: float, work: Comparison) -> float:
    """Fill in the miss of the elements and the factor of its covariance.

    Of the angles by which the mean longitude can have advanced, it takes and returns the one nearest to `advance`.
    """
    gap, mean = other.time - one.time, work.mean
    for side, attributable in enumerate((one, other)):
        _linearise(attributable, side, other.time - attributable.time, work)
    advance += wrap(work.elements[1, MEAN_LONGITUDE] - mean[MEAN_LONGITUDE] - advance)
    apart = 0.0
    for i in range(SLOW):
        work.miss[i] = work.elements[0, i] - work.elements[1, i]
        apart += work.miss[i] ** 2
    work.miss[MEAN_LONGITUDE] = work.elements[0, MEAN_LONGITUDE] - mean[MEAN_LONGITUDE] - advance

    # What the comparison leaves out: short-period terms, drag, and its own curvature while the miss is large.
    latus = mean[AXIS] * (1 - mean[E_COS] ** 2 - mean[E_SIN] ** 2)
    unmodelled = model_error(mean, gap / 2) / mean[AXIS]
    sinking = 1.5 * decay_sigma(mean) * gap / mean[AXIS]
    floor = (J2 * (EARTH_RADIUS / latus) ** 2) ** 2 + 2 * unmodelled**2
    work.factor[:] = 0.0
    for i in range(SLOW):
        work.factor[i, i] = floor + 0.003 * apart
    work.factor[AXIS, AXIS] += sinking**2
    work.factor[MEAN_LONGITUDE, MEAN_LONGITUDE] = 4 * floor + (unmodelled**2 + sinking**2 / 4) * advance**2
    for side, attributable in enumerate((one, other)):
        _add_side(attributable, side, work)
    cholesky(work.factor, ALL)
    return advance


@inner
def _correct(one: Record, other: Record, count: int, work: Comparison) -> tuple[float, float]:
    """Change the guess so that `count` elements agree. Returns their χ², and the size of the step in strides."""
    weights = work.weights[:count]
    for i in range(count):
        weights[i] = work.miss[i]
    chi2, size = solve(work.factor, weights), 0.0
    for side, attributable in enumerate((one, other)):
        strides = _strides(attributable, work.values[side])
        for c in range(COMPONENTS):
            step = attributable.value[c] - work.values[side, c] if attributable.measured[c] else 0.0
            for i in range(count):
                step += (2 * side - 1) * weights[i] * work.gains[side, i, c]
            work.steps[side, c], size = step, max(size, abs(step) / strides[c])
    for side in range(2):
        for c in range(COMPONENTS):
            work.values[side, c] += work.steps[side, c] / max(size, 1.0)
    return chi2, size


@inner
def converge(
    one: Record, other: Record, advance: float, count: int, limit: float, work: Comparison
) -> tuple[float, float]:
    """Differential corrections on `count` elements. Returns the χ², infinite above the limit, and the advance."""
    before = math.inf
    for _ in range(_STEPS):
        advance = _compare(one, other, advance, work)
        chi2, size = _correct(one, other, count, work)
        if not chi2 < limit * (1 + 3 * min(size, 1.0)):
            break
        # Along the line of variations the guess may slide far to no gain.
        if size < 0.03 or (size < 0.5 and abs(chi2 - before) < 0.5):
            return chi2, advance
        before = chi2
    return math.inf, advance


@inner
def longitude_miss(work: Comparison) -> tuple[float, float]:
    """After `converge` on the SLOW elements: how far ahead the first's mean longitude arrives, with its sigma."""
    whiten(work.factor, work.miss)
    sigma = work.factor[MEAN_LONGITUDE, MEAN_LONGITUDE]
    return work.miss[MEAN_LONGITUDE] * sigma, sigma


@inner
def orbit_of(work: Comparison, advance: float, mean: Floats) -> None:
    """After `converge` on ALL elements: write the mean orbit at the first's time."""
    for i in range(MEAN_SIZE):
        mean[i] = work.mean[i]
    # The last correction is not in the elements yet, and many revolutions magnify what it does to the axis.
    mean[AXIS] *= ((work.elements[0, MEAN_LONGITUDE] - mean[MEAN_LONGITUDE]) / advance) ** (2 / 3)
