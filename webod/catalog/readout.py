"""An orbit as rows of values with their uncertainties."""

import math
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.elements import element_sigmas, elements_of
from orbitcore.dynamics.orbit import DRAG, LIGHT, Orbit
from webod.common.templatetags.figures import NOTHING, number

_DEGREE = math.radians(1)
_ELEMENTS = {
    "semi_major_axis": ("Semi-major axis", "km", 1),
    "eccentricity": ("Eccentricity", "", 1),
    "inclination": ("Inclination", "°", _DEGREE),
    "node": ("Ascending node", "°", _DEGREE),
    "argument_of_perigee": ("Argument of perigee", "°", _DEGREE),
    "mean_anomaly": ("Mean anomaly", "°", _DEGREE),
    "perigee_height": ("Perigee height", "km", 1),
    "apogee_height": ("Apogee height", "km", 1),
    "period": ("Period", "min", 60),
}
_STATE = [(name, "km") for name in "xyz"] + [(f"v{name}", "km/s") for name in "xyz"]


class Reading(NamedTuple):
    name: str
    value: str
    sigma: str
    unit: str


def _reading(name: str, value: float, sigma: float, unit: str) -> Reading:
    """Both to the second digit of the sigma. A parameter that was not estimated has none."""
    if not 0 < sigma < math.inf:
        return Reading(name, number(value, 4), NOTHING, unit)
    decimals = min(max(1 - math.floor(math.log10(sigma)), 0), 10)
    return Reading(name, number(value, decimals), number(sigma, decimals), unit)


def element_readings(orbit: Orbit) -> list[Reading]:
    values = elements_of(orbit.state)._asdict()
    sigmas = element_sigmas(orbit.state, orbit.covariance[:DRAG, :DRAG])._asdict()
    return [
        _reading(name, values[key] / size, sigmas[key] / size, unit) for key, (name, unit, size) in _ELEMENTS.items()
    ]


def state_readings(orbit: Orbit) -> list[Reading]:
    sigmas = np.sqrt(np.diag(orbit.covariance))
    return [
        *(_reading(name, orbit.state[index], sigmas[index], unit) for index, (name, unit) in enumerate(_STATE)),
        _reading("Drag, Cd·A/m", orbit.drag_m2_kg, sigmas[DRAG], "m²/kg"),
        _reading("Light pressure, Cr·A/m", orbit.light_m2_kg, sigmas[LIGHT], "m²/kg"),
    ]


def position_sigmas_m(orbit: Orbit) -> dict[str, float]:
    position, velocity = np.split(orbit.state, 2)
    normal = np.cross(position, velocity)
    directions = {"Radial": position, "Along track": np.cross(normal, position), "Across track": normal}
    return {
        name: 1000 * float(np.sqrt(axis @ orbit.covariance[:3, :3] @ axis / (axis @ axis)))
        for name, axis in directions.items()
    }
