"""Objects that are no longer seen: lost, or re-entered. One that is seen again is tracked again."""

from dataclasses import replace

import numpy as np

from orbitcore.catalog.draft import Draft
from orbitcore.dynamics.elements import elements_of
from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import DAY, HOUR
from orbitcore.thresholds import LOST_AFTER

_MISSED_AFTER = DAY
_DECAYS_BELOW = 450.0  # km, of perigee
_LONGEST_FORECAST = 60 * DAY  # beyond it, a date of re-entry would say little


def review_custody(draft: Draft, now: float) -> None:
    """`now` is the time of the batch: an archive's objects are not lost merely because it is old."""
    members = [m for _, m in sorted(draft.objects.items()) if m.status != "candidate" and m.reentry is None]
    missed = [member for member in members if now - member.orbit.epoch > _MISSED_AFTER]
    sinking = [
        member
        for member in missed
        if now - member.orbit.epoch < _LONGEST_FORECAST
        and elements_of(member.orbit.state).perigee_height < _DECAYS_BELOW
    ]
    hours = [np.arange(member.orbit.epoch, now, HOUR) for member in sinking]
    paths = propagate([member.orbit for member in sinking], hours, executor=draft.executor)
    falls = {
        member.number: float(own[fallen.argmax()])
        for member, own, path in zip(sinking, hours, paths, strict=True)
        if (fallen := np.isnan(path.states[:, 0])).any()
    }
    for member in missed:
        if member.number in falls:
            draft.mark(replace(member, custody="re-entered", reentry=falls[member.number]))
        elif member.custody == "tracked" and now - member.orbit.epoch > LOST_AFTER:
            draft.mark(replace(member, custody="lost"))
