"""Numerical propagation of many orbits a call, with partials and covariances."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from orbitcore.dynamics.forces import Model
from orbitcore.dynamics.integrator import PARAMETERS, RUN, integrate_orbits
from orbitcore.dynamics.orbit import FIRST_PUSH, PUSH_SPAN, Orbit, push_correlation, push_extension, span_of
from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH
from orbitcore.earth.environment import environment_between
from orbitcore.earth.gravity import field_terms
from orbitcore.kernels.arrays import Floats, Indices, Records
from orbitcore.kernels.lanes import WIDTH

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


def _split_push(orbit: Orbit, times: Floats, spans: Indices, columns: Floats) -> Floats:
    """The partials by each span's push, from those by one that never ends.

    `columns` are at `times` and then at the edges between spans. A push that has ended acts like a change of the
    first state, so the state's own partials carry it on.
    """
    count = len(times)
    transition, steady = columns[..., :6], columns[..., FIRST_PUSH]
    at_edges = np.full((len(spans) - 1, 6), np.nan)
    alive = np.isfinite(steady[count:, 0])
    at_edges[alive] = np.linalg.solve(transition[count:][alive], steady[count:, :, None][alive])[..., 0]
    # The effect on each state of a push from the epoch to each edge, or to the state's time if that comes first.
    edges = PUSH_SPAN * spans[1:]
    ahead = edges > orbit.epoch
    passed = np.where(ahead, times[:, None] >= edges, times[:, None] < edges)
    same_side = ahead == (times[:, None] > orbit.epoch)
    until_time = steady[:count, :, None]
    until_edge = np.where(passed[:, None], transition[:count] @ at_edges.T, until_time * same_side[:, None])
    forward = (times > orbit.epoch)[:, None, None]
    reach = np.concatenate([until_time * ~forward, until_edge, until_time * forward], axis=-1)
    # Going back in time the reach shrinks with each later edge; going forward it grows.
    by_span = np.diff(reach, axis=-1) * np.where(forward, 1, -1)
    return np.concatenate([columns[:count, :, :FIRST_PUSH], by_span], axis=-1)


def block_size(count: int, most: int) -> int:
    """How many of some orbits make a piece: whole packs, and so few that even a small job can be shared out."""
    return min(WIDTH * (count // (_FEWEST_BLOCKS * WIDTH) + 1), most)


def dearest_first(orbits: Sequence[Orbit], spans: ArrayLike) -> list[int]:
    """An order for orbits that are each to be integrated for a span of time, in which neighbours can share a pack."""
    degrees, steps = degrees_and_steps(np.array([orbit.state for orbit in orbits]).reshape(-1, 6), ALL_FORCES)
    return np.lexsort((-np.asarray(spans) / steps, -degrees)).tolist()


def integrate_runs(
    model: Model, pushes: Floats, runs: Records, times: Floats, results: Floats, executor: Executor | None
) -> None:
    """Runs of like length share a pack, so that few lanes idle."""
    last = times[runs["end"] - np.sign(runs["step"]).astype(int)]
    runs = runs[np.argsort((runs["epoch"] - last) / runs["step"])]
    packs = [runs[start : start + WIDTH] for start in range(0, len(runs), WIDTH)]
    list((executor.map if executor else map)(lambda pack: integrate_orbits(model, pushes, pack, times, results), packs))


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
    degrees, steps = degrees_and_steps(np.array([orbit.state for orbit in orbits]), forces)
    runs: dict[int, list[tuple[object, ...]]] = {}
    requests, ordered, pushes = [], [], []
    row = push_row = 0
    for orbit, own, degree, step in zip(orbits, times, degrees.tolist(), steps, strict=True):
        own = np.asarray(own, dtype=float)
        if not np.isfinite(own).all():
            raise ValueError("a time to propagate to is not finite")
        met = np.arange(span_of(own.min(initial=orbit.epoch)), span_of(own.max(initial=orbit.epoch)) + 1)
        stops = np.concatenate([own, PUSH_SPAN * met[1:]]) if partials else own
        order = np.argsort(stops)
        turn = row + int(np.count_nonzero(stops <= orbit.epoch))
        head = (orbit.epoch, orbit.state, orbit.drag_m2_kg, orbit.light_m2_kg)
        for signed_step, begin, end in ((-step, turn - 1, row - 1), (step, turn, row + len(stops))):
            if begin != end:
                runs.setdefault(degree, []).append((*head, signed_step, begin, end, push_row + 1 - met[0]))
        # The integrator looks a few steps past both ends.
        pushes.append(push_extension(orbit, np.arange(met[0] - 1, met[-1] + 2)) @ orbit.pushes)
        requests.append((orbit, own, met, row + np.argsort(order)))
        ordered.append(stops[order])
        row, push_row = row + len(stops), push_row + len(met) + 2

    all_times = np.concatenate(ordered)
    results = np.full((len(all_times), 6, 1 + PARAMETERS * partials), np.nan)
    reached = np.concatenate([all_times, [orbit.epoch for orbit in orbits]])
    environment = environment_between(reached.min(), reached.max())
    for degree, group in runs.items():
        model = Model(environment, field_terms(degree), degree, forces.sun_and_moon, forces.tides)
        integrate_runs(model, np.concatenate(pushes)[:, None], np.array(group, RUN), all_times, results, executor)

    trajectories = []
    for orbit, own, met, own_rows in requests:
        result = results[own_rows]
        sensitivities = _split_push(orbit, own, met, result[..., 1:]) if partials else result[..., 1:]
        trajectories.append(Trajectory(orbit, result[: len(own), :, 0].copy(), met, sensitivities))
    return trajectories


def predict(orbits: Sequence[Orbit], epoch: float, executor: Executor | None = None) -> tuple[Floats, Floats]:
    """The (n, 6) states and (n, 6, 6) covariances of orbits at one time; NaN for one that has re-entered by then."""
    trajectories = propagate(orbits, [[epoch]] * len(orbits), partials=True, executor=executor)
    states = np.array([trajectory.states for trajectory in trajectories])
    return states.reshape(-1, 6), np.array([trajectory.covariances for trajectory in trajectories]).reshape(-1, 6, 6)
