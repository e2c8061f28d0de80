"""Compress tracklets to attributables, each by the fit that suits what it measured."""

import math
from collections.abc import Sequence

import numpy as np

from orbitcore.kernels.arrays import Floats, Indices, Record, Records
from orbitcore.kernels.jit import kernel, part
from orbitcore.kernels.vectors import vector
from orbitcore.observations.attributables import (
    ACROSS,
    ALONG,
    ATTRIBUTABLE,
    COMPONENTS,
    DISTANCE,
    DISTANCE_RATE,
    UNMEASURED,
    set_axes,
)
from orbitcore.observations.radar_arc import fit_arc, is_bistatic
from orbitcore.observations.reduction import place, reduce_observations, starts_of
from orbitcore.observations.scatter import widen
from orbitcore.observations.sky_curve import fit_curve
from orbitcore.observations.tracklets import LATITUDE, LONGITUDE, MEASUREMENTS, RANGE, RANGE_RATE, Tracklet
from orbitcore.thresholds import INDEPENDENT_POINTS

_STRAIGHT_TRAIL = 0.04  # radians: a shorter one bends by less than the analytic model errs


@part
def _copy_point(observation: Record, attributable: Record) -> None:
    """Take what one observation measured as it is."""
    set_axes(attributable, vector(observation.sight), (0.0, 0.0, 0.0))
    attributable.value[DISTANCE], attributable.value[DISTANCE_RATE] = observation.range, observation.range_rate
    blur = 0.01 * observation.time_sigma  # the rate is unknown: take that of a low orbit
    for component, sigma in (
        (ALONG, math.hypot(observation.sigma[LONGITUDE], blur)),
        (ACROSS, math.hypot(observation.sigma[LATITUDE], blur)),
        (DISTANCE, math.hypot(observation.sigma[RANGE], observation.range_rate * observation.time_sigma)),
        (DISTANCE_RATE, observation.sigma[RANGE_RATE]),
    ):
        attributable.covariance[component, component] = min(sigma**2, UNMEASURED)
        flags = attributable.two_legs if component >= DISTANCE and is_bistatic(observation) else attributable.measured
        flags[component] = not math.isinf(sigma)


@kernel
def _compress_tracklets(observations: Records, starts: Indices, anchors: Indices, attributables: Records) -> None:
    for n in range(len(attributables)):
        own, attributable = observations[starts[n] : starts[n + 1]], attributables[n]
        seen, fixes = np.empty(len(own), np.int64), np.empty(len(own), np.int64)
        seen_count = fix_count = 0
        for i in range(len(own)):
            seen[seen_count] = fixes[fix_count] = i
            seen_count += not math.isinf(own[i].sigma[LONGITUDE])
            depth = min(own[i].sigma[RANGE], own[i].sigma[RANGE_RATE] if is_bistatic(own[i]) else math.inf)
            fix_count += not math.isinf(own[i].sigma[LONGITUDE] + depth)
        for i in range(COMPONENTS):
            attributable.covariance[i, i] = UNMEASURED
        if fix_count < 2 or not fit_arc(own, fixes[:fix_count], attributable):
            _copy_point(own[anchors[n]], attributable)
            if seen_count >= 2:
                fit_curve(own, seen[:seen_count], attributable)
        correlation = max(len(own) / INDEPENDENT_POINTS, 1.0)
        for kind in range(MEASUREMENTS):
            widen(own, kind, math.sqrt(correlation))
        for i in range(COMPONENTS):
            for j in range(COMPONENTS):
                attributable.covariance[i, j] *= correlation


def _anchor(tracklet: Tracklet) -> tuple[int, float]:
    """The observation that stands for a curved track or a radar's, and the attributable's time."""
    if tracklet.kind == "optical":
        middle = (tracklet.start + tracklet.end) / 2
        # Between the points of a curved track nobody knows where the object was.
        nearest = int(np.argmin(np.abs(tracklet.times - middle)))
        return nearest, float(tracklet.times[nearest])
    # Unless an arc can be fitted, the range comes from one observation, so the time must be that one's.
    measured = np.isfinite(tracklet.values[:, [RANGE, RANGE_RATE]]).sum(axis=1)
    fullest = np.flatnonzero(measured == measured.max())
    middle = int(fullest[len(fullest) // 2])
    return middle, float(tracklet.times[middle])


def _anchors(tracklets: Sequence[Tracklet], starts: Indices) -> tuple[Indices, Floats]:
    """A short straight trail stands at its middle."""
    times, values = np.concatenate([t.times for t in tracklets]), np.concatenate([t.values for t in tracklets])
    firsts, lasts = starts[:-1], starts[1:] - 1
    turn, rise = (values[lasts, :RANGE] - values[firsts, :RANGE]).T
    length = np.hypot((turn - math.tau * np.round(turn / math.tau)) * np.cos(values[firsts, LATITUDE]), rise)
    is_trail = (lasts - firsts < 2) & (length < _STRAIGHT_TRAIL) & [t.kind == "optical" for t in tracklets]
    anchors, middles = np.zeros(len(tracklets), np.int64), (times[firsts] + times[lasts]) / 2
    for n in np.flatnonzero(~is_trail).tolist():
        anchors[n], middles[n] = _anchor(tracklets[n])
    return anchors, middles


def compress(tracklets: Sequence[Tracklet]) -> tuple[Records, Records]:
    """The tracklets' ATTRIBUTABLE records, and their OBSERVATION records with the sigmas that fits should use."""
    observations = reduce_observations(tracklets)
    attributables = np.zeros(len(tracklets), ATTRIBUTABLE)
    if tracklets:
        starts = starts_of([len(tracklet.times) for tracklet in tracklets])
        anchors, times = _anchors(tracklets, starts)
        place(attributables, [tracklet.station for tracklet in tracklets], times)
        _compress_tracklets(observations, starts, anchors, attributables)
    return attributables, observations


def attributables_of(tracklets: Sequence[Tracklet]) -> Records:
    """An ATTRIBUTABLE record for each tracklet."""
    return compress(tracklets)[0]
