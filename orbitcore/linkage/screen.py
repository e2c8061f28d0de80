"""A coarse, quick test of which tracklets lie near a mean orbit.

Groups are ruled out first, and then packs, along a straight line from the group's middle. That only saves time.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.equinoctial import AXIS, E_COS, E_SIN, MEAN_LONGITUDE, TILT_COS, TILT_SIN, state_in_lane
from orbitcore.dynamics.secular import DECAY, model_error, repeated, secular_state
from orbitcore.earth.constants import GM_EARTH
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.kernels.jit import inline, inner, kernel
from orbitcore.kernels.lanes import WIDTH, Lanes, lane, load, maximum, minimum, sqrt
from orbitcore.kernels.pieces import piece
from orbitcore.kernels.vectors import Vector, add_scaled, clamp, dot, load_vector, norm, scale, subtract
from orbitcore.linkage.panel import (
    ANGLE_ERROR,
    CONE_COS,
    CONE_SIN,
    HALF_SPAN,
    HAS_RANGE,
    INDEX,
    RANGE,
    RATE,
    RATE_ERROR,
    SIGHT,
    SITE,
    SITE_SPREAD,
    SITE_VELOCITY,
    TIME,
    Panel,
)
from orbitcore.thresholds import LARGEST_SLIP, SCREEN_SIGMAS


class _Leeway(NamedTuple):
    """How far an object may be from its mean orbit."""

    steady: float  # km, off the track
    growing: float  # km/s
    slip: float  # s, along the track
    slip_rate: float
    slip_acceleration: float
    longest_slip: float
    top_speed: float  # at perigee
    top_gravity: float


@inner
def _leeway(mean: Floats, sigmas: Floats) -> _Leeway:
    axis, eccentricity = mean[AXIS], math.hypot(mean[E_COS], mean[E_SIN])
    motion, perigee = math.sqrt(GM_EARTH / axis**3), 0.99 * axis * (1 - eccentricity)
    shape = math.hypot(sigmas[E_COS], sigmas[E_SIN]) / (1 - eccentricity)
    tilt = 2 * math.hypot(sigmas[TILT_COS], sigmas[TILT_SIN]) / (1 + mean[TILT_COS] ** 2 + mean[TILT_SIN] ** 2)
    return _Leeway(
        SCREEN_SIGMAS * (axis * math.hypot(shape, tilt) + sigmas[AXIS] + 2 * model_error(mean, 0.0)),
        SCREEN_SIGMAS * (2 * model_error(mean, 1e6) / 1e6 + sigmas[DECAY] + 1e-6 * axis * tilt),
        SCREEN_SIGMAS * (sigmas[MEAN_LONGITUDE] + 2 * shape) / motion,
        SCREEN_SIGMAS * 1.5 * sigmas[AXIS] / axis,
        SCREEN_SIGMAS * 0.75 * sigmas[DECAY] / axis,
        LARGEST_SLIP / motion,
        math.sqrt(GM_EARTH * (1 + eccentricity) / perigee),
        GM_EARTH / perigee**2,
    )


@inline
def _slip(leeway: _Leeway, age: Lanes) -> Lanes:
    return minimum(leeway.slip + age * (leeway.slip_rate + age * leeway.slip_acceleration), leeway.longest_slip)


@inner
def _groups_in_view(groups: Floats, position: Vector, leeway: _Leeway, epoch: float, reach: float) -> Lanes:
    """Positive for each of eight groups whose cone of sights the orbit may enter. `position` is at their middles."""
    elapsed, half_span = load(groups, TIME) - epoch, load(groups, HALF_SPAN)
    age, offset = maximum(elapsed, -elapsed), subtract(position, load_vector(groups, SITE))
    along = dot(offset, load_vector(groups, SIGHT))
    beside = sqrt(maximum(dot(offset, offset) - along * along, 0.0))
    outside = beside * load(groups, CONE_COS) - along * load(groups, CONE_SIN)
    slip = _slip(leeway, age + half_span)
    allowed = leeway.steady + leeway.growing * (age + half_span) + leeway.top_gravity * slip * slip
    allowed += leeway.top_speed * (half_span + slip) + load(groups, SITE_SPREAD)
    return minimum(reach + half_span - age, allowed - outside)


@inline
def _any(spare: Lanes) -> bool:
    found = False
    for n in range(WIDTH):
        found |= lane(spare, n) > 0
    return found


@inner
def _may_be_near(pack: Floats, time: float, position: Vector, velocity: Vector, leeway: _Leeway, epoch: float) -> bool:
    """Whether the tangent to the orbit at a time, with room for its bending, passes near any of eight sights."""
    since, sight = load(pack, TIME) - time, load_vector(pack, SIGHT)
    age = abs(time - epoch) + maximum(since, -since)
    slip, offset = _slip(leeway, age), subtract(add_scaled(position, since, velocity), load_vector(pack, SITE))
    miss, closing = add_scaled(offset, -dot(offset, sight), sight), add_scaled(velocity, -dot(velocity, sight), sight)
    miss = add_scaled(miss, clamp(-dot(miss, closing) / dot(closing, closing), -slip, slip), closing)
    bend = leeway.top_gravity * (maximum(since, -since) + slip) * (maximum(since, -since) + slip)
    farthest = maximum(dot(offset, sight), 0.0) + leeway.top_speed * slip + bend
    allowed = leeway.steady + leeway.growing * age + bend + farthest * load(pack, ANGLE_ERROR)
    return _any(allowed * allowed - dot(miss, miss))


@inner
def _tracklets_near(pack: Floats, mean: Floats, leeway: _Leeway, epoch: float, reach: float) -> Lanes:
    """Positive for each of eight tracklets that the orbit may explain. It may slip along its track to meet each."""
    elapsed = load(pack, TIME) - epoch
    age = maximum(elapsed, -elapsed)
    position, velocity = secular_state(repeated(mean), elapsed)
    slip, sight, ranged = _slip(leeway, age), load_vector(pack, SIGHT), load(pack, HAS_RANGE)
    offset = add_scaled(subtract(position, load_vector(pack, SITE)), -load(pack, RANGE), sight)
    miss = add_scaled(offset, (ranged - 1.0) * dot(offset, sight), sight)
    closing = add_scaled(velocity, (ranged - 1.0) * dot(velocity, sight), sight)
    shift = clamp(-dot(miss, closing) / dot(closing, closing), -slip, slip)
    distance = dot(add_scaled(offset, shift, velocity), sight) + load(pack, RANGE)
    radius = norm(position)
    gravity = GM_EARTH / (radius * radius)
    allowed = leeway.steady + leeway.growing * age + gravity * shift * shift
    spare = allowed + distance * load(pack, ANGLE_ERROR) - norm(add_scaled(miss, shift, closing))

    rate = load_vector(pack, RATE)
    relative = subtract(add_scaled(velocity, -gravity * shift / radius, position), load_vector(pack, SITE_VELOCITY))
    slide = subtract(add_scaled(relative, -dot(relative, sight), sight), scale(distance, rate))
    turning = 2.0 * sqrt(gravity / radius) + norm(rate) + norm(relative) / distance
    spare_speed = allowed * turning + distance * load(pack, RATE_ERROR) - norm(slide)
    return minimum(minimum(spare_speed, minimum(distance, reach - age)), spare)  # a NaN in the last place stays


@inner
def screen(panel: Panel, mean: Floats, sigmas: Floats, epoch: float, reach: float, near: Indices) -> int:
    """Write into `near` the tracklets within `reach` seconds that the orbit may explain, and return their count."""
    leeway, count = _leeway(mean, sigmas), 0
    for row in range(len(panel.groups)):
        times = load(panel.groups[row], TIME)
        positions, velocities = secular_state(repeated(mean), times - epoch)
        in_view = _groups_in_view(panel.groups[row], positions, leeway, epoch, reach)
        for group in range(WIDTH):
            if not lane(in_view, group) > 0:
                continue
            first = (row * WIDTH + group) * panel.group_size
            position, velocity = state_in_lane(positions, velocities, group)
            for pack in range(first, min(first + panel.group_size, len(panel.packs))):
                if not _may_be_near(panel.packs[pack], lane(times, group), position, velocity, leeway, epoch):
                    continue
                passed = _tracklets_near(panel.packs[pack], mean, leeway, epoch, reach)
                for n in range(WIDTH):
                    if lane(passed, n) > 0:
                        near[count] = panel.packs[pack, INDEX, n]
                        count += 1
    return count


@kernel
def _screen_orbits(panel: Panel, means: Floats, sigmas: Floats, epochs: Floats, reach: float, room: Indices) -> Indices:
    """Where each orbit's tracklets end in `room`. It stops early when the next orbit's might not fit."""
    ends, used = np.empty(len(means), np.int64), 0
    for n in range(len(means)):
        if used + len(panel.packs) * WIDTH > len(room):
            return ends[:n]
        used += screen(panel, means[n], sigmas[n], epochs[n], reach, room[used:])
        ends[n] = used
    return ends


@piece
def screen_tracklets(panel: Panel, means: Floats, sigmas: Floats, epochs: Floats, reach: float) -> Indices:
    """(n, 2): the index of an orbit and of a tracklet that it may explain, for all such pairs, in order."""
    room, found, done = np.empty(4 * len(panel.packs) * WIDTH, np.int64), [np.empty((0, 2), np.int64)], 0
    while done < len(means):
        ends = _screen_orbits(panel, means[done:], sigmas[done:], epochs[done:], reach, room)
        orbits, near = np.arange(done, done + len(ends)).repeat(np.diff(ends, prepend=0)), room[: ends[-1]]
        found.append(np.column_stack([orbits, near[np.lexsort((near, orbits))]]))
        done += len(ends)
    return np.concatenate(found)
