import io
import math
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import erfa
import numpy as np
import pytest

from orbitcore.catalog.objects import CatalogObject
from orbitcore.dynamics.elements import elements_of, orbit_class
from orbitcore.dynamics.propagation import propagate
from orbitcore.dynamics.tle import tle_states
from orbitcore.earth.constants import DAY, HOUR
from orbitcore.earth.frames import itrf_to_gcrf
from orbitcore.formats.orbits_csv import write_orbits
from orbitcore.formats.tle_writer import tle_lines
from orbitcore.observations.measurements import RESIDUAL, linearise
from orbitcore.observations.reduction import reduce_observations
from orbitcore.survey import world as world_module
from orbitcore.survey.known import known_objects
from orbitcore.survey.objects import objects_of
from orbitcore.survey.populations import population
from orbitcore.survey.scenario import NO_UNKNOWNS, Fragmentation, Population, Radars, Scenario, Telescopes
from orbitcore.survey.scenario_file import preset
from orbitcore.survey.settings import SettingError
from orbitcore.survey.sky import trails_on_sky
from orbitcore.survey.visibility import Outcome, View
from orbitcore.survey.world import Look, World

CLEAR = Telescopes(["TEIDE", "MALARGUE", "NEW-NORCIA"], cloud=0)
PLAIN = Scenario(populations=[Population(count=60)], telescopes=[CLEAR], truth=NO_UNKNOWNS)
START = PLAIN.start_time


def surveyed(days=1, executor=None, **changes):
    world = World(replace(PLAIN, **changes), executor)
    for day in range(days):
        world.survey(day)
    return world


plain = cache(surveyed)


def true_states(world):
    owners = np.concatenate([[world.owners[each.name]] * len(each.times) for each in world.tracklets])
    return world.truth.states(owners, np.concatenate([each.times for each in world.tracklets]))


def residuals(world):
    """In stated sigmas, by the fit's own measurement model."""
    plain, rows = linearise(reduce_observations(world.tracklets), true_states(world))
    return np.where(np.isfinite(plain), rows[..., RESIDUAL], np.nan)


def by_object(world):
    return {(world.owners[each.name], each.start): each.values[:, :2].tolist() for each in world.tracklets}


@pytest.mark.parametrize(
    ("name", "classes", "sizes", "perigees"),
    [("dimare-1", [796, 97, 19], (0.08, 0.27), (1300, 2000)), ("dimare-2", [1014, 62, 28], (0.05, 0.25), (1000, 1300))],
)
def test_the_populations_against_section_7_of_the_paper(name, classes, sizes, perigees):
    objects = objects_of(preset(name))
    counts = Counter(orbit_class(orbit.state) for orbit in objects.orbits)
    assert counts == dict(zip(("LEO", "PLEO", "HLEO"), classes, strict=True))
    heights = elements_of(np.array([orbit.state for orbit in objects.orbits])).perigee_height
    for values, (lowest, highest) in ((objects.sizes_m, sizes), (heights, perigees)):
        assert lowest <= values.min() < 1.01 * lowest
        assert 0.95 * highest < values.max() < highest


@pytest.mark.parametrize(("name", "fragments"), [("explosion", 175), ("collision", 393)])
def test_the_break_ups_against_section_9_of_the_paper(name, fragments):
    objects = objects_of(preset(name))
    parent, *others = (orbit.state for orbit in objects.orbits)
    assert objects.groups == [f"{name} parent"] + [name] * fragments
    assert objects.sizes_m.min() > 0.1
    assert np.linalg.norm(others - parent, axis=1).max() < 0.1
    elements = elements_of(parent)
    assert (elements.perigee_height, math.degrees(elements.inclination)) == pytest.approx((1400, 74))


def test_the_executor_changes_nothing_and_other_objects_do_not_change_what_is_seen(monkeypatch):
    truth, few = replace(Scenario.truth, clutter=0), Population(count=20)
    alone = surveyed(2, truth=truth, populations=[few])
    monkeypatch.setattr(world_module, "_BLOCK", 9)
    with ThreadPoolExecutor(2) as executor:
        among, again = (
            surveyed(2, each, truth=truth, populations=[few, Population("geo", 5)]) for each in (None, executor)
        )
    assert len(alone.tracklets) > 50
    assert by_object(among) == by_object(again)
    assert by_object(alone).keys() == {key for key in by_object(among) if key[0] < 20}


def test_the_noise_is_what_each_tracklet_states():
    """The radar is so precise that an error of centimetres in the interpolation would show."""
    radars = Radars(["BISTATIC"], sigma_range_km=1e-4, sigma_range_rate_km_s=1e-6, size_at_2000_km_m=0)
    world = surveyed(radars=[radars])
    sigmas = [each.sigmas[0, 0] for each in world.tracklets if each.kind == "optical"]
    assert max(sigmas) > 20 * min(sigmas)
    np.testing.assert_allclose(np.sqrt(np.nanmean(residuals(world) ** 2, axis=0)), 1, atol=0.08)


def test_one_trail_a_pass_in_its_best_third():
    world = surveyed(telescopes=[replace(CLEAR, aperture_m=20, moon_deg=0, galactic_deg=0)])
    sensors, ranks, steps = {each.station: each for each in world.sensors}, [], np.arange(-1500.0, 1501.0, 10.0)
    for tracklet in world.tracklets[20:80]:
        owner, times = world.owners[tracklet.name], tracklet.start + steps
        view = View.of(tracklet.station, times)
        positions = propagate([world.objects.orbits[owner]], [times])[0].states[:, :3]
        runs = np.cumsum(~(seen := sensors[tracklet.station].sees(view, positions)))
        own, phases = seen & (runs == runs[steps == 0]), view.phase(positions)
        ranks.append(np.mean(phases[own] < phases[steps == 0]))
        assert trails_on_sky([tracklet])["phase_deg"] == pytest.approx(np.degrees(phases[steps == 0]), abs=0.1)
        fellows = [t.start for t in world.tracklets if world.owners[t.name] == owner and t.station == tracklet.station]
        assert sum(times[own][0] - 10 <= start <= times[own][-1] + 10 for start in fellows) == 1
    assert np.median(ranks) < 1 / 3


def test_a_pass_across_midnight_is_seen_once():
    radars = Radars(["RADAR-NORTH", "RADAR-SOUTH", "TEIDE", "HAO"], size_at_2000_km_m=0, farthest_km=9000)
    world = surveyed(2, populations=[Population("leo", 100)], telescopes=[], radars=[radars])
    near = [t for t in world.tracklets if abs(t.start - START - DAY) < HOUR / 3]
    counts = Counter((world.owners[each.name], each.station) for each in near)
    assert len(counts) > 20
    assert max(counts.values()) == 1


def test_every_pass_is_accounted_for():
    clear, cloudy = plain(), surveyed(telescopes=[replace(CLEAR, cloud=1)])
    counts = Counter(clear.owners.values())
    assert clear.by_object[:, Outcome.SEEN].tolist() == [counts[n] for n in range(60)]
    assert (sum(clear.by_station.values()) == clear.by_object.sum(axis=0)).all()
    assert not cloudy.tracklets
    assert (cloudy.by_object[:, Outcome.CLOUD] == clear.by_object[:, Outcome.CLOUD :].sum(axis=1)).all()


@pytest.mark.parametrize("unknown", [{}, {"finer_gravity": True}, {"drag": 0.15}, {"light": 0.15}])
def test_the_truth_leaves_the_fits_forces_only_when_asked(unknown):
    world = World(replace(PLAIN, populations=[Population("low", 8)], truth=replace(NO_UNKNOWNS, **unknown)))
    modelled = np.array([each.states[0] for each in propagate(world.objects.orbits, [[START + DAY]] * 8)])
    miss_m = 1000 * np.median(
        np.linalg.norm(world.truth.states(np.arange(8), np.full(8, START + DAY)) - modelled, axis=1)
    )
    assert 0.5 < miss_m < 1000 if unknown else miss_m < 0.1


def test_outliers_clocks_and_clutter_are_there_when_asked():
    assert np.nanmax(np.abs(residuals(plain()))) < 4.5
    wild = np.abs(residuals(surveyed(truth=replace(NO_UNKNOWNS, outliers=0.2)))[:, :2]).max(axis=1) > 4.5
    assert wild.mean() == pytest.approx(0.2, abs=0.06)
    assert np.nanmedian(np.abs(residuals(surveyed(truth=replace(NO_UNKNOWNS, clock_s=0.1))))) > 3
    owners = list(surveyed(truth=replace(NO_UNKNOWNS, clutter=0.5)).owners.values())
    assert owners.count(None) / len(plain().tracklets) == pytest.approx(0.5, abs=0.15)


def test_fragments_leave_the_true_parent_and_are_seen_only_afterwards():
    breakup, time = Fragmentation(day=0.6, height_km=500, count=30), START + 0.6 * DAY
    truth, radars = replace(Scenario.truth, clutter=0), [Radars(["RADAR-NORTH", "RADAR-SOUTH", "TEIDE", "HAO"])]
    world = surveyed(2, populations=[Population(count=2)], breakups=[breakup], radars=radars, truth=truth)
    positions = world.truth.states(np.arange(2, 33), np.full(31, time))[:, :3]
    assert np.abs(positions - positions[0]).max() < 1e-5
    sides = {
        (world.owners[each.name] > 2, each.start > time) for each in world.tracklets if world.owners[each.name] > 1
    }
    assert sides == {(False, False), (True, True)}
    assert np.linalg.norm(tle_states(world.objects.tles, np.array([time]))[0, 0, :3] - positions[0]) < 20


def test_a_parent_that_falls_first_is_an_error():
    with pytest.raises(SettingError, match="come down"):
        World(replace(PLAIN, start="2002-01-01", days=200, breakups=[Fragmentation(day=100, height_km=300)]))


def test_a_look_catches_what_it_is_aimed_at_or_has_in_its_field():
    model = min(plain().tracklets, key=lambda each: each.sigmas[0, 0])
    world, owner, time = World(PLAIN), plain().owners[model.name], model.start
    sensor = next(replace(each, field_deg=2.0) for each in world.sensors if each.station == model.station)
    ra, dec = erfa.c2s(reduce_observations([model])["sight"][0])
    fields = [Look(sensor, time, direction=erfa.s2c(ra, dec + math.radians(off))) for off in (0, 0.95, 1.05, 180)]
    looks = [Look(sensor, time, owner), *fields, Look(sensor, time + DAY / 2, owner)]
    caught = [[world.owners[each.name] for each in world.observe([look])] for look in looks]
    assert caught == [[owner], [owner], [owner], [], [], []]
    assert np.nanmax(np.abs(residuals(world))) < 4.5
    assert len(world.observe(looks)) == 3
    with pytest.raises(ValueError, match="after its start"):
        world.observe([Look(sensor, START - 1, owner)])


@pytest.mark.parametrize("form", ["tle", "orbits.csv"])
@pytest.mark.parametrize("age_days", [2.3, 1000.3])
def test_given_orbits_keep_their_place_over_the_earth(form, age_days):
    epoch, stream = START - age_days * DAY, io.StringIO()
    orbits = population("geo", 2, epoch)[:1]
    if form == "tle":
        stream.write("\n".join(tle_lines(*known_objects(orbits, epoch))))
    else:
        write_orbits(stream, [CatalogObject(n, s, *orbits, 1.0, {}) for n, s in ((1, "reliable"), (2, "candidate"))])
    scenario = replace(PLAIN, populations=[Population("file", file=form)], files={form: stream.getvalue().encode()})
    (moved,) = objects_of(scenario).orbits
    then, now = (each.state[:3] @ itrf_to_gcrf(np.array([each.epoch]))[0][0] for each in (*orbits, moved))
    assert moved.epoch == START
    assert np.linalg.norm(now - then) < 300
