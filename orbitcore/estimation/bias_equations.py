"""One orbit's equations for the biases of its stations, with the orbit's own parameters eliminated."""

from collections.abc import Mapping, Sequence

import numpy as np

from orbitcore.dynamics.orbit import DRAG
from orbitcore.dynamics.propagation import Trajectory
from orbitcore.estimation.consider import BIASES, bias_partials, bias_sigmas
from orbitcore.estimation.least_squares import expected_push
from orbitcore.estimation.normal_equations import priors_of
from orbitcore.kernels.arrays import Floats, Indices, Records
from orbitcore.observations.measurements import BY_TIME, RESIDUAL, linearise
from orbitcore.observations.reduction import starts_of
from orbitcore.observations.tracklets import LATITUDE, LONGITUDE, Tracklet
from orbitcore.thresholds import INDEPENDENT_POINTS

NOISE_KINDS = ("angles", "range", "range_rate")
_KIND_OF = np.array([0, 0, 1, 2])  # each measurement


class BiasEquations:
    """`residuals_after`, `redundancy` and `absorbed` are those of the last elimination."""

    def __init__(
        self, trajectory: Trajectory, tracklets: Sequence[Tracklet], observations: Records, numbers: Mapping[str, int]
    ) -> None:
        residuals, rows = linearise(observations, trajectory.states)
        sizes = [len(tracklet.times) for tracklet in tracklets]
        self.stations = np.repeat([numbers[tracklet.station.name] for tracklet in tracklets], sizes)
        self.times, self.usual_biases = observations["time"], bias_sigmas(observations)
        self._measured = np.isfinite(residuals)
        self.counts, self.kept = self._measured.sum(axis=1), np.ones(len(rows), bool)
        points = np.repeat(np.add.reduceat(self._measured, starts_of(sizes)[:-1], dtype=int), sizes, axis=0)
        self._shares = np.sqrt(INDEPENDENT_POINTS / np.maximum(points, INDEPENDENT_POINTS))
        self._design, self._residuals = rows[..., :BY_TIME] @ trajectory.partials, rows[..., RESIDUAL]
        self._partials = bias_partials(observations, rows)
        latitudes = np.nan_to_num(np.concatenate([tracklet.values[:, LATITUDE] for tracklet in tracklets]))
        self._partials[..., LONGITUDE] *= np.cos(latitudes)[:, None]  # a station's bias is in the coordinate

        push_sigma = max(trajectory.orbit.push_sigma, expected_push(trajectory))
        to_prior, (information,) = priors_of(trajectory.orbit, np.array([push_sigma]))
        self._prior = np.pad(np.linalg.cholesky(information[DRAG:, DRAG:]).T, ((0, 0), (DRAG, 0)))
        self._off_prior = self._prior @ to_prior

    def eliminate(self, groups: Indices, noise: Floats) -> tuple[Indices, Floats, Floats]:
        """The columns of the groups' biases, and what no change of the orbit can absorb of those and of the residuals.

        `groups` says whose biases each observation has. `noise` scales the sigmas, by station and kind.
        """
        self._weights = 1 / noise[self.stations][:, _KIND_OF]
        own, local = np.unique(groups, return_inverse=True)
        spread = np.eye(len(own))[local][:, None, :, None] * self._partials[:, :, None]
        self._sides = np.dstack([spread.reshape(*self._residuals.shape, -1), self._residuals])
        weights = (self._weights * self._shares * self.kept[:, None])[..., None]
        design = np.vstack([(weights * self._design).reshape(weights.size, -1), self._prior])
        sides = (weights * self._sides).reshape(weights.size, -1)
        sides = np.vstack([sides, np.pad(self._off_prior[:, None], ((0, 0), (sides.shape[1] - 1, 0)))])
        # By projection, since subtracting normal matrices would lose the weakly observable biases to rounding.
        scales = np.linalg.norm(design, axis=0) + 1e-300
        basis, singular, turn = np.linalg.svd(design / scales, full_matrices=False)
        inside = basis.T @ sides
        self._fitted = turn.T @ (inside / np.maximum(singular, 1e-12)[:, None]) / scales[:, None]
        self.redundancy = self._measured - np.vecdot(basis, basis)[: weights.size].reshape(self._measured.shape)
        self._columns = (BIASES * own[:, None] + np.arange(BIASES)).ravel()
        left = sides - basis @ inside
        return self._columns, left[:, :-1], left[:, -1]

    @property
    def absorbed(self) -> Floats:
        """How far each bias moves the orbit's parameters."""
        return self._fitted[:, :-1]

    def residuals_after(self, biases: Floats) -> Floats:
        """In sigmas, with these biases taken out and the orbit fitted again."""
        mix = np.append(-biases.ravel()[self._columns], 1.0)
        return self._weights * (self._sides @ mix - self._design @ (self._fitted @ mix))

    @staticmethod
    def by_kind(by_measurement: Floats) -> Floats:
        return by_measurement @ np.eye(len(NOISE_KINDS))[_KIND_OF]
