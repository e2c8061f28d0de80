"""The search for the times at which a set of objects was most nearly one, with no guess to start from."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np
import scipy

from orbitcore.breakups.passing import evidence, excursions, passing
from orbitcore.breakups.paths import ALONG, Paths, Source, mean_motions, moved, paths_of, unit
from orbitcore.dynamics.tle import Tle, tle_states
from orbitcore.earth.constants import DAY
from orbitcore.kernels.arrays import Floats, Indices

RIVALS = 6  # revolutions that are fitted and compared

_SAMPLE = 48  # objects that search for the time; all then fit it
_FEWEST_ANCHORS = 6  # each in turn stands for the parent
_PASSINGS = 600_000  # more anchors are taken while the search stays below this many
_CELLS_KEPT = 24
_SPLIT = 5


def central_sample(fragments: Sequence[Source], time: float) -> Indices:
    """Objects round the most crowded plane, the most central first."""
    states = np.array(
        [tle_states([each], np.array([time]))[0, 0] if isinstance(each, Tle) else each.state for each in fragments]
    )
    alive = np.flatnonzero(np.isfinite(states).all(axis=1))
    if len(alive) < 3:
        return alive[:0]
    states = states[alive]
    points = np.column_stack([unit(np.cross(states[:, :3], states[:, 3:])), np.log(mean_motions(states))])
    crowding = scipy.spatial.KDTree(points).query(points, [min(max(len(alive) // 4, 2), _SAMPLE)])[0][:, 0]
    nearest = np.argsort(np.linalg.norm(points - points[np.argmin(crowding)], axis=1), kind="stable")
    nearest = nearest[: max(len(nearest) // 2, 4 * _SAMPLE)]
    # An early orbit is nearer to the origin, and so much better there.
    days = np.array([fragments[i].epoch for i in alive[nearest].tolist()]) / DAY
    nearest = nearest[days <= np.sort(days)[: _SAMPLE // 3][-1] + 3][: 4 * _SAMPLE]
    return alive[nearest[np.unique(np.linspace(0, len(nearest) - 1, _SAMPLE).round().astype(int))]]


def likely_times(
    sources: list[Source], has_parent: bool, between: tuple[float, float], executor: Executor | None
) -> tuple[Floats, Indices, float]:
    """The likeliest times, a revolution apart, the object nearest the middle at each, and the best one's evidence.

    Cells of a quarter revolution are scored with the blur that their length causes, and the best are split.
    """
    first = sources[0]
    motion = first.mean_motion_rev_day * math.tau / DAY if isinstance(first, Tle) else mean_motions(first.state)
    period, span = math.tau / float(motion), between[1] - between[0]
    count = math.ceil(4 * span / period)
    step = span / count
    times = between[0] + step * (np.arange(count) + 0.5)
    paths = paths_of(sources, times, executor)
    epochs = np.array([each.epoch for each in sources])[:, None]
    anchors = _anchors(paths, has_parent)
    while True:
        scores = np.array([_score(paths, anchor, np.abs(epochs - times), step) for anchor in anchors])
        best = np.argsort(-scores.max(axis=0), kind="stable")
        if step < period / 400:
            break
        kept = _apart(times, best, 0 if step > period / 10 else 1.5 * step, _CELLS_KEPT)
        step /= _SPLIT
        offsets = step * np.arange(-_SPLIT + 1, _SPLIT, dtype=float)
        states = moved(paths.states[:, kept, None], offsets).reshape(len(sources), -1, 6)
        paths = Paths(states, np.repeat(paths.sigmas[:, kept], len(offsets), axis=1))
        times = (times[kept, None] + offsets).ravel()
    rivals = _apart(times, best, period / 3, RIVALS)
    return times[rivals], anchors[scores.argmax(axis=0)[rivals]], float(scores.max())


def _anchors(paths: Paths, has_parent: bool) -> Indices:
    """The parent, and as many others as can be afforded: from the best known down, the more central half first.

    They are spread out, since the best known of all are often intact neighbours, which feel less drag than fragments.
    """
    count = len(paths.states) - has_parent
    vagueness = np.nan_to_num(paths.sigmas[:count, :, ALONG], nan=1e9).mean(axis=1)
    order = np.lexsort((vagueness, np.arange(count) > count / 2))
    wanted = max(_FEWEST_ANCHORS, min(_PASSINGS // paths.sigmas[..., ALONG].size, _SAMPLE**2 // (4 * count)))
    ranks = np.linspace(0, min(max(wanted, count // 2), count) - 1, wanted).round().astype(int)
    return np.array([*order[np.unique(ranks)], *[count] * has_parent])


def _score(paths: Paths, anchor: int, ages: Floats, step: float) -> Floats:
    centre = paths.states[anchor]
    passed = passing(paths.states, centre)
    blur = np.linalg.norm(passed.delta_v, axis=-1, keepdims=True) * step / 3
    sigmas = np.sqrt(paths.sigmas**2 + paths.sigmas[anchor] ** 2 + blur**2)
    return np.logaddexp(evidence(passed, sigmas, excursions(passed.delta_v, centre, ages)), 0).sum(axis=0)


def _apart(times: Floats, order: Indices, gap: float, most: int) -> list[int]:
    kept: list[int] = []
    for index in order.tolist():
        if all(abs(times[index] - times[other]) > gap for other in kept):
            kept.append(index)
            if len(kept) == most:
                break
    return kept
