"""Numerical propagation of many orbits a call, with partials and covariances."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from orbitcore.dynamics.forces import Model
from orbitcore.dynamics.integrator import PARAMETERS, RUN, integrate_orbits
from orbitcore.dynamics.orbit import FIRST_PUSH, PUSH_SPAN, Orbit, push_correlation, push_extension
from orbitcore.dynamics.pushes import expected_pushes, split_push
from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH
from orbitcore.earth.environment import environment_between
from orbitcore.earth.gravity import field_terms
from orbitcore.kernels.arrays import Floats, Indices, Records
from orbitcore.kernels.lanes import WIDTH
from orbitcore.kernels.pieces import blocks_of

_FEWEST_BLOCKS = 8
_LONGEST_STEP = 300.0  # s: a high orbit needs it only for the shadow
_DEGREE_ABOVE = {0.0: 36, 900.0: 24, 8000.0: 8}  # by the height of perigee


@dataclass(frozen=True)
class Forces:
    """The gravity to use. Drag and light pressure follow from each orbit's own coefficients."""

    degree: int | None = None  # up to 50; by default as many as the height of perigee calls for
    sun_and_moon: bool = True
    tides: bool = True


ALL_FORCES = Forces()


@dataclass(frozen=True, eq=False)
class Trajectory:
    """An orbit at some times. After a re-entry everything is NaN."""

    orbit: Orbit
    states: Floats  # (n, 6)
    spans: Indices  # those that the times and the epoch lie in
    sensitivities: Floats  # (n, 6, FIRST_PUSH + spans); no columns unless partials were asked for

    @property
    def partials(self) -> Floats:
        """(n, 6, parameters): the states' partials by the orbit's parameters."""
        by_pushes = self.sensitivities[..., FIRST_PUSH:] @ push_extension(self.orbit, self.spans)
        return np.concatenate([self.sensitivities[..., :FIRST_PUSH], by_pushes], axis=-1)

    @property
    def covariances(self) -> Floats:
        """(n, 6, 6): the orbit's own covariance carried along, and that of the pushes which no observation saw."""
        own, partials, by_pushes = self.orbit.push_spans, self.partials, self.sensitivities[..., FIRST_PUSH:]
        explained = push_extension(self.orbit, self.spans) @ push_correlation(own, self.spans)
        unseen = self.orbit.push_sigma**2 * (push_correlation(self.spans, self.spans) - explained)
        return partials @ self.orbit.covariance @ partials.mT + by_pushes @ unseen @ by_pushes.mT


def degrees_and_steps(states: Floats, forces: Forces) -> tuple[Indices, Floats]:
    """The step is fixed for an orbit, and short enough for its perigee and for the field's shortest waves."""
    momentum = np.cross(states[:, :3], states[:, 3:])
    up = states[:, :3] / np.linalg.norm(states[:, :3], axis=1, keepdims=True)
    eccentricity = np.linalg.norm(np.cross(states[:, 3:], momentum) / GM_EARTH - up, axis=1)
    perigee = np.fmax(np.vecdot(momentum, momentum) / GM_EARTH / (1 + eccentricity), EARTH_RADIUS)
    by_height = np.array([*_DEGREE_ABOVE.values()])[np.digitize(perigee - EARTH_RADIUS, [*_DEGREE_ABOVE]) - 1]
    degrees = by_height if forces.degree is None else np.full(len(states), forces.degree)
    angle = np.minimum(0.065 / (1 + eccentricity), 1.05 * (perigee / EARTH_RADIUS) ** 2 / np.maximum(degrees, 1))
    return degrees, np.fmin(angle / np.sqrt(GM_EARTH * (1 + eccentricity) / perigee**3), _LONGEST_STEP)


def packed_blocks(orbits: Sequence[Orbit], spans: ArrayLike, most: int) -> list[list[int]]:
    """The pieces for orbits that are each to be integrated for a span of time, as indices; the longest comes first.

    Neighbours can share a pack. A piece is whole packs, and so few that even a small job can be shared out.
    """
    degrees, steps = degrees_and_steps(np.array([orbit.state for orbit in orbits]).reshape(-1, 6), ALL_FORCES)
    lengths, size = np.asarray(spans) / steps, min(WIDTH * (len(orbits) // (_FEWEST_BLOCKS * WIDTH) + 1), most)
    blocks = blocks_of(np.lexsort((-lengths, -degrees)).tolist(), size)
    return sorted(blocks, key=lambda block: -lengths[block].max())


def integrate_runs(
    model: Model, pushes: Floats, runs: Records, times: Floats, results: Floats, executor: Executor | None
) -> None:
    """Runs of like length share a pack, so that few lanes idle."""
    last = times[runs["end"] - np.sign(runs["step"]).astype(int)]
    runs = runs[np.argsort((runs["epoch"] - last) / runs["step"])]
    integrate = partial(integrate_orbits, model, pushes, times=times, results=results)
    list((executor.map if executor else map)(integrate, blocks_of(runs, WIDTH)))


def _ranges(firsts: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """So many whole numbers from each first, in one array; and to which range each belongs."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(owners)) + (firsts + counts - np.cumsum(counts))[owners], owners


def _runs(orbits: Sequence[Orbit], steps: Floats, stops: Floats, owners: Indices, push_rows: Indices) -> Records:
    """(orbits, 2): backward and forward from the epoch, to the stops, which are in order of owner and time."""
    runs = np.zeros((2, len(orbits)), RUN)
    runs["epoch"], runs["state"] = [orbit.epoch for orbit in orbits], [orbit.state for orbit in orbits]
    runs["drag"], runs["light"] = [orbit.drag_m2_kg for orbit in orbits], [orbit.light_m2_kg for orbit in orbits]
    starts = owners.searchsorted(np.arange(len(orbits) + 1))
    turns = starts[:-1] + np.bincount(owners[stops <= runs["epoch"][0, owners]], minlength=len(orbits))
    runs["step"], runs["begin"], runs["end"] = (-steps, steps), (turns - 1, turns), (starts[:-1] - 1, starts[1:])
    runs["push_row"] = push_rows
    return runs.T


def propagate(
    orbits: Sequence[Orbit],
    times: Sequence[ArrayLike],
    forces: Forces = ALL_FORCES,
    partials: bool = False,
    executor: Executor | None = None,
) -> list[Trajectory]:
    """Each orbit at its own times, which may lie on either side of its epoch and in any order."""
    if not orbits:
        return []
    asked = [np.asarray(own, dtype=float) for _, own in zip(orbits, times, strict=True)]
    counts, epochs = np.array([*map(len, asked)]), np.array([orbit.epoch for orbit in orbits], float)
    stops, owners = np.concatenate(asked), np.repeat(np.arange(len(orbits)), counts)
    if not (np.isfinite(stops).all() and np.isfinite(epochs).all()):
        raise ValueError("a time to propagate to is not finite")
    earliest, latest = epochs.copy(), epochs.copy()
    np.minimum.at(earliest, owners, stops)
    np.maximum.at(latest, owners, stops)
    firsts, lasts = np.floor([earliest / PUSH_SPAN, latest / PUSH_SPAN]).astype(np.int64)
    edge_counts, push_counts = (lasts - firsts) * partials, lasts - firsts + 3  # it looks a little past both ends
    edges, edge_owners = _ranges(firsts + 1, edge_counts)
    stops, owners = np.concatenate([stops, PUSH_SPAN * edges]), np.concatenate([owners, edge_owners])
    order, rows = np.lexsort((stops, owners)), np.empty(len(stops), np.int64)
    stops, rows[order] = stops[order], np.arange(len(stops))

    degrees, steps = degrees_and_steps(np.array([orbit.state for orbit in orbits]), forces)
    runs = _runs(orbits, steps, stops, owners[order], np.cumsum(push_counts) - push_counts + 1 - firsts)
    pushes = expected_pushes(orbits, *_ranges(firsts - 1, push_counts))[:, None]
    results = np.full((len(stops), 6, 1 + PARAMETERS * partials), np.nan)
    environment = environment_between(earliest.min(), latest.max())
    for degree in set(degrees.tolist()):
        model = Model(environment, field_terms(degree), degree, forces.sun_and_moon, forces.tides)
        own = runs[degrees == degree]
        integrate_runs(model, pushes, own[own["begin"] != own["end"]], stops, results, executor)

    pieces = [rows[start:end] for start, end in pairwise([0, *np.cumsum([counts, edge_counts]).tolist()])]
    return [
        Trajectory(
            orbit,
            results[own, :, 0],
            np.arange(first, last + 1),
            split_push(float(orbit.epoch), stops, results, own, edge_rows) if partials else np.empty((len(own), 6, 0)),
        )
        for orbit, first, last, own, edge_rows in zip(
            orbits, firsts, lasts, pieces, pieces[len(orbits) :], strict=False
        )
    ]


def predict(orbits: Sequence[Orbit], epoch: float, executor: Executor | None = None) -> tuple[Floats, Floats]:
    """The (n, 6) states and (n, 6, 6) covariances of orbits at one time; NaN for one that has re-entered by then."""
    trajectories = propagate(orbits, [[epoch]] * len(orbits), partials=True, executor=executor)
    states = np.array([trajectory.states for trajectory in trajectories])
    return states.reshape(-1, 6), np.array([trajectory.covariances for trajectory in trajectories]).reshape(-1, 6, 6)
