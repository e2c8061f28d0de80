"""Orbits of every class, and exact attributables of them, from textbook geometry alone."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from orbitcore.dynamics.equinoctial import AXIS
from orbitcore.earth.constants import ARCSEC, EARTH_RADIUS, EARTH_ROTATION, GM_EARTH, J2, LIGHT_SPEED
from orbitcore.observations.attributables import ATTRIBUTABLE, DISTANCE, RATE_ALONG, UNMEASURED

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
        sigmas = [ARCSEC] * 4 + [np.inf] * 2 if kind == "optical" else [2e-4, 2e-4, np.inf, np.inf, 0.01, 5e-4]
    seen["measured"] = np.isfinite(sigmas)
    seen["value"] = np.where(seen["measured"], [0, 0, np.linalg.norm(sweep), 0, distance, sight @ motion], 0)
    seen["covariance"] = np.diag(np.where(seen["measured"], np.square(sigmas), UNMEASURED))
    return seen


def random_sighting(rng, orbit_class, kind):
    state = random_state(rng, orbit_class)
    return sighting(state, site_under(rng, state), kind), state


def fly(states, times, j2=J2):
    """(objects, times, 6) states, by numerical integration in the J2 field."""

    def rates(_, flat):
        position, velocity = np.split(flat.reshape(-1, 6), 2, axis=1)
        radius = np.linalg.norm(position, axis=1, keepdims=True)
        bulge = 1.5 * j2 * (EARTH_RADIUS / radius) ** 2 * ([1, 1, 3] - 5 * (position[:, 2:] / radius) ** 2)
        return np.hstack([velocity, -GM_EARTH * position / radius**3 * (1 + bulge)]).ravel()

    flown = solve_ivp(rates, (0, times[-1]), np.ravel(states), "DOP853", times, rtol=1e-10, atol=1e-8)
    return flown.y.reshape(-1, 6, len(times)).swapaxes(1, 2)


def noisy_sighting(rng, state, site, kind, time, rate_error=0.0):
    """An attributable with light time and errors. An optical rate is off by 0.02″/s, or by the share `rate_error`."""
    delay = np.linalg.norm(state[:3] - site) / LIGHT_SPEED
    seen = sighting(np.concatenate([state[:3] - delay * state[3:], state[3:]]), site, kind, time)
    if kind == "optical":
        rate_sigma = max(rate_error * seen["value"][RATE_ALONG], 0.02 * ARCSEC)
        seen["covariance"][RATE_ALONG:DISTANCE, RATE_ALONG:DISTANCE] = rate_sigma**2 * np.eye(2)
    sigmas = np.sqrt(np.diag(seen["covariance"]))
    ahead, aside, along, across, distance, distance_rate = seen["value"] + seen["measured"] * rng.normal(0, sigmas)
    sight = seen["sight"] + ahead * seen["along"] + aside * seen["across"]
    sight /= np.linalg.norm(sight)
    heading = along * seen["along"] + across * seen["across"] if kind == "optical" else seen["along"].copy()
    heading -= sight * (sight @ heading)
    seen["sight"], seen["along"] = sight, heading / np.linalg.norm(heading)
    seen["across"] = np.cross(sight, seen["along"])
    seen["value"] = [0, 0, np.hypot(along, across), 0, distance, distance_rate]
    return seen


def seen_twice(seed, orbit_class, kinds, gap, rate_error=0.0, count=40):
    """Attributables of some objects at time 0, then of the same ones a gap later; and their states at time 0."""
    rng = np.random.default_rng(seed)
    states = np.array([random_state(rng, orbit_class) for _ in range(count)])
    seen = [
        noisy_sighting(rng, state, site_under(rng, state), kind, time, rate_error)
        for kind, time, then in zip(kinds, (0, gap), (states, fly(states, [gap])[:, 0]), strict=True)
        for state in then
    ]
    return np.array(seen, ATTRIBUTABLE), states


def recovered(pairs, states, tolerance):
    """Which objects of `seen_twice` have a pair whose semi-major axis is right to within this share."""
    axes = 1 / (2 / np.linalg.norm(states[:, :3], axis=1) - np.sum(states[:, 3:] ** 2, axis=1) / GM_EARTH)
    true = pairs[pairs["second"] == pairs["first"] + len(states)]
    right = np.abs(true["mean"][:, AXIS] / axes[true["first"]] - 1) < tolerance
    return np.isin(np.arange(len(states)), true["first"][right])
