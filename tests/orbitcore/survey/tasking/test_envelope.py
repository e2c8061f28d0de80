from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigvalsh

from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import ARCSEC, DAY
from orbitcore.estimation.least_squares import fit_orbits
from orbitcore.observations.measurements import linearise
from orbitcore.survey.tasking.envelope import (
    ENVELOPES,
    HORIZON,
    TRACKABLE,
    Envelope,
    angular_errors_arcsec,
    norms,
    outlooks,
    velocity_errors,
)
from tests.orbitcore.estimation.arcs import arc_of
from tests.orbitcore.survey.tasking.scenes import targets_of
from tests.orbitcore.surveys import TRAILS, survey_of
from tests.orbitcore.tles import LOW

LEO = ENVELOPES["LEO"]


def papers_norms(state, covariance):
    """Section 8.2: the largest λ with det(C_req - λ C_conf) = 0, in the frame u, v, w."""
    u, w = state[:3], np.cross(state[:3], state[3:])
    frame = np.array([axis / np.linalg.norm(axis) for axis in (u, np.cross(w, u), w)])
    required = (np.diag([4e-3, 30e-3, 20e-3]) ** 2, np.diag([20e-6, 4e-6, 20e-6]) ** 2)
    return [
        np.sqrt(eigvalsh(np.linalg.inv(wanted), np.linalg.inv(frame @ own @ frame.T)).max())
        for wanted, own in zip(required, (covariance[:3, :3], covariance[3:, 3:]), strict=True)
    ]


def test_the_norm_is_the_papers_of_the_covariance_under_all_forces():
    orbits = [targets_of(kind, 1, 1e-4)[0].orbit for kind in ("low", "leo", "pleo", "gto", "geo")]
    paths = propagate(orbits, [[orbit.epoch + HORIZON] for orbit in orbits], partials=True)
    expected = [papers_norms(path.states[0], path.covariances[0]) for path in paths]
    assert norms(outlooks(orbits).honest, [LEO] * 5) == pytest.approx(np.array(expected), rel=0.01)


def test_the_formal_covariance_is_that_of_six_elements_alone():
    survey = survey_of({"leo": 1}, TRAILS, 3)
    arc = arc_of(survey.tracklets, survey.orbits[0])
    (fit,) = fit_orbits([arc])
    (path,) = propagate([fit.orbit], [np.append(arc.observations["time"], fit.orbit.epoch + HORIZON)], partials=True)
    design = linearise(arc.observations, path.states[:-1])[1][..., :6] @ path.partials[:-1, :, :6]
    root = path.partials[-1, :, :6] @ np.linalg.pinv(design.reshape(-1, 6))
    later = outlooks([fit.orbit])
    formal, honest = (norms(spreads, [LEO])[0] for spreads in (later.formal, later.honest))
    assert formal == pytest.approx(max(fit.rms, 1) * np.array(papers_norms(path.states[-1], root @ root.T)), rel=0.02)
    assert (honest > 3 * formal).all()


def test_another_envelope_needs_no_propagation():
    spreads = np.array([[np.diag([2e-3, 60e-3, 1e-3]) ** 2, np.diag([1e-6, 1e-6, 10e-6]) ** 2]] * 2)
    assert norms(spreads, [LEO, Envelope(1, 600, 1, 1, 1, 1)]) == pytest.approx(np.array([[2, 0.5], [2, 10]]))
    assert velocity_errors(spreads, np.array([5.0, 10.0])) == pytest.approx([2e-6, 1e-6])
    assert angular_errors_arcsec(spreads, np.array([600.0, 1200.0])) * ARCSEC == pytest.approx([1e-4, 5e-5])


def test_a_good_orbit_can_be_tracked_and_a_poor_one_cannot():
    later = outlooks([targets_of("leo", 1, sigma_km)[0].orbit for sigma_km in (1e-4, 0.1)])
    assert (velocity_errors(later.honest, later.speeds) < TRACKABLE).tolist() == [True, False]


def test_a_tle_has_an_outlook_until_it_comes_down():
    falling = replace(LOW, mean_motion_rev_day=16.4, bstar=0.05)
    later = outlooks([LOW, LOW, falling], last_seen=[LOW.epoch, LOW.epoch + 7 * DAY, LOW.epoch])
    fresh, stale, fallen = norms(later.honest, [LEO] * 3)
    assert (stale > fresh).all() and (fresh > 1).all() and np.isnan(fallen).all()
    assert norms(outlooks([]).honest, []).shape == (0, 2)


@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf])
def test_an_envelope_has_a_size(value):
    with pytest.raises(ValueError, match="along_m must be positive"):
        replace(LEO, along_m=value)
