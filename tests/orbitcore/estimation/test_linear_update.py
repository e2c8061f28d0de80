"""The linearised filter against the iterated square-root one, which shares only its model."""

from dataclasses import replace

import numpy as np
import pytest

from orbitcore.dynamics.propagation import predict
from orbitcore.earth.constants import DAY
from orbitcore.estimation.filter_model import ProcessNoise
from orbitcore.estimation.filtering import update_orbits
from orbitcore.estimation.least_squares import fit_orbits
from orbitcore.estimation.linear_update import update_linearly
from tests.orbitcore.estimation.arcs import arc_of, chi2_of
from tests.orbitcore.surveys import MINUTES, RADARS, TRAILS, survey_of, tracklets_of

NOISE = ProcessNoise(light=0.05)


def arcs_of(kind, sensors, days=4):
    """Each object's last three tracklets, with the orbit of those before."""
    survey = survey_of({kind: 6}, sensors, days)
    seen = [(orbit, own) for n, orbit in enumerate(survey.orbits) if len(own := tracklets_of(survey, n)) > 10]
    fits = fit_orbits([arc_of(own[:-3], orbit) for orbit, own in seen])
    return [arc_of(own[-3:], fit.orbit) for (_, own), fit in zip(seen, fits, strict=True)]


@pytest.mark.parametrize(("kind", "sensors"), [("low", RADARS), ("pleo", TRAILS), ("meo", MINUTES)])
def test_it_gives_what_the_iterated_filter_gives(kind, sensors):
    arcs = arcs_of(kind, sensors)
    pairs = [
        pair for pair in zip(update_linearly(arcs, NOISE), update_orbits(arcs, NOISE), arcs, strict=True) if pair[0]
    ]
    assert len(pairs) >= 3
    for quick, full, arc in pairs:
        assert (quick.orbit.epoch, quick.freedom) == (full.orbit.epoch, full.freedom)
        assert quick.chi2 == pytest.approx(full.chi2, rel=0.1)
        states, covariances = predict([quick.orbit, full.orbit], quick.orbit.epoch + DAY)
        assert chi2_of(states[0] - states[1], covariances[1]) < 0.2
        assert np.sqrt(np.diag(covariances[0]) / np.diag(covariances[1])) == pytest.approx(1, abs=0.1)
        last = slice(arc.starts[-2], None)  # where the smoother has no hindsight
        assert np.nanmax(np.abs(quick.residuals - full.residuals)[last] / arc.observations["sigma"][last]) < 0.2


def test_it_leaves_the_hard_cases_to_the_iterated_filter():
    good = arcs_of("pleo", TRAILS)[0]
    wild, orbit = replace(good, observations=good.observations.copy()), good.guess
    wild.observations["time"][-1] += 0.1
    ahead = np.concatenate([3 * orbit.state[3:], np.zeros(3)])
    covariance = orbit.covariance.copy()
    covariance[:6, :6] += np.outer(ahead, ahead)
    far = replace(good, guess=replace(orbit, state=orbit.state + ahead, covariance=covariance))
    late = replace(good, guess=replace(orbit, epoch=good.observations["time"][2]))
    unfitted = replace(good, guess=replace(orbit, covariance=0 * orbit.covariance))
    *hard, easy = update_linearly([wild, far, late, unfitted, good], NOISE)
    assert hard == [None] * 4
    assert np.array_equal(easy.orbit.state, update_linearly([good], NOISE)[0].orbit.state)
