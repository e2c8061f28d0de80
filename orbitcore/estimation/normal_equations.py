"""One step of batch least squares: the linear problem, with its priors and its outliers."""

import math
from dataclasses import dataclass

import numpy as np

from orbitcore.dynamics.orbit import DRAG, FIRST_PUSH, LIGHT, Orbit, push_correlation
from orbitcore.estimation.statistics import chi2_limit
from orbitcore.kernels.arrays import Flags, Floats, Indices
from orbitcore.thresholds import LEAVE_CHI2, RETURN_CHI2, TRACKLET_SIGMAS

# Drag and light-pressure coefficients in m²/kg. The prior widens with the value, which gives it a heavy tail.
TYPICAL_COEFFICIENTS = np.array([0.1, 0.05])
COEFFICIENT_SIGMAS = np.array([0.5, 0.2])
_PUSH_SCALES = 3.0 ** np.arange(-1, 4)  # the data choose among these multiples of the expected pushes
_SUSPECTS = 6
_WRONG_SIGMAS = 3.0  # χ² a degree of freedom, above which the priors would count for too little


@dataclass(frozen=True, eq=False)
class Step:
    correction: Floats
    covariance: Floats
    push_sigma: float
    fall: float  # of the χ², by taking the step
    chi2: float  # after it, priors included
    freedom: float
    kept: Flags  # by observation
    outliers: Flags  # by tracklet


def priors_of(orbit: Orbit, push_sigmas: Floats) -> tuple[Floats, Floats]:
    """The step from an orbit's parameters to those expected, and the information in that for each size of pushes."""
    coefficients = np.array([orbit.drag_m2_kg, orbit.light_m2_kg])
    to_prior = np.concatenate([np.zeros(DRAG), TYPICAL_COEFFICIENTS - coefficients, -orbit.pushes])
    priors = np.zeros((len(push_sigmas), len(to_prior), len(to_prior)))
    priors[:, [DRAG, LIGHT], [DRAG, LIGHT]] = 1 / (COEFFICIENT_SIGMAS**2 + (coefficients / 2) ** 2)
    push_information = np.linalg.inv(push_correlation(orbit.push_spans, orbit.push_spans))
    priors[:, FIRST_PUSH:, FIRST_PUSH:] = push_information / push_sigmas[:, None, None] ** 2
    return to_prior, priors


class NormalEquations:
    """`design` (observations, measurements, parameters) and `residuals` are in sigmas, and zero where unmeasured."""

    def __init__(
        self, orbit: Orbit, expected_push: float, design: Floats, residuals: Floats, measured: Flags, starts: Indices
    ) -> None:
        self.design, self.residuals, self.starts = design, residuals, starts
        self.counts = measured.sum(axis=1)
        self.push_sigmas = expected_push * _PUSH_SCALES
        self.to_prior, self.priors = priors_of(orbit, self.push_sigmas)
        self.prior_costs = 2 * len(orbit.pushes) * np.log(_PUSH_SCALES) + (np.log(_PUSH_SCALES) / math.log(3)) ** 2

    def solve(self) -> Step:
        """Raises `LinAlgError` if the observations do not determine an orbit."""
        sizes = np.diff(self.starts)
        kept, outliers = np.ones(len(self.design), bool), np.zeros(len(sizes), bool)
        for _ in range(8 + len(sizes)):
            step, normal = self._solve_with(kept, outliers)
            after = self.residuals - self.design @ step.correction
            chi2s = np.vecdot(after, after)
            # The bars rise with the typical residual: a poor first guess or a wrong sigma makes no outliers.
            level = max(1.0, np.median((chi2s / (self.counts - 0.6))[kept]))
            worst = chi2s[kept].max()
            keep = np.where(kept, chi2s < max(LEAVE_CHI2 * level, worst / 2), chi2s < RETURN_CHI2 * level)
            keep &= ~np.repeat(outliers, sizes)
            if (keep == kept).all():
                misfit = 2 * np.add.reduceat(kept, self.starts[:-1], dtype=int) <= sizes
                misfit[self._worst_tracklet(normal, after * kept[:, None], kept, level)] = True
                if (misfit == outliers).all():
                    break
                outliers = outliers | misfit
                keep &= ~np.repeat(outliers, sizes)
            if not keep.any():
                break
            kept = keep
        return step

    def _solve_with(self, kept: Flags, outliers: Flags, variance: float = 1.0) -> tuple[Step, Floats]:
        """The step for the size of pushes that explains the observations best, by the marginal likelihood.

        `variance` is the observations' real one, in units of the stated one.
        """
        priors = variance * self.priors
        design, residuals = self.design[kept].reshape(-1, len(self.to_prior)), self.residuals[kept].ravel()
        normals = design.T @ design + priors
        pulls = priors @ self.to_prior
        sides = design.T @ residuals + pulls
        corrections = np.linalg.solve(normals, sides[..., None])[..., 0]
        after, off_prior = residuals - corrections @ design.T, corrections - self.to_prior
        chi2s = np.vecdot(after, after) + np.vecdot(off_prior, (priors @ off_prior[..., None])[..., 0])
        freedom = self.counts[kept].sum() - DRAG
        level = max(1.0, chi2s.min() / max(freedom, 1))
        if variance == 1.0 and level > _WRONG_SIGMAS:
            return self._solve_with(kept, outliers, level)
        best = np.argmin(chi2s / level + np.linalg.slogdet(normals)[1] + self.prior_costs)
        scales = 1 / np.sqrt(np.diag(normals[best]))
        covariance = np.linalg.inv(normals[best] * scales * scales[:, None]) * scales * scales[:, None]
        if not (np.diag(covariance) > 0).all():
            raise np.linalg.LinAlgError
        fall = corrections[best] @ sides[best]
        covariance = level * (covariance + covariance.T) / 2
        step = Step(corrections[best], covariance, self.push_sigmas[best], fall, chi2s[best], freedom, kept, outliers)
        return step, normals[best]

    def _worst_tracklet(self, normal: Floats, after: Floats, kept: Flags, level: float) -> list[int]:
        """The tracklet that the others predict worst, if it fails. Its own residuals hide how far it pulled the fit."""
        chi2s = np.add.reduceat(np.vecdot(after, after), self.starts[:-1])
        counts = np.add.reduceat(self.counts * kept, self.starts[:-1])
        worst, found = 1.0, []
        for suspect in np.argsort(counts - chi2s, kind="stable")[:_SUSPECTS]:
            if chi2s[suspect] > counts[suspect] and np.count_nonzero(counts) > 3:
                own = slice(self.starts[suspect], self.starts[suspect + 1])
                design = (self.design[own] * kept[own, None, None]).reshape(-1, len(normal))
                pull = design.T @ after[own].ravel()
                left_out = chi2s[suspect] + pull @ np.linalg.solve(normal - design.T @ design, pull)
                excess = left_out / (level * chi2_limit(float(counts[suspect]), TRACKLET_SIGMAS))
                if excess > worst:
                    worst, found = excess, [int(suspect)]
        return found
