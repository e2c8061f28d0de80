"""An analyst's edits, and the pipeline's respect for them, against the truth of a simulated survey."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from orbitcore.catalog.decisions import Decisions
from orbitcore.catalog.objects import Catalog
from orbitcore.catalog.proposals import is_sound
from orbitcore.pipeline.review import EditError, Editor
from orbitcore.pipeline.revision import Reviser
from orbitcore.survey.known import known_objects
from tests.orbitcore.surveys import START, TRAILS, link, survey_of, tracklets_of, true_state


@pytest.fixture(scope="module")
def survey():
    return survey_of({"leo": 2}, TRAILS, 4, seed=3)


@pytest.fixture(scope="module")
def ours(survey):
    tracklets = tracklets_of(survey, 0)
    assert len(tracklets) >= 12
    return tracklets


def names(tracklets):
    return [tracklet.name for tracklet in tracklets]


def edit(catalog, action, *arguments):
    with ThreadPoolExecutor(1) as executor:
        outcome = getattr(Editor(catalog, executor), action)(*arguments)
    catalog.apply([], outcome.changes)
    return outcome


def unlinked(tracklets):
    return Catalog(tracklets={tracklet.name: tracklet for tracklet in tracklets})


def miss_km(survey, member, owner=0):
    return np.linalg.norm(member.orbit.state[:3] - true_state(survey.orbits[owner], member.orbit.epoch)[:3])


def test_a_fit_of_chosen_tracklets_finds_the_true_orbit_with_no_guess(survey, ours):
    catalog = unlinked(ours)
    outcome = edit(catalog, "fit", names(ours[:5]))
    member = catalog.objects[outcome.number]
    assert (member.status, list(member.links)) == ("candidate", names(ours[:5]))
    assert is_sound(outcome.fit)
    assert miss_km(survey, member) < 0.3


def test_tracklets_of_two_objects_give_no_fit_or_one_that_shows_it(survey, ours):
    stranger = tracklets_of(survey, 1)[0]
    with pytest.raises(EditError, match="No orbit fits"):
        edit(unlinked([ours[0], stranger]), "fit", names([ours[0], stranger]))

    catalog = link(ours)
    catalog.tracklets[stranger.name] = stranger
    member = catalog.objects[edit(catalog, "link", stranger.name, *catalog.objects).number]
    assert member.links[stranger.name].rejected.all()
    assert miss_km(survey, member) < 0.3


def test_a_link_by_hand_outlasts_the_pipeline_even_if_it_is_wrong(survey, ours):
    stranger, *its_own = tracklets_of(survey, 1)
    catalog = link(ours[:6], [stranger])
    number = edit(catalog, "link", stranger.name, *catalog.objects).number
    link(ours[6:] + its_own, catalog=catalog)
    assert catalog.objects.pop(number).links.keys() == {stranger.name, *names(ours)}
    assert [set(member.links) for member in catalog.objects.values()] == [set(names(its_own))]


@pytest.mark.parametrize("is_remembered", [True, False])
def test_an_unlinked_tracklet_stays_out_only_because_of_the_decision(ours, is_remembered):
    catalog = link(ours[:6])
    number = edit(catalog, "unlink", ours[2].name).number
    assert list(catalog.objects[number].links) == names(ours[:2] + ours[3:6])
    if is_remembered:
        catalog.decisions = Decisions(apart=((ours[2].name, frozenset(catalog.objects[number].links)),))
    link(ours[6:], catalog=catalog)
    assert set(names(ours)) - catalog.objects[number].links.keys() == ({ours[2].name} if is_remembered else set())


def test_unlinking_one_of_three_dissolves_the_object(ours):
    catalog = unlinked(ours)
    edit(catalog, "fit", names(ours[:3]))
    assert edit(catalog, "unlink", ours[0].name).number is None
    assert not catalog.objects


def test_rejected_tracklets_form_no_object_again(ours):
    catalog = link(ours[:5])
    edit(catalog, "reject", *catalog.objects)
    assert link(ours[:5], catalog=replace(catalog, objects={})).objects
    assert not link(
        ours[:5], catalog=replace(catalog, decisions=Decisions(rejected=(frozenset(names(ours[:5])),)))
    ).objects


def test_a_merge_keeps_the_published_name_and_fits_both_arcs(survey, ours):
    catalog = unlinked(ours)
    early, late = (edit(catalog, "fit", names(part)).number for part in (ours[:4], ours[-4:]))
    edit(catalog, "confirm", late)
    outcome = edit(catalog, "merge", early, late)
    (member,) = catalog.objects.values()
    assert (outcome.changes.merged, member.confirmed, member.status) == ({early: late}, True, "reliable")
    assert not any(each.rejected.all() for each in member.links.values())
    assert miss_km(survey, member) < 0.1


def test_moving_a_tracklet_refits_the_object_that_loses_it(ours):
    catalog = unlinked(ours)
    one, other = (edit(catalog, "fit", names(part)).number for part in (ours[:5], ours[5:9]))
    changes = edit(catalog, "link", ours[4].name, other).changes
    assert changes.updated[one].orbit.epoch == ours[3].end
    assert ours[4].name in changes.updated[other].links


def test_a_tracklet_can_be_linked_to_a_known_object_that_has_only_its_tle(survey, ours):
    catalog = link(ours[:1], catalog=Catalog(tles=known_objects(survey.orbits[:1], START)))
    catalog.tracklets |= unlinked(ours).tracklets
    (number,) = catalog.objects
    assert edit(catalog, "link", ours[1].name, number).changes.updated[number].borrowed
    member = edit(catalog, "link", ours[2].name, number).changes.updated[number]
    assert (member.borrowed, member.catalog_number, len(member.links)) == (False, 70001, 3)


def test_a_refit_follows_a_corrected_station(survey, ours):
    def moved(tracklet):
        return replace(tracklet, station=replace(tracklet.station, height_m=tracklet.station.height_m + 60))

    catalog = link([moved(tracklet) for tracklet in ours])
    (before,) = catalog.objects.values()
    catalog.tracklets = unlinked(ours).tracklets
    with ThreadPoolExecutor(1) as executor:
        after = Reviser(executor).refit(catalog, [before.number]).updated[before.number]
    (right,) = link(ours).objects.values()
    assert np.linalg.norm(after.orbit.state[:3] - right.orbit.state[:3]) < 0.005
    assert np.linalg.norm(before.orbit.state[:3] - right.orbit.state[:3]) > 0.02
