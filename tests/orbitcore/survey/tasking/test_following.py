from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from orbitcore.earth.constants import DAY
from orbitcore.survey.scenario import NO_UNKNOWNS, Population, Scenario, Telescopes
from orbitcore.survey.scenario_file import read_scenario, write_scenario
from orbitcore.survey.study import Study
from orbitcore.survey.tasking.following import follow
from orbitcore.survey.tasking.plans import make_plan
from orbitcore.survey.tasking.policy import Tasking
from orbitcore.survey.tasking.shifts import Shift
from orbitcore.survey.tasking.targets import Target
from orbitcore.survey.world import World
from tests.orbitcore.survey.tasking.scenes import known_to

SCENARIO = Scenario(
    days=3,
    populations=(Population("dimare-1", 6, smallest_m=0.08, largest_m=0.09),),
    telescopes=(Telescopes(stations=("TEIDE", "FALKLAND", "NEW-NORCIA"), cloud=0.0, field_deg=2.0),),
    truth=NO_UNKNOWNS,
)


@pytest.fixture(scope="module")
def planned():
    world = World(SCENARIO)
    targets = [Target(str(n), known_to(orbit, 0.01), size_m=0.08) for n, orbit in enumerate(world.objects.orbits)]
    shifts = [Shift(replace(sensor, tracking=True), world.start, world.start + DAY) for sensor in world.sensors]
    return world, make_plan(targets, [], shifts).looks


def changed(look, name, change):
    track = look.track.copy()
    track[name] = change(track[name])
    return replace(look, track=track)


def test_a_plan_from_true_orbits_sees_what_it_aims_at(planned):
    world, looks = planned
    seen = {(world.owners[each.name], round(each.start, 2)) for each in follow(world, looks)}
    assert len(looks) > 8
    assert seen == {(int(look.target), round(look.start, 2)) for look in looks}


def test_an_object_is_seen_only_in_the_field_and_if_bright_enough(planned):
    world, looks = planned
    assert follow(world, [changed(look, "dec_deg", lambda dec: dec - 1.1 * np.sign(dec)) for look in looks]) == []
    off_centre = [changed(look, "dec_deg", lambda dec: dec - 0.9 * np.sign(dec)) for look in looks]
    assert len(follow(world, off_centre)) > 0.75 * len(looks)  # the rates are off too, which smears the faintest
    trailed = [changed(look, "dec_rate_arcsec_s", lambda rate: rate + 1e5) for look in looks]
    assert len(follow(world, trailed)) < len(looks) / 2


def test_following_plans_keeps_a_catalog_that_would_otherwise_get_nothing():
    """The survey stops after two days, so the third's tracklets are all of looks that the catalog asked for."""
    scenario = replace(SCENARIO, tasking=Tasking(follow_plans=True, from_day=2, keep_surveying=False, search=False))
    assert read_scenario(write_scenario(scenario).encode(), "loop.toml", lambda name: None) == scenario
    with ThreadPoolExecutor(1) as executor:
        study = Study(scenario, executor)
        study.advance(), study.advance()
        before, count, saved = dict(study.catalog.objects), len(study.world.tracklets), study.checkpoint()
        study.advance()
        resumed = Study(scenario, executor, checkpoint=saved)
        assert resumed.advance() == study.days[-1]
    new = {tracklet.name for tracklet in study.world.tracklets[count:]}
    assert len(new) >= len(before) > 1
    assert new <= {name for number in before for name in study.catalog.objects[number].links}
