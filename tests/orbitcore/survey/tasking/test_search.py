from dataclasses import replace

import erfa
import numpy as np
import pytest

from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import DAY, HOUR
from orbitcore.estimation.least_squares import corrected
from orbitcore.survey.networks import BISTATIC_SITE
from orbitcore.survey.sensors import Radar, Telescope
from orbitcore.survey.tasking.plans import make_plan
from orbitcore.survey.tasking.search import search
from orbitcore.survey.tasking.shifts import Shift
from orbitcore.survey.visibility import View
from tests.orbitcore.survey.tasking.scenes import TEIDE, night, targets_of
from tests.orbitcore.surveys import MINUTES, RADARS, TRAILS, survey_of


def are_caught(orbits, looks, sensor):
    """For each orbit, whether it is in sight in one of the fields."""
    if not looks:
        return np.zeros(len(orbits), bool)
    middles = np.array([look.track[1] for look in looks])
    view = View.of(sensor.station, middles["time"])
    positions = np.array([path.states[:, :3] for path in propagate(orbits, [view.times] * len(orbits))])
    centres = erfa.s2c(*np.radians([middles["ra_deg"], middles["dec_deg"]]))
    inside = np.degrees(erfa.sepp(positions - view.site, centres)) < sensor.field_deg / 2
    return (inside & sensor.sees(view, positions)).any(axis=1)


@pytest.mark.parametrize(
    ("kinds", "sensors", "field_deg", "wait_hours"),
    [
        ({"leo": 60, "pleo": 10}, TRAILS, 6.66, 1),
        ({"geo": 30, "gto": 6}, MINUTES, 0.5, 3),
        ({"low": 30}, RADARS, 15.0, 1),
        ({"low": 40}, [Radar(BISTATIC_SITE, ranging=False, points=8)], 15.0, 1),
    ],
)
def test_the_object_of_a_lone_tracklet_is_in_the_fields_about_as_often_as_stated(kinds, sensors, field_deg, wait_hours):
    survey = survey_of(kinds, sensors, 0.5)
    firsts = [*{survey.truth[tracklet.name]: tracklet for tracklet in reversed(survey.tracklets)}.items()][:14]
    stated, caught = [], 0
    for owner, tracklet in firsts:
        kind = Telescope if tracklet.kind == "optical" else Radar
        sensor, start = kind(tracklet.station, field_deg=field_deg), tracklet.end + wait_hours * HOUR
        found = search(tracklet, Shift(sensor, start, start + DAY))
        stated.append(found.covered)
        caught += are_caught([survey.orbits[owner]], found.fields, sensor)[0]
    stated = np.array(stated)
    assert stated.sum() > 6
    assert abs(caught - stated.sum()) < 0.5 + 2.5 * np.sqrt((stated * (1 - stated)).sum())


def test_the_fields_of_a_weak_orbit_hold_as_many_of_its_possible_orbits_as_stated():
    shift, random = night(field_deg=3.0), np.random.default_rng(1)
    targets = targets_of("leo", 4, 3.0)
    plan = make_plan(targets, [], [shift])
    assert {look.reason for look in plan.looks} == {"search"}
    assert any(0.3 < covered < 0.95 for covered in plan.covered.values())
    for target in (target for target in targets if target.name in plan.covered):
        errors = random.standard_normal((160, 9)) @ np.sqrt(target.orbit.covariance)
        own = [look for look in plan.looks if look.target == target.name]
        caught = are_caught([corrected(target.orbit, error) for error in errors], own, shift.sensor)
        assert caught.mean() == pytest.approx(plan.covered[target.name], abs=0.12)


def test_a_sure_orbit_needs_one_field_and_its_debris_are_there():
    found = max((search(target, night()) for target in targets_of("leo", 3)), key=lambda each: each.covered)
    ((_, middle, _),), (debris,) = [look.track for look in found.fields], found.debris
    assert found.covered > 0.98
    assert np.median(debris, axis=0) == pytest.approx([middle["az_deg"], middle["el_deg"]], abs=0.5)


def test_a_tracklet_without_a_region_is_not_searched_for():
    whole = survey_of({"leo": 2}, TRAILS, 1).tracklets[0]
    point = replace(
        whole, name="point", **{name: getattr(whole, name)[:1] for name in ("times", "values", "sigmas", "time_sigmas")}
    )
    meteor = replace(whole, name="meteor", times=whole.start + np.array([0, 0.002]))
    plan = make_plan([], [point, meteor], [night(TEIDE)])
    assert (plan.looks, plan.left_out) == ([], {"point": "too uncertain", "meteor": "too uncertain"})
