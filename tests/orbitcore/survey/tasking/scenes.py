"""Targets with errors of a chosen size, and sensors for them."""

from dataclasses import replace
from datetime import date

import numpy as np

from orbitcore.survey.networks import TELESCOPE_SITES
from orbitcore.survey.populations import population
from orbitcore.survey.sensors import Telescope
from orbitcore.survey.tasking.shifts import night_of
from orbitcore.survey.tasking.targets import Target
from tests.orbitcore.surveys import START

TEIDE, FALKLAND = TELESCOPE_SITES[0], TELESCOPE_SITES[2]
TONIGHT = date(2023, 4, 10)  # it begins within a day of START


def known_to(orbit, sigma_km, push_sigma=1e-12):
    """Each axis of position has this sigma, and velocity one that changes the orbit as much."""
    motion = np.linalg.norm(orbit.state[3:]) / np.linalg.norm(orbit.state[:3])
    sigmas = [*[sigma_km] * 3, *[sigma_km * motion] * 3, 0.01, 0.01, push_sigma]
    return replace(orbit, covariance=np.diag(sigmas) ** 2, pushes=np.zeros(1), push_sigma=push_sigma)


def targets_of(kind, count, sigma_km=0.01, **more):
    orbits = population(kind, count, START)
    return [Target(f"{kind}-{n}", known_to(orbit, sigma_km), **more) for n, orbit in enumerate(orbits)]


def night(station=TEIDE, **abilities):
    return night_of(Telescope(station, **{"tracking": True, "mounts": 1, **abilities}), TONIGHT)
