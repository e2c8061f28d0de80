import json

import numpy as np
import pytest

from orbitcore.observations.attributables import RATE_ACROSS, RATE_ALONG
from orbitcore.regions.picture import region_picture
from tests.orbitcore.regions.sightings import random_sighting


@pytest.mark.parametrize("kind", ["optical", "radar"])
def test_a_picture_is_json_and_marks_the_solution_in_the_units_of_its_axes(kind):
    seen, state = random_sighting(np.random.default_rng(1), "LEO", kind)
    picture = json.loads(json.dumps(region_picture(seen, state), allow_nan=False))
    distance = np.linalg.norm(state[:3] - seen["site"])
    degrees_a_second = np.degrees((state[3:] - seen["site_velocity"]) @ seen["along"] / distance)
    assert picture["solution"]["x"] == pytest.approx(distance if kind == "optical" else degrees_a_second)
    assert picture["solution"]["inside"]
    assert {"bound orbit", "least perigee"} <= {line["name"] for line in picture["boundaries"]}
    low, high = picture["x_axis"]["range"]
    assert all(low < x < high for x in picture["samples"]["x"])
    assert np.max(picture["samples"]["triangles"]) < len(picture["samples"]["x"])


def test_a_single_point_has_no_picture():
    seen, _ = random_sighting(np.random.default_rng(2), "GEO", "optical")
    seen["measured"][[RATE_ALONG, RATE_ACROSS]] = False
    assert region_picture(seen) is None


def test_a_meteor_has_an_empty_region():
    seen, _ = random_sighting(np.random.default_rng(3), "LEO", "optical")
    seen["value"][RATE_ALONG] = np.radians(20)
    picture = region_picture(seen)
    assert picture["outline"]["x"] == picture["samples"]["x"] == []
