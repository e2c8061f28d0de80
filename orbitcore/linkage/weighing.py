"""Weigh hypotheses against chance and against each other, on the analytic model.

Over weeks, a few tracklets fit many counts of revolutions, and strangers fit some. Only their odds tell them apart.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.equinoctial import AXIS, E_COS, E_SIN, motions_of
from orbitcore.dynamics.secular import MEAN_SIZE, decay_sigma, model_error, state_after
from orbitcore.earth.constants import EARTH_RADIUS
from orbitcore.estimation.analytic import fit_mean_orbit, gate_mean_orbit, middle_time, new_workspace
from orbitcore.kernels.arrays import Floats, Indices, Record, Records
from orbitcore.kernels.jit import inner, kernel, part
from orbitcore.kernels.lanes import WIDTH
from orbitcore.kernels.vectors import norm
from orbitcore.linkage.growth import members_of
from orbitcore.observations.attributables import RATE_ALONG
from orbitcore.thresholds import CLEAR_LEAD, SELF_PROVING

_SPREAD = 0.3 * 2.0 * 2.0 * math.tau  # of unrelated orbits: the axis as a share of itself, two tilts and the longitude
_ROUNDEST, _ECCENTRICITY_FOLDS = 0.003, 6.0  # eccentricities are spread evenly in their log, from this up to 1
_LIKE_RATES = 2.0  # tracklets whose rates are within this factor could stand in for each other
_SLOWEST = 1e-5  # rad/s: all slower tracklets are alike
_ANY_CHI2 = 1e3
# The Moon, the Sun and light pressure blur an eccentric orbit in this model. A numerical fit may prove it from here.
_ECCENTRIC, _LEAST_HOPE = 0.1, -8.0


class Winner(NamedTuple):
    hypothesis: Record
    source: int  # the index of the hypothesis that it is, or is a part of
    is_proven: bool  # whether it beats chance already


@inner
def _prior(mean: Floats) -> float:
    """The log density of unrelated objects at a mean orbit. The fit's χ² has the exponent for its decay."""
    shapes = math.tau * _ECCENTRICITY_FOLDS * (mean[E_COS] ** 2 + mean[E_SIN] ** 2 + _ROUNDEST**2)
    return -math.log(_SPREAD * mean[AXIS] * shapes * math.sqrt(math.tau) * decay_sigma(mean))


@part
def _in_sky(mean: Floats, elapsed: float) -> float:
    """Roughly the share of its time that an orbit spends above a station's horizon, at a height like the present."""
    radius = norm(state_after(mean, elapsed)[0])
    return (1 - EARTH_RADIUS / radius) / 2 * min(radius / mean[AXIS], 1.0) ** 1.5


@kernel
def _weigh(attributables: Records, alike: Indices, hypotheses: Records) -> Floats:
    """Refit each hypothesis in place, and return its evidence: Laplace's integral over its orbit, against chance.

    By chance, each member is any one of the tracklets that are `alike` to it, and the orbit has to be in its sky.
    """
    work, exact, evidences = new_workspace(), np.zeros((WIDTH, WIDTH)), np.full(len(hypotheses), -math.inf)
    for n in range(len(hypotheses)):
        members, mean, epoch = hypotheses[n].members[: hypotheses[n].size], hypotheses[n].mean, hypotheses[n].epoch
        chi2 = fit_mean_orbit(attributables, members, mean, epoch, 1.0, _ANY_CHI2, work)
        if math.isinf(chi2):
            continue
        evidences[n] = _prior(mean) - chi2 / 2
        for i in range(MEAN_SIZE):
            evidences[n] += math.log(math.sqrt(math.tau) / work.normal[i, i])
        middle = middle_time(attributables, members)
        for member in members:
            floor = model_error(mean, attributables[member].time - middle)
            volume = gate_mean_orbit(attributables[member], mean, exact, epoch, floor, work)[1]
            evidences[n] -= volume + math.log(alike[member] * _in_sky(mean, attributables[member].time - epoch))
    return evidences


def _count_alike(attributables: Records) -> Indices:
    rates = attributables["value"][:, RATE_ALONG] + _SLOWEST
    ordered = np.sort(rates)
    return ordered.searchsorted(rates * _LIKE_RATES) - ordered.searchsorted(rates / _LIKE_RATES)


def _less_one(hypotheses: Records) -> tuple[Records, Indices]:
    """Each hypothesis of four without each member in turn, since one may be a stranger, and where they came from."""
    size = SELF_PROVING - 1
    sources = np.repeat(np.flatnonzero(hypotheses["size"] == size), size)
    parts = hypotheses[sources]
    for field in ("members", "gates"):
        parts[field][np.arange(len(parts)), np.arange(len(parts)) % size] = parts[field][:, size - 1]
    parts["size"] -= 1
    return parts, sources


def _is_rival(attributables: Records, one: Record, other: Record) -> bool:
    """Whether they want one tracklet, and are not the same orbit through more or fewer."""
    own, others = {*members_of(one).tolist()}, {*members_of(other).tolist()}
    if own <= others or others <= own:
        motions = [motions_of(each["mean"]) for each in (one, other)]
        return bool(abs(motions[0] - motions[1]) * np.ptp(attributables["time"][[*own]]) > math.pi)
    return not own.isdisjoint(others)


def clear_winners(attributables: Records, hypotheses: Records) -> list[Winner]:
    """The hypotheses that beat chance, or yet may, and have no close rival. They share no tracklet.

    The best come first. `attributables` must be all that they could have been picked from.
    """
    parts, sources = _less_one(hypotheses)
    hypotheses, sources = np.concatenate([hypotheses, parts]), np.concatenate([np.arange(len(hypotheses)), sources])
    evidences = _weigh(attributables, _count_alike(attributables), hypotheses)
    is_eccentric = np.hypot(*hypotheses["mean"][:, [E_COS, E_SIN]].T) > _ECCENTRIC
    is_hopeful = evidences > np.where(is_eccentric, _LEAST_HOPE, CLEAR_LEAD)
    order = np.argsort(-evidences, kind="stable")
    winners, taken = [], np.zeros(len(attributables), bool)
    for n in order[is_hopeful[order]].tolist():
        best = hypotheses[n]
        if taken[members_of(best)].any():
            continue
        close = hypotheses[evidences > evidences[n] - CLEAR_LEAD]
        rivals = (each for each in close if not taken[members_of(each)].any() and _is_rival(attributables, best, each))
        if best["size"] >= SELF_PROVING or next(rivals, None) is None:
            winners.append(Winner(best, int(sources[n]), bool(evidences[n] > CLEAR_LEAD)))
        taken[members_of(best)] = True
    return winners
