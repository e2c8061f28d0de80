"""The smoother: filter forward and carry the hindsight back, about the smoothed path itself, until that settles.

Each leg starts from its own node, so the path may bend as far as the process noise allows.
"""

from typing import NamedTuple

import numpy as np

from orbitcore.estimation import srif
from orbitcore.estimation.filter_model import SIZE, Look, difference
from orbitcore.estimation.filter_steps import LINEAR, LONGEST_STRIDE, Course, Filters
from orbitcore.kernels.arrays import Flags, Floats, Indices
from orbitcore.observations.tracklets import MEASUREMENTS
from orbitcore.thresholds import LEAVE_CHI2, RETURN_CHI2

_ITERATIONS = 12


class Smoothed(NamedTuple):
    """The means are the course's own."""

    settled: Flags  # by arc
    chi2s: Floats  # by arc, with the priors and the process noise
    covariances: Floats  # by step
    residuals: Floats  # by observation


class _Step(NamedTuple):
    """What the way forward leaves for the way back."""

    which: Indices  # of the arcs that are being smoothed
    steps: Indices
    hindsight: srif.Hindsight
    look: Look


def fill_gaps(course: Course, arcs: Indices) -> None:
    """Give the steps at which no filter stood a mean, from the next step that has one or else from the last."""
    gaps, sources = [], []
    for arc in arcs.tolist():
        steps = np.arange(course.first_steps[arc], course.first_steps[arc + 1])
        known = np.isfinite(course.means[steps, 0])
        gaps.append(steps[~known])
        sources.append(steps[known].take(np.searchsorted(steps[known], steps[~known]), mode="clip"))
    gap, source = np.concatenate(gaps), np.concatenate(sources)
    if len(gap):
        course.carry(course.means[source], course.times[source], gap)


def _forward(course: Course, priors: Filters, origins: Floats) -> tuple[Floats, Floats, Flags, list[_Step]]:
    """Returns what is known at each arc's end, its χ², whether it is lost, and the steps."""
    known = srif.information_of(priors.roots, difference(priors.means, origins))
    chi2s, lost, taken = np.zeros(len(origins)), np.zeros(len(origins), bool), []
    lengths = course.lengths[priors.arcs]
    for n in range(lengths.max()):
        which = np.flatnonzero(lengths > n)
        arcs = priors.arcs[which]
        steps = course.first_steps[arcs] + n
        means, epochs = (course.means[steps - 1], course.times[steps - 1]) if n else (origins, priors.epochs)
        leg, look = course.advance(arcs, means, epochs, steps), course.observe(course.means[steps], steps)
        defect = difference(leg.means, course.means[steps])
        lost[which] |= look.lost | ~np.isfinite(defect).all(axis=1)
        predicted, hindsight = srif.time_update(known[which], leg.transition, leg.noise, np.nan_to_num(defect))
        kept = course.kept[course.rows_at(steps)[1]]
        known[which], chi2 = srif.measurement_update(predicted, look.rows * kept[..., None, None])
        chi2s[which] += chi2
        taken.append(_Step(which, steps, hindsight, look))
    return known, chi2s, lost, taken


def _regate(course: Course, arc: int, left: Floats) -> bool:
    """Leave out the observations that the smoothed path misses, and take back those it meets. Says if any changed."""
    own = course.observations_of(arc)
    kept, chi2s = course.kept[own].copy(), left[own]
    if kept.any():
        counts = np.isfinite(course.observations["sigma"][own]).sum(axis=1)
        level = max(1.0, float(np.median((chi2s / (counts - 0.6))[kept])))
        course.kept[own] = np.where(
            kept, chi2s < max(LEAVE_CHI2 * level, chi2s[kept].max() / 2), chi2s < RETURN_CHI2 * level
        )
    edges = course.starts[course.first_steps[arc] : course.first_steps[arc + 1] + 1] - own.start
    sizes = np.diff(edges)
    course.kept[own] &= np.repeat(2 * np.add.reduceat(course.kept[own], edges[:-1], dtype=int) > sizes, sizes)
    return bool((course.kept[own] != kept).any())


def smooth(course: Course, priors: Filters, origins: Floats) -> Smoothed:
    """Smooth the arcs of `priors`, starting from the course's means and from `origins` at the priors' epochs."""
    arc_count, step_count = len(course.lengths), len(course.times)
    result = Smoothed(
        np.zeros(arc_count, bool),
        np.zeros(arc_count),
        np.zeros((step_count, SIZE, SIZE)),
        np.zeros((len(course.observations), MEASUREMENTS)),
    )
    left = np.zeros(len(course.observations))
    for _ in range(_ITERATIONS):
        if not len(origins):
            break
        known, result.chi2s[priors.arcs], lost, taken = _forward(course, priors, origins)
        correction, covariance = srif.best_correction(known), srif.covariance_of(known[..., :-1])
        corrections, (reach, error) = np.zeros((step_count, SIZE)), np.zeros((2, len(origins)))
        for which, steps, hindsight, look in reversed(taken):
            corrections[steps], result.covariances[steps] = correction[which], covariance[which]
            reach[which], error[which] = np.fmax((reach[which], error[which]), look.strain(correction[which]))
            indices = course.rows_at(steps)[1]
            real = np.diff(indices, axis=1, prepend=-1) > 0
            left[indices[real]] = look.after(correction[which])[real]
            correction[which] = hindsight.correction(correction[which])
            covariance[which] = hindsight.covariance(covariance[which])
        strides = np.zeros(arc_count)
        strides[priors.arcs] = LONGEST_STRIDE / np.maximum(reach, LONGEST_STRIDE)
        course.means += strides.repeat(course.lengths)[:, None] * corrections
        origins = origins + strides[priors.arcs, None] * correction
        settled = ~lost & (error < LINEAR)
        settled[settled] = [not _regate(course, arc, left) for arc in priors.arcs[settled].tolist()]
        result.settled[priors.arcs] = settled
        priors, origins = priors.take(~settled & ~lost), origins[~settled & ~lost]
    _find_residuals(course, result)
    return result


def _find_residuals(course: Course, result: Smoothed) -> None:
    steps = np.flatnonzero(result.settled.repeat(course.lengths))
    sizes = np.diff(course.starts)[steps]
    for size in np.unique(sizes).tolist():
        alike = steps[sizes == size]
        result.residuals[course.rows_at(alike)[1]] = course.observe(course.means[alike], alike).residuals
