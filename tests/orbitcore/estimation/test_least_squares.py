from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2, norm

from orbitcore.dynamics.orbit import DRAG, LIGHT, Orbit
from orbitcore.dynamics.propagation import predict
from orbitcore.earth.constants import ARCSEC, DAY
from orbitcore.estimation.least_squares import Arc, Fit, FitFailure, fit_orbits
from orbitcore.estimation.statistics import chi2_limit
from orbitcore.observations.reduction import reduce_observations, starts_of
from orbitcore.observations.tracklets import LATITUDE
from orbitcore.survey.populations import population
from orbitcore.survey.simulation import simulate
from tests.orbitcore.surveys import MINUTES, RADARS, START, TRAILS, survey_of, tracklets_of, true_state


def arc_of(tracklets, orbit):
    """The first guess is a kilometre off, and knows neither coefficient."""
    middle = tracklets[len(tracklets) // 2].start
    guess = Orbit(middle, true_state(orbit, middle) + np.array([0.5, -0.5, 0.5, 0.0, 0.0, 0.0]), 0.1, 0.05)
    return Arc(reduce_observations(tracklets), starts_of([len(each.times) for each in tracklets]), guess)


@pytest.mark.parametrize(("kind", "sensors"), [("leo", TRAILS), ("low", RADARS), ("geo", MINUTES), ("gto", MINUTES)])
def test_the_truth_lies_where_the_covariance_says(kind, sensors):
    survey = survey_of({kind: 16}, sensors, 4)
    seen = [(own, orbit) for n, orbit in enumerate(survey.orbits) if len(own := tracklets_of(survey, n)) >= 6]
    fits = fit_orbits([arc_of(*each) for each in seen])
    assert len(fits) >= 10 and all(isinstance(fit, Fit) for fit in fits)
    assert np.median([fit.rms for fit in fits]) == pytest.approx(1.0, abs=0.1)
    states, covariances = predict([fit.orbit for fit in fits], START + 5 * DAY)
    misses = states - [true_state(orbit, START + 5 * DAY) for _, orbit in seen]
    distances = np.vecdot(misses, np.linalg.solve(covariances, misses[..., None])[..., 0])
    assert 2.5 < np.median(distances) < 9 and distances.max() < chi2.isf(1e-4, 6)


@pytest.mark.parametrize(("kind", "sensors", "index"), [("low", RADARS, DRAG), ("geo", MINUTES, LIGHT)])
def test_coefficients_are_recovered(kind, sensors, index):
    lowest = min(population(kind, 8, START), key=lambda orbit: np.linalg.norm(orbit.state[:3]))
    orbit = replace(lowest, drag_m2_kg=0.4, light_m2_kg=0.4)
    (fit,) = fit_orbits([arc_of(simulate([orbit], sensors, START, 5).tracklets, orbit)])
    assert (fit.orbit.drag_m2_kg if index == DRAG else fit.orbit.light_m2_kg) == pytest.approx(0.4, rel=0.1)
    assert np.sqrt(fit.orbit.covariance[index, index]) < 0.05


def test_a_wild_point_is_rejected_and_a_biased_tracklet_left_out():
    survey = survey_of({"meo": 1}, MINUTES, 5)
    tracklets = list(survey.tracklets)
    for index, points, error in ((2, [1], 300.0), (6, slice(None), 15.0)):
        values = tracklets[index].values.copy()
        values[points, LATITUDE] += error * ARCSEC
        tracklets[index] = replace(tracklets[index], values=values)
    (fit,) = fit_orbits([arc_of(tracklets, survey.orbits[0])])
    assert np.flatnonzero(fit.outliers).tolist() == [6]
    assert np.flatnonzero(fit.rejected).tolist() == [11, 30, 31, 32, 33, 34]
    assert fit.residuals[11, LATITUDE] / ARCSEC == pytest.approx(300, abs=4)
    assert fit.rms < 1.2


def test_sigmas_that_are_all_too_small_make_no_outliers_and_widen_the_covariance():
    survey = survey_of({"geo": 1}, MINUTES, 4)
    understated = [replace(tracklet, sigmas=tracklet.sigmas / 50) for tracklet in survey.tracklets]
    honest, fit = fit_orbits([arc_of(each, survey.orbits[0]) for each in (survey.tracklets, understated)])
    assert not fit.rejected.any()
    assert fit.rms == pytest.approx(50, rel=0.2)
    assert 0.3 < np.trace(fit.orbit.covariance[:3, :3]) / np.trace(honest.orbit.covariance[:3, :3]) < 3


def test_a_failure_says_why():
    survey = survey_of({"leo": 4}, TRAILS, 2)
    strangers = sorted((tracklets_of(survey, n)[0] for n in range(4)), key=lambda tracklet: tracklet.start)
    single = replace(
        strangers[0], **{name: getattr(strangers[0], name)[:1] for name in ("times", "values", "sigmas", "time_sigmas")}
    )
    mixed, lone = fit_orbits(
        [replace(arc_of(each, survey.orbits[0]), hopeless_rms=5.0) for each in (strangers, [single])]
    )
    assert isinstance(mixed, FitFailure) and ("objects" in mixed.reason or "first guess" in mixed.reason)
    assert lone == FitFailure("the observations do not determine an orbit: add a tracklet from another pass")


@pytest.mark.parametrize("freedom", [4, 10, 200])
def test_chi2_limit_against_scipy(freedom):
    assert chi2_limit(float(freedom), 3.5) == pytest.approx(chi2.isf(norm.sf(3.5), freedom), rel=0.03)
