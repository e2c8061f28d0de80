"""The same observations count once, in whatever format and however they are cut into tracklets.

Formats round times and angles differently, so observations are the same if they agree to within that rounding.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import erfa
import numpy as np
import scipy

from orbitcore.earth.constants import ARCSEC, DAY
from orbitcore.earth.time import to_utc
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.observations.tracklets import LATITUDE, LONGITUDE, RANGE, RANGE_RATE, Tracklet

MARGIN = 1.0  # s: no copy of an observation is further from it in time

_CLOCK_STEPS = (1.0, 1e-5 * DAY, 0.1, 1e-6 * DAY, 0.01, 1e-7 * DAY)  # to which formats round the time of day
_FINEST = 0.0011  # s
_ROUNDING = np.array([2 * ARCSEC, 0.011, 1.1e-4])  # of an angle, a range and a range rate
_SHARE_OF_SIGMA = 0.1  # to which a coarse sensor's values may be rounded


class Sifted(NamedTuple):
    rest: Tracklet | None  # the observations that are new: the tracklet itself if all are, None if none is
    original: Tracklet | None  # the tracklet that has most of the others


def sift(tracklets: Sequence[Tracklet], stored: Sequence[Tracklet] = ()) -> list[Sifted]:
    """What is new in each tracklet of one file.

    `stored` needs only those of the same stations within MARGIN of the file's times. Within the file, only exact
    copies are repeats: what it gives as two objects in one exposure are two, however close.
    """
    firsts: dict[Hashable, Tracklet] = {}
    originals = [firsts.setdefault(_content(tracklet), tracklet) for tracklet in tracklets]
    distinct = list(firsts.values())
    sifted = dict(zip(distinct, _against(distinct, stored), strict=True))
    return [
        sifted[tracklet] if first is tracklet else Sifted(None, sifted[first].rest or sifted[first].original)
        for tracklet, first in zip(tracklets, originals, strict=True)
    ]


def _content(tracklet: Tracklet) -> Hashable:
    return tracklet.station.name, tracklet.kind, tracklet.times.tobytes() + tracklet.values.tobytes()


class _Points:
    """The observations of some tracklets, in one row each."""

    def __init__(self, tracklets: Sequence[Tracklet], sensors: dict[Hashable, int]) -> None:
        sizes = [len(tracklet.times) for tracklet in tracklets]
        self.starts = np.concatenate([[0], np.cumsum(sizes)])
        self.owners = np.repeat(np.arange(len(tracklets)), sizes)
        numbers = [sensors.setdefault((each.station.name, each.kind), len(sensors)) for each in tracklets]
        self.sensors = np.repeat(numbers, sizes)
        self.times = np.concatenate([tracklet.times for tracklet in tracklets])
        values = np.concatenate([tracklet.values for tracklet in tracklets])
        self.ranging = values[:, [RANGE, RANGE_RATE]]
        self.sights = erfa.s2c(*np.nan_to_num(values[:, [LONGITUDE, LATITUDE]]).T)
        self.sights[np.isnan(values[:, LONGITUDE])] = np.nan
        self.sigmas = np.concatenate([tracklet.sigmas for tracklet in tracklets])[:, [LATITUDE, RANGE, RANGE_RATE]]
        self.slack = _time_slack(self.times)

    def places(self) -> Floats:
        """Coordinates in which a copy is within 2 of its original, and as a rule the nearest to it."""
        blind = np.isnan(self.sights[:, :1])
        where = np.where(blind, np.nan_to_num(self.ranging[:, [0, 1, 1]]), self.sights / (100 * ARCSEC))
        return np.column_stack([10 * self.sensors + 5 * blind[:, 0], self.times / MARGIN, where])


def _time_slack(times: Floats) -> Floats:
    """How far rounding may have moved each time: half the coarsest step of which it is a multiple."""
    utc = to_utc(times)
    seconds = (utc.jd1 % 1 + utc.jd2 + 0.5) % 1 * DAY
    on_step = [np.abs((seconds + step / 2) % step - step / 2) < 2e-6 for step in _CLOCK_STEPS]
    return np.select(on_step, np.array(_CLOCK_STEPS) / 2, 0) + _FINEST


def _against(tracklets: Sequence[Tracklet], stored: Sequence[Tracklet]) -> list[Sifted]:
    sifted = [Sifted(tracklet, None) for tracklet in tracklets]
    if not (tracklets and stored):
        return sifted
    sensors: dict[Hashable, int] = {}
    new, old = _Points(tracklets, sensors), _Points(stored, sensors)
    copies, originals = _nearest_copies(new, old)
    fresh = np.ones(len(new.times), bool)
    shared: dict[int, tuple[int, int]] = {}  # by tracklet: the most observations that a stored one has, and which
    pairs = new.owners[copies] * len(stored) + old.owners[originals]
    order = np.argsort(pairs, kind="stable")
    for part in np.split(order, np.flatnonzero(np.diff(pairs[order])) + 1) if len(order) else ():
        index, other = divmod(int(pairs[part[0]]), len(stored))
        # Two objects that cross agree in one exposure, but not in most of those that they share.
        if len(part) == len(tracklets[index].times) or 2 * len(part) > _shared_times(new, index, old, other):
            fresh[copies[part]] = False
            shared[index] = max(shared.get(index, (0, 0)), (len(part), other))
    for index, (_, other) in shared.items():
        sifted[index] = Sifted(_part(tracklets[index], fresh[new.starts[index] : new.starts[index + 1]]), stored[other])
    return sifted


def _nearest_copies(new: _Points, old: _Points) -> tuple[Indices, Indices]:
    """Pairs of a new and an old observation that are the same. An old one stands for one new one at most."""
    places, distinct = np.unique(old.places(), axis=0, return_index=True)  # a tree cannot split equal points
    distances, nearest = scipy.spatial.KDTree(places).query(new.places(), distance_upper_bound=2)
    copies = np.flatnonzero(np.isfinite(distances))
    copies = copies[np.argsort(distances[copies], kind="stable")]
    originals = distinct[nearest[copies]]
    angles = np.linalg.norm(new.sights[copies] - old.sights[originals], axis=1)
    apart = np.column_stack([angles, np.abs(new.ranging[copies] - old.ranging[originals])])
    allowed = np.fmax(_ROUNDING, _SHARE_OF_SIGMA * np.fmin(new.sigmas[copies], old.sigmas[originals]))
    same = ~(apart > allowed).any(axis=1) & ~np.isnan(apart).all(axis=1)
    same &= np.abs(new.times[copies] - old.times[originals]) <= np.maximum(new.slack[copies], old.slack[originals])
    originals, closest = np.unique(originals[same], return_index=True)
    return copies[same][closest], originals


def _shared_times(new: _Points, index: int, old: _Points, other: int) -> int:
    own, its = slice(*new.starts[index : index + 2]), slice(*old.starts[other : other + 2])
    slack = np.maximum(new.slack[own], old.slack[its].min())
    before, after = (np.searchsorted(old.times[its], new.times[own] + side * slack) for side in (-1, 1))
    return int((after > before).sum())


def _part(tracklet: Tracklet, kept: np.ndarray) -> Tracklet | None:
    fields = {name: getattr(tracklet, name)[kept] for name in ("times", "values", "sigmas", "time_sigmas")}
    return replace(tracklet, **fields) if kept.any() else None


def combine(files: Mapping[str, list[Tracklet]]) -> tuple[list[Tracklet], dict[str, str]]:
    """The tracklets of several files, each observation once and each tracklet under a name of its own.

    A label that stands for different observations in different files becomes `file:label`. With the tracklets come
    the names of those that repeat another's observations under another label, each with the name of the original.
    """
    entries: dict[tuple[str, Tracklet], tuple[str, bool]] = {}  # by label and observations: its file, and if it is new
    earlier: list[tuple[float, float, list[Tracklet]]] = []
    for filename, tracklets in filter(lambda file: file[1], files.items()):
        start, end = min(each.start for each in tracklets), max(each.end for each in tracklets)
        near = [kept for first, last, kept in earlier if first - MARGIN <= end and start <= last + MARGIN]
        sifted = sift(tracklets, [tracklet for kept in near for tracklet in kept])
        earlier.append((start, end, [rest for rest, _ in sifted if rest]))
        for tracklet, (rest, original) in zip(tracklets, sifted, strict=True):
            entries.setdefault((tracklet.name, rest or original or tracklet), (filename, bool(rest)))

    names = Counter(label for label, _ in entries)
    shared = {label for label, uses in names.items() if uses > 1}
    originals: dict[Tracklet, Tracklet] = {}
    copies: dict[str, str] = {}
    for (name, tracklet), (filename, is_new) in entries.items():
        if name in shared:
            while name in names:
                name = f"{filename}:{name}"
            names[name] = 1
        if is_new:
            originals[tracklet] = tracklet if name == tracklet.name else replace(tracklet, name=name)
        else:
            copies[name] = originals[tracklet].name
    return list(originals.values()), copies
