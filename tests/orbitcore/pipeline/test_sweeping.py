"""Objects that are seen only a few times, with more days between than the ordinary pairing spans."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from orbitcore.dynamics.secular import to_mean
from orbitcore.earth.constants import DAY
from orbitcore.linkage.growth import grow_within, members_of
from orbitcore.linkage.rough_orbits import pair_circular
from orbitcore.linkage.weighing import clear_winners
from orbitcore.observations.compression import compress
from orbitcore.survey.scoring import score
from tests.orbitcore.surveys import START, TRAILS, link, only, survey_of, tracklets_of, true_state

THRICE = (0, 9, 18)


@pytest.fixture(scope="module")
def survey():
    return survey_of({"leo": 4, "pleo": 3}, [replace(sensor, sigma_arcsec=2.0) for sensor in TRAILS[:5]], 21)


def seen_on(survey, owner, days):
    """An object's first tracklet from each of these days on."""
    own = tracklets_of(survey, owner)
    return [next(each for each in own if each.start > START + day * DAY) for day in days]


def grown_from(tracklets):
    attributables, executor = compress(sorted(tracklets, key=lambda each: each.start))[0], ThreadPoolExecutor(1)
    with executor:
        pairs = pair_circular(attributables, np.ones(len(tracklets), bool), 40 * DAY, executor)
        return attributables, grow_within(attributables, pairs, 40 * DAY, executor)


def test_three_trails_give_the_right_orbit_and_two_give_none(survey):
    days = [THRICE, THRICE, THRICE, THRICE[:2], THRICE, THRICE, THRICE[1:]]
    sparse = only(survey, [each for owner, own in enumerate(days) for each in seen_on(survey, owner, own)])
    catalog = link(sparse.tracklets)
    result = score(catalog, sparse)
    assert (sorted(result.largest), result.false_orbits) == ([0, 1, 2, 4, 5], 0)
    for owner, number in result.largest.items():
        orbit = catalog.objects[number].orbit
        axis, true_axis = to_mean(np.array([orbit.state, true_state(survey.orbits[owner], orbit.epoch)]))[:, 0]
        assert axis == pytest.approx(true_axis, rel=3e-4)  # one more revolution in the arc is ten times that


def test_a_tracklet_that_another_could_replace_leaves_no_winner(survey):
    own = seen_on(survey, 0, THRICE)
    (winner,) = clear_winners(*grown_from(own))
    assert winner.is_proven and sorted(members_of(winner.hypothesis)) == [0, 1, 2]
    neighbour = replace(own[2], times=own[2].times + 0.5)
    assert clear_winners(*grown_from([*own, neighbour])) == []


def test_a_set_that_stands_out_among_few_leftovers_is_chance_among_very_many(survey):
    attributables, hypotheses = grown_from(seen_on(survey, 0, THRICE))
    assert clear_winners(np.tile(attributables, 30_000), hypotheses) == []


def test_three_trails_are_too_few_beside_a_companion(survey):
    own = seen_on(survey, 0, THRICE)
    companion = replace(own[2], name="companion", times=own[2].times + 20.0)
    assert not any(member.status != "candidate" for member in link([*own, companion]).objects.values())
    assert [member.status for member in link(own).objects.values()] == ["reliable"]
