"""An orbit's errors at other times, in its own axes: radial, along and across the track."""

from collections.abc import Sequence
from dataclasses import replace

import erfa
import numpy as np

from orbitcore.catalog.known import state_covariances, tle_sigmas
from orbitcore.dynamics.orbit import DRAG, FIRST_PUSH, LIGHT, Orbit, push_correlation, push_extension
from orbitcore.dynamics.propagation import Forces, Trajectory, propagate
from orbitcore.dynamics.secular import to_mean
from orbitcore.dynamics.tle import Tle, tle_states_at
from orbitcore.earth.constants import GM_EARTH
from orbitcore.estimation.normal_equations import TYPICAL_COEFFICIENTS
from orbitcore.kernels.arrays import Floats
from orbitcore.survey.visibility import unit

# In the orbit's own axes, errors hardly depend on the rest of the gravity field, which is most of the work.
_ROUGH_FORCES = Forces(degree=2, tides=False)


def track_axes(states: Floats) -> Floats:
    """(..., 3, 3), as rows: u, v and w of Dimare et al. (2011)."""
    radial, across = unit(states[..., :3]), unit(erfa.ufunc.pxp(states[..., :3], states[..., 3:]))
    return np.stack([radial, erfa.ufunc.pxp(across, radial), across], axis=-2)


def turned(axes: Floats, columns: Floats) -> Floats:
    """The position and velocity parts of (n, 6, k) columns, each through its (n, 3, 3) rotation."""
    return (axes[:, None] @ columns.reshape(len(columns), 2, 3, columns.shape[-1])).reshape(columns.shape)


def as_orbits(orbits: Sequence[Orbit | Tle], times: Floats) -> list[Orbit]:
    """Each TLE as an orbit at its time, with the errors of a good TLE of that age. It serves for errors alone."""
    rows = [row for row, orbit in enumerate(orbits) if isinstance(orbit, Tle)]
    tles, made = [orbit for orbit in orbits if isinstance(orbit, Tle)], {}
    if tles:
        states = tle_states_at(tles, times[rows], np.zeros(len(rows)))
        up = np.isfinite(states[:, 0])
        sigmas = tle_sigmas(tles, to_mean(states), times[rows])
        covariances = np.zeros((len(rows), FIRST_PUSH, FIRST_PUSH))
        covariances[up, :DRAG, :DRAG] = state_covariances(states[up], sigmas[up])
        covariances[:, [DRAG, LIGHT], [DRAG, LIGHT]] = TYPICAL_COEFFICIENTS**2
        drag, light = TYPICAL_COEFFICIENTS.tolist()
        for row, state, covariance in zip(rows, states, covariances, strict=True):
            made[row] = Orbit(float(times[row]), state, drag, light, covariance=covariance)
    return [made[row] if isinstance(orbit, Tle) else orbit for row, orbit in enumerate(orbits)]


def with_known_forces(orbit: Orbit, first: int = DRAG) -> Orbit:
    """It has no process noise, and the covariance of a fit that held its parameters from `first` on fixed."""
    scales, free, known = _scales(orbit.covariance), slice(first), slice(first, None)
    scaled = orbit.covariance / scales / scales[:, None]
    scaled[free, free] -= scaled[free, known] @ np.linalg.lstsq(scaled[known, known], scaled[known, free])[0]
    scaled[known], scaled[:, known] = 0.0, 0.0
    return replace(orbit, covariance=scaled * scales * scales[:, None], push_sigma=0.0)


def square_root(covariance: Floats) -> Floats:
    """R with R Rᵀ = covariance, which may be singular and in unlike units."""
    scales = _scales(covariance)
    values, vectors = np.linalg.eigh(covariance / scales / scales[:, None])
    return scales[:, None] * vectors * np.sqrt(np.maximum(values, 0))


def _scales(covariance: Floats) -> Floats:
    variances = np.diag(covariance)
    return np.sqrt(np.where(variances > 0, variances, 1.0))


def rough_trajectories(orbits: Sequence[Orbit], times: Sequence[Floats]) -> list[Trajectory]:
    return [while_bound(each) for each in propagate(orbits, times, _ROUGH_FORCES, partials=True)]


def while_bound(trajectory: Trajectory) -> Trajectory:
    """In the last minutes of a steep decay the integrator can throw an orbit out. It has come down all the same."""
    position, velocity = trajectory.states[:, :3], trajectory.states[:, 3:]
    trajectory.states[np.vecdot(velocity, velocity) ** 2 * np.vecdot(position, position) > (2 * GM_EARTH) ** 2] = np.nan
    return trajectory


def error_roots(trajectory: Trajectory, formal: bool = False) -> Floats:
    """(times, 6, k): the error at every time is its matrix times one and the same vector of k standard normals."""
    orbit, spans = with_known_forces(trajectory.orbit) if formal else trajectory.orbit, trajectory.spans
    roots = trajectory.partials @ square_root(orbit.covariance)
    if orbit.push_sigma:
        explained = push_extension(orbit, spans) @ push_correlation(orbit.push_spans, spans)
        unseen = orbit.push_sigma * square_root(push_correlation(spans, spans) - explained)
        roots = np.concatenate([roots, trajectory.sensitivities[..., FIRST_PUSH:] @ unseen], axis=-1)
    return turned(track_axes(trajectory.states), roots)
