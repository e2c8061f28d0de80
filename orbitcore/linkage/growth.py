"""Grow pairs into hypotheses of three tracklets or more, on the analytic model."""

import math
from concurrent.futures import Executor
from functools import partial

import numpy as np

from orbitcore.dynamics.secular import MEAN_SIZE, model_error
from orbitcore.estimation.analytic import (
    Workspace,
    fit_mean_orbit,
    gate_mean_orbit,
    last_covariance,
    middle_time,
    new_workspace,
)
from orbitcore.estimation.statistics import chi2_limit
from orbitcore.kernels.arrays import Flags, Floats, Indices, Record, Records
from orbitcore.kernels.jit import inner, kernel, part
from orbitcore.kernels.lanes import WIDTH
from orbitcore.kernels.pieces import piece
from orbitcore.linkage.panel import Panel, panel_of
from orbitcore.linkage.screen import screen
from orbitcore.observations.attributables import measurement_count
from orbitcore.thresholds import GROWTH_SIGMAS, HYPOTHESIS_ODDS, MOST_THIRDS, RECENT, SELF_PROVING, SHORTEST_GAP

_MOST_MEMBERS = 24  # the numerical orbit finds the rest
HYPOTHESIS = np.dtype(
    [
        ("size", np.int64),
        ("members", np.int64, _MOST_MEMBERS),  # indices of attributables, in the order that they joined
        ("gates", float, _MOST_MEMBERS),  # the χ² with which each joined
        ("chi2", float),
        ("odds", float),  # the log of the odds that the members after the pair did not join by chance
        ("epoch", float),
        ("mean", float, MEAN_SIZE),
    ],
    align=True,
)
_CONVINCING = 7  # members, after which other pairs of the same tracklets are not tried
_MANY_PAIRS = 20_000  # from here on, fewer members must do
_BRANCHES = 4  # third tracklets tried for each pair
_BLOCK, _BLOCKS_A_ROUND = 64, 8


@inner
def _worst_cost(attributables: Records, hypothesis: Record) -> float:
    """A gate so wide that it would hold one of the other tracklets by chance says nothing."""
    return math.log(min(hypothesis.size / len(attributables), 1.0))


@inner
def _take_likeliest(
    attributables: Records, near: Indices, hypothesis: Record, covariance: Floats, work: Workspace
) -> tuple[int, float, float]:
    """Strike out of `near` the tracklet that the orbit predicts best: its index (-1 if none passes), χ² and cost."""
    members = hypothesis.members[: hypothesis.size]
    middle, best, best_cost, best_chi2 = (
        middle_time(attributables, members),
        -1,
        _worst_cost(attributables, hypothesis),
        0.0,
    )
    for i in range(len(near)):
        if near[i] < 0:
            continue
        attributable, apart = attributables[near[i]], math.inf
        for member in members:
            apart = min(apart, abs(attributable.time - attributables[member].time))
        floor = model_error(hypothesis.mean, attributable.time - middle)
        chi2, volume = gate_mean_orbit(attributable, hypothesis.mean, covariance, hypothesis.epoch, floor, work)
        limit = chi2_limit(measurement_count(attributable), GROWTH_SIGMAS)
        if apart < SHORTEST_GAP or chi2 > 10 * limit:
            near[i] = -1
        elif chi2 < limit and chi2 / 2 + volume < best_cost:
            best, best_cost, best_chi2 = i, chi2 / 2 + volume, chi2
    if best < 0:
        return -1, 0.0, 0.0
    chosen, near[best] = near[best], -1
    return chosen, best_chi2, best_cost


@part
def _join(attributables: Records, hypothesis: Record, member: int, gate: float, work: Workspace) -> bool:
    """Add a tracklet if the fit bears it."""
    size, mean = hypothesis.size, np.empty(MEAN_SIZE)
    for i in range(MEAN_SIZE):
        mean[i] = hypothesis.mean[i]
    hypothesis.members[size], hypothesis.gates[size] = member, gate
    limit = hypothesis.chi2 + chi2_limit(measurement_count(attributables[member]), GROWTH_SIGMAS)
    chi2 = fit_mean_orbit(attributables, hypothesis.members[: size + 1], mean, hypothesis.epoch, 1.0, limit, work)
    if chi2 >= limit:
        return False
    hypothesis.size, hypothesis.chi2 = size + 1, chi2
    for i in range(MEAN_SIZE):
        hypothesis.mean[i] = mean[i]
    return True


@kernel
def _grow_pairs(
    attributables: Records,
    panel: Panel,
    reach: float,
    convincing: int,
    pairs: Records,
    explained: Flags,
    grown: Records,
) -> int:
    """Write up to _BRANCHES hypotheses a pair into `grown`, whose last row is scratch, and return their count."""
    work, found, pair_only = new_workspace(), 0, grown[-1]
    pair_covariance, covariance, sigmas = np.empty((WIDTH, WIDTH)), np.empty((WIDTH, WIDTH)), np.empty(MEAN_SIZE)
    screened = np.empty(len(panel.packs) * WIDTH, np.int64)
    for pair in pairs:
        if explained[pair.first] or explained[pair.second]:
            continue
        pair_only.size, pair_only.epoch = 2, attributables[pair.first].time
        pair_only.members[0], pair_only.members[1] = pair.first, pair.second
        for i in range(MEAN_SIZE):
            pair_only.mean[i] = pair.mean[i]
        chi2 = fit_mean_orbit(attributables, pair_only.members[:2], pair_only.mean, pair_only.epoch, 0.3, 50.0, work)
        if math.isinf(chi2):
            continue
        pair_only.chi2 = pair_only.gates[0] = pair_only.gates[1] = chi2
        last_covariance(work, pair_covariance)
        for i in range(MEAN_SIZE):
            sigmas[i] = math.sqrt(pair_covariance[i, i])
        thirds = screened[: screen(panel, pair_only.mean, sigmas, pair_only.epoch, reach, screened)]
        for _ in range(_BRANCHES if len(thirds) <= MOST_THIRDS else 0):
            member, gate, cost = _take_likeliest(attributables, thirds, pair_only, pair_covariance, work)
            if member < 0:
                break
            grown[found] = pair_only
            hypothesis, near = grown[found], thirds.copy()
            while member >= 0:
                if _join(attributables, hypothesis, member, gate, work):
                    last_covariance(work, covariance)
                    hypothesis.odds += _worst_cost(attributables, hypothesis) - cost
                if not 2 < hypothesis.size < _MOST_MEMBERS:
                    break
                member, gate, cost = _take_likeliest(attributables, near, hypothesis, covariance, work)
            found += hypothesis.size > 2
            if hypothesis.size >= convincing:
                for member in hypothesis.members[: hypothesis.size]:
                    explained[member] = True
                break
    return found


@piece
def _grow_block(
    attributables: Records, panel: Panel, reach: float, convincing: int, explained: Flags, pairs: Records
) -> Records:
    grown = np.zeros(_BRANCHES * len(pairs) + 1, HYPOTHESIS)
    return grown[: _grow_pairs(attributables, panel, reach, convincing, pairs, explained.copy(), grown)].copy()


def members_of(hypothesis: Record) -> Indices:
    return hypothesis["members"][: hypothesis["size"]]


def grow_within(attributables: Records, pairs: Records, reach: float, executor: Executor) -> Records:
    """Every HYPOTHESIS that PAIR records lead to, with the tracklets up to `reach` seconds from a pair's first."""
    panel, explained = panel_of(attributables), np.zeros(len(attributables), bool)
    pairs = pairs[np.argsort(pairs["chi2"], kind="stable")]
    rounds, convincing = [np.empty(0, HYPOTHESIS)], _CONVINCING if len(pairs) < _MANY_PAIRS else SELF_PROVING
    for start in range(0, len(pairs), _BLOCK * _BLOCKS_A_ROUND):
        blocks = [pairs[start + n * _BLOCK :][:_BLOCK] for n in range(_BLOCKS_A_ROUND)]
        grown = executor.map(partial(_grow_block, attributables, panel, reach, convincing, explained), blocks)
        rounds.append(np.concatenate([*grown]))
        for hypothesis in rounds[-1][rounds[-1]["size"] >= convincing]:
            explained[members_of(hypothesis)] = True
    return np.concatenate(rounds)


def grow(attributables: Records, pairs: Records, executor: Executor) -> Records:
    """HYPOTHESIS records from PAIR records: the largest first, and among those the best fit, each set once."""
    grown = grow_within(attributables, pairs, RECENT, executor)
    grown = grown[grown["odds"] > HYPOTHESIS_ODDS]
    grown = grown[np.lexsort((grown["chi2"], -grown["size"]))]
    sets = np.sort(np.where(np.arange(_MOST_MEMBERS) < grown["size"][:, None], grown["members"], -1), axis=1)
    return grown[np.sort(np.unique(sets, axis=0, return_index=True)[1])]
