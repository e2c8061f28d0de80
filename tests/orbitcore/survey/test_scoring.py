import math

import numpy as np
import pytest

from orbitcore.catalog.objects import Catalog, CatalogObject
from orbitcore.dynamics.orbit import Orbit
from orbitcore.survey.scoring import score
from orbitcore.survey.simulation import Survey

LEO, GEO = Orbit(0.0, np.array([7500.0, 0, 0, 0, 7.29, 0])), Orbit(0.0, np.array([42164.0, 0, 0, 0, 3.075, 0]))
# Tracklets a0 to a11 are of the first object, and so on; those named x are clutter.
SIGHTINGS = {"a": (0, 12), "b": (1, 6), "c": (2, 5), "d": (3, 4), "x": (None, 3)}
SURVEY = Survey(
    [LEO, LEO, GEO, GEO], [], {f"{key}{n}": owner for key, (owner, count) in SIGHTINGS.items() for n in range(count)}
)


def scored(*orbits, status="reliable"):
    objects = (CatalogObject(n, status, LEO, 1.0, dict.fromkeys(names.split())) for n, names in enumerate(orbits, 1))
    return score(Catalog({item.number: item for item in objects}), SURVEY)


def test_every_figure_of_a_small_catalog():
    result = scored("a0 a1 a2 a3 a4 a5 a6 a7 a8 x0", "a9 a10 a11", "b0 b1 b2 c0", "d0 d1 d2")
    assert (result.orbits, result.false_orbits, result.duplicates) == (4, 1, 1)
    assert result.findable == {"LEO": 2, "GEO": 1}
    assert result.found_by_class == {"LEO": 0.5, "GEO": 0.0}
    assert (result.found, result.linked, result.mislinked) == pytest.approx((1 / 3, 9 / 23, 2 / 20))
    assert result.largest == {0: 1, 3: 4}


@pytest.mark.parametrize("names", ["a0 a1", "x0 x1 x2", "a0 a1 a2 a3 a4 a5 a6 a7 b0"])
def test_an_orbit_that_is_short_or_impure_is_false(names):
    result = scored(names)
    assert (result.false_orbits, result.found) == (1, 0)


def test_candidates_do_not_count():
    result = scored("a0 a1 a2", "b0 c0", status="candidate")
    assert (result.orbits, result.found, result.linked) == (0, 0, 0)
    assert math.isnan(result.mislinked)
