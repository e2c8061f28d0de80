"""Manoeuvres, storms and losses, against the truth of simulated surveys."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from orbitcore.catalog import proposals
from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import DAY, EARTH_RADIUS, GM_EARTH, HOUR
from orbitcore.pipeline.revision import Reviser
from orbitcore.survey.populations import population
from orbitcore.survey.simulation import simulate
from tests.orbitcore.surveys import MINUTES, RADARS, START, TRAILS, link, survey_of, true_state

RADIAL, ALONG, ACROSS = np.eye(3)


def kicked(orbit, time, kick_m_s=(0, 0, 0), **forces):
    position, velocity = true_state(orbit, time).reshape(2, 3)
    normal = np.cross(position, velocity)
    axes = np.array([each / np.linalg.norm(each) for each in (position, np.cross(normal, position), normal)])
    return replace(orbit, epoch=time, state=np.append(position, velocity + np.array(kick_m_s) @ axes / 1000), **forces)


def seen_in_turn(orbits, sensors, days, seed=0):
    """The tracklets of one object, which follows each orbit from its epoch."""
    edges = [-math.inf, *(orbit.epoch for orbit in orbits[1:]), math.inf]
    return simulate(orbits, sensors, START, days, seed, lives=dict(enumerate(pairwise(edges))))


def circular(height_km, seed=0, drag_m2_kg=0.05):
    orbit = population("leo", 1, START, seed)[0]
    up, normal = orbit.state[:3], np.cross(orbit.state[:3], orbit.state[3:])
    ahead, radius = np.cross(normal, up), EARTH_RADIUS + height_km
    state = np.append(radius * up / np.linalg.norm(up), math.sqrt(GM_EARTH / radius) * ahead / np.linalg.norm(ahead))
    return replace(orbit, state=state, drag_m2_kg=drag_m2_kg)


def miss_km(member, orbit):
    return np.linalg.norm(member.orbit.state[:3] - true_state(orbit, member.orbit.epoch)[:3])


@pytest.mark.parametrize(
    ("kind", "sensors", "days", "kick_m_s"),
    [
        ("leo", TRAILS, 6, ALONG),
        ("leo", RADARS, 6, -ALONG),
        ("leo", RADARS, 6, ACROSS),
        ("leo", RADARS, 6, 20 * ALONG + 5 * RADIAL),
        ("geo", MINUTES, 9, 0.1 * ALONG),
        ("geo", MINUTES, 9, 0.1 * ACROSS),
    ],
)
def test_a_manoeuvre_is_flagged_with_its_time_and_size_and_leaves_one_object(kind, sensors, days, kick_m_s):
    orbit, time = population(kind, 1, START, seed=1)[0], START + (days / 2 + 0.13) * DAY
    after = kicked(orbit, time, kick_m_s)
    survey = seen_in_turn([orbit, after], sensors, days, seed=1)
    (member,) = link(survey.tracklets).objects.values()
    (burn,) = member.manoeuvres
    assert (member.number, len(member.links)) == (1, len(survey.tracklets))
    assert abs(burn.time - time) < 4 * burn.time_sigma
    assert burn.time_sigma < (2 * HOUR if kick_m_s[1] else 12 * HOUR)
    assert 1000 * burn.size == pytest.approx(np.linalg.norm(kick_m_s), rel=0.1)
    assert miss_km(member, after) < 0.5


def test_a_manoeuvre_is_forgotten_when_the_tracklets_that_showed_it_are_withdrawn():
    orbit, time = population("leo", 1, START, seed=1)[0], START + 3 * DAY
    catalog = link(seen_in_turn([orbit, kicked(orbit, time, ALONG)], RADARS, 5).tracklets)
    assert catalog.objects[1].manoeuvres
    catalog.tracklets = {name: each for name, each in catalog.tracklets.items() if each.start < time}
    links = {name: each for name, each in catalog.objects[1].links.items() if name in catalog.tracklets}
    catalog.objects[1] = replace(catalog.objects[1], links=links)
    with ThreadPoolExecutor(1) as executor:
        member = Reviser(executor).refit(catalog, [1]).updated[1]
    assert (member.manoeuvres, member.links.keys()) == ((), links.keys())
    assert miss_km(member, orbit) < 0.2


def test_an_object_that_appears_in_the_slot_of_one_that_vanishes_is_another():
    one = population("geo", 1, START, seed=1)[0]
    other = kicked(kicked(one, START, 2 * ACROSS + 2 * RADIAL), START + DAY / 4, 2 * ACROSS + 2 * RADIAL)
    survey = seen_in_turn([one, kicked(other, START + 4 * DAY)], MINUTES, 9, seed=1)
    assert [member.manoeuvres for member in link(survey.tracklets).objects.values()] == [(), ()]


@pytest.mark.parametrize(("height_km", "denser"), [(400, 3), (480, 8)])
def test_an_object_is_kept_through_a_storm_that_the_model_knows_nothing_of(height_km, denser):
    calm = circular(height_km, drag_m2_kg=0.03)
    storm = kicked(calm, START + 4 * DAY, drag_m2_kg=0.03 * denser)
    after = kicked(storm, START + 5 * DAY, drag_m2_kg=0.03)
    assert np.linalg.norm(true_state(calm, START + 6 * DAY) - true_state(after, START + 6 * DAY)) > 200
    survey = seen_in_turn([calm, storm, after], RADARS, 9)
    (member,) = link(survey.tracklets).objects.values()
    assert (len(member.links), member.manoeuvres) == (len(survey.tracklets), ())
    assert miss_km(member, after) < 0.5


def test_a_numbered_object_is_updated_without_its_old_observations_and_as_well_as_with_them(monkeypatch):
    survey = survey_of({"leo": 1}, RADARS, 6)
    earlier, later = survey.tracklets[:22], survey.tracklets[22:35]
    catalog, fitted = link(earlier), []
    with monkeypatch.context() as patch:
        patch.setattr(proposals, "fit_proposals", lambda _, wanted, *__: fitted.extend(wanted) or [])
        (member,) = link(later, catalog=catalog).objects.values()
    assert (len(member.links), fitted) == (22 + len(later), []) and later
    miss = member.orbit.state - true_state(survey.orbits[0], member.orbit.epoch)
    assert miss @ np.linalg.solve(member.orbit.covariance[:6, :6], miss) < 22.5  # 99.9% at six degrees of freedom
    assert np.linalg.norm(miss[:3]) < 0.1


def test_an_object_unseen_for_long_is_lost_until_it_is_seen_again_and_a_decayed_one_has_re_entered():
    high, falling, witness = circular(1200), circular(290, seed=1, drag_m2_kg=0.03), circular(1300, seed=2)
    first = simulate([high, falling], RADARS, START, 3).tracklets
    catalog = link(first)
    hours = START + HOUR * np.arange(24 * 60)
    fall = hours[np.isnan(propagate([falling], [hours])[0].states[:, 0]).argmax()]
    assert START + 4 * DAY < fall < START + 28 * DAY

    def later(orbit, day):
        return [
            replace(each, name=f"{day}{each.name}")
            for each in simulate([orbit], RADARS, START + day * DAY, 1).tracklets
        ]

    link(later(witness, 32)[:1], catalog=catalog)
    gone, lost = sorted(catalog.objects.values(), key=lambda member: np.linalg.norm(member.orbit.state[:3]))
    assert (gone.custody, lost.custody) == ("re-entered", "lost")
    assert abs(gone.reentry - fall) < 0.1 * (fall - START)
    with ThreadPoolExecutor(1) as executor:
        assert Reviser(executor).refit(catalog, [lost.number]).updated[lost.number].custody == "lost"
    assert link(later(high, 33), catalog=catalog).objects[lost.number].custody == "tracked"
