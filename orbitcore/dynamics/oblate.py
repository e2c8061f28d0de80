"""Motion under the central term and J2 alone: the model of the partials, and enough for the minutes of one pass."""

from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH, J2
from orbitcore.kernels.jit import part
from orbitcore.kernels.lanes import sqrt
from orbitcore.kernels.vectors import Vector, add_scaled, dot, scale


@part
def oblate_acceleration(position: Vector) -> Vector:
    """At one position, or at eight in lanes."""
    square = dot(position, position)
    oblateness = 1.5 * J2 * EARTH_RADIUS**2 / square
    central = -GM_EARTH / (square * sqrt(square))
    pull = scale(central * (1 + oblateness * (1 - 5 * position[2] * position[2] / square)), position)
    return pull[0], pull[1], pull[2] + 2 * central * oblateness * position[2]


@part
def oblate_step(position: Vector, velocity: Vector, elapsed: float) -> tuple[Vector, Vector]:
    """The state after a short time, by Runge-Kutta-Nyström steps of at most a minute."""
    steps = int(abs(elapsed) / 60) + 1
    h = elapsed / steps
    for _ in range(steps):
        start = oblate_acceleration(position)
        middle = oblate_acceleration(add_scaled(position, h / 2, add_scaled(velocity, h / 4, start)))
        end = oblate_acceleration(add_scaled(position, h, add_scaled(velocity, h / 2, middle)))
        position = add_scaled(position, h, add_scaled(velocity, h / 6, add_scaled(start, 2.0, middle)))
        velocity = add_scaled(velocity, h / 6, add_scaled(add_scaled(start, 4.0, middle), 1.0, end))
    return position, velocity
