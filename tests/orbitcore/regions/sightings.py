"""Orbits of every class, and exact attributables of them, from textbook geometry alone."""

import numpy as np
from scipy.spatial.transform import Rotation

from orbitcore.earth.constants import ARCSEC, EARTH_RADIUS, EARTH_ROTATION, GM_EARTH
from orbitcore.observations.attributables import ATTRIBUTABLE, UNMEASURED

# The spans of perigee height in km and of eccentricity.
CLASSES = {
    "LEO": ((300, 1800), (0, 0.02)),
    "PLEO": ((400, 1800), (0.05, 0.4)),
    "GTO": ((250, 1500), (0.68, 0.74)),
    "MEO": ((19000, 24000), (0, 0.02)),
    "GEO": ((35600, 35800), (0, 0.003)),
}


def random_state(rng, orbit_class):
    height, eccentricity = (rng.uniform(*span) for span in CLASSES[orbit_class])
    rectum, anomaly = (EARTH_RADIUS + height) * (1 + eccentricity), rng.uniform(-np.pi, np.pi)
    position = rectum / (1 + eccentricity * np.cos(anomaly)) * np.array([np.cos(anomaly), np.sin(anomaly), 0])
    velocity = np.sqrt(GM_EARTH / rectum) * np.array([-np.sin(anomaly), eccentricity + np.cos(anomaly), 0])
    inclination = rng.uniform(0, 0.25 if orbit_class == "GEO" else 1.9)
    turn = Rotation.from_euler("ZXZ", [rng.uniform(0, 2 * np.pi), inclination, rng.uniform(0, 2 * np.pi)])
    return turn.apply([position, velocity]).ravel()


def site_under(rng, state):
    """A place on the ground that has the object above 15° of elevation."""
    up = state[:3] / np.linalg.norm(state[:3])
    reach = np.arccos(EARTH_RADIUS / np.linalg.norm(state[:3]) * np.cos(np.radians(15))) - np.radians(15)
    axis = np.cross(up, rng.normal(size=3))
    return Rotation.from_rotvec(axis / np.linalg.norm(axis) * reach * rng.uniform(0.3, 1)).apply(EARTH_RADIUS * up)


def sighting(state, site, kind, time=0.0, sigmas=None, site_velocity=None):
    """The attributable without error. `sigmas` only fills its covariance; an infinite one is not measured."""
    seen = np.zeros(1, ATTRIBUTABLE)[0]
    seen["time"], seen["site"] = time, site
    seen["site_velocity"] = np.cross([0, 0, EARTH_ROTATION], site) if site_velocity is None else site_velocity
    offset, motion = state[:3] - site, state[3:] - seen["site_velocity"]
    distance = np.linalg.norm(offset)
    seen["sight"] = sight = offset / distance
    sweep = (motion - sight * (sight @ motion)) / distance
    seen["along"] = sweep / np.linalg.norm(sweep)
    seen["across"] = np.cross(sight, seen["along"])
    if sigmas is None:
        sigmas = [ARCSEC] * 4 + [np.inf] * 2 if kind == "optical" else [1e-3, 1e-3, np.inf, np.inf, 0.01, 5e-4]
    seen["measured"] = np.isfinite(sigmas)
    seen["value"] = np.where(seen["measured"], [0, 0, np.linalg.norm(sweep), 0, distance, sight @ motion], 0)
    seen["covariance"] = np.diag(np.where(seen["measured"], np.square(sigmas), UNMEASURED))
    return seen


def random_sighting(rng, orbit_class, kind):
    state = random_state(rng, orbit_class)
    return sighting(state, site_under(rng, state), kind), state
