"""A multistep integrator for eight orbits at once, with their variational equations.

Each step integrates the polynomial through the last NODES accelerations, once for the velocity and twice for the
position (Falkner's form of the Adams-Cowell methods), and costs one evaluation of the forces. The same polynomial
gives the state at any time between steps. Every lane has its own epoch, step and direction, so an orbit's result
does not depend on its companions.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from orbitcore.dynamics.forces import Model, accelerations, gravity_gradient
from orbitcore.dynamics.oblate import oblate_acceleration
from orbitcore.dynamics.orbit import DRAG, FIRST_PUSH, LIGHT, PUSH_SPAN
from orbitcore.earth.constants import EARTH_RADIUS
from orbitcore.earth.gravity import HIGHEST_DEGREE
from orbitcore.kernels.arrays import Floats, Records
from orbitcore.kernels.jit import inline, inner, kernel, part
from orbitcore.kernels.lanes import WIDTH, Lanes, floor, fused, gather, load, spread, store
from orbitcore.kernels.vectors import Vector, add, add_scaled, clamp, dot, load_vector, scale, subtract, unit

NODES = 11
PARAMETERS = FIRST_PUSH + 1  # partials are by the state, drag, light, and one push that never ends
_MIDDLE = NODES // 2
_START_ROUNDS = 6
_REENTRY_RADIUS = EARTH_RADIUS + 70.0

# One orbit in one direction of time. It is wanted at times[begin], times[begin ± 1], ... up to but not at `end`.
RUN = np.dtype(
    [
        ("epoch", float),
        ("state", float, 6),
        ("drag", float),
        ("light", float),
        ("step", float),  # negative to go back
        ("begin", np.int64),
        ("end", np.int64),
        ("push_row", float),  # the row of `pushes` for span 0; each run has a row for every span that it meets
    ],
    align=True,
)


def _integrals(first: int) -> Floats:
    """(NODES, 3, powers): each node's Lagrange polynomial, its integral from 0 and its double integral."""
    table, nodes = np.zeros((NODES, 3, NODES + 2)), np.arange(first, first + NODES, dtype=float)
    for j, node in enumerate(nodes):
        others = np.delete(nodes, j)
        basis = Polynomial.fromroots(others) / np.prod(node - others)
        for order in range(3):
            table[j, order, : NODES + order] = basis.integ(order).coef
    return table


def _at(table: Floats, time: float) -> Floats:
    return table @ time ** np.arange(NODES + 2.0)


_VALUE, _ONCE, _TWICE = range(3)
_PAST = _integrals(1 - NODES)  # the newest node is at 0
_PREDICTOR = _at(_PAST, 1.0)
_CORRECTOR = _at(_integrals(2 - NODES), 1.0)[-1]  # the weights of the new acceleration
_START = np.array([_at(_integrals(-_MIDDLE), j - _MIDDLE) for j in range(NODES)])


class _Pack(NamedTuple):
    """Eight runs in lanes. Rows 0 to 2 of each array are the orbit, and each further three one column of partials."""

    position: Floats  # (rows, WIDTH)
    velocity: Floats
    history: Floats  # (NODES, rows, WIDTH) accelerations, a ring
    scratch: Floats  # for the gravity field
    epoch: Lanes
    step: Lanes
    drag: Lanes
    light: Lanes
    push_row: Lanes


@inline
def _store_vector(array: Floats, row: int, value: Vector) -> None:
    for i in range(3):
        store(array, row + i, value[i])


@inner
def _evaluate(model: Model, pushes: Floats, pack: _Pack, node: int, into: Floats) -> None:
    """The accelerations of the pack's present positions, `node` steps from the epochs."""
    time = pack.epoch + node * pack.step
    position, velocity = load_vector(pack.position, 0), load_vector(pack.velocity, 0)
    gravity, drag, light = accelerations(model, time, position, velocity, pack.step, pack.scratch)
    push = gather(pushes, clamp(pack.push_row + floor(time * (1 / PUSH_SPAN)), 0.0, len(pushes) - 1.0), 0)
    forward = unit(velocity)
    small = add_scaled(add_scaled(scale(push, forward), pack.drag, drag), pack.light, light)
    _store_vector(into, 0, add(gravity, small))
    if len(into) > 3:
        gradient = gravity_gradient(position)
        for row in range(3, len(into), 3):
            offset = load_vector(pack.position, row)
            _store_vector(into, row, (dot(gradient[0], offset), dot(gradient[1], offset), dot(gradient[2], offset)))
        for parameter, force in ((DRAG, drag), (LIGHT, light), (FIRST_PUSH, forward)):
            _store_vector(into, 3 + 3 * parameter, add(load_vector(into, 3 + 3 * parameter), force))


@part
def _new_pack(runs: Records, rows: int) -> _Pack:
    position, velocity = np.zeros((rows, WIDTH)), np.zeros((rows, WIDTH))
    settings = np.empty((5, WIDTH))
    for n in range(WIDTH):
        run = runs[min(n, len(runs) - 1)]
        for i in range(3):
            position[i, n], velocity[i, n] = run.state[i], run.state[3 + i]
            if rows > 3:
                position[3 + 3 * i + i, n] = velocity[3 + 3 * (3 + i) + i, n] = 1.0
        for i, value in enumerate((run.epoch, run.step, run.drag, run.light, run.push_row)):
            settings[i, n] = value
    epoch, step, drag = load_vector(settings, 0)
    return _Pack(
        position,
        velocity,
        np.zeros((NODES, rows, WIDTH)),
        np.empty((HIGHEST_DEGREE + 1, WIDTH)),
        epoch,
        step,
        drag,
        load(settings, 3),
        load(settings, 4),
    )


@part
def _start(model: Model, pushes: Floats, pack: _Pack) -> None:
    """Fill the history by fixed-point iteration about the epoch, and leave the pack at its last node."""
    position, velocity, h = pack.position.copy(), pack.velocity.copy(), pack.step
    for done in range(_START_ROUNDS + 1):
        for node in range(NODES):
            for row in range(len(position)):
                once = twice = spread(0.0)
                for j in range(NODES):
                    once += _START[node, j, _ONCE] * load(pack.history, (j, row))
                    twice += _START[node, j, _TWICE] * load(pack.history, (j, row))
                store(
                    pack.position, row, load(position, row) + h * ((node - _MIDDLE) * load(velocity, row) + h * twice)
                )
                store(pack.velocity, row, load(velocity, row) + h * once)
            if done < _START_ROUNDS:
                _evaluate(model, pushes, pack, node - _MIDDLE, pack.history[node])


@inner
def _advance(model: Model, pushes: Floats, pack: _Pack, node: int, expected: Floats) -> None:
    """Step to `node`: predict, evaluate, and correct by how far the acceleration is from its extrapolation."""
    h, oldest = pack.step, (node + _MIDDLE) % NODES
    for row in range(len(pack.position)):
        value = once = twice = spread(0.0)
        for j in range(NODES):
            past = load(pack.history, (oldest + j - NODES if oldest + j >= NODES else oldest + j, row))
            value = fused(_PREDICTOR[j, _VALUE], past, value)
            once = fused(_PREDICTOR[j, _ONCE], past, once)
            twice = fused(_PREDICTOR[j, _TWICE], past, twice)
        store(expected, row, value)
        store(pack.position, row, load(pack.position, row) + h * (load(pack.velocity, row) + h * twice))
        store(pack.velocity, row, load(pack.velocity, row) + h * once)
    _evaluate(model, pushes, pack, node, pack.history[oldest])
    for row in range(len(pack.position)):
        surprise = h * (load(pack.history, (oldest, row)) - load(expected, row))
        store(pack.position, row, load(pack.position, row) + _CORRECTOR[_TWICE] * h * surprise)
        store(pack.velocity, row, load(pack.velocity, row) + _CORRECTOR[_ONCE] * surprise)
    if len(pack.position) > 3:
        _keep_on_track(pack, load_vector(pack.history[oldest], 0))


@inner
def _keep_on_track(pack: _Pack, acceleration: Vector) -> None:
    """Make up for the forces that the gradient leaves out, where it matters.

    A partial soon lies mostly along the track: it is the same motion a time s later, so its velocity should gain
    s times the neglected acceleration. Without this its error grows by 0.3% a day, and long fits diverge.
    """
    velocity = load_vector(pack.velocity, 0)
    neglected = subtract(acceleration, oblate_acceleration(load_vector(pack.position, 0)))
    drift = scale(pack.step / dot(velocity, velocity), neglected)
    for row in range(3, len(pack.position), 3):
        offset = load_vector(pack.position, row)
        _store_vector(pack.position, row, add_scaled(offset, dot(offset, velocity), drift))


@inner
def _interpolate(pack: _Pack, n: int, node: int, h: float, offset: float, into: Floats) -> None:
    """Write lane n's (6, columns) state and partials, `offset` steps from the node that the pack is at."""
    for row in range(len(pack.position)):
        into[row % 3, row // 3] = pack.position[row, n] + h * offset * pack.velocity[row, n]
        into[3 + row % 3, row // 3] = pack.velocity[row, n]
    for j in range(NODES):
        once = twice = 0.0
        for power in range(NODES + 1, -1, -1):
            once, twice = once * offset + _PAST[j, _ONCE, power], twice * offset + _PAST[j, _TWICE, power]
        slot = (node + _MIDDLE + 1 + j) % NODES
        for column in range(into.shape[1]):
            for i in range(3):
                past = pack.history[slot, 3 * column + i, n]
                into[i, column] += h * h * twice * past
                into[3 + i, column] += h * once * past


@kernel
def integrate_orbits(model: Model, pushes: Floats, runs: Records, times: Floats, results: Floats) -> None:
    """Integrate up to WIDTH runs into `results`: (times, 6, 1) states, or (times, 6, 1 + PARAMETERS) with partials.

    The rows after an orbit's re-entry are left as they are.
    """
    pack = _new_pack(runs, 3 * results.shape[2])
    expected, cursors = np.empty_like(pack.position), np.empty(len(runs), np.int64)
    for n in range(len(runs)):
        cursors[n] = runs[n].begin
    _start(model, pushes, pack)
    node = _MIDDLE
    while True:
        busy = False
        for n in range(len(runs)):
            run = runs[n]
            if not pack.position[0, n] ** 2 + pack.position[1, n] ** 2 + pack.position[2, n] ** 2 > _REENTRY_RADIUS**2:
                cursors[n] = run.end
            while cursors[n] != run.end:
                offset = (times[cursors[n]] - run.epoch) / run.step - node
                if offset > 0:
                    break
                _interpolate(pack, n, node, run.step, offset, results[cursors[n]])
                cursors[n] += int(math.copysign(1, run.step))
            busy |= cursors[n] != run.end
        if not busy:
            return
        node += 1
        _advance(model, pushes, pack, node, expected)
