"""The roots found by walking the conic, against exact algebra (Farnocchia et al. 2010, section 4)."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from sympy import QQ, Poly, Symbol, ring

from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH, HOUR
from orbitcore.kernels.jit import kernel
from orbitcore.linkage.integrals_roots import MOST_ROOTS, ROOT, SINGULAR, optical_roots, radar_roots
from orbitcore.observations.attributables import DISTANCE, DISTANCE_RATE, RATE_ALONG
from tests.orbitcore.regions.sightings import CLASSES, fly, random_state, sighting, site_under

NEAR, FAR = 200.0, 100_000.0


@kernel
def solve(one, other, drift, ranges, roots):
    if one.measured[DISTANCE]:
        return radar_roots(one, other, drift, roots)
    return optical_roots(one, other, drift, ranges, roots)


def exact_roots_found(one, other, drift=0.0):
    roots = np.zeros(MOST_ROOTS, ROOT)
    count = solve(one, other, drift, np.array([[NEAR, FAR], [NEAR, FAR]]), roots)
    return SINGULAR if count == SINGULAR else roots[:count]["values"][roots[:count]["exact"]]


def keplerian_pair(rng, orbit_class, kind, drift=0.0):
    state = random_state(rng, orbit_class)
    later = fly(state, [rng.uniform(0.5, 5) * HOUR], j2=0)[0, 0]
    later = Rotation.from_euler("z", drift).apply(later.reshape(2, 3)).ravel()
    sites = site_under(rng, state), site_under(rng, later)
    return [sighting(at, site, kind) for at, site in zip((state, later), sites, strict=True)], (state, later)


def shorten(seen):
    """Round to a few binary digits, which doubles and fractions hold alike, so that the algebra stays small."""
    for name, digits in (("site", 0), ("site_velocity", 10), ("sight", 12), ("along", 12), ("value", 28)):
        seen[name] = np.round(seen[name] * 2**digits) / 2**digits


def roots_by_resultant(one, other):
    """Every (ρ₁, ρ₂) within the limits at which a bound orbit has equal integrals, and the resultant's degree."""
    _, second, first = ring("second, first", QQ)
    mu = QQ(*GM_EARTH.as_integer_ratio())

    def exact(values):
        return np.array([first.ring(QQ(*Fraction(value).as_integer_ratio())) for value in values] + [None])[:-1]

    def times(factor, vector):
        return np.array([factor * part for part in vector] + [None])[:-1]

    def cross(a, b):
        return np.roll(a, -1) * np.roll(b, 1) - np.roll(a, 1) * np.roll(b, -1)

    sights, positions, velocities = [], [], []
    for seen, distance in ((one, first), (other, second)):
        sights.append(exact(seen["sight"]))
        positions.append(exact(seen["site"]) + times(distance, sights[-1]))
        sweep = times(exact(seen["value"])[RATE_ALONG], exact(seen["along"]))
        velocities.append(exact(seen["site_velocity"]) + times(distance, sweep))
    d1, d2 = map(cross, positions, sights)
    excess, normal = cross(positions[1], velocities[1]) - cross(positions[0], velocities[0]), cross(d1, d2)
    conic = excess @ normal
    for side, d in enumerate((d2, d1)):
        rate = (cross(excess, d) @ normal) / (normal @ normal).LC
        velocities[side] = velocities[side] + times(rate, sights[side])
    (k1, k2), (s1, s2) = [v @ v / 2 for v in velocities], [r @ r for r in positions]

    # Equal energy, squared twice. Remainders by the conic leave the resultant as it is, and keep the work small.
    once = (((k1 - k2) ** 2).rem(conic) * s1 * s2 - mu**2 * (s1 + s2)).rem(conic)
    twice = (once**2 - 4 * mu**4 * s1 * s2).rem(conic)
    slope, offset = (twice.coeff_wrt(second, power) for power in (1, 0))
    a, b, c = (conic.coeff_wrt(second, power) for power in (2, 1, 0))
    resultant = Poly((a * offset**2 - b * offset * slope + c * slope**2).as_expr(), Symbol("first"))

    def at(polynomial, x, y=0):
        return sum(mpmath.mpf(n.numerator) / n.denominator * y**i * x**j for (i, j), n in polynomial.terms())

    roots = []
    with mpmath.workdps(400):
        for (low, high), _ in resultant.intervals(inf=int(NEAR), sup=int(FAR), fast=True):
            low, high = resultant.refine_root(low, high, eps=1e-40, fast=True) if low < high else (low, high)
            x = mpmath.mpf(low.p) / low.q
            y = -at(offset, x) / at(slope, x)
            energies = [at(k, x, y) - GM_EARTH / mpmath.sqrt(at(s, x, y)) for k, s in ((k1, s1), (k2, s2))]
            if NEAR < y < FAR and energies[0] < 0 and abs(energies[0] - energies[1]) < 1e-9:  # squaring adds others
                roots.append((float(x), float(y)))
    return sorted(roots), resultant.degree()


@pytest.mark.parametrize(("seed", "orbit_class"), [(1, "LEO"), (2, "PLEO"), (3, "GTO"), (5, "GEO")])
def test_walking_the_conic_finds_the_roots_of_the_resultant(seed, orbit_class):
    (one, other), _ = keplerian_pair(np.random.default_rng(seed), orbit_class, "optical")
    shorten(one)
    shorten(other)
    expected, degree = roots_by_resultant(one, other)
    assert degree == 48
    assert expected
    found = sorted(map(tuple, exact_roots_found(one, other)[:, :, DISTANCE]))
    assert np.array(found) == pytest.approx(np.array(expected), rel=1e-5)


@pytest.mark.parametrize("kind", ["optical", "radar"])
@pytest.mark.parametrize("orbit_class", CLASSES)
def test_the_true_orbit_is_a_root_once_its_node_is_turned_back(orbit_class, kind):
    rng = np.random.default_rng(6)
    hits = []
    for _ in range(20):
        seen, states = keplerian_pair(rng, orbit_class, kind, drift=-0.1)
        everything = [sighting(at, s["site"], kind, sigmas=np.ones(6)) for at, s in zip(states, seen, strict=True)]
        true = np.array([complete["value"] for complete in everything])
        roots = exact_roots_found(*seen, drift=-0.1)
        if roots is not SINGULAR:
            tolerance = 1e-3 * np.abs(true[:, [RATE_ALONG] * 4 + [DISTANCE, DISTANCE]])
            tolerance[:, DISTANCE_RATE] = 0.005
            hits.append((np.abs(roots - true) < tolerance).all(axis=(1, 2)).any())
    # A nearly circular orbit can have three roots within one step of the walk, of which one is found.
    assert sum(hits) >= (17 if orbit_class in ("LEO", "MEO", "GEO") and kind == "optical" else 19)


def test_the_zenith_and_a_repeated_geometry_are_singular():
    (one, other), (state, _) = keplerian_pair(np.random.default_rng(7), "GEO", "optical")
    overhead = sighting(state, EARTH_RADIUS * state[:3] / np.linalg.norm(state[:3]), "optical")
    assert exact_roots_found(overhead, other) is SINGULAR
    assert exact_roots_found(one, one) is SINGULAR
    echo = sighting(state, one["site"], "radar")
    assert exact_roots_found(echo, echo) is SINGULAR
