"""How likely tracklets are without a break-up. Objects share planes, heights and slots, so chance is not uniform."""

import math

import erfa
import numpy as np
import scipy

from orbitcore.breakups.ejection import refit, sources_of
from orbitcore.breakups.parents import circular_stand_ins
from orbitcore.breakups.rings import approaches
from orbitcore.breakups.search import RING_LIMIT, evenly
from orbitcore.dynamics.equinoctial import AXIS, MEAN_LONGITUDE, motions_of
from orbitcore.dynamics.secular import MEAN_SIZE, secular_states, to_mean
from orbitcore.kernels.arrays import Floats, Records

_SPREADS = (0.002, 0.008, 0.03, 0.12)  # km/s: how closely neighbours may share a ring
_ONE_PLANE = 0.001  # km/s: and how closely a plane, whatever their heights
_COMPANION = 0.002  # km/s: how closely two objects keep one slot
FLAT = slice(1, None, 2)  # the spreads of `on_rings` that keep to one plane
_RINGS = 16
_COMPANIONS = 4


def _flattened(fits: Records, poles: Floats, share: float) -> Floats:
    """What each evidence gains if neighbours stray from the plane by only this share of what they stray within it."""
    across = np.vecdot((fits["miss"] / fits["sigmas"]).reshape(-1, 2, 3), poles[:, None])
    slack = np.einsum("nijk,nj->nik", fits["slack"].reshape(-1, 2, 3, MEAN_SIZE), poles)
    spread = slack @ slack.mT + share**2 * np.eye(2)
    chi2s = np.vecdot(across, np.linalg.solve(spread, across[..., None])[..., 0])
    return math.log(1 + share**2) - (chi2s + np.linalg.slogdet(spread)[1]) / 2


def on_rings(parents: Records, attributables: Records) -> Floats:
    """By spread, parent and tracklet: the evidence that it is of a neighbour, anywhere around that parent's orbit."""
    leads = approaches(parents, attributables, RING_LIMIT).leads
    parent, sighting = np.nonzero(np.isfinite(leads))
    means, times = parents["mean"][parent], attributables["time"][sighting]
    means[:, MEAN_LONGITUDE] += leads[parent, sighting]
    states = secular_states(means, times - parents["epoch"][parent])
    poles, guesses = erfa.pn(np.cross(states[:, :3], states[:, 3:]))[1], to_mean(states)
    evidence = np.full((len(_SPREADS), 2, *leads.shape), -math.inf)
    for (round_ring, flat_ring), speed in zip(evidence, _SPREADS, strict=True):
        blurs = speed / motions_of(means)
        fits = refit(sources_of(times, states, blurs, speed), attributables, np.arange(len(times)), sighting, guesses)
        fits["evidence"] += np.log(blurs / (math.sqrt(math.tau) * means[:, AXIS]))
        fitted = np.isfinite(fits["evidence"])
        where = parent[fitted], sighting[fitted]
        round_ring[where] = fits["evidence"][fitted]
        flat_ring[where] = round_ring[where] + _flattened(fits[fitted], poles[fitted], _ONE_PLANE / speed)
    return evidence.reshape(2 * len(_SPREADS), *leads.shape)


def _beside_one_another(attributables: Records, circles: Records) -> Floats:
    """The evidence that each tracklet is of an earlier one's object again, or of its companion in a slot."""
    speeds, leads = approaches(circles, attributables, RING_LIMIT)
    motions = motions_of(circles["mean"])
    gaps = attributables["time"] - circles["epoch"][:, None]
    apart = np.hypot(
        speeds, leads * (motions * circles["mean"][:, AXIS])[:, None] / (3 + 3 * np.abs(motions[:, None] * gaps))
    )
    np.fill_diagonal(apart, math.inf)
    nearest = np.argsort(np.nan_to_num(apart, nan=math.inf), axis=0, kind="stable")[:_COMPANIONS]
    circle, sighting = nearest.ravel(), np.tile(np.arange(len(attributables)), len(nearest))
    circle, sighting = (own[np.isfinite(apart[circle, sighting])] for own in (circle, sighting))
    means = circles["mean"][circle]
    states = secular_states(means, np.zeros(len(means)))
    sources = sources_of(circles["epoch"][circle], states, 3 * _COMPANION / motions[circle], _COMPANION)
    evidence = np.full(len(attributables), -math.inf)
    np.logaddexp.at(
        evidence, sighting, refit(sources, attributables, np.arange(len(means)), sighting, means)["evidence"]
    )
    return evidence - math.log(len(attributables))


def best_mixture(evidence: Floats, others: int) -> tuple[Floats, Floats]:
    """The shares of some causes (rows) that explain tracklets (columns) best, and each tracklet's evidence then.

    The first cause is uniform chance, which alone explains so many `others`.
    """
    shares = np.full(len(evidence), 1 / len(evidence))
    for _ in range(30):
        parts = evidence + np.log(shares)[:, None]
        mixed = scipy.special.logsumexp(parts, axis=0)
        counts = np.exp(parts - mixed).sum(axis=1) + 0.1
        counts[0] += others
        shares = counts / counts.sum()
    return shares, mixed


def innocent_causes(attributables: Records, parent: Records) -> Floats:
    """Rows for `best_mixture`: uniform chance, the parent's neighbours, one another's neighbours, and companions."""
    circles = circular_stand_ins(attributables)
    chosen = evenly(len(circles), _RINGS)
    shared = on_rings(circles[chosen], attributables)
    shared[:, np.arange(len(chosen)), chosen] = -math.inf  # a tracklet is not its own neighbour
    with np.errstate(divide="ignore"):
        among = scipy.special.logsumexp(shared, axis=1) - math.log(len(chosen))
    return np.vstack(
        [
            np.zeros(len(attributables)),
            *on_rings(parent, attributables).swapaxes(0, 1),
            among,
            _beside_one_another(attributables, circles),
        ]
    )
