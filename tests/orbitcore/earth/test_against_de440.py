"""The Sun and the Moon against JPL's ephemeris. `scripts/make_satkit_fixtures.py` made the values."""

import json
from pathlib import Path

import numpy as np
import pytest

from orbitcore.earth.ephemeris import moon_position, sun_position
from orbitcore.earth.time import parse_utc

DE440 = json.loads(Path(__file__).with_name("de440.json").read_text())


@pytest.mark.parametrize(("body", "position", "km"), [("sun", sun_position, 12), ("moon", moon_position, 32)])
def test_within_the_worst_case_that_erfa_states(body, position, km):
    error = position(parse_utc(list(DE440))) - [places[body] for places in DE440.values()]
    assert np.linalg.norm(error, axis=1).max() < km
