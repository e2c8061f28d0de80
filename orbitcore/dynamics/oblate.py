"""Motion under the central term and J2 alone, for the minutes of one pass."""

import math

from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH, J2
from orbitcore.kernels.jit import part
from orbitcore.kernels.vectors import Vector, add_scaled, dot, scale


@part
def _acceleration(position: Vector) -> Vector:
    square = dot(position, position)
    oblateness = 1.5 * J2 * EARTH_RADIUS**2 / square
    central = -GM_EARTH / (square * math.sqrt(square))
    pull = scale(central * (1 + oblateness * (1 - 5 * position[2] ** 2 / square)), position)
    return pull[0], pull[1], pull[2] + 2 * central * oblateness * position[2]


@part
def oblate_step(position: Vector, velocity: Vector, elapsed: float) -> tuple[Vector, Vector]:
    """The state after a short time, by Runge-Kutta-Nyström steps of at most a minute."""
    steps = int(abs(elapsed) / 60) + 1
    h = elapsed / steps
    for _ in range(steps):
        start = _acceleration(position)
        middle = _acceleration(add_scaled(position, h / 2, add_scaled(velocity, h / 4, start)))
        end = _acceleration(add_scaled(position, h, add_scaled(velocity, h / 2, middle)))
        position = add_scaled(position, h, add_scaled(velocity, h / 6, add_scaled(start, 2.0, middle)))
        velocity = add_scaled(velocity, h / 6, add_scaled(add_scaled(start, 4.0, middle), 1.0, end))
    return position, velocity
