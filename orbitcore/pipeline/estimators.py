"""One object's orbit by the estimator that someone chooses: least squares, the filter or the cloud."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from orbitcore.catalog.proposals import is_sound
from orbitcore.dynamics.elements import element_sigmas, elements_of
from orbitcore.dynamics.orbit import DRAG, Orbit
from orbitcore.estimation.cloud import Cloud, Snapshot
from orbitcore.estimation.filtering import filter_orbits, of_any_mass, trusted_until
from orbitcore.estimation.first_orbit import first_orbits, pass_orbits
from orbitcore.estimation.least_squares import Arc, Fit, FitFailure, fit_orbits
from orbitcore.kernels.arrays import Indices, Records
from orbitcore.observations.compression import compress
from orbitcore.observations.reduction import starts_of
from orbitcore.observations.tracklets import Tracklet
from orbitcore.pipeline.first_guesses import first_guesses

Method = Literal["least-squares", "filter", "cloud"]

_FEWEST_MEMBERS = 300  # one object can afford to cover its first orbit well
_TIGHT = 0.05  # a first orbit's sigma in its axis, as a share: a looser one is taken only for want of a better
_WRONG_SIGMAS = 1.3
_UNHEARD = 1e8


@dataclass(frozen=True)
class Estimator:
    method: Method = "least-squares"
    watch: Callable[[Snapshot], None] | None = None  # is shown the cloud


def rank(fit: Fit) -> tuple[bool, int, float]:
    """The better fit is the lesser."""
    return not is_sound(fit), int(fit.outliers.sum()), fit.rms


def _best(results: Sequence[Fit | FitFailure]) -> Fit | FitFailure:
    return min((result for result in results if isinstance(result, Fit)), key=rank, default=results[0])


def _looseness(orbit: Orbit) -> float:
    sigmas = element_sigmas(orbit.state, orbit.covariance[:DRAG, :DRAG])
    return float(sigmas.semi_major_axis / elements_of(orbit.state).semi_major_axis)


def opening_orbits(observations: Records, starts: Indices) -> list[Orbit] | FitFailure:
    """First orbits from six measurements of the first one, two or three tracklets, or else from all of the first."""
    tries = []
    for end in starts[1:4]:
        tries.append(found := first_orbits(observations[:end]))
        if isinstance(found, list) and _looseness(found[0]) < _TIGHT:
            return found
    tries.insert(0, pass_orbits(observations[: starts[1]]))
    loose = (found for found in tries if isinstance(found, list))
    return min(loose, key=lambda orbits: _looseness(orbits[0]), default=tries[-1])


def _of_two(arc: Arc) -> Orbit:
    return trusted_until(arc.guess, float(arc.observations["time"][: arc.starts[:3][-1]].max()))


def _starts_for(arc: Arc, is_cloud: bool) -> Iterator[Orbit]:
    """The weakest first, so that the result owes as little to the guess as it can."""
    if isinstance(found := opening_orbits(arc.observations, arc.starts), list):
        yield from found[:2]
    if is_cloud:
        yield _of_two(arc)
    yield arc.guess


def _explains_all(fit: Fit | FitFailure | None) -> bool:
    return isinstance(fit, Fit) and fit.rms < _WRONG_SIGMAS and not fit.outliers.any()


def _as_foil(arc: Arc, cloud: Cloud | None, executor: Executor | None) -> Fit | None:
    """The fit that a very light object would have, if that explains everything. Only then is its cloud shown."""
    seen: list[Snapshot] = []
    guess = of_any_mass(replace(_of_two(arc), push_sigma=0.0))
    (fit,) = filter_orbits(
        [replace(arc, guess=guess)], cloud=cloud and replace(cloud, watch=seen.append), executor=executor
    )
    if not (isinstance(fit, Fit) and _explains_all(fit)):
        return None
    if cloud and cloud.watch:
        for snapshot in seen:
            cloud.watch(snapshot)
    return fit


def filtered(arc: Arc, batch: Fit | None, estimator: Estimator, executor: Executor | None) -> Fit | FitFailure:
    """Filter an arc whose tracklets are in time order. Its `batch` fit, if any, tells how wrong its sigmas are."""
    cloud = Cloud(_FEWEST_MEMBERS, watch=estimator.watch) if estimator.method == "cloud" else None
    if not _explains_all(batch) and (foil := _as_foil(arc, cloud, executor)):
        return foil
    doubt = batch.rms if batch and batch.rms > _WRONG_SIGMAS else 1.0
    # No filter can tell a stranger among the tracklets that it opens with, so there the batch fit's word holds.
    hidden = np.zeros(len(arc.observations), bool)
    if batch:
        hidden[: arc.starts[:4][-1]] = batch.rejected[: arc.starts[:4][-1]]
    arc = replace(arc, observations=arc.observations.copy())
    arc.observations["sigma"] *= doubt * np.where(hidden, _UNHEARD, 1.0)[:, None]
    arc.observations["time_sigma"] *= doubt
    results: list[Fit | FitFailure] = []
    for start in _starts_for(arc, cloud is not None):
        guess = replace(start, push_sigma=arc.guess.push_sigma)
        (result,) = filter_orbits([replace(arc, guess=guess)], cloud=cloud, executor=executor)
        if isinstance(result, Fit):
            result = replace(
                result,
                chi2=result.chi2 * doubt**2,
                freedom=result.freedom - np.isfinite(result.residuals[hidden & ~result.rejected]).sum(),
                rejected=result.rejected | hidden,
                outliers=result.outliers | np.logical_and.reduceat(hidden, arc.starts[:-1]),
            )
            if result.outliers.sum() <= (batch.outliers.sum() if batch else 0):
                return result
        results.append(result)
    return _best(results)


def fit_object(
    tracklets: Sequence[Tracklet], estimator: Estimator, executor: Executor, or_cloud: bool = False
) -> Fit | FitFailure:
    """The orbit of tracklets in time order, with no guess to go by.

    With `or_cloud`, least squares gives way to the cloud where that explains more.
    """
    (attributables, observations), starts = compress(tracklets), starts_of([len(each.times) for each in tracklets])
    opening = opening_orbits(observations, starts)
    guesses = first_guesses(attributables, executor) + (opening if isinstance(opening, list) else [])
    if isinstance(opening, FitFailure) and not guesses:
        unpaired = "no two of the tracklets lie on one orbit, and " if len(tracklets) > 1 else ""
        return FitFailure(unpaired + opening.reason)
    stations = np.unique([each.station.name for each in tracklets], return_inverse=True)[1]
    batch = _best(fit_orbits([Arc(observations, starts, guess, stations=stations) for guess in guesses], executor))
    fit = batch if isinstance(batch, Fit) and is_believable(batch) else None
    arc = Arc(observations, starts, fit.orbit if fit else guesses[0])
    if estimator.method != "least-squares":
        return filtered(arc, fit, estimator, executor)
    if or_cloud and not _explains_all(fit):
        cloud = filtered(arc, fit, replace(estimator, method="cloud"), executor)
        if isinstance(cloud, Fit) and (
            fit is None or _explains_all(cloud) or cloud.outliers.sum() < fit.outliers.sum()
        ):
            return cloud
    return batch


def is_believable(fit: Fit) -> bool:
    """Whether wrong sigmas could explain its residuals, rather than a wrong orbit."""
    return fit.rms < 30 and 2 * int(fit.outliers.sum()) < len(fit.outliers)
