"""From looks to tracklets: weather, brightness and noise, and the clutter among them."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import erfa
import numpy as np
import scipy

from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import propagate
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.observations.reduction import sites_at
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.looks import Looks
from orbitcore.survey.sensors import Sensor, Telescope
from orbitcore.survey.streams import Streams
from orbitcore.survey.visibility import Outcome, View, first_of, is_overcast

StatesAt = Callable[[Indices, Floats], Floats]  # of objects, each at its own time

_OUTLIER_SIGMAS = 20.0
_CLUTTER_TRIES = 4  # made for each one wanted: some turn out to be in shadow


class Network(NamedTuple):
    """Sensors, with their weather and the faults that they do not state."""

    sensors: Sequence[Sensor]
    seed: int  # of the weather
    clocks_s: Floats  # what each reports, less the truth
    outliers: float = 0.0  # a share of the observations


class Catch(NamedTuple):
    """The looks of one sensor that gave a tracklet."""

    sensor: int
    owners: Indices
    middles: Floats
    times: Floats  # (tracklets, points)
    values: Floats  # (tracklets, points, MEASUREMENTS)
    sigmas: Floats


def states_of(orbits: Sequence[Orbit], executor: Executor | None, owners: Indices, times: Floats) -> Floats:
    """A `StatesAt` under the fit's own forces, with one propagation an orbit."""
    order = np.argsort(owners, kind="stable")
    by_owner = np.split(times[order], np.cumsum(np.bincount(owners, minlength=len(orbits)))[:-1])
    states = np.empty((len(owners), 6))
    states[order] = np.concatenate([each.states for each in propagate(orbits, by_owner, executor=executor)])
    return states


def observe(
    network: Network,
    looks: Looks,
    states_at: StatesAt,
    sizes_m: Floats,
    randoms: Sequence[np.random.Generator],
    following: Floats | None = None,
) -> tuple[Indices, list[Catch]]:
    """Each look's `Outcome`, and what was caught. An object must stay in sight throughout its tracklet."""
    outcomes, catches = np.empty(len(looks.times), np.int64), []
    if not len(outcomes):
        return outcomes, []
    timing = np.array([(sensor.points, sensor.spacing_s, sensor.sigma_time_s) for sensor in network.sensors])
    look = np.repeat(np.arange(len(outcomes)), timing[looks.sensors, 0].astype(int))  # of each observation
    which, owners, point = looks.sensors[look], looks.owners[look], np.arange(len(look)) - np.searchsorted(look, look)
    points, spacings, time_sigmas = timing[which].T
    reported = looks.times.round(3)[look] + spacings * (point - (points - 1) / 2)
    true = reported + time_sigmas * Streams(randoms, owners).standard_normal(len(look)) - network.clocks_s[which]
    all_states = states_at(owners, true)

    for n in dict.fromkeys(looks.sensors.tolist()):
        sensor, own, rows = network.sensors[n], np.flatnonzero(looks.sensors == n), np.flatnonzero(which == n)
        view, states, random = View.of(sensor.station, true[rows]), all_states[rows], Streams(randoms, owners[rows])
        with np.errstate(invalid="ignore"):  # an object may have come down
            verdict = sensor.judge(
                view, states, sizes_m[owners[rows]], None if following is None else following[look[rows]]
            )
            errors = verdict.sigmas
            if network.outliers:
                wild = random.standard_normal((len(rows), 1)) < scipy.special.ndtri(network.outliers)
                errors = np.where(wild, _OUTLIER_SIGMAS * errors, errors)
            values = sensor.measure(view, states, random, errors)
        outcomes[own] = verdict.outcomes.reshape(len(own), -1).min(axis=1)
        if isinstance(sensor, Telescope) and sensor.cloud:
            overcast = is_overcast(sensor.station, sensor.cloud, looks.times[own], network.seed)
            outcomes[own] = first_of({Outcome.CLOUD: overcast}, outcomes[own])
        seen = outcomes[own] == Outcome.SEEN
        columns = (each.reshape(len(own), -1, *each.shape[1:]) for each in (reported[rows], values, verdict.sigmas))
        catches.append(Catch(n, looks.owners[own[seen]], looks.times[own[seen]], *(each[seen] for each in columns)))
    return outcomes, catches


def tracklets_in(catches: Sequence[Catch], sensors: Sequence[Sensor]) -> list[tuple[Tracklet, int]]:
    """Each with its owner, and still without a name."""
    owned = []
    for catch in catches:
        sensor = sensors[catch.sensor]
        time_sigmas = np.full(sensor.points, float(sensor.sigma_time_s))
        owned += [
            (Tracklet("", sensor.station, sensor.kind, times, values, sigmas, time_sigmas), owner)
            for owner, times, values, sigmas in zip(catch.owners.tolist(), *catch[3:], strict=True)
        ]
    return owned


def clutter_like(
    catches: Sequence[Catch],
    wanted: int,
    network: Network,
    states_at: StatesAt,
    sizes_m: Floats,
    random: np.random.Generator,
    executor: Executor | None,
) -> list[tuple[Tracklet, None]]:
    """Objects seen once. Each is one that was caught, turned about its station: as high in the sky at the same time."""
    if not wanted:
        return []
    columns = [(np.full(len(catch.owners), catch.sensor), catch.owners, catch.middles) for catch in catches]
    caught = Looks(*map(np.concatenate, zip(*columns, strict=True)))
    models = caught.at(random.integers(len(caught.times), size=_CLUTTER_TRIES * wanted))
    sites = sites_at([network.sensors[n].station for n in models.sensors], models.times)[0]
    angles = random.uniform(0.1, math.tau - 0.1, (len(sites), 1))
    turns = erfa.rv2m(angles * sites / np.linalg.norm(sites, axis=1, keepdims=True))
    states = (states_at(models.owners, models.times).reshape(-1, 2, 3) @ turns).reshape(-1, 6)
    strays = partial(states_of, list(map(Orbit, models.times.tolist(), states)), executor)
    looks = models._replace(owners=np.arange(len(sites)))
    _, passing = observe(network, looks, strays, sizes_m[models.owners], [random] * len(sites))
    owned = sorted(tracklets_in(passing, network.sensors), key=lambda pair: pair[1])
    return [(tracklet, None) for tracklet, _ in owned[:wanted]]
