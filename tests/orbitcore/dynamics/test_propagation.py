from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from orbitcore.dynamics.elements import elements_of
from orbitcore.dynamics.equinoctial import MEAN_LONGITUDE, motions_of, to_equinoctial, to_states
from orbitcore.dynamics.orbit import FIRST_PUSH, PUSH_SPAN, Orbit, push_correlation, span_of
from orbitcore.dynamics.propagation import Forces, predict, propagate
from orbitcore.earth.constants import DAY, GM_EARTH, HOUR
from orbitcore.survey.populations import population
from tests.orbitcore.surveys import START

EPOCH = START + 5 * HOUR
TIMES = EPOCH + np.array([0.9, -1.1, 0.001, -0.3, 0.0, 0.4]) * DAY
KINDS = ["low", "leo", "pleo", "gto", "molniya", "geo"]
CENTRAL = Forces(degree=0, sun_and_moon=False, tides=False)


@pytest.mark.parametrize("kind", KINDS)
def test_two_body_motion_against_keplers_equation(kind):
    orbits = [Orbit(EPOCH, orbit.state) for orbit in population(kind, 3, EPOCH)]
    for orbit, trajectory in zip(orbits, propagate(orbits, [TIMES] * 3, CENTRAL), strict=True):
        elements = to_equinoctial(orbit.state[None]).repeat(len(TIMES), axis=0)
        elements[:, MEAN_LONGITUDE] += motions_of(elements) * (TIMES - EPOCH)
        np.testing.assert_allclose(trajectory.states[:, :3], to_states(elements)[:, :3], atol=2e-4, rtol=0)


@pytest.mark.parametrize("kind", KINDS)
def test_partials_against_finite_differences(kind):
    """The partials leave out all but J2 and the central term, which costs under a percent in a day."""
    orbit = replace(population(kind, 1, EPOCH)[0], pushes=np.array([1e-10, -2e-10, 1e-10]))
    parameters = np.concatenate([orbit.state, [orbit.drag_m2_kg, orbit.light_m2_kg], orbit.pushes])
    steps = np.array([1e-2] * 3 + [1e-5] * 3 + [0.5, 2.0] + [1e-9] * 3)
    nudged = [Orbit(EPOCH, p[:6], p[6], p[7], p[8:]) for sign in (1, -1) for p in parameters + sign * np.diag(steps)]
    ahead, behind = np.array([each.states for each in propagate(nudged, [TIMES] * 22)]).reshape(2, 11, -1, 6)
    partials = propagate([orbit], [TIMES], partials=True)[0].partials
    for column, change in enumerate((ahead - behind) / 2):
        for part in (slice(0, 3), slice(3, 6)):
            error = partials[:, part, column] * steps[column] - change[:, part]
            assert np.abs(error).max() <= 0.02 * np.abs(change[:, part]).max() + 1e-7, column


@pytest.mark.parametrize("kind", ["low", "leo", "molniya"])
def test_the_drift_along_the_track_keeps_its_partial_for_weeks(kind):
    orbit = replace(population(kind, 1, EPOCH)[0], drag_m2_kg=0.0)
    faster, times = np.concatenate([np.zeros(3), 1e-7 * orbit.state[3:]]), [EPOCH + np.array([-20, 20]) * DAY]
    ahead, behind = propagate([replace(orbit, state=orbit.state + sign * faster) for sign in (1, -1)], times * 2)
    change = (ahead.states - behind.states)[:, :3] / 2
    linear = propagate([orbit], times, partials=True)[0].partials[:, :3, :6] @ faster
    assert np.linalg.norm(linear - change) < 0.015 * np.linalg.norm(change)


def test_a_result_depends_neither_on_its_companions_nor_on_threads():
    orbits = [orbit for kind in KINDS for orbit in population(kind, 4, EPOCH)]
    times = [TIMES + 3 * HOUR * n for n in range(len(orbits))]
    with ThreadPoolExecutor(2) as executor:
        together = propagate(orbits, times, executor=executor)
    for orbit, own, trajectory in zip(orbits, times, together, strict=True):
        assert (propagate([orbit], [own])[0].states == trajectory.states).all()


def test_unseen_pushes_spread_an_orbit_as_sampling_them_does():
    orbit = replace(population("leo", 1, EPOCH)[0], push_sigma=1e-10)
    spans = span_of(EPOCH) - np.arange(5)
    pushes = np.random.default_rng(4).multivariate_normal(np.zeros(5), 1e-20 * push_correlation(spans, spans), 400)
    time = EPOCH - 3.5 * PUSH_SPAN
    samples = propagate([replace(orbit, pushes=own) for own in pushes], [[time]] * len(pushes))
    scatter = np.var([sample.states[0, :3] for sample in samples], axis=0).sum()
    assert np.trace(predict([orbit], time)[1][0, :3, :3]) == pytest.approx(scatter, rel=0.2)


def test_a_steady_push_raises_an_orbit_as_gauss_equation_says():
    orbit = Orbit(EPOCH, to_states(np.array([[8000.0, 0, 0, 0.3, 0.2, 1.0]]))[0], pushes=np.full(4, 1e-8))
    state = propagate([orbit], [[EPOCH - DAY]], CENTRAL)[0].states[0]
    rise = 2 * 1e-8 * DAY / np.sqrt(GM_EARTH / 8000.0**3)
    assert 8000 - elements_of(state).semi_major_axis == pytest.approx(rise, rel=1e-3)


def test_after_a_reentry_there_is_no_state():
    falling = Orbit(EPOCH, to_states(np.array([[6560.0, 0, 0, 0.3, 0.2, 1.0]]))[0], 0.5, covariance=np.eye(FIRST_PUSH))
    trajectory = propagate([falling], [[EPOCH + 600, EPOCH + 3 * DAY]], partials=True)[0]
    assert np.isfinite(trajectory.states[0]).all() and np.isfinite(trajectory.covariances[0]).all()
    assert np.isnan(trajectory.states[1]).all()


def test_bad_arguments_are_refused():
    orbit = population("leo", 1, EPOCH)[0]
    with pytest.raises(ValueError, match="not finite"):
        propagate([orbit], [[np.nan]])
    with pytest.raises(ValueError, match="from 0 to 50"):
        propagate([orbit], [[EPOCH]], Forces(degree=51))


def test_an_object_that_drag_brings_down_is_never_flung_out():
    orbits = [replace(orbit, drag_m2_kg=60.0) for orbit in population("low", 40, EPOCH)]
    paths = propagate(orbits, [EPOCH + 600.0 * np.arange(1, 2000)] * len(orbits))
    radii = np.array([np.linalg.norm(path.states[:, :3], axis=1) for path in paths])
    assert np.isnan(radii[:, -1]).sum() >= 5 and np.nanmax(radii) < 7600
