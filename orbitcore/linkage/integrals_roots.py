"""Where two attributables have the same energy and angular momentum (Farnocchia, Tommei, Milani and Rossi 2010).

The second attributable is first turned back about the pole by a given drift of the node. Where noise has removed a
pair of close roots, the point at which the energies come nearest stands in for them.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.equinoctial import put
from orbitcore.earth.constants import GM_EARTH
from orbitcore.kernels.arrays import Floats, Record, Records
from orbitcore.kernels.jit import inline, inner
from orbitcore.kernels.vectors import Vector, add, add_scaled, cross, dot, norm, scale, subtract, turn, vector
from orbitcore.observations.attributables import COMPONENTS, DISTANCE, DISTANCE_RATE, RATE_ALONG

ROOT = np.dtype(
    [
        ("values", float, (2, COMPONENTS)),  # both attributables, completed
        ("exact", bool),  # or else only the nearest approach of the energies
    ],
    align=True,
)
MOST_ROOTS = 48
SINGULAR = -1  # in place of a count of roots

_LEAST_SINE = 0.005  # of the angle whose vanishing makes the equations singular
_GLANCE, _WALK = 8, 20  # steps along an arc of the conic: to find its bound orbits, and then its roots
_GOLDEN = (3 - math.sqrt(5)) / 2


class _Side(NamedTuple):
    """An optical attributable. Its angular momentum is d ρ̇ + e ρ² + f ρ + g."""

    site: Vector
    site_velocity: Vector
    sight: Vector
    sweep: Vector
    d: Vector
    e: Vector
    f: Vector
    g: Vector


class _Parabola(NamedTuple):
    """One side of the conic's equation: bend (ρ - vertex)² + extreme, and on which side of the vertex ρ lies."""

    bend: float
    vertex: float
    extreme: float
    sign: float


class _Arc(NamedTuple):
    """A piece of the conic on which both ranges change one way only, between two values of its equation's sides."""

    one: _Side
    other: _Side
    one_parabola: _Parabola
    other_parabola: _Parabola
    one_dual: Vector  # these two give the range rates
    other_dual: Vector
    start: float
    end: float


@inline
def _turned_axes(attributable: Record, angle: float) -> tuple[Vector, Vector, Vector, Vector, Vector]:
    sine, cosine = math.sin(angle), math.cos(angle)
    return (
        turn(vector(attributable.site), sine, cosine),
        turn(vector(attributable.site_velocity), sine, cosine),
        turn(vector(attributable.sight), sine, cosine),
        turn(vector(attributable.along), sine, cosine),
        turn(vector(attributable.across), sine, cosine),
    )


@inner
def _optical_side(attributable: Record, angle: float) -> _Side:
    site, velocity, sight, along, _ = _turned_axes(attributable, angle)
    sweep = scale(attributable.value[RATE_ALONG], along)
    f = add(cross(site, sweep), cross(sight, velocity))
    return _Side(site, velocity, sight, sweep, cross(site, sight), cross(sight, sweep), f, cross(site, velocity))


@inner
def _branch(side: _Side, normal: Vector, sign: float, near: float, far: float) -> tuple[_Parabola, float, float]:
    """Half of a side's parabola, and the span of its values between two ranges; in the wrong order if it has none."""
    slope = dot(side.f, normal)
    bend = dot(side.e, normal)
    bend = math.copysign(max(abs(bend), 1e-7 * abs(slope) / far), bend)  # keeps the vertex within reach of doubles
    vertex = -slope / (2 * bend)
    extreme = dot(side.g, normal) - bend * vertex**2
    inner, outer = max(sign * (near - vertex), 0.0), max(sign * (far - vertex), 0.0)
    a, b = extreme + bend * inner**2, extreme + bend * outer**2
    return _Parabola(bend, vertex, extreme, sign), min(a, b), max(a, b)


@inline
def _range_at(parabola: _Parabola, level: float) -> float:
    return parabola.vertex + parabola.sign * math.sqrt(max((level - parabola.extreme) / parabola.bend, 0.0))


@inline
def _fixed_momentum(side: _Side, distance: float) -> Vector:
    return add_scaled(side.g, distance, add_scaled(side.f, distance, side.e))


@inline
def _energy(side: _Side, distance: float, distance_rate: float) -> float:
    velocity = add_scaled(add_scaled(side.site_velocity, distance_rate, side.sight), distance, side.sweep)
    return dot(velocity, velocity) / 2 - GM_EARTH / norm(add_scaled(side.site, distance, side.sight))


@inner
def _on_arc(arc: _Arc, share: float) -> tuple[float, float, float, float, float]:
    """The difference of the energies, then both ranges and range rates, at a share of the way along an arc."""
    level = arc.start + (arc.end - arc.start) * share**2 * (3 - 2 * share)  # slow at the ends, where a range turns
    first, second = _range_at(arc.one_parabola, level), _range_at(arc.other_parabola, level)
    excess = subtract(_fixed_momentum(arc.other, second), _fixed_momentum(arc.one, first))
    first_rate, second_rate = dot(excess, arc.one_dual), dot(excess, arc.other_dual)
    difference = _energy(arc.one, first, first_rate) - _energy(arc.other, second, second_rate)
    return difference, first, first_rate, second, second_rate


@inner
def _root_between(arc: _Arc, a: float, b: float) -> float:
    """The Illinois method."""
    at_a, at_b = _on_arc(arc, a)[0], _on_arc(arc, b)[0]
    for _ in range(30):
        share = (a * at_b - b * at_a) / (at_b - at_a)
        at_share = _on_arc(arc, share)[0]
        a, at_a = (b, at_b) if at_share * at_b < 0 else (a, at_a / 2)
        b, at_b = share, at_share
        if abs(at_b) < 1e-10:
            break
    return b


@inner
def _nearest_between(arc: _Arc, a: float, b: float, sign: float) -> tuple[float, bool]:
    """Where a difference of this sign is least, by golden section, and whether it has changed its sign there."""
    best = a + _GOLDEN * (b - a)
    least, at_a, at_b = sign * _on_arc(arc, best)[0], math.inf, math.inf
    for _ in range(24):
        if max(at_a, at_b) < 1.01 * least or least < 0:  # the bottom is flat, or below zero
            break
        share = best + _GOLDEN * (b - best)
        difference = sign * _on_arc(arc, share)[0]
        if difference < least:
            a, at_a, best, least = best, least, share, difference
        else:
            a, at_a, b, at_b = share, difference, a, at_a
    return best, least < 0


@inner
def _keep(arc: _Arc, share: float, exact: bool, roots: Records, count: int) -> int:
    _, first, first_rate, second, second_rate = _on_arc(arc, share)
    if count == len(roots) or _energy(arc.one, first, first_rate) >= 0:
        return count
    put(roots[count].values[0], (0.0, 0.0, norm(arc.one.sweep), 0.0, first, first_rate))
    put(roots[count].values[1], (0.0, 0.0, norm(arc.other.sweep), 0.0, second, second_rate))
    roots[count].exact = exact
    return count + 1


@inner
def _bound_part(arc: _Arc) -> tuple[float, float]:
    """Close in on the shares at which the orbit is bound. The range rates change so fast that these may be few."""
    start, end = 0.0, 1.0
    for _ in range(4):
        step, least, lowest, first_bound, last_bound = (end - start) / _GLANCE, math.inf, start, math.inf, -math.inf
        for n in range(_GLANCE + 1):
            share = start + n * step
            difference, distance, distance_rate, _, _ = _on_arc(arc, share)
            energy = _energy(arc.one, distance, distance_rate) - difference / 2
            if energy < least:
                least, lowest = energy, share
            if energy < 0:
                first_bound, last_bound = min(first_bound, share), share
        start, end = max(min(first_bound, lowest) - step, start), min(max(last_bound, lowest) + step, end)
        if last_bound - first_bound > 2.5 * step:
            break
    return (start, end) if least < 0 else (0.0, 0.0)


@inner
def _walk(arc: _Arc, roots: Records, count: int) -> int:
    """Bracket the changes of sign along an arc, and look into each dip for two roots within one step."""
    start, end = _bound_part(arc)
    if start == end:
        return count
    stride, here = (end - start) / _WALK, _on_arc(arc, start)[0]
    before = math.copysign(math.inf, here)
    for step in range(_WALK + 1):
        share = start + step * stride
        behind, ahead = max(share - stride, start), min(share + stride, end)
        after = _on_arc(arc, ahead)[0] if step < _WALK else math.copysign(math.inf, here)
        if here * after < 0:
            count = _keep(arc, _root_between(arc, share, ahead), True, roots, count)
        elif here * before > 0 and abs(here) <= min(abs(before), abs(after)):
            nearest, crossed = _nearest_between(arc, behind, ahead, math.copysign(1.0, here))
            if crossed:
                count = _keep(arc, _root_between(arc, behind, nearest), True, roots, count)
                nearest = _root_between(arc, nearest, ahead)
            count = _keep(arc, nearest, crossed, roots, count)
        before, here = here, after
    return count


@inner
def optical_roots(one: Record, other: Record, drift: float, ranges: Floats, roots: Records) -> int:
    """Write the bound ROOTs whose ranges lie within `ranges`, a row for each attributable, and return their count.

    Equal angular momentum is a conic in the two ranges, and gives the range rates on it. The conic is SINGULAR where
    both stations and both lines of sight lie in one plane with the Earth's centre, as they do at the zenith.
    """
    first, second = _optical_side(one, 0.0), _optical_side(other, -drift)
    normal = cross(first.d, second.d)
    if norm(normal) < _LEAST_SINE * norm(first.site) * norm(second.site):
        return SINGULAR
    per_area = 1 / dot(normal, normal)
    one_dual, other_dual = scale(per_area, cross(second.d, normal)), scale(per_area, cross(first.d, normal))
    (one_near, one_far), (other_near, other_far) = ranges[0], ranges[1]
    count = int(np.int64(0))  # for a plain 0 numba would compile a second `_walk`
    for one_sign in (-1.0, 1.0):
        one_parabola, one_low, one_high = _branch(first, normal, one_sign, one_near, one_far)
        for other_sign in (-1.0, 1.0):
            other_parabola, other_low, other_high = _branch(second, normal, other_sign, other_near, other_far)
            start, end = max(one_low, other_low), min(one_high, other_high)
            if start < end:
                arc = _Arc(first, second, one_parabola, other_parabola, one_dual, other_dual, start, end)
                count = _walk(arc, roots, count)
    return count


@inner
def _radar_position(attributable: Record, angle: float) -> Vector:
    site, _, sight, _, _ = _turned_axes(attributable, angle)
    return add_scaled(site, attributable.value[DISTANCE], sight)


@inner
def _radar_velocity(attributable: Record, angle: float, pole: Vector) -> tuple[Vector, Vector]:
    """The velocity that keeps the range rate, as a constant and a slope by the angular momentum about a pole."""
    site, site_velocity, sight, _, _ = _turned_axes(attributable, angle)
    position = add_scaled(site, attributable.value[DISTANCE], sight)
    sideways = scale(1 / dot(position, position), cross(pole, position))
    upward = scale(1 / dot(position, sight), position)
    along_sight = attributable.value[DISTANCE_RATE] + dot(site_velocity, sight)
    return scale(along_sight, upward), add_scaled(sideways, -dot(sideways, sight), upward)


@inner
def _complete_radar(attributable: Record, angle: float, velocity: Vector, values: Floats) -> None:
    _, site_velocity, _, along, across = _turned_axes(attributable, angle)
    distance, distance_rate = attributable.value[DISTANCE], attributable.value[DISTANCE_RATE]
    sweep = scale(1 / distance, subtract(velocity, site_velocity))
    put(values, (0.0, 0.0, dot(sweep, along), dot(sweep, across), distance, distance_rate))


@inner
def radar_roots(one: Record, other: Record, drift: float, roots: Records) -> int:
    """Write the bound ROOTs, at most two, and return their count.

    The two positions fix the plane, unless they are in line with the Earth's centre, which is SINGULAR. Equal energy
    is then a quadratic in the size of the angular momentum.
    """
    first, second = _radar_position(one, 0.0), _radar_position(other, -drift)
    normal = cross(first, second)
    if norm(normal) < _LEAST_SINE * norm(first) * norm(second):
        return SINGULAR
    pole = scale(1 / norm(normal), normal)
    (a, a_slope), (b, b_slope) = _radar_velocity(one, 0.0, pole), _radar_velocity(other, -drift, pole)
    square, linear = dot(a_slope, a_slope) - dot(b_slope, b_slope), dot(a, a_slope) - dot(b, b_slope)
    constant = dot(a, a) - dot(b, b) - 2 * GM_EARTH * (1 / norm(first) - 1 / norm(second))
    discriminant = linear**2 - square * constant
    large = -linear - math.copysign(math.sqrt(max(discriminant, 0.0)), linear)
    count = 0
    for momentum in (large / square, constant / large if discriminant > 0 else math.nan):
        velocity = add_scaled(a, momentum, a_slope)
        if dot(velocity, velocity) < 2 * GM_EARTH / norm(first):
            _complete_radar(one, 0.0, velocity, roots[count].values[0])
            _complete_radar(other, -drift, add_scaled(b, momentum, b_slope), roots[count].values[1])
            roots[count].exact = discriminant >= 0
            count += 1
    return count
