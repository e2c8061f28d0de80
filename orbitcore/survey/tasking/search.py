"""The fields in which to look for the object of a lone tracklet, or for one whose orbit is too weak to point at."""

from dataclasses import dataclass

import erfa
import numpy as np

from orbitcore.kernels.arrays import Floats
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.tasking.bidding import URGENCY, Searcher, auction, looks_of
from orbitcore.survey.tasking.fields import fields_of
from orbitcore.survey.tasking.looks import Look
from orbitcore.survey.tasking.pointing import local_offsets
from orbitcore.survey.tasking.shifts import Shift
from orbitcore.survey.tasking.targets import Target
from orbitcore.survey.visibility import View

_DRAWN = 400  # of the debris


@dataclass(frozen=True, eq=False)
class Search:
    fields: list[Look]  # in time order
    covered: float  # the probability that the object is in sight in one of them
    debris: list[Floats]  # for each field: the azimuth and elevation, in degrees, of some that are then in the sky


def search(sought: Tracklet | Target, shift: Shift) -> Search:
    """The fields that cover most, if the sensor has nothing else to do."""
    searcher = Searcher(sought.name, fields_of([shift], sought), URGENCY["search"], [shift])
    auction([searcher], [shift])
    looks, debris, skies = looks_of([searcher], [shift]), searcher.fields.debris, []
    for look in looks:
        view = View.of(shift.sensor.station, look.track["time"][1:2])
        offsets = local_offsets(view, debris.states(np.arange(len(debris.means))[-_DRAWN:], view.times))
        azimuth, elevation = np.degrees(erfa.c2s(offsets[:, [1, 0, 2]]))
        skies.append(np.column_stack([azimuth % 360, elevation])[elevation > 0])
    return Search(looks, searcher.covered, skies)
