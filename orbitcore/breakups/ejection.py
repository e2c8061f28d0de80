"""The orbit that leaves a given place at a given time and goes through a tracklet, and how likely that makes it.

The place takes three of an orbit's six freedoms, so a tracklet fixes the kick and has a measurement to spare.
"""

import math

import numpy as np

from orbitcore.dynamics.equinoctial import AXIS, E_COS, E_SIN, motions_of
from orbitcore.dynamics.secular import (
    DECAY,
    MEAN_SIZE,
    NOMINAL,
    NUDGES,
    decay_sigma,
    model_error,
    nudged,
    perigee_height,
    secular_state,
    to_mean,
)
from orbitcore.estimation.innovation import Innovation, accumulate, compare, new_innovation
from orbitcore.kernels.arrays import Floats, Indices, Record, Records
from orbitcore.kernels.jit import inner, kernel
from orbitcore.kernels.lanes import WIDTH, lane, load, spread, store
from orbitcore.kernels.linalg import cholesky, solve, whiten
from orbitcore.thresholds import LARGEST_AXIS, LOWEST_PERIGEE

MOST_SIGHTINGS = 7  # of one fragment: its numerical orbit finds the rest
SOURCE = np.dtype(
    [
        ("time", float),
        ("state", float, 6),
        ("blur", float),  # km: how far from the source's place a fragment may start
        ("scale", float),  # km/s: of the kicks, which follow Student's law with three degrees of freedom
    ],
    align=True,
)
EJECTION = np.dtype(
    [
        ("source", np.int64),  # an index
        ("size", np.int64),
        ("sightings", np.int64, MOST_SIGHTINGS),  # the first `size` are indices of attributables
        ("mean", float, MEAN_SIZE),  # the fragment's orbit, at the source's time
        ("evidence", float),  # the log of how much likelier the tracklets are than unrelated ones; -inf if no orbit
        ("chi2", float),  # of the tracklets, the blur and the kick
        ("miss", float, 6),  # the fragment's state less the source's: the last three are its kick
        ("sigmas", float, 6),  # what the miss was weighed with
        ("slack", float, (6, MEAN_SIZE)),  # a square root of the miss's covariance, in those sigmas
    ],
    align=True,
)
TYPICAL_KICK = 0.03  # km/s, as a scale: a median Δv of 52 m/s, between an explosion's and a collision's
_FASTEST_KICK = 1.5  # km/s
_STEPS = 8
_HOPELESS = 60.0  # χ²
_LOG_STUDENT = math.log(2 * math.tau**1.5 / (math.gamma(1.5) * (3 * math.pi) ** 1.5))  # its peak over a normal law's
_NUDGES, _ONLY_NOMINAL = NUDGES[None], np.eye(WIDTH)[NOMINAL:].copy()


@inner
def _tie_to_source(source: Record, ejection: Record, rows: Floats, normal: Floats) -> None:
    """Start the normal equations with what the source says of the orbit."""
    position, velocity = secular_state(nudged(ejection.mean), spread(0.0))
    state, square_kick = position + velocity, 0.0
    for i in range(3, 6):
        square_kick += (lane(state[i], NOMINAL) - source.state[i]) ** 2
    normal[:] = 0.0
    for i in range(6):
        nominal = lane(state[i], NOMINAL)
        ejection.miss[i] = nominal - source.state[i]
        ejection.sigmas[i] = source.blur if i < 3 else math.sqrt((3 * source.scale**2 + square_kick) / 6)
        row = ((state[i] - nominal) / load(_NUDGES, 0) - ejection.miss[i] * load(_ONLY_NOMINAL, 0)) / ejection.sigmas[i]
        store(rows, i, row)
        for k in range(WIDTH):
            store(normal, k, load(normal, k) + rows[i, k] * row)
    weight = 1 / decay_sigma(ejection.mean) ** 2
    normal[DECAY, DECAY] += weight
    normal[NOMINAL, DECAY] -= weight * ejection.mean[DECAY]
    normal[NOMINAL, NOMINAL] += weight * ejection.mean[DECAY] ** 2


@inner
def _add_sighting(attributable: Record, mean: Floats, epoch: float, innovation: Innovation, normal: Floats) -> float:
    """Returns the log determinant of its noise; NaN if the orbit passes behind the station."""
    elapsed = attributable.time - epoch
    position, velocity = secular_state(nudged(mean), spread(elapsed))
    count = compare(attributable, position, velocity, load(_NUDGES, 0), model_error(mean, elapsed), innovation)
    accumulate(innovation, count, normal)
    determinant = 1.0 if count else math.nan
    for i in range(count):
        determinant *= innovation.noise[i, i]
    return 2 * math.log(determinant)


@inner
def _conclude(source: Record, ejection: Record, rows: Floats, normal: Floats) -> float:
    """Note the miss after the last step, and return the log of Student's law over the normal one that stood for it."""
    square_kick = 0.0
    for i in range(6):
        for k in range(MEAN_SIZE):
            ejection.miss[i] += ejection.sigmas[i] * rows[i, k] * normal[NOMINAL, k]
            ejection.slack[i, k] = rows[i, k]
        whiten(normal, ejection.slack[i])
        square_kick += ejection.miss[i] ** 2 * (i >= 3)
    student = _LOG_STUDENT - 3 * math.log(source.scale * (1 + square_kick / (3 * source.scale**2)))
    return student + 3 * math.log(ejection.sigmas[3]) + square_kick / (2 * ejection.sigmas[3] ** 2)


@kernel
def _fit_ejections(sources: Records, attributables: Records, ejections: Records) -> None:
    """Gauss-Newton from each `mean`. The evidence is Laplace's integral over all orbits."""
    innovation, rows = new_innovation(), np.empty((6, WIDTH))
    normal, prior = np.empty((WIDTH, WIDTH)), np.empty((WIDTH, WIDTH))
    step = normal[NOMINAL, :MEAN_SIZE]
    for ejection in ejections:
        source, mean, ejection.evidence = sources[ejection.source], ejection.mean, -math.inf
        for iteration in range(_STEPS):
            _tie_to_source(source, ejection, rows, normal)
            for k in range(WIDTH):
                store(prior, k, load(normal, k))
            volume = 0.0
            for i in range(ejection.size):
                volume += _add_sighting(attributables[ejection.sightings[i]], mean, source.time, innovation, normal)
            volume += cholesky(normal, MEAN_SIZE)
            fall = solve(normal, step)
            chi2 = ejection.chi2 = normal[NOMINAL, NOMINAL] - fall
            if math.isnan(volume) or not chi2 < _HOPELESS * (1 + 30 * 0.1**iteration) + 0.003 * fall:
                break
            stride = min(1.0, 0.1 / max(math.hypot(step[E_COS], step[E_SIN]), abs(step[AXIS]) / mean[AXIS]))
            axis = mean[AXIS] * (1 - 1.5 * stride * step[AXIS] / mean[AXIS]) ** (-2 / 3)  # linear in the mean motion
            for i in range(MEAN_SIZE):
                mean[i] += stride * step[i]
            mean[AXIS] = axis
            if not (perigee_height(mean) > -2000 and axis < LARGEST_AXIS):
                break
            if fall < 0.5:
                evidence = _conclude(source, ejection, rows, normal) - (chi2 + volume - cholesky(prior, MEAN_SIZE)) / 2
                if perigee_height(mean) > LOWEST_PERIGEE and math.isfinite(evidence):
                    ejection.evidence = evidence
                break


def sources_of(times: Floats, states: Floats, blurs: Floats | float, scales: Floats | float) -> Records:
    sources = np.zeros(len(states), SOURCE)
    sources["time"], sources["state"], sources["blur"], sources["scale"] = times, states, blurs, scales
    return sources


def refit(sources: Records, attributables: Records, source: Indices, sightings: Indices, means: Floats) -> Records:
    """An EJECTION from each first guess, with the index of its source and that of its tracklet, or a row of them."""
    ejections, members = np.zeros(len(means), EJECTION), np.column_stack([sightings])
    ejections["source"], ejections["mean"], ejections["size"] = source, means, members.shape[1]
    ejections["sightings"][:, : members.shape[1]] = members
    _fit_ejections(sources, attributables, ejections)
    return ejections


def sighting_of(ejections: Records) -> Indices:
    """For ejections through one tracklet each."""
    return ejections["sightings"][:, 0]


def all_ejections(sources: Records, attributables: Records, leads: Floats, fastest_drift: float = 0.2) -> Records:
    """The EJECTION records that fit, one for each count of revolutions that a fragment may have gained or lost.

    `leads` are by source and tracklet, as in `Approaches`; where one is NaN, or the tracklet came first, none is tried.
    A whole revolution more or less is tried while it takes no kick above `fastest_drift`, in km/s.
    """
    means = to_mean(sources["state"].copy())
    motions = motions_of(means)
    turned = motions[:, None] * (attributables["time"] - sources["time"][:, None])  # by the source, in radians
    per_kick = (3 * turned + 4) / (motions * means[:, AXIS])[:, None]  # the most that a kick of 1 km/s gains
    most = int(np.nanmax(per_kick * fastest_drift / math.tau, initial=0.0) + 0.5)
    laps = np.arange(-most, most + 1)
    gains = leads[..., None] + math.tau * laps
    possible = np.abs(gains) < per_kick[..., None] * np.where(laps == 0, _FASTEST_KICK, fastest_drift)
    source, sighting, _ = np.nonzero(possible := possible & (turned > 0)[..., None])
    guesses = means[source]
    guesses[:, AXIS] *= (1 + np.clip(gains[possible] / np.maximum(turned[source, sighting], math.pi), -0.5, 0.5)) ** (
        -2 / 3
    )
    ejections = refit(sources, attributables, source, sighting, guesses)
    return ejections[np.isfinite(ejections["evidence"])]


def likeliest_ejections(sources: Records, attributables: Records, leads: Floats) -> Records:
    """The best of `all_ejections` for each source and tracklet that have any, in order of the sources."""
    ejections = all_ejections(sources, attributables, leads)
    pairs = ejections["source"] * len(attributables) + sighting_of(ejections)
    order = np.lexsort((-ejections["evidence"], pairs))
    return ejections[order[np.diff(pairs[order], prepend=-1) > 0]]


def pulls_on_sources(ejections: Records) -> tuple[Floats, Floats]:
    """The gradient of each evidence by its source's state, and its curvature with the sign changed."""
    sigmas, slack = ejections["sigmas"], np.ascontiguousarray(ejections["slack"])
    return ejections["miss"] / sigmas**2, (np.eye(6) - slack @ slack.mT) / (sigmas[:, None] * sigmas[..., None])
