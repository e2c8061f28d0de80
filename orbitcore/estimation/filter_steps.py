"""The steps that filters take through their arcs, and one step of the iterated filter."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.ensemble import propagate_ensemble
from orbitcore.dynamics.propagation import ALL_FORCES, Forces
from orbitcore.estimation import srif
from orbitcore.estimation.filter_model import (
    COEFFICIENTS,
    ELEMENTS,
    SIZE,
    Leg,
    Look,
    ProcessNoise,
    advance,
    difference,
    means_of,
    observe,
    state_by_elements,
    states_of,
)
from orbitcore.estimation.least_squares import Arc
from orbitcore.estimation.statistics import chi2_limit
from orbitcore.kernels.arrays import Flags, Floats, Indices, Records
from orbitcore.kernels.pieces import blocks_of
from orbitcore.observations.reduction import starts_of
from orbitcore.observations.tracklets import LONGITUDE
from orbitcore.thresholds import GATE_SIGMAS, LEAVE_CHI2

LINEAR = 0.3  # sigmas: a correction whose linear model errs by less need not be checked
LONGEST_STRIDE = 0.4  # of the distance or the speed, in one iteration
_LONGEST_STEP, _FULLEST_STEP = 1800.0, 32  # s and observations: a longer tracklet is taken in several steps
_ITERATIONS = 10
_BLOCK = 256  # filters, or members of a cloud
_ROUGH, _ROUGH_DRIFT = Forces(degree=6, tides=False), 4e-4  # and the km/s by which it may stray
_LENIENCE = 2.0  # of the gate's χ²: the smoother, which is linearised better, has the last word


class Filters(NamedTuple):
    """Any number for each arc, side by side."""

    arcs: Indices
    epochs: Floats
    means: Floats
    roots: Floats  # square roots of the information
    log_weights: Floats

    def take(self, chosen: Indices | Flags) -> "Filters":
        return Filters._make(column[chosen] for column in self)

    @staticmethod
    def joined(parts: Sequence["Filters"]) -> "Filters":
        return Filters._make(map(np.concatenate, zip(*parts, strict=True)))


def rows_between(observations: Records, begins: Indices, ends: Indices) -> tuple[Records, Indices]:
    """Stretches of observations as rows of one length, filled up with ones that measure nothing; and their indices."""
    indices = begins[:, None] + np.arange((ends - begins).max())
    padding, indices = indices >= ends[:, None], np.minimum(indices, ends[:, None] - 1)
    rows = observations.take(indices)
    rows["sigma"][padding] = np.inf
    return rows, indices


def _steps_of(arc: Arc) -> Indices:
    """Where each step's observations begin and end, in the order of their last times."""
    times, begins = arc.observations["time"].tolist(), []
    for start, end in zip(arc.starts[:-1].tolist(), arc.starts[1:].tolist(), strict=True):
        begins.append(start)
        for n in range(start, end):
            if times[n] - times[begins[-1]] > _LONGEST_STEP or n - begins[-1] >= _FULLEST_STEP:
                begins.append(n)
    steps = np.column_stack([begins, [*begins[1:], len(times)]])
    return steps[np.argsort(arc.observations["time"][steps[:, 1] - 1], kind="stable")]


class Course:
    """Arcs cut into steps, and what the filters have found at each so far. The observations are in the steps' order."""

    def __init__(self, arcs: Sequence[Arc], noise: ProcessNoise, executor: Executor | None) -> None:
        self.noise, self.executor = noise, executor
        steps = [_steps_of(arc) for arc in arcs]
        self.orders = [np.concatenate([np.arange(*step) for step in own.tolist()]) for own in steps]
        self.observations = np.concatenate([a.observations.take(o) for a, o in zip(arcs, self.orders, strict=True)])
        self.first_steps = starts_of([len(own) for own in steps])  # by arc
        self.lengths = np.diff(self.first_steps)
        self.starts = starts_of([end - begin for own in steps for begin, end in own.tolist()])  # by step
        self.times = self.observations["time"][self.starts[1:] - 1]
        self.push_sigmas = np.array([arc.guess.push_sigma * noise.pushes for arc in arcs], float)
        self.means = np.full((len(self.times), SIZE), np.nan)  # NaN where no single filter stood
        self.innovations = np.zeros(len(self.times))
        self.kept = np.ones(len(self.observations), bool)
        self._leg_starts = np.full((len(self.times), SIZE + 2), np.nan)  # mean, epoch and push sigma
        self._legs = Leg(np.empty_like(self.means), *np.empty((2, len(self.times), SIZE, SIZE)))

    def steps_of(self, arc: int) -> slice:
        return slice(self.first_steps[arc], self.first_steps[arc + 1])

    def observations_of(self, arc: int) -> slice:
        return slice(*self.starts[self.first_steps[arc : arc + 2]])

    def rows_at(self, steps: Indices) -> tuple[Records, Indices]:
        return rows_between(self.observations, self.starts[steps], self.starts[steps + 1])

    def advance(self, arcs: Indices, means: Floats, epochs: Floats, steps: Indices, forces: Forces = ALL_FORCES) -> Leg:
        """The last leg to each step is kept, since the smoother's first pass takes the same ones as the filter."""
        start = means, epochs, self.times[steps], self.push_sigmas[arcs]
        if forces is not ALL_FORCES or len(np.unique(steps)) < len(steps):
            return self._integrate(start, forces)
        keys = np.column_stack([means, epochs, self.push_sigmas[arcs]])
        if (new := (self._leg_starts[steps] != keys).any(axis=1)).any():
            self._leg_starts[steps[new]] = keys[new]
            for kept, column in zip(self._legs, self._integrate([each[new] for each in start], forces), strict=True):
                kept[steps[new]] = column
        return self._legs.take(steps)

    def _integrate(self, start: Sequence[Floats], forces: Forces) -> Leg:
        blocks = (blocks_of(column, _BLOCK) for column in start)
        legs = (self.executor.map if self.executor else map)(partial(advance, self.noise, forces), *blocks)
        return Leg._make(map(np.concatenate, zip(*legs, strict=True)))

    def carry(self, means: Floats, epochs: Floats, steps: Indices) -> None:
        """Give some steps the means that orbits have at their times, forward or back, without noise."""
        start, times = (epochs, states_of(means), means[:, COEFFICIENTS]), self.times[steps, None]
        states = propagate_ensemble(*start, times, False, self.executor)[0][:, 0]
        self.means[steps] = means_of(states, means[:, COEFFICIENTS])

    def observe(self, means: Floats, steps: Indices) -> Look:
        return observe(means, self.times[steps], self.rows_at(steps)[0], self.executor)


class Update(NamedTuple):
    filters: Filters  # after the step; meaningless unless accepted
    accepted: Flags
    chi2s: Floats  # of the innovation; infinite where the iteration gave up
    kept: Flags  # (n, observations)


def predicted_spread(filters: Filters, leg: Leg) -> Floats:
    """(n, SIZE, 2 SIZE): a square root of the covariance after a leg. Its first half comes from the filter's own."""
    return np.concatenate([leg.transition @ np.linalg.inv(filters.roots), leg.noise], axis=-1)


def _near_the_sight(filters: Filters, leg: Leg, observations: Records) -> Flags:
    """Whether the line of sight passes within reach of each prediction. It spares most of a cloud the iteration."""
    states = states_of(leg.means)
    spread = state_by_elements(states, leg.means)[:, :3] @ predicted_spread(filters, leg)[:, ELEMENTS]
    offsets = states[:, :3] - observations["site"]
    distances = np.maximum(np.vecdot(offsets, observations["sight"]), 0.0)
    misses = np.linalg.norm(offsets - distances[:, None] * observations["sight"], axis=1)
    blur = np.minimum(observations["sigma"][:, LONGITUDE], 1.0) * np.linalg.norm(offsets, axis=1)
    allowance = 0.05 * distances + _ROUGH_DRIFT * (observations["time"] - filters.epochs)
    blur += observations["time_sigma"] * np.linalg.norm(states[:, 3:], axis=1)
    # The allowance is for rough forces, and for a wild point, which must not cost its whole tracklet.
    return misses < GATE_SIGMAS * np.hypot(np.linalg.norm(spread, axis=(1, 2)), blur) + allowance


def update(course: Course, filters: Filters, steps: Indices, leg: Leg | None = None) -> Update:
    """Take each filter through its step. Without their legs at hand, rough ones tell which are worth the effort.

    Both ends of the leg are corrected, and the leg is integrated anew, until the corrections are as good as linear.
    """
    observations, exact = course.rows_at(steps)[0], leg is not None
    leg = leg or course.advance(filters.arcs, filters.means, filters.epochs, steps, _ROUGH)
    counts = np.isfinite(observations["sigma"]).sum(axis=2)
    kept, most_wild = counts > 0, (np.count_nonzero(counts, axis=1) - 1) // 2
    before, after = filters.means.copy(), leg.means.copy()
    roots, log_weights = filters.roots.copy(), filters.log_weights.copy()
    accepted, chi2s = np.zeros(len(steps), bool), np.full(len(steps), np.inf)
    going = np.flatnonzero(_near_the_sight(filters, leg, course.observations.take(course.starts[steps + 1] - 1)))
    leg = leg.take(going)
    for iteration in range(_ITERATIONS):
        if not len(going):
            break
        own = filters.take(going)
        if iteration or not exact:
            leg = course.advance(own.arcs, before[going], own.epochs, steps[going])
        look = observe(after[going], course.times[steps[going]], observations[going], course.executor)
        defect = difference(leg.means, after[going])
        alive = ~look.lost & np.isfinite(defect).all(axis=1)
        known = srif.information_of(own.roots, difference(own.means, before[going]))
        predicted, hindsight = srif.time_update(known, leg.transition, leg.noise, np.nan_to_num(defect))
        known, chi2 = srif.measurement_update(predicted, look.rows * kept[going, :, None, None])
        correction = srif.best_correction(known)
        reach, error = look.strain(correction)
        stride = LONGEST_STRIDE / np.maximum(reach, LONGEST_STRIDE)[:, None]
        before[going] += stride * hindsight.correction(correction)
        after[going] += stride * correction

        bars = _LENIENCE * np.array([chi2_limit(float(n), GATE_SIGMAS) for n in (counts * kept)[going].sum(axis=1)])
        settled, passed = alive & (error < LINEAR * np.sqrt(np.maximum(chi2 / bars, 1.0))), chi2 < bars
        left = look.after(correction) * kept[going]
        wild = left > np.maximum(LEAVE_CHI2, left.max(axis=1, keepdims=True) / 2)
        dropped = np.count_nonzero((counts[going] > 0) & ~kept[going], axis=1)
        retried = settled & ~passed & wild.any(axis=1) & (dropped + wild.sum(axis=1) <= most_wild[going])
        kept[going] &= ~(wild & retried[:, None])
        accepted[going], roots[going] = settled & passed, known[..., :-1]
        chi2s[going] = np.where(settled, chi2, chi2s[going])
        evidence = srif.log_volume(known) - srif.log_volume(predicted) - (chi2 + LEAVE_CHI2 * dropped) / 2
        log_weights[going] = own.log_weights + evidence
        going = going[alive & ~settled | retried]
    return Update(Filters(filters.arcs, course.times[steps], after, roots, log_weights), accepted, chi2s, kept)
