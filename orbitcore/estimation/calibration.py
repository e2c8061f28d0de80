"""The stations' biases and real noise, from their residuals on good orbits.

An orbit absorbs a part of every bias, so the biases are estimated together with the orbits, whose parameters are
eliminated one orbit at a time. docs/calibration.md explains the priors.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from orbitcore.dynamics.orbit import DRAG, Orbit
from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import ARCSEC
from orbitcore.estimation.bias_equations import NOISE_KINDS, BiasEquations
from orbitcore.estimation.consider import BIASES, CLOCK
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.observations.reduction import reduce_observations
from orbitcore.observations.stations import Station
from orbitcore.observations.tracklets import Tracklet
from orbitcore.thresholds import LEAVE_CHI2

BIAS_FIELDS = ("ra_az_bias_arcsec", "dec_el_bias_arcsec", "range_bias_km", "clock_bias_s")
SIGNIFICANT = 3.5  # sigmas

_UNITS = np.array([ARCSEC, ARCSEC, 1.0, 1.0])  # of the fields
_UNKNOWN = np.array([math.radians(1), math.radians(1), 100.0, 3.0])  # the sigmas of biases that could be anything
_OBSERVABLE = 0.2  # of those sigmas
_WEIGHINGS, _PRIOR_STEPS = 6, 30
_STATED_FREEDOM = 2.0  # how many residuals a stated sigma counts for
_SAME_NOISE = 0.1  # a smaller share is not worth a refit


@dataclass(frozen=True)
class Estimate:
    value: float
    sigma: float

    def decimals(self, size: float = 1.0) -> int:
        """As many as show two digits of the sigma, once it is multiplied by `size`."""
        return max(0, 1 - math.floor(math.log10(size * self.sigma)))

    def differs_from(self, value: float) -> bool:
        return abs(self.value - value) > SIGNIFICANT * self.sigma


@dataclass(frozen=True)
class Findings:
    """Of one station. The values include what it already applies."""

    station: Station
    biases: dict[str, Estimate | None]  # by field, for what it measures; None if the bias is not observable
    noise: dict[str, Estimate]  # in stated sigmas, for each of NOISE_KINDS that it measures
    references: list[str]  # the stations that share an orbit with it, against which its clock is measured

    @property
    def sigma_scale(self) -> Estimate | None:
        """One factor serves for all of a station's sigmas, so it is that of the worst."""
        return max(self.noise.values(), key=lambda noise: noise.value - 2 * noise.sigma, default=None)

    @property
    def corrections(self) -> dict[str, float]:
        """The station's fields that the data show to be wrong, each to two digits of its sigma."""
        estimates, scale = dict(self.biases), self.sigma_scale
        if scale and abs(scale.value / self.station.sigma_scale - 1) > _SAME_NOISE:
            estimates["sigma_scale"] = scale
        return {
            field: round(estimate.value, estimate.decimals())
            for field, estimate in estimates.items()
            if estimate and estimate.differs_from(getattr(self.station, field))
        }


class Calibration:
    """Each orbit is a fit to its tracklets, or close to one. An orbit that re-enters among them is left out."""

    def __init__(self, objects: Sequence[tuple[Orbit, Sequence[Tracklet]]], executor: Executor | None = None) -> None:
        by_name = {tracklet.station.name: tracklet.station for _, own in objects for tracklet in own}
        self.stations = dict(sorted(by_name.items()))
        self._numbers = {name: number for number, name in enumerate(self.stations)}
        observations = [reduce_observations(own) for _, own in objects]
        times = [own["time"] for own in observations]
        trajectories = propagate([orbit for orbit, _ in objects], times, partials=True, executor=executor)
        self._arcs = [
            BiasEquations(trajectory, tracklets, reduced, self._numbers)
            for trajectory, (_, tracklets), reduced in zip(trajectories, objects, observations, strict=True)
            if np.isfinite(trajectory.partials).all()
        ]
        count = len(self.stations)
        self._usual, self._observed = np.zeros((count, BIASES)), np.zeros((count, BIASES))
        for arc in self._arcs:
            np.add.at(self._usual, arc.stations, arc.usual_biases)
            np.add.at(self._observed, arc.stations, arc.usual_biases > 0)
        self._usual = np.where(self._observed > 0, self._usual / np.maximum(self._observed, 1), _UNKNOWN)
        self._noise, self._freedom = np.ones((count, len(NOISE_KINDS))), np.zeros((count, len(NOISE_KINDS)))
        for _ in range(_WEIGHINGS if self._arcs else 0):
            self._normal, self._side = self._eliminate([arc.stations for arc in self._arcs], count)
            self._learn_priors()
            self._weigh()

    def _eliminate(self, groups: Sequence[Indices], count: int) -> tuple[Floats, Floats]:
        """The normal equations of the biases alone, when each observation has those of its group."""
        normal, side = np.zeros((BIASES * count, BIASES * count)), np.zeros(BIASES * count)
        for arc, own in zip(self._arcs, groups, strict=True):
            columns, design, residuals = arc.eliminate(own, self._noise)
            normal[np.ix_(columns, columns)] += design.T @ design
            side[columns] += design.T @ residuals
        return normal, side

    def _learn_priors(self) -> None:
        """Most biases are of the usual size, and a few are far larger. This finds those by expectation-maximisation.

        It also settles what no data can, such as an error of all clocks together: most of them are taken to be right.
        """
        self._priors = np.maximum(_UNKNOWN, self._usual)
        for _ in range(_PRIOR_STEPS):
            self._biases, self._covariance = _solve(self._normal, self._side, self._priors)
            self._priors = np.maximum(self._usual, np.hypot(self._biases, _sigmas(self._covariance)))

    def _weigh(self) -> None:
        """Leave out wild observations, and scale each station's sigmas to the residuals that remain."""
        squares = [arc.residuals_after(self._biases) ** 2 for arc in self._arcs]
        stations = np.concatenate([arc.stations for arc in self._arcs])
        typical = np.concatenate([own.sum(axis=1) / arc.counts for arc, own in zip(self._arcs, squares, strict=True)])
        levels = np.ones(len(self.stations))
        for station in np.unique(stations):
            levels[station] = max(1.0, np.median(typical[stations == station]))
        sums, self._freedom = np.zeros_like(self._noise), np.zeros_like(self._noise)
        for arc, own in zip(self._arcs, squares, strict=True):
            kept = own.sum(axis=1) < LEAVE_CHI2 * levels[arc.stations]
            counted = kept & arc.kept
            np.add.at(sums, arc.stations[counted], arc.by_kind(own)[counted])
            np.add.at(self._freedom, arc.stations[counted], arc.by_kind(arc.redundancy)[counted])
            arc.kept = kept
        self._noise = np.sqrt((sums * self._noise**2 + _STATED_FREEDOM) / (self._freedom + _STATED_FREEDOM))

    def _references(self, number: int) -> list[int]:
        shared = (set(arc.stations.tolist()) for arc in self._arcs if number in arc.stations)
        return sorted(set[int]().union(*shared) - {number})

    def _priors_to_judge(self, number: int) -> Floats:
        """Nothing is assumed of the station itself, but that its clock is right if there is none to compare it with."""
        priors, references = self._priors.copy(), self._references(number)
        priors[number] = _UNKNOWN
        if len(references) <= 1:  # of two clocks that differ, either may be the wrong one
            trusted = references or [number]
            priors[trusted, CLOCK] = self._usual[trusted, CLOCK]
        return priors

    def _estimates(self, name: str, biases: Floats, sigmas: Floats) -> dict[str, Estimate | None]:
        number = self._numbers[name]
        observable = sigmas < _OBSERVABLE * _UNKNOWN
        observable[CLOCK] &= bool(self._references(number))
        return {
            field: Estimate(getattr(self.stations[name], field) + float(bias), float(sigma)) if is_seen else None
            for field, bias, sigma, is_seen, count in zip(
                BIAS_FIELDS, biases / _UNITS, sigmas / _UNITS, observable, self._observed[number], strict=True
            )
            if count
        }

    def findings(self, name: str) -> Findings | None:
        """None for a station that is in none of the orbits."""
        number = self._numbers.get(name)
        if number is None or not self._observed[number].any():
            return None
        biases, covariance = _solve(self._normal, self._side, self._priors_to_judge(number))
        station, names = self.stations[name], list(self.stations)
        scales = (station.sigma_scale * self._noise[number]).tolist()
        noise = {
            kind: Estimate(scale, scale / math.sqrt(2 * freedom))
            for kind, scale, freedom in zip(NOISE_KINDS, scales, self._freedom[number], strict=True)
            if freedom > _STATED_FREEDOM
        }
        estimates = self._estimates(name, biases[number], _sigmas(covariance)[number])
        return Findings(station, estimates, noise, [names[other] for other in self._references(number)])

    def history(self, name: str, origin: float, span: float) -> dict[float, dict[str, Estimate | None]]:
        """A station's biases in each span of time since `origin`, by its middle. The others' stay constant."""
        number, count = self._numbers[name], len(self.stations)
        spans = [(arc.times - origin) // span for arc in self._arcs]
        pairs = list(zip(self._arcs, spans, strict=True))
        seen = np.unique(np.concatenate([own[arc.stations == number] for arc, own in pairs]))
        groups = [np.where(arc.stations == number, count + seen.searchsorted(own), arc.stations) for arc, own in pairs]
        priors = self._priors_to_judge(number)
        priors = np.vstack([priors, np.tile(priors[number], (len(seen), 1))])
        biases, covariance = _solve(*self._eliminate(groups, len(priors)), priors)
        return {
            origin + (own + 0.5) * span: self._estimates(name, bias, sigma)
            for own, bias, sigma in zip(seen.tolist(), biases[count:], _sigmas(covariance)[count:], strict=True)
        }

    def joint_estimates(self) -> dict[str, dict[str, Estimate]]:
        """All stations' biases as they fit together, each drawn toward zero unless the data insist on it."""
        biases, sigmas = self._biases / _UNITS, _sigmas(self._covariance) / _UNITS
        return {
            name: {
                field: Estimate(getattr(station, field) + float(biases[row, column]), float(sigmas[row, column]))
                for column, field in enumerate(BIAS_FIELDS)
                if self._observed[row, column]
            }
            for row, (name, station) in enumerate(self.stations.items())
        }

    def with_bias_errors(self, orbit: Orbit) -> Orbit:
        """A refit of the first orbit with the joint estimates taken out, with their uncertainty in its covariance."""
        arc = self._arcs[0]
        columns = arc.eliminate(arc.stations, self._noise)[0]
        shifts = np.zeros((len(orbit.covariance), len(columns)))
        shared = len(shifts) if len(shifts) == len(arc.absorbed) else DRAG  # a filter keeps other pushes
        shifts[:shared] = arc.absorbed[:shared]
        added = shifts @ self._covariance[np.ix_(columns, columns)] @ shifts.T
        return replace(orbit, covariance=orbit.covariance + added)


def _solve(normal: Floats, side: Floats, priors: Floats) -> tuple[Floats, Floats]:
    """The biases by group, and their covariance. `priors` are sigmas."""
    scales = np.outer(priors, priors)
    covariance = scales * np.linalg.inv(normal * scales + np.eye(len(normal)))
    return (covariance @ side).reshape(-1, BIASES), covariance


def _sigmas(covariance: Floats) -> Floats:
    return np.sqrt(np.abs(np.diag(covariance))).reshape(-1, BIASES)
