"""The geometry of Axon's example: two trails of a second, five minutes apart, from one telescope in Georgia."""

import math
from collections.abc import Sequence

import erfa
import numpy as np
import scipy

from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import GM_EARTH
from orbitcore.earth.time import parse_utc
from orbitcore.kernels.arrays import Floats
from orbitcore.observations.stations import Station
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.sensors import Telescope, View

FIRST_TRAIL, GAP = float(parse_utc("2014-03-01T02:01:36")), 300.0
_TELESCOPE = Telescope(Station("DEERLICK", 33.561, -82.764, 176.8), sigma_arcsec=0.5)
_SIGHTS = erfa.s2c([1.4007, 1.3504], [0.5556, -0.6931])


def parent_orbit() -> Orbit:
    """The paper gives two directions and no orbit. This is the circular one through both."""
    sites = View.of(_TELESCOPE.station, FIRST_TRAIL + np.array([0.0, GAP])).site
    rises = np.vecdot(sites, _SIGHTS)

    def places(radius: float) -> Floats:
        return sites + (np.sqrt(rises**2 + radius**2 - np.vecdot(sites, sites)) - rises)[:, None] * _SIGHTS

    radius = scipy.optimize.brentq(lambda r: erfa.sepp(*places(r)) - GAP * math.sqrt(GM_EARTH / r**3), 6500.0, 9000.0)
    first, second = places(radius)
    heading = erfa.pn(np.cross(np.cross(first, second), first))[1]
    return Orbit(FIRST_TRAIL, np.concatenate([first, math.sqrt(GM_EARTH / radius) * heading]))


def trails(orbits: Sequence[Orbit], random: np.random.Generator) -> list[Tracklet]:
    """One of each orbit: the first at the paper's first time, the last at its second, and any others between."""
    times = np.linspace(FIRST_TRAIL, FIRST_TRAIL + GAP, len(orbits))[:, None] + [-0.5, 0.5]
    station, sigmas = _TELESCOPE.station, np.tile(_TELESCOPE.sigmas, (2, 1))
    values = [
        _TELESCOPE.measure(View.of(station, own), trajectory.states, random)
        for own, trajectory in zip(times, propagate(orbits, list(times)), strict=True)
    ]
    return [Tracklet(f"A{n}", station, "optical", own, values[n], sigmas, np.zeros(2)) for n, own in enumerate(times)]
