"""A multistep integrator for eight orbits at once, with their variational equations.

Each step integrates the polynomial through the last NODES accelerations, once for the velocity and twice for the
position (Falkner's form of the Adams-Cowell methods), and costs one evaluation of the forces. The same polynomial
gives the state at any time between steps. Every lane has its own epoch, step and direction, so an orbit's result
does not depend on its companions.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.forces import Model, accelerations, gravity_gradient
from orbitcore.dynamics.multistep import (
    MIDDLE,
    NODES,
    ONCE,
    ORBIT_WEIGHTS,
    PARTIAL_WEIGHTS,
    PAST,
    START_WEIGHTS,
    TWICE,
    VALUE,
)
from orbitcore.dynamics.oblate import oblate_acceleration
from orbitcore.dynamics.orbit import DRAG, FIRST_PUSH, LIGHT, PUSH_SPAN
from orbitcore.earth.constants import EARTH_RADIUS
from orbitcore.kernels.arrays import Floats, Records
from orbitcore.kernels.jit import inline, inner, kernel, part
from orbitcore.kernels.lanes import WIDTH, Lanes, floor, fused, gather, lane, load, minimum, spread, store
from orbitcore.kernels.vectors import Matrix, Vector, add, add_scaled, clamp, dot, load_vector, scale, subtract, unit

PARAMETERS = FIRST_PUSH + 1  # partials are by the state, drag, light, and one push that never ends
_START_ROUNDS = 6
_REENTRY_RADIUS = EARTH_RADIUS + 70.0
_REENTRY_BRAKING = 0.003  # of the speed in one step: it is falling, and the steps could not follow it down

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


class _Pack(NamedTuple):
    """Eight runs in lanes. Rows 0 to 2 of each array are the orbit, and each further three one column of partials."""

    position: Floats  # (rows, WIDTH)
    velocity: Floats
    history: Floats  # (NODES, rows, WIDTH) accelerations, a ring
    epoch: Lanes
    step: Lanes
    drag: Lanes
    light: Lanes
    push_row: Lanes


@inline
def _store_vector(array: Floats, row: int, value: Vector) -> None:
    for i in range(3):
        store(array, row + i, value[i])


class _Pull(NamedTuple):
    """The acceleration of the orbits, and its partials by drag, light and a push."""

    total: Vector
    drag: Vector
    light: Vector
    forward: Vector


@inner
def _pull(model: Model, pushes: Floats, pack: _Pack, node: int, position: Vector, velocity: Vector) -> _Pull:
    """At `node` steps from the epochs."""
    time = pack.epoch + node * pack.step
    gravity, drag, light = accelerations(model, time, position, velocity, pack.step)
    push = gather(pushes, clamp(pack.push_row + floor(time * (1 / PUSH_SPAN)), 0.0, len(pushes) - 1.0), 0)
    forward = unit(velocity)
    small = add_scaled(add_scaled(scale(push, forward), pack.drag, drag), pack.light, light)
    return _Pull(add(gravity, small), drag, light, forward)


@inline
def _variation(gradient: Matrix, pull: _Pull, row: int, offset: Vector) -> Vector:
    """The acceleration of the column of partials that starts at a row."""
    change = dot(gradient[0], offset), dot(gradient[1], offset), dot(gradient[2], offset)
    if row < 3 + 3 * DRAG:
        return change
    return add(change, pull.drag if row == 3 + 3 * DRAG else pull.light if row == 3 + 3 * LIGHT else pull.forward)


@inner
def _evaluate(model: Model, pushes: Floats, pack: _Pack, node: int, into: Floats) -> None:
    """The accelerations of the pack's present positions."""
    position = load_vector(pack.position, 0)
    pull, gradient = (
        _pull(model, pushes, pack, node, position, load_vector(pack.velocity, 0)),
        gravity_gradient(position),
    )
    _store_vector(into, 0, pull.total)
    for row in range(3, len(into), 3):
        _store_vector(into, row, _variation(gradient, pull, row, load_vector(pack.position, row)))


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
                    once += START_WEIGHTS[node, j, ONCE] * load(pack.history, (j, row))
                    twice += START_WEIGHTS[node, j, TWICE] * load(pack.history, (j, row))
                store(pack.position, row, load(position, row) + h * ((node - MIDDLE) * load(velocity, row) + h * twice))
                store(pack.velocity, row, load(velocity, row) + h * once)
            if done < _START_ROUNDS:
                _evaluate(model, pushes, pack, node - MIDDLE, pack.history[node])


@inline
def _predict_row(pack: _Pack, weights: Floats, slot: int, row: int) -> tuple[Lanes, Lanes, Lanes]:
    """The position, velocity and acceleration one step on. `slot` is the next one in the history's ring."""
    value = once = twice = spread(0.0)
    for j in range(len(weights) - 1):
        node = slot + j + 1 - len(weights)
        past = load(pack.history, (node + NODES if node < 0 else node, row))
        value = fused(weights[j, VALUE], past, value)
        once, twice = fused(weights[j, ONCE], past, once), fused(weights[j, TWICE], past, twice)
    h, velocity = pack.step, load(pack.velocity, row)
    return fused(h, fused(h, twice, velocity), load(pack.position, row)), fused(h, once, velocity), value


@inline
def _predict(pack: _Pack, weights: Floats, slot: int, row: int) -> tuple[Vector, Vector, Vector]:
    x, y = _predict_row(pack, weights, slot, row), _predict_row(pack, weights, slot, row + 1)
    z = _predict_row(pack, weights, slot, row + 2)
    return (x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2])


@inline
def _correct(
    pack: _Pack, weights: Floats, slot: int, row: int, predicted: tuple[Vector, Vector, Vector], acceleration: Vector
) -> Vector:
    """Correct by how far the acceleration is from its extrapolation. Returns the position, which it does not store."""
    position, velocity, expected = predicted
    surprise = scale(pack.step, subtract(acceleration, expected))
    _store_vector(pack.history[slot], row, acceleration)
    _store_vector(pack.velocity, row, add_scaled(velocity, weights[-1, ONCE], surprise))
    return add_scaled(position, weights[-1, TWICE] * pack.step, surprise)


@inner
def _advance(model: Model, pushes: Floats, pack: _Pack, node: int) -> Lanes:
    """Step to `node`: predict, evaluate and correct. The result is positive for the orbits that are still aloft."""
    slot = (node + MIDDLE) % NODES
    predicted = _predict(pack, ORBIT_WEIGHTS, slot, 0)
    pull = _pull(model, pushes, pack, node, predicted[0], predicted[1])
    _store_vector(pack.position, 0, _correct(pack, ORBIT_WEIGHTS, slot, 0, predicted, pull.total))
    if len(pack.position) > 3:
        _advance_partials(pack, slot, pull)
    braking = scale(pack.drag * pack.step * (1 / _REENTRY_BRAKING), pull.drag)
    return minimum(
        dot(predicted[1], predicted[1]) - dot(braking, braking), dot(predicted[0], predicted[0]) - _REENTRY_RADIUS**2
    )


@inline
def _advance_column(pack: _Pack, weights: Floats, slot: int, row: int, gradient: Matrix, pull: _Pull) -> Vector:
    predicted = _predict(pack, weights, slot, row)
    return _correct(pack, weights, slot, row, predicted, _variation(gradient, pull, row, predicted[0]))


@inner
def _advance_partials(pack: _Pack, slot: int, pull: _Pull) -> None:
    """It also makes up for the forces that the gradient leaves out, where that matters.

    A partial soon lies mostly along the track: it is the same motion a time s later, so its velocity should gain
    s times the neglected acceleration. Without this its error grows by 0.3% a day, and long fits diverge.
    """
    position, velocity = load_vector(pack.position, 0), load_vector(pack.velocity, 0)
    gradient = gravity_gradient(position)
    drift = scale(pack.step / dot(velocity, velocity), subtract(pull.total, oblate_acceleration(position)))
    for row in range(3, len(pack.position), 3):
        if row == 3 + 3 * LIGHT:  # the shadow's edge is not smooth, so its effect depends on the method
            offset = _advance_column(pack, ORBIT_WEIGHTS, slot, row, gradient, pull)
        else:
            offset = _advance_column(pack, PARTIAL_WEIGHTS, slot, row, gradient, pull)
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
            once, twice = once * offset + PAST[j, ONCE, power], twice * offset + PAST[j, TWICE, power]
        slot = (node + MIDDLE + 1 + j) % NODES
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
    cursors = np.empty(len(runs), np.int64)
    for n in range(len(runs)):
        cursors[n] = runs[n].begin
    _start(model, pushes, pack)
    node, position = MIDDLE, load_vector(pack.position, 0)
    aloft = dot(position, position) - _REENTRY_RADIUS**2
    while True:
        busy = False
        for n in range(len(runs)):
            run = runs[n]
            if not lane(aloft, n) > 0:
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
        aloft = _advance(model, pushes, pack, node)
