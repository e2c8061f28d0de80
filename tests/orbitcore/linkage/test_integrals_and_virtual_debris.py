"""Both pairing methods, on orbits integrated numerically in the J2 field."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from orbitcore.dynamics.equinoctial import AXIS, E_COS, E_SIN
from orbitcore.earth.constants import DAY, EARTH_RADIUS, EARTH_ROTATION, GM_EARTH, HOUR
from orbitcore.linkage.integrals import pair_by_integrals
from orbitcore.linkage.virtual_debris import pair_by_virtual_debris
from orbitcore.observations.attributables import ATTRIBUTABLE, RATE_ACROSS, RATE_ALONG
from orbitcore.regions.admissible import Limits
from tests.orbitcore.regions.sightings import fly, noisy_sighting, recovered, seen_twice

OPTICAL, RADAR = ("optical", "optical"), ("radar", "radar")
both_methods = pytest.mark.parametrize("method", [pair_by_integrals, pair_by_virtual_debris])


def find(method, attributables, fresh=None, longest_gap=3 * DAY, threads=1, **options):
    fresh = np.ones(len(attributables), bool) if fresh is None else fresh
    with ThreadPoolExecutor(threads) as executor:
        return method(attributables, fresh, longest_gap, executor, **options)


@both_methods
@pytest.mark.parametrize(
    ("orbit_class", "kinds", "gap", "rate_error", "tolerance"),
    [
        # Each tolerance is less than the change of axis that one more revolution would make.
        ("LEO", OPTICAL, 1.3 * DAY, 0.003, 0.01),
        ("PLEO", OPTICAL, 5 * HOUR, 0.02, 0.05),
        ("PLEO", OPTICAL, 2.5 * DAY, 0.01, 0.01),
        ("GTO", OPTICAL, 1.2 * DAY, 0.01, 0.05),
        ("GTO", OPTICAL, 1.2 * DAY, 0.0, 0.01),
        ("MEO", OPTICAL, 2.2 * DAY, 0.0, 0.01),
        ("GEO", OPTICAL, 3 * HOUR, 0.0, 0.05),
        ("LEO", RADAR, 0.7 * DAY, 0.0, 0.01),
        ("PLEO", RADAR, 0.7 * DAY, 0.0, 0.01),
    ],
)
def test_true_pairs_are_found_with_their_orbit(method, orbit_class, kinds, gap, rate_error, tolerance):
    attributables, states = seen_twice(1, orbit_class, kinds, gap, rate_error)
    pairs = find(method, attributables)
    assert recovered(pairs, states, tolerance).mean() >= 0.9
    false = {(first, second) for first, second in pairs[["first", "second"]].tolist() if second != first + len(states)}
    assert len(false) < 0.05 * len(states) ** 2


@both_methods
def test_the_chi2_of_true_pairs_has_two_degrees_of_freedom(method):
    attributables, states = seen_twice(2, "PLEO", OPTICAL, 4 * HOUR, rate_error=0.005, count=200)
    pairs = find(method, attributables)
    true = pairs[pairs["second"] == pairs["first"] + len(states)]
    best = [true["chi2"][true["first"] == first].min() for first in np.unique(true["first"])]
    assert np.mean(best) == pytest.approx(2, abs=0.45)  # three sigmas of the mean


@pytest.mark.parametrize("kinds", [("optical", "radar"), ("radar", "optical")])
@pytest.mark.parametrize("orbit_class", ["LEO", "PLEO"])
def test_virtual_debris_pair_a_telescope_with_a_radar(orbit_class, kinds):
    attributables, states = seen_twice(3, orbit_class, kinds, 0.6 * DAY, rate_error=0.005)
    assert recovered(find(pair_by_virtual_debris, attributables), states, 0.01).mean() >= 0.9


def test_a_geostationary_object_at_the_same_hour_is_left_to_virtual_debris():
    rng, night = np.random.default_rng(4), 2 * np.pi / EARTH_ROTATION
    radius = (GM_EARTH / EARTH_ROTATION**2) ** (1 / 3)
    states = np.array([[radius, 0, 0, 0, radius * EARTH_ROTATION, 0]])
    later = fly(states, [night])[0, 0]
    for longitude in np.linspace(-0.8, 0.8, 9):
        site = EARTH_RADIUS * np.array([0.8 * np.cos(longitude), 0.8 * np.sin(longitude), 0.6])
        seen = [noisy_sighting(rng, state, site, "optical", time) for state, time in ((states[0], 0), (later, night))]
        attributables = np.array(seen, ATTRIBUTABLE)
        assert len(find(pair_by_integrals, attributables)) == 0
        assert recovered(find(pair_by_virtual_debris, attributables), states, 0.001).all()


@both_methods
def test_only_pairs_with_a_fresh_member_are_sought_whatever_the_threads(method):
    attributables, _ = seen_twice(5, "PLEO", OPTICAL, 3 * HOUR, rate_error=0.01, count=150)
    pairs, fresh = find(method, attributables), np.arange(len(attributables)) % 4 == 0
    wanted = pairs[fresh[pairs["first"]] | fresh[pairs["second"]]]
    assert 0 < len(wanted) < len(pairs)
    assert np.array_equal(find(method, attributables, fresh, threads=3), wanted)
    assert len(find(method, attributables, longest_gap=2 * HOUR)) == 0


@both_methods
def test_the_limits_bound_the_orbits(method):
    attributables, _ = seen_twice(6, "PLEO", OPTICAL, 3 * HOUR, rate_error=0.002)
    means = find(method, attributables, limits=Limits(max_eccentricity=0.2, min_semi_major_axis_km=8500))["mean"]
    assert 5 < len(means) < len(find(method, attributables))
    assert np.hypot(means[:, E_COS], means[:, E_SIN]).max() <= 0.2
    assert means[:, AXIS].min() >= 8500


@both_methods
def test_tracklets_without_a_region_are_passed_over(method):
    attributables, _ = seen_twice(7, "MEO", OPTICAL, 3 * HOUR, count=3)
    attributables["measured"][0, [RATE_ALONG, RATE_ACROSS]] = False  # a single point
    attributables["value"][1, RATE_ALONG] = 0.5  # too fast for a satellite
    assert set(find(method, attributables)[["first", "second"]].tolist()) == {(2, 5)}
    assert len(find(method, attributables[:0])) == 0
