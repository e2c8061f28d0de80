"""The propagator against satkit's, a day forward and back. `scripts/make_satkit_fixtures.py` made the values."""

import json
from pathlib import Path

import numpy as np
import pytest

from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import Forces, propagate
from orbitcore.earth.time import parse_utc

SATKIT = json.loads(Path(__file__).with_name("satkit.json").read_text())
CASES = SATKIT["cases"]
LOW = ("200 km", "400 km", "800 km", "1400 km")


def ours(name):
    case = CASES[name]
    epoch = float(parse_utc(case["epoch"]))
    orbit = Orbit(epoch, np.array(case["state"]), case["drag"], case["light"])
    forces = Forces(case["degree"], case["sun_and_moon"], case["tides"])
    return propagate([orbit], [epoch + 3600 * np.array(SATKIT["hours"])], forces)[0].states


def theirs(name):
    return np.array(CASES[name]["states"])


def largest_m(vectors):
    return 1000 * np.linalg.norm(vectors, axis=1).max()


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if not case["drag"]])
def test_a_day_agrees_to_five_metres_low_down_and_to_one_higher_up(name):
    error, bound = ours(name) - theirs(name), 5 if CASES[name]["shape"] in LOW else 1
    assert largest_m(error[:, :3]) < bound
    assert largest_m(error[:, 3:]) < bound * 1.2e-3  # the mean motion of the lowest orbit


def test_two_bodies_agree_to_a_centimetre():
    assert largest_m((ours("two bodies") - theirs("two bodies"))[:, :3]) < 0.01


@pytest.mark.parametrize(
    ("name", "without", "share"),
    [
        ("Sun and Moon", "field to degree 20", 0.001),
        ("tides", "Sun and Moon", 0.02),  # satkit has the third degree and a Love number for each order
        # The density table has no longitude terms, which at any one place are worth up to 7% RMS.
        ("200 km with drag", "200 km without drag", 0.03),
        ("400 km with drag", "400 km without drag", 0.07),
        ("GTO with drag", "GTO without drag", 0.07),
    ],
)
def test_the_effect_of_one_force(name, without, share):
    our_effect, their_effect = ((states(name) - states(without))[:, :3] for states in (ours, theirs))
    assert largest_m(our_effect - their_effect) < share * largest_m(their_effect)
