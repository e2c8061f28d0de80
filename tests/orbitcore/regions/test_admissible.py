import numpy as np
import pytest

from orbitcore.earth.constants import EARTH_RADIUS, GM_EARTH
from orbitcore.observations.attributables import RATE_ALONG
from orbitcore.regions.admissible import Boundary, Limits, Region
from orbitcore.regions.populations import Population, population_at
from orbitcore.regions.sampling import cobweb, delaunay
from tests.orbitcore.regions.sightings import CLASSES, random_sighting, sighting

KINDS = ["optical", "radar"]
SITE = np.array([EARTH_RADIUS, 0, 0])


def elements(states):
    """1/a by vis-viva, and e from the Laplace vector: not the formulas that the region uses."""
    position, velocity = states[..., :3], states[..., 3:]
    radius = np.linalg.norm(position, axis=-1)
    laplace = np.cross(velocity, np.cross(position, velocity)) / GM_EARTH - position / radius[..., None]
    return 2 / radius - np.sum(velocity**2, axis=-1) / GM_EARTH, np.linalg.norm(laplace, axis=-1)


def enclosed(loops, points):
    """The even-odd rule."""
    crossings = 0
    x, y = points.T[:, :, None]
    for loop in loops:
        (x0, y0), (x1, y1) = loop[:-1].T, loop[1:].T
        with np.errstate(divide="ignore", invalid="ignore"):
            crossings += np.sum(((x0 > x) != (x1 > x)) & (y < y0 + (x - x0) * (y1 - y0) / (x1 - x0)), axis=1)
    return crossings % 2 == 1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("orbit_class", CLASSES)
def test_the_true_state_lies_inside_its_region(orbit_class, kind):
    rng = np.random.default_rng(1)
    for _ in range(100):
        seen, state = random_sighting(rng, orbit_class, kind)
        region = Region(seen)
        point = region.point_of(state)
        assert region.contains(*point)
        assert region.state_at(*point) == pytest.approx(state, abs=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_each_boundary_meets_its_limit(kind):
    rng = np.random.default_rng(2)
    limits = Limits(max_range_km=40000, max_apogee_km=60000, max_eccentricity=0.8)
    checked = set()
    for orbit_class in CLASSES:
        region = Region(random_sighting(rng, orbit_class, kind)[0], limits)
        for name, curves in region.boundaries().items():
            x, y = np.concatenate(curves).T
            inverse_axis, eccentricity = elements(region.state_at(x, y))
            value, limit = {
                Boundary.BOUND: (eccentricity, 1),
                Boundary.SEMI_MAJOR_AXIS: (inverse_axis, 1 / limits.min_semi_major_axis_km),
                Boundary.PERIGEE: (eccentricity + limits.min_perigee_km * inverse_axis, 1),
                Boundary.APOGEE: (limits.max_apogee_km * inverse_axis - eccentricity, 1),
                Boundary.ECCENTRICITY: (eccentricity, limits.max_eccentricity),
                Boundary.NEAR: (x, limits.min_range_km),
                Boundary.FAR: (x, limits.max_range_km),
            }[name]
            assert value == pytest.approx(limit, rel=1e-5)
            checked.add(name)
    assert checked == set(Boundary) - (set() if kind == "optical" else {Boundary.NEAR, Boundary.FAR})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("orbit_class", CLASSES)
def test_the_outline_encloses_the_orbits_within_the_limits(orbit_class, kind):
    rng = np.random.default_rng(3)
    for _ in range(3):
        region = Region(random_sighting(rng, orbit_class, kind)[0])
        assert all((loop[0] == loop[-1]).all() for loop in region.outline)
        bound = np.concatenate(region.boundaries()[Boundary.BOUND])
        points = rng.uniform(bound.min(axis=0), bound.max(axis=0), (2000, 2))
        inverse_axis, eccentricity = elements(region.state_at(*points.T))
        limits = region.limits
        expected = (
            (eccentricity <= limits.max_eccentricity)
            & (inverse_axis <= 1 / limits.min_semi_major_axis_km)
            & (1 - eccentricity >= limits.min_perigee_km * inverse_axis)
            & (1 + eccentricity <= limits.max_apogee_km * inverse_axis)
        )
        assert np.array_equal(region.contains(*points.T), expected)
        # The outline is made of chords, so a point within a hair of it may fall on either side.
        hair = 0.003 * np.ptp(bound, axis=0) * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
        clear = (region.contains(*(points[:, None] + hair).T) == expected).all(axis=0)
        assert np.array_equal(enclosed(region.outline, points)[clear], expected[clear])


def test_bound_orbits_form_two_components_where_the_sextic_says_so():
    """A fast observer who sees a slow, distant object: nearer orbits escape, until the nearest are bound again."""
    state = np.array([80000.0, 30000, 0, 0, 1, 0.5])
    seen = sighting(state, SITE, "optical", site_velocity=[0, 11.0, 0])
    anything = Limits(1, 1e6, 1, 1e-6, 1e12, 1)
    region = Region(seen, anything)

    sweep = seen["value"][RATE_ALONG] * seen["along"]
    drift = seen["site_velocity"] - seen["sight"] * (seen["sight"] @ seen["site_velocity"])
    speed_squared = np.polynomial.Polynomial([drift @ drift, 2 * drift @ sweep, sweep @ sweep])
    radius_squared = np.polynomial.Polynomial([seen["site"] @ seen["site"], 2 * seen["site"] @ seen["sight"], 1])
    roots = (speed_squared**2 * radius_squared - 4 * GM_EARTH**2).roots()
    ends = [anything.min_range_km, *np.sort(roots[(roots.imag == 0) & (roots.real > 0)].real)]

    assert len(ends) == 4
    spans = sorted((loop[:, 0].min(), loop[:, 0].max()) for loop in region.outline)
    assert np.ravel(spans) == pytest.approx(ends, rel=1e-3)


def test_a_radar_region_is_a_corona_between_the_circles_of_two_energies():
    state = np.array([7500.0, 1000, 500, 0, 5, 5])
    limits = Limits(min_semi_major_axis_km=7000, min_perigee_km=1e-6, max_apogee_km=1e12, max_eccentricity=1)
    region = Region(sighting(state, SITE, "radar"), limits)
    speeds = sorted(np.linalg.norm(region.state_at(*loop.T)[:, 3:], axis=1).mean() for loop in region.outline)
    radius = np.linalg.norm(state[:3])
    assert speeds == pytest.approx(np.sqrt(GM_EARTH * (2 / radius - np.array([1 / 7000, 0]))), rel=1e-5)
    signed_area = sum(np.linalg.det(np.stack([loop[:-1], loop[1:]], axis=1)).sum() / 2 for loop in region.outline)
    assert signed_area == pytest.approx(np.pi * GM_EARTH / 7000 / np.sum((state[:3] - SITE) ** 2), rel=0.01)


@pytest.mark.parametrize("orbit_class", CLASSES)
def test_delaunay_triangles_cover_the_region(orbit_class):
    rng = np.random.default_rng(4)
    region = Region(random_sighting(rng, orbit_class, "optical")[0])
    sampling = delaunay(region, 300)
    assert 200 < len(sampling.points) < 450
    low, high = np.concatenate(region.outline).min(axis=0), np.concatenate(region.outline).max(axis=0)
    share = region.contains(*rng.uniform(low, high, (40000, 2)).T).mean()
    corners = sampling.points[sampling.triangles] / (high - low)
    assert np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2 == pytest.approx(share, rel=0.05)


def test_a_cobweb_lies_on_levels_of_energy_inside_the_region():
    region = Region(random_sighting(np.random.default_rng(5), "PLEO", "radar")[0])
    sampling = cobweb(region, rings=6)
    inverse_axis, _ = elements(region.state_at(*sampling.points.T))
    assert region.contains(*sampling.points.T).all()
    levels, ring = np.unique(np.round(1 / inverse_axis, 2), return_inverse=True)
    assert 3 <= len(levels) <= 6
    assert (np.ptp(ring[sampling.triangles], axis=1) == 1).all()


@pytest.mark.parametrize(
    ("velocity", "population"),
    [
        ([0, 7, 0], Population.SATELLITE),
        ([3, 1, 0], Population.LAUNCH),
        ([-3, 1, 0], Population.REENTRY),
        ([-15, 1, 0], Population.REENTRY),
        ([0, 0, 11], Population.ASTEROID),
        ([0, 0, 80], Population.INTERSTELLAR),  # above the 42 km/s of solar escape plus the Earth's 30
    ],
)
@pytest.mark.parametrize("kind", KINDS)
def test_the_plane_is_divided_among_populations(kind, velocity, population):
    state = np.array([8000.0, 300, 200, *velocity])
    region = Region(sighting(state, SITE, kind))
    assert population_at(region, *region.point_of(state)) == population


def test_limits_that_admit_nothing_are_refused():
    with pytest.raises(ValueError, match="min_range_km"):
        Limits(min_range_km=5000, max_range_km=4000)
