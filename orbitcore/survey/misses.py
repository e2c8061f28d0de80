"""Why an object was not found."""

from collections.abc import Mapping

import numpy as np

from orbitcore.kernels.arrays import Indices
from orbitcore.survey.facts import TrueTracklet
from orbitcore.survey.scoring import ENOUGH
from orbitcore.survey.visibility import Outcome

_FAR_APART_DAYS = 3.0  # for three tracklets: beyond it the count of revolutions between them is in doubt
_POOR_ARCSEC = 2.0  # above this the paper's orbits begin to fail

MEANINGS = {
    Outcome.TOO_LOW.label: "Never seen: it made no pass above a sensor's lowest elevation.",
    Outcome.OUT_OF_VIEW.label: "Never seen: every pass was farther than the sensors look.",
    Outcome.DAYLIGHT.label: "Never seen: it passed the telescopes only by day.",
    Outcome.SHADOW.label: "Never seen: at night it passed only in the Earth's shadow.",
    Outcome.CLOUD.label: "Never seen: every sunlit pass at night was under cloud.",
    Outcome.MOON.label: "Never seen: every look under a clear sky was near the Moon.",
    Outcome.GALACTIC_PLANE.label: "Never seen: every look under a clear sky was near the galactic plane or the Moon.",
    Outcome.TOO_FAST.label: "Never seen: it crossed the sky too fast at every clear look.",
    Outcome.TOO_FAINT.label: "Never seen: it was too faint, or too small for a radar, at every clear look.",
    Outcome.OVERLOOKED.label: "Never seen: the sensors' chance of detection went against it.",
    "few tracklets": "It has only one or two tracklets.",
    "mislinked": "Some of its tracklets are in a false orbit, or in another object's.",
    "unconfirmed": "Some of its tracklets are in a candidate, which was not published.",
    "far apart": f"No three of its tracklets lie within {_FAR_APART_DAYS:g} days.",
    "inaccurate": f"Most of its tracklets have errors above {_POOR_ARCSEC:g}″.",
    "not linked": "Its tracklets are close and accurate enough, and were not linked.",
}


def why_missed(passes: Indices, tracklets: Mapping[str, TrueTracklet], holders: Mapping[str, bool]) -> str:
    """A key of MEANINGS. `holders` tells of each linked tracklet whether its orbit is published.

    An object that was never seen is judged by the pass that came nearest.
    """
    if not tracklets and not passes[Outcome.SEEN]:
        return Outcome(np.flatnonzero(passes).max(initial=0)).label
    if len(tracklets) < ENOUGH:
        return "few tracklets"
    if held := [holders[name] for name in tracklets if name in holders]:
        return "mislinked" if any(held) else "unconfirmed"
    days = np.sort([each.day for each in tracklets.values()])
    if (days[ENOUGH - 1 :] - days[: 1 - ENOUGH]).min() > _FAR_APART_DAYS:
        return "far apart"
    poor = sum(each.sigma_arcsec > _POOR_ARCSEC for each in tracklets.values())
    return "inaccurate" if 2 * poor > len(tracklets) else "not linked"
