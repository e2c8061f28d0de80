"""Whether one orbit explains some tracklets: the first thing to rule out before they are taken for fragments."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from orbitcore.breakups.ejection import pulls_on_sources, refit, sources_of
from orbitcore.breakups.parents import circular_stand_ins
from orbitcore.dynamics.equinoctial import AXIS, E_COS, E_SIN, element_jacobians, motions_of
from orbitcore.dynamics.secular import DECAY, secular_states
from orbitcore.kernels.arrays import Floats, Records
from orbitcore.linkage.integrals import pair_by_integrals
from orbitcore.linkage.rough_orbits import pair_circular, pair_radar
from orbitcore.linkage.virtual_debris import pair_by_virtual_debris

_BLURS = (30.0, 3.0, 0.3, 0.1)  # km: each tracklet gets an orbit of its own, and these are drawn together


def _joint_evidence(attributables: Records, guess: Floats, epoch: float) -> float:
    """That tracklets are of one orbit near this mean one. The more eccentric it is, the more orbits are like it."""
    count, mean = len(attributables), guess.copy()
    guesses = np.tile(mean, (count, 1))
    for blur in _BLURS:
        state = secular_states(mean[None], np.zeros(1))
        source = sources_of(np.array([epoch]), state, blur, blur * motions_of(mean))
        fits = refit(source, attributables, np.zeros(count, int), np.arange(count), guesses)
        if not np.isfinite(fits["evidence"]).all():
            return -math.inf
        eccentricity = max(math.hypot(mean[E_COS], mean[E_SIN]), 0.003)
        sigmas = np.array([eccentricity * mean[AXIS], eccentricity, eccentricity, 1.0, 1.0, 1.0])
        partials = np.linalg.inv(element_jacobians(state)[0]) * sigmas
        pull, curvature = (part.sum(axis=0) for part in pulls_on_sources(fits))
        normal, side = partials.T @ curvature @ partials + np.eye(6), pull @ partials
        step = np.linalg.solve(normal, side)
        mean[:DECAY] += sigmas * step
        guesses = fits["mean"]
    return float(fits["evidence"].sum() + (side @ step - np.linalg.slogdet(normal)[1]) / 2)


def one_object_evidence(attributables: Records) -> float:
    """The log odds that the later tracklets (in time order) are of the first one's object, against uniform chance."""
    ends, times = attributables[[0, -1]], attributables["time"]
    with ThreadPoolExecutor(1) as executor:
        methods = pair_radar, pair_circular, pair_by_integrals, pair_by_virtual_debris
        pairs = [method(ends, np.ones(2, bool), float(np.ptp(times)) + 1, executor) for method in methods]
    # Pairing skips tracklets that follow each other closely, and for those a circle is guess enough.
    guesses = np.concatenate([own["mean"] for own in (*pairs, circular_stand_ins(attributables[:1]))])
    gains = [
        joint - _joint_evidence(attributables[:1], guess, times[0])
        for guess in guesses
        if (joint := _joint_evidence(attributables, guess, times[0])) > -math.inf
    ]
    return max(filter(math.isfinite, gains), default=-math.inf)
