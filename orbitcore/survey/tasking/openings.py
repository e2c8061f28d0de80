"""Openings: spans in which a look may lie, each so short that three states give its target's path."""

import numpy as np

from orbitcore.kernels.arrays import Floats, Records
from orbitcore.survey.tasking.paths import between
from orbitcore.survey.tasking.pointing import local_offsets
from orbitcore.survey.visibility import View

LONGEST_OPENING = 0.15  # radians of the orbit: its states then give a position to 0.2″, and its offsets to 0.03°

OPENING = np.dtype(
    [
        ("shift", np.int64),
        ("start", float),
        ("end", float),
        ("states", float, (3, 6)),  # at the start, the middle and the end
        ("offsets", float, (3, 3)),  # those as east, north and up from the station
        ("size_m", float),
        ("covariance", float, (3, 3)),  # of the position in the middle: radial, along and across
        ("probability", float),  # that the target is in the field
    ]
)


def openings_of(shift: int, view: View, states: Floats, sizes_m: Floats | float) -> Records:
    """From three rows of the view and of the states for each. Their errors are still unknown."""
    openings = np.zeros(len(states) // 3, OPENING)
    openings["shift"], openings["start"], openings["end"] = shift, view.times[::3], view.times[2::3]
    openings["states"], openings["offsets"] = states.reshape(-1, 3, 6), local_offsets(view, states).reshape(-1, 3, 3)
    openings["size_m"], openings["covariance"] = sizes_m, np.nan
    return openings


def states_in(openings: Records, times: Floats) -> Floats:
    """For each opening, the state at its time."""
    half, rows = (openings["end"] - openings["start"]) / 2, np.arange(len(openings))
    shares = (times - openings["start"]) / half
    first = (shares > 1).astype(int)
    return between(openings["states"][rows, first], openings["states"][rows, first + 1], half[:, None], shares - first)
