import numpy as np
import pytest
from scipy.integrate import solve_ivp

from orbitcore.dynamics.elements import element_sigmas, elements_of, orbit_class
from orbitcore.dynamics.equinoctial import to_equinoctial, to_states
from orbitcore.dynamics.secular import secular_states, to_mean
from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH, J2
from orbitcore.survey.populations import population

KINDS = {"low": "LEO", "leo": "LEO", "gto": "HLEO", "molniya": "HLEO", "meo": "MEO", "geo": "GEO"}


def test_elements_against_vallados_example():
    """Example 2-5 of Fundamentals of Astrodynamics and Applications."""
    elements = elements_of(np.array([6524.834, 6862.875, 6448.296, 4.901327, 5.533756, -1.976341]))
    assert elements.semi_major_axis == pytest.approx(36127.343, abs=0.02)
    assert elements.eccentricity == pytest.approx(0.832853, abs=1e-6)
    angles = np.degrees([elements.inclination, elements.node, elements.argument_of_perigee])
    assert angles == pytest.approx([87.870, 227.898, 53.38], abs=0.006)


def test_equinoctial_elements_round_trip_and_agree_with_keplerian_ones():
    random = np.random.default_rng(2)
    eccentricity, inclination = random.uniform(0, 0.95, 500), random.uniform(0, 3.0, 500)
    node, perigee, anomaly = random.uniform(0, 2 * np.pi, (3, 500))
    shape, tilt = eccentricity * np.exp(1j * (node + perigee)), np.tan(inclination / 2) * np.exp(1j * node)
    elements = np.column_stack(
        [np.full(500, 3e4), shape.real, shape.imag, tilt.real, tilt.imag, node + perigee + anomaly]
    )
    states = to_states(elements)
    np.testing.assert_allclose(to_states(to_equinoctial(states)), states, atol=1e-6)
    np.testing.assert_allclose(elements_of(states)[1:6], [eccentricity, inclination, node, perigee, anomaly], atol=1e-7)


def test_element_sigmas_against_sampling():
    state = population("pleo", 1, 0.0)[0].state
    covariance = np.diag([0.1, 0.2, 0.05, 1e-4, 2e-4, 1e-4]) ** 2
    samples = np.random.default_rng(3).multivariate_normal(state, covariance, 20000)
    assert element_sigmas(state, covariance) == pytest.approx(np.std(elements_of(samples), axis=1), rel=0.03)


@pytest.mark.parametrize("kind", KINDS)
def test_orbit_classes(kind):
    assert {orbit_class(orbit.state) for orbit in population(kind, 20, 0.0)} == {KINDS[kind]}


def _oblate(_, state):
    position, radius = state[:3], np.linalg.norm(state[:3])
    flattening = 1.5 * J2 * (EARTH_RADIUS / radius) ** 2 * (np.array([1, 1, 3]) - 5 * (position[2] / radius) ** 2)
    return [*state[3:], *(-GM_EARTH * position / radius**3 * (1 + flattening))]


@pytest.mark.parametrize("kind", ["low", "pleo", "gto", "molniya", "geo"])
def test_the_analytic_model_against_an_integration_of_j2(kind):
    """J2 moves these by tens of km in a revolution; a first-order theory leaves a thousandth of that."""
    for orbit in population(kind, 3, 0.0):
        times = np.linspace(0, 0.9 * elements_of(orbit.state).period, 12)
        exact = solve_ivp(_oblate, times[[0, -1]], orbit.state, "DOP853", times, rtol=1e-11, atol=1e-11).y.T
        analytic = secular_states(to_mean(orbit.state[None]).repeat(len(times), axis=0), times)
        assert np.linalg.norm((analytic - exact)[:, :3], axis=1).max() < (1.5 if kind in ("gto", "molniya") else 0.25)
