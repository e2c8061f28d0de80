"""The Sun and the Moon, from ERFA's analytic theories."""

import erfa
import numpy as np

from orbitcore.earth.constants import ASTRONOMICAL_UNIT, DAY, HOUR
from orbitcore.earth.time import J2000
from orbitcore.kernels.arrays import Floats


def sun_position(times: Floats) -> Floats:
    heliocentric, _ = erfa.epv00(J2000, times / DAY)
    return -ASTRONOMICAL_UNIT * heliocentric["p"]


def moon_position(times: Floats) -> Floats:
    return ASTRONOMICAL_UNIT * erfa.moon98(J2000, times / DAY)["p"]


def earth_velocity(times: Floats) -> Floats:
    """The Earth's barycentric velocity at the nearest hour: enough for the aberration to 0.01″."""
    hours, which = np.unique(np.round(times / HOUR), return_inverse=True)
    _, barycentric = erfa.epv00(J2000, hours * HOUR / DAY)
    return (ASTRONOMICAL_UNIT / DAY * barycentric["v"])[which]
