"""The kernels' grid and map of planes, against the exact region and the true orbit."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

from orbitcore.earth.constants import DAY
from orbitcore.kernels.jit import kernel
from orbitcore.regions.admissible import Limits, Region
from orbitcore.regions.footprint import footprints_of, shared_drift
from orbitcore.regions.swarm import GRID, limits_record, sample_region
from tests.orbitcore.regions.sightings import CLASSES, fly, random_sighting, seen_twice

LIMITS = limits_record(Limits())


@kernel
def sample(attributable, limits, grid):
    return sample_region(attributable, limits, grid)


@kernel
def drifts(one, other, gap):
    return shared_drift(one, other, gap)


def node_of(states):
    pole = np.cross(states[:, :3], states[:, 3:])
    return np.arctan2(pole[:, 0], -pole[:, 1])


@pytest.mark.parametrize("orbit_class", CLASSES)
def test_the_grid_spans_an_optical_region(orbit_class):
    rng = np.random.default_rng(1)
    seen, _ = random_sighting(rng, orbit_class, "optical")
    grid = np.zeros(1, GRID)[0]
    assert sample(seen, LIMITS, grid)
    nodes = np.column_stack([grid["distance"].ravel(), grid["distance_rate"].ravel()])
    region = Region(seen)
    outline = np.concatenate(region.outline)
    size = np.ptp(outline, axis=0)
    points = rng.uniform(outline.min(axis=0), outline.max(axis=0), (3000, 2))
    inside, covered = region.contains(*points.T), Delaunay(nodes / size).find_simplex(points / size) >= 0
    assert covered[inside].mean() > 0.98
    assert inside[covered].mean() > 0.7


@pytest.mark.parametrize("kind", ["optical", "radar"])
@pytest.mark.parametrize("orbit_class", ["LEO", "PLEO", "GTO"])
def test_footprints_share_the_true_drift_of_the_node_and_part_most_strangers(orbit_class, kind):
    attributables, states = seen_twice(2, orbit_class, (kind, kind), DAY, rate_error=0.01)
    earlier, later = np.split(footprints_of(attributables, LIMITS), 2)
    least, greatest = np.moveaxis([[drifts(one, other, DAY) for other in later] for one in earlier], -1, 0)
    true = np.angle(np.exp(1j * (node_of(fly(states, [DAY])[:, 0]) - node_of(states))))
    short_period = 0.003
    assert (np.diag(least) < true + short_period).all()
    assert (np.diag(greatest) > true - short_period).all()
    if kind == "optical":
        assert (least <= greatest).mean() < 0.3
