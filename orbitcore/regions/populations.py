"""What an object would be at each point of an attributable's plane (Farnocchia, Tommei, Milani and Rossi 2010)."""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from orbitcore.earth.constants import GM_SUN
from orbitcore.earth.ephemeris import earth_velocity, sun_position
from orbitcore.kernels.arrays import Indices
from orbitcore.regions.admissible import Region, conic_of


class Population(IntEnum):
    SATELLITE = 0  # bound to the Earth, with its perigee above the limit
    LAUNCH = 1  # rising from a perigee below the limit, bound or not
    REENTRY = 2  # falling toward such a perigee
    ASTEROID = 3  # passing the Earth, bound to the Sun
    INTERSTELLAR = 4  # bound to neither


def population_at(region: Region, x: ArrayLike, y: ArrayLike) -> Indices:
    """The `Population` of each point. Of the region's limits only the perigee counts."""
    states = region.state_at(x, y)
    position, velocity = np.split(states, 2, axis=-1)
    energy, _, perigee = conic_of(states)
    time = np.array([region.attributable["time"]])
    from_sun, round_sun = position - sun_position(time)[0], velocity + earth_velocity(time)[0]
    solar_energy = 0.5 * np.vecdot(round_sun, round_sun) - GM_SUN / np.linalg.norm(from_sun, axis=-1)
    ballistic = perigee < region.limits.min_perigee_km
    return np.select(
        [ballistic & (np.vecdot(position, velocity) > 0), ballistic, energy < 0, solar_energy < 0],
        [Population.LAUNCH, Population.REENTRY, Population.SATELLITE, Population.ASTEROID],
        Population.INTERSTELLAR,
    )
