"""A tracklet compressed to one instant: direction, angular rate, range and range rate, with their covariance."""

from collections.abc import Sequence

import numpy as np

from orbitcore.kernels.arrays import Records
from orbitcore.observations.tracklets import Tracklet

# An attributable's six components. The angles are offsets from `sight` toward `along` and `across`, so they have
# no pole; `along` is the direction of motion, so the measured offsets and the rate across are zero.
ALONG, ACROSS, RATE_ALONG, RATE_ACROSS, DISTANCE, DISTANCE_RATE = range(6)
COMPONENTS = 6
UNMEASURED = 1e12  # the variance of a component that the tracklet says nothing about

ATTRIBUTABLE = np.dtype(
    [
        ("time", float),  # at reception
        ("site", float, 3),  # the station's position
        ("site_velocity", float, 3),
        ("sight", float, 3),  # unit vector, free of aberration and refraction but not of light time
        ("along", float, 3),
        ("across", float, 3),  # sight × along
        ("value", float, COMPONENTS),
        ("covariance", float, (COMPONENTS, COMPONENTS)),
        ("measured", bool, COMPONENTS),
    ],
    align=True,
)


def attributables_of(tracklets: Sequence[Tracklet]) -> Records:
    raise NotImplementedError
