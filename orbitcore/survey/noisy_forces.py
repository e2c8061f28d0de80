"""A truth whose drag and light pressure vary at random, as the real ones do."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.ensemble import propagate_ensemble
from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import ALL_FORCES, Forces, degrees_and_steps
from orbitcore.estimation.filter_model import ProcessNoise
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.survey.streams import Noise

SPANS_A_MEMORY = 5
_FINER = 1.25  # times the fit's degree, which doubles the cost of the field
_TIMES_A_RUN = 16


def _moved(
    epochs: Floats, states: Floats, coefficients: Floats, times: Floats, finer: bool, executor: Executor | None = None
) -> Floats:
    """Each state at its row of times, or NaN before its epoch."""
    moved = np.full((*times.shape, 6), np.nan)
    rows = np.flatnonzero((times.max(axis=1) >= epochs) & np.isfinite(states[:, 0]))
    degrees = degrees_and_steps(states[rows], ALL_FORCES)[0]
    for degree in np.unique(degrees).tolist():
        own, forces = rows[degrees == degree], Forces(round(_FINER * degree) if finer else degree)
        later = np.maximum(times[own], epochs[own, None])
        moved[own] = propagate_ensemble(epochs[own], states[own], coefficients[own], later, False, executor, forces)[0]
    moved[times < epochs[:, None]] = np.nan
    return moved


class Leg(NamedTuple):
    """Some objects over some spans of a `NoisyTruth`: all that another machine needs to follow them."""

    edges: Floats
    births: Floats
    states: Floats  # at the first edge, or at a later birth
    coefficients: Floats  # (spans, objects, 2)
    finer: bool

    def sampled(self, step_s: float) -> tuple[Floats, Floats]:
        """A grid of times that holds the edges, and the (objects, times, 6) states on it."""
        each = round((self.edges[1] - self.edges[0]) / step_s)
        grid = self.edges[0] + step_s * np.arange(each * len(self.coefficients) + 1)
        paths, states = np.empty((len(self.states), len(grid), 6)), self.states
        for span, coefficients in enumerate(self.coefficients):
            own = slice(each * span, each * (span + 1) + 1)
            epochs, times = np.maximum(self.births, self.edges[span]), np.tile(grid[own], (len(states), 1))
            paths[:, own] = _moved(epochs, states, coefficients, times, self.finer)
            states = np.where(self.births[:, None] < self.edges[span + 1], paths[:, own.stop - 1], states)
        return grid, paths


class NoisyTruth:
    """Each coefficient is constant over a span of time, and follows a Gauss-Markov chain until `end`.

    The spans begin at the earliest epoch. An orbit of a later one is born then, and is NaN before.
    """

    def __init__(
        self,
        orbits: Sequence[Orbit],
        end: float,
        noise: ProcessNoise,
        seed: int | Noise = 0,
        executor: Executor | None = None,
        finer_gravity: bool = False,
    ) -> None:
        self._random = np.random.default_rng(seed) if isinstance(seed, int) else seed
        self._noise, self._executor, self._finer = noise, executor, finer_gravity
        self._births = np.array([orbit.epoch for orbit in orbits])
        self._start, self._span_s = self._births.min(), noise.memory_s / SPANS_A_MEMORY
        self._last = np.ceil((end - self._start) / self._span_s) - 1
        self._means = np.array([(orbit.drag_m2_kg, orbit.light_m2_kg) for orbit in orbits])
        self._chains = [self._random.standard_normal(self._means.shape)]
        self._states = [np.array([orbit.state for orbit in orbits])]  # at each edge that has been reached

    def states(self, owners: Indices, times: Floats) -> Floats:
        """Of the orbits with these indices, each at its own time."""
        spans = np.clip(np.ceil((times - self._start) / self._span_s) - 1, 0, self._last).astype(int)
        states = np.empty((len(times), 6))
        for span in np.unique(spans).tolist():
            rows = np.flatnonzero(spans == span)
            rows = rows[np.lexsort((times[rows], owners[rows]))]
            # An orbit's times share runs of the integrator. A run that is not full repeats its first.
            column = (np.arange(len(rows)) - np.searchsorted(owners[rows], owners[rows])) % _TIMES_A_RUN
            heads, run = rows[column == 0], np.cumsum(column == 0) - 1
            table = np.repeat(times[heads, None], column.max() + 1, axis=1)
            table[run, column] = times[rows]
            states[rows] = self._from(span, owners[heads], table)[run, column]
        return states

    def legs(self, first: int, spans: int, blocks: Sequence[slice]) -> list[Leg]:
        edges = self._edge(first) + self._span_s * np.arange(spans + 1)
        states, coefficients = self._at_edge(first), np.array([self._coefficients(first + n) for n in range(spans)])
        return [Leg(edges, self._births[own], states[own], coefficients[:, own], self._finer) for own in blocks]

    def remember(self, first: int, at_edges: Floats) -> None:
        """Take the (objects, edges, 6) states that `legs` from this span led to, so as not to work them out again."""
        for edge in range(len(self._states), first + at_edges.shape[1]):
            born = self._births[:, None] < self._edge(edge)
            self._states.append(np.where(born, at_edges[:, edge - first], self._states[0]))

    def _edge(self, span: int) -> float:
        return self._start + span * self._span_s

    def _coefficients(self, span: int) -> Floats:
        memory = math.exp(-1 / SPANS_A_MEMORY)
        while len(self._chains) <= span:
            fresh = self._random.standard_normal(self._means.shape)
            self._chains.append(memory * self._chains[-1] + math.sqrt(1 - memory**2) * fresh)
        return self._means * np.maximum(1 + self._chains[span] * [self._noise.drag, self._noise.light], 0)

    def _at_edge(self, edge: int) -> Floats:
        count = len(self._births)
        for reached in range(len(self._states), edge + 1):
            self.remember(reached, self._from(reached - 1, np.arange(count), np.full((count, 1), self._edge(reached))))
        return self._states[edge]

    def _from(self, span: int, owners: Indices, times: Floats) -> Floats:
        epochs = np.maximum(self._births[owners], self._edge(span))
        start = epochs, self._at_edge(span)[owners], self._coefficients(span)[owners]
        return _moved(*start, times, self._finer, self._executor)
