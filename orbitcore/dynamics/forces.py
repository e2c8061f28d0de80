"""The forces on eight satellites at once, each in its own place and at its own time.

The central term and J2 are in double precision. All the rest is under 1e-5 of them near the Earth, and is in `Singles`.
"""

from typing import NamedTuple

from orbitcore.earth.constants import (
    ASTRONOMICAL_UNIT,
    EARTH_RADIUS,
    EARTH_ROTATION,
    FLATTENING,
    GM_EARTH,
    GM_MOON,
    GM_SUN,
    J2,
    SUN_RADIUS,
)
from orbitcore.earth.environment import Environment, Sky, air_density, from_earth_fixed, sky_at, to_earth_fixed
from orbitcore.earth.gravity import harmonics
from orbitcore.kernels.arrays import Records
from orbitcore.kernels.jit import inner
from orbitcore.kernels.lanes import Lanes, Singles, maximum, minimum, narrow, sqrt
from orbitcore.kernels.vectors import (
    Matrix,
    Vector,
    add,
    add_scaled,
    clamp,
    cross,
    dot,
    narrow_vector,
    norm,
    scale,
    subtract,
    widen_vector,
)

LIGHT_PRESSURE = 4.56e-9  # km/s² at 1 au, on 1 m²/kg
_LOVE_NUMBER = 0.30  # k₂


class Model(NamedTuple):
    """What `accelerations` needs besides the satellites."""

    environment: Environment
    terms: Records
    degree: int
    sun_and_moon: bool
    tides: bool


@inner
def third_body(position: Vector, body: Vector, gm: float) -> Vector:
    """A body's pull on the satellite less its pull on the Earth, in Battin's form, in which nothing cancels."""
    far = dot(body, body)
    excess = dot(position, add_scaled(position, -2.0, body)) / far  # of the squared distance from the body
    cube = (1.0 + excess) * sqrt(1.0 + excess)
    share = excess * (3.0 + excess * (3.0 + excess)) / (1.0 + cube)
    return scale(-gm / (far * sqrt(far) * cube), add_scaled(position, share, body))


@inner
def solid_tide(position: Vector, body: Vector, gm: float) -> Vector:
    """The pull of the bulge that a body raises in an elastic Earth."""
    inverse_radius, inverse_distance = 1.0 / norm(position), 1.0 / norm(body)
    up, toward = scale(inverse_radius, position), scale(inverse_distance, body)
    cosine, both = dot(up, toward), EARTH_RADIUS**2 * inverse_radius * inverse_distance
    size = 1.5 * _LOVE_NUMBER * gm / EARTH_RADIUS * both * both * both * inverse_radius
    return add_scaled(scale(size * (1.0 - 5.0 * cosine * cosine), up), 2.0 * size * cosine, toward)


@inner
def sunlight(position: Vector, velocity: Vector, sun: Vector, step: Singles) -> Vector:
    """Light pressure on 1 m²/kg.

    The penumbra is a ramp, widened to one step's travel: the impulse is then right wherever the steps fall.
    """
    offset = subtract(position, sun)
    distance = norm(offset)
    away = scale(1.0 / norm(sun), sun)
    behind = minimum(dot(position, away), 0.0)
    from_axis = add_scaled(position, -behind, away)
    miss = norm(from_axis) + 1e-9
    limb = EARTH_RADIUS * (1.0 - FLATTENING * from_axis[2] * from_axis[2] / (miss * miss))
    travel = step * dot(from_axis, velocity) / miss * clamp(-behind / 100.0, 0.0, 1.0)
    penumbra = maximum(-behind * (2 * SUN_RADIUS / ASTRONOMICAL_UNIT), 1.0)
    lit = clamp(0.5 + (miss - limb) / maximum(maximum(travel, -travel), penumbra), 0.0, 1.0)
    return scale(lit * (LIGHT_PRESSURE * ASTRONOMICAL_UNIT**2) / (distance * distance * distance), offset)


@inner
def _main_gravity(position: Vector, sky: Sky, j2: float) -> Vector:
    """The central term, and J2 about the Earth's true axis."""
    zero = 0.0 * sky.cip_x
    x, y, _ = widen_vector(from_earth_fixed(sky, (zero, zero, 1.0 + zero)))
    axis, inverse_square = (x, y, 1.0 - 0.5 * (x * x + y * y)), 1.0 / dot(position, position)
    central, height = -GM_EARTH * inverse_square * sqrt(inverse_square), dot(position, axis)
    oblate = central * (1.5 * j2 * EARTH_RADIUS**2) * inverse_square
    inward = central + oblate * (1.0 - 5.0 * height * height * inverse_square)
    return add_scaled(scale(inward, position), 2.0 * oblate * height, axis)


@inner
def accelerations(
    model: Model, time: Lanes, position: Vector, velocity: Vector, step: Lanes
) -> tuple[Vector, Vector, Vector]:
    """Gravity of every kind; and drag and light pressure for coefficients of 1 m²/kg."""
    sky = sky_at(model.environment, time)
    main = _main_gravity(position, sky, J2 if model.degree >= 2 else 0.0)
    place, motion = narrow_vector(position), narrow_vector(velocity)
    fixed = to_earth_fixed(sky, place)
    rest = from_earth_fixed(sky, harmonics(fixed, model.terms, model.degree))
    for body, gm in ((sky.sun, GM_SUN), (sky.moon, GM_MOON)):
        if model.sun_and_moon:
            rest = add(rest, third_body(place, body, gm))
        if model.tides:
            rest = add(rest, solid_tide(place, body, gm))

    density = air_density(model.environment, time, fixed, to_earth_fixed(sky, sky.sun))
    wind = add_scaled(motion, -EARTH_ROTATION, cross((sky.cip_x, sky.cip_y, 1.0), place))
    drag = scale(-500.0 * density * norm(wind), wind)  # ½ ρ v², with ρ × m²/kg turned from 1/m to 1/km
    light = sunlight(place, motion, sky.sun, narrow(step))
    return add(main, widen_vector(rest)), widen_vector(drag), widen_vector(light)


@inner
def gravity_gradient(position: Vector) -> Matrix:
    """∂a/∂r for the central term and J2, which is all that the partials need."""
    inverse_radius = 1.0 / norm(position)
    x, y, z = up = scale(inverse_radius, position)
    central = GM_EARTH * inverse_radius * inverse_radius * inverse_radius
    oblate = central * (1.5 * J2 * EARTH_RADIUS**2) * inverse_radius * inverse_radius
    diagonal = -central - oblate * (1.0 - 5.0 * z * z)
    outer, mixed = 3.0 * central + oblate * (5.0 - 35.0 * z * z), 10.0 * oblate * z
    zero = 0.0 * x
    return (
        add_scaled((diagonal, zero, mixed * x), outer * x, up),
        add_scaled((zero, diagonal, mixed * y), outer * y, up),
        add_scaled((zero, zero, diagonal - 2.0 * oblate + mixed * z), outer * z + mixed, up),
    )
