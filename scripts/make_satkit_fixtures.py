"""Write the test fixtures that come from satkit, an independent propagator: trajectories, the Sun and the Moon.

Needs `pip install satkit` and its data files, and nothing of WebOD.
"""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import satkit

TESTS = Path(__file__).parents[1] / "tests/orbitcore"
EARTH_RADIUS_KM = 6378.137
QUIET_SUN, ACTIVE_SUN = "2020-03-01T05:00:00", "2024-03-12T17:30:00"

# Perigee and apogee in km, inclination and argument of perigee in degrees.
SHAPES = {
    "200 km": (200, 230, 51.6, 40),
    "400 km": (400, 420, 97.0, 40),
    "800 km": (780, 820, 98.6, 40),
    "1400 km": (1350, 1450, 74.0, 40),
    "PLEO": (1100, 7000, 65.0, 40),
    "GTO": (300, 35800, 27.0, 178),
    "Molniya": (600, 39750, 63.4, 270),
    "MEO": (20100, 20300, 55.0, 40),
    "GEO": (35770, 35800, 0.05, 40),
}
DEFAULTS = {"epoch": QUIET_SUN, "degree": 20, "drag": 0.0, "light": 0.0, "sun_and_moon": True, "tides": True}
CASES: dict[str, dict[str, Any]] = {
    "two bodies": {"shape": "800 km", "degree": 0, "sun_and_moon": False, "tides": False},
    "field to degree 20": {"shape": "800 km", "sun_and_moon": False, "tides": False},
    "field to degree 50": {"shape": "400 km", "degree": 50, "sun_and_moon": False, "tides": False},
    "Sun and Moon": {"shape": "800 km", "tides": False},
    "tides": {"shape": "800 km"},
    "light pressure in LEO": {"shape": "1400 km", "light": 0.1},
    "200 km without drag": {"shape": "200 km", "degree": 50},
    "200 km with drag": {"shape": "200 km", "degree": 50, "drag": 0.002},
    "400 km without drag": {"shape": "400 km", "epoch": ACTIVE_SUN},
    "400 km with drag": {"shape": "400 km", "epoch": ACTIVE_SUN, "drag": 0.02},
    "PLEO": {"shape": "PLEO", "light": 0.02},
    "GTO without drag": {"shape": "GTO", "degree": 36, "light": 0.02},
    "GTO with drag": {"shape": "GTO", "degree": 36, "light": 0.02, "drag": 0.02},
    "Molniya": {"shape": "Molniya", "degree": 36, "light": 0.02},
    "MEO": {"shape": "MEO", "degree": 8, "light": 0.02},
    "GEO through eclipses": {"shape": "GEO", "epoch": ACTIVE_SUN, "degree": 8, "light": 0.1},
}
HOURS = (-24.0, -7.3, 0.01, 1.7, 24.0)


def first_state(perigee: float, apogee: float, inclination: float, argument: float) -> np.ndarray:
    axis = EARTH_RADIUS_KM + (perigee + apogee) / 2
    eccentricity = (apogee - perigee) / (2 * axis)
    orbit = satkit.kepler(1000 * axis, eccentricity, math.radians(inclination), 2.5, math.radians(argument), 1.0)
    return np.concatenate(orbit.to_pv()).round(3)


def trajectory(case: dict[str, Any]) -> dict[str, Any]:
    settings = satkit.propsettings(
        gravity_model=satkit.gravmodel.egm96,
        gravity_degree=case["degree"],
        use_sun_gravity=case["sun_and_moon"],
        use_moon_gravity=case["sun_and_moon"],
        tide_model=satkit.tidemodel.solid_step1 if case["tides"] else satkit.tidemodel.none,
        use_relativistic_correction=False,
        abs_error=1e-13,
        rel_error=1e-13,
    )
    properties = satkit.satproperties(cdaoverm=case["drag"], craoverm=case["light"])
    state, epoch = first_state(*SHAPES[case["shape"]]), satkit.time.from_rfc3339(case["epoch"] + "Z")
    ends = [
        satkit.propagate(state, epoch, duration_secs=3600 * hours, propsettings=settings, satproperties=properties)
        for hours in HOURS
    ]
    return case | {
        "state": (state / 1000).round(6).tolist(),
        "states": [(e.state / 1000).round(9).tolist() for e in ends],
    }


def bodies(epoch: str) -> dict[str, list[float]]:
    """From JPL's DE440, in km."""
    time = satkit.time.from_rfc3339(epoch + "Z")
    wanted = {"sun": satkit.solarsystem.Sun, "moon": satkit.solarsystem.Moon}
    return {
        name: (satkit.jplephem.geocentric_pos(body, time) / 1000).round(3).tolist() for name, body in wanted.items()
    }


def a_line_each(entries: dict[str, Any]) -> str:
    return "{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()) + "\n}"


def main() -> None:
    cases = a_line_each({name: trajectory(DEFAULTS | case) for name, case in CASES.items()})
    head = f'"satkit": "{satkit.__version__}", "hours": {list(HOURS)}'
    (TESTS / "dynamics/satkit.json").write_text(f'{{{head}, "cases": {cases}}}\n')
    epochs = [f"{year}-{year % 12 + 1:02d}-{year % 28 + 1:02d}T12:00:00" for year in range(1991, 2026, 3)]
    (TESTS / "earth/de440.json").write_text(a_line_each({epoch: bodies(epoch) for epoch in epochs}) + "\n")


if __name__ == "__main__":
    main()
