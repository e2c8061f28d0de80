from dataclasses import replace

import numpy as np
import pytest

from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import ARCSEC
from orbitcore.estimation.consider import bias_partials
from orbitcore.estimation.least_squares import fit_orbits
from orbitcore.observations.measurements import RESIDUAL, linearise
from orbitcore.observations.reduction import reduce_observations
from orbitcore.survey.networks import RADAR_SITES
from orbitcore.survey.sensors import Radar
from orbitcore.thresholds import BIAS_SHARE
from tests.orbitcore.estimation.arcs import arc_of, chi2_of
from tests.orbitcore.surveys import biased, survey_of, tracklets_of, true_state


def test_partials_against_finite_differences():
    survey = survey_of({"low": 1}, [Radar(RADAR_SITES[0], sigma_time_s=0.01)], 1)
    tracklet = survey.tracklets[0]

    def rows(**biases):
        observations = reduce_observations([biased(tracklet, **biases)])
        return linearise(observations, propagate(survey.orbits, [observations["time"]])[0].states)[1]

    partials = bias_partials(reduce_observations([tracklet]), rows())
    steps = {"ra_az_bias_arcsec": 100, "dec_el_bias_arcsec": 100, "range_bias_km": 0.02, "clock_bias_s": 0.01}
    units = [ARCSEC * np.cos(tracklet.values[:, 1:2]), ARCSEC, 1, 1]
    for column, (field, step) in enumerate(steps.items()):
        change = (rows(**{field: step}) - rows())[..., RESIDUAL]
        np.testing.assert_allclose(partials[..., column] * step * units[column], change, rtol=0.01, atol=0.005)


def test_with_biased_stations_only_the_considered_covariance_is_honest():
    sensors = [Radar(site, points=6, spacing_s=10.0, sigma_time_s=0.002, farthest_km=3000) for site in RADAR_SITES]
    survey, random, arcs = survey_of({"leo": 24}, sensors, 4), np.random.default_rng(1), []
    for owner, orbit in enumerate(survey.orbits):
        own = tracklets_of(survey, owner)
        stations = np.array([RADAR_SITES.index(tracklet.station) for tracklet in own], int)
        draws = BIAS_SHARE * random.normal(size=(2, 4)) * [360, 360, 0.02, 0.002]
        own = [
            biased(tracklet, azimuth / np.cos(tracklet.values[:, 1]), *rest)
            for tracklet, (azimuth, *rest) in zip(own, draws[stations], strict=True)
        ]
        if len(own) >= 4:
            arcs.append(replace(arc_of(own, orbit), stations=stations))
    plain, considered = fit_orbits([replace(arc, stations=None) for arc in arcs]), fit_orbits(arcs)

    def mean_chi2(fits):
        errors = [fit.orbit.state - true_state(arc.guess, fit.orbit.epoch) for arc, fit in zip(arcs, fits, strict=True)]
        return np.mean([chi2_of(error, fit.orbit.covariance) for error, fit in zip(errors, fits, strict=True)])

    assert len(arcs) > 20
    assert all((one.orbit.state == other.orbit.state).all() for one, other in zip(plain, considered, strict=True))
    assert mean_chi2(plain) > 12 and mean_chi2(considered) == pytest.approx(6, abs=1.5)
