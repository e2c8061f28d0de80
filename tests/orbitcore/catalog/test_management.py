"""Correlation management, from catalogs that are set up wrong on purpose."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from orbitcore.catalog.draft import Draft
from orbitcore.catalog.identification import identify
from orbitcore.catalog.objects import Catalog
from orbitcore.catalog.proposals import Proposal, solve
from orbitcore.catalog.sightings import Sightings
from orbitcore.dynamics.equinoctial import MEAN_LONGITUDE, to_equinoctial, to_states
from orbitcore.earth.constants import DAY
from orbitcore.estimation.filter_model import ProcessNoise
from orbitcore.pipeline.linker import Linker
from orbitcore.survey.noisy_forces import NoisyTruth
from orbitcore.survey.populations import population
from orbitcore.survey.simulation import simulate
from tests.orbitcore.surveys import MINUTES, START, TRAILS, link, survey_of, tracklets_of


@pytest.fixture
def executor():
    with ThreadPoolExecutor(2) as pool:
        yield pool


def catalog_of(groups, executor):
    """A published object for each (first guess, tracklets), numbered from 1, whether or not they belong together."""
    catalog, everything = Catalog(), [tracklet for _, own in groups for tracklet in own]
    draft = Draft(catalog, everything, Sightings(), executor)
    proposals = [
        Proposal(guess, {}, dict.fromkeys(draft.sightings.rows(own).tolist(), ("circular", 1.0)))
        for guess, own in groups
    ]
    for solution, (_, own) in zip(solve(draft, proposals), groups, strict=True):
        assert len(solution.links) == len(own)
        draft.publish(draft.adopt(solution))
    catalog.apply(everything, draft.changes())
    return catalog


def names(tracklets):
    return {tracklet.name for tracklet in tracklets}


def neighbours(behind_km):
    """Two geostationary objects, one trailing the other."""
    leader = population("geo", 1, START)[0]
    elements = to_equinoctial(leader.state[None])
    elements[0, MEAN_LONGITUDE] -= behind_km / 42164
    return [leader, replace(leader, state=to_states(elements)[0])]


def test_duplicates_merge_and_the_lost_name_leads_to_the_kept_one(executor):
    survey = survey_of({"leo": 1}, TRAILS, 6)
    *old, new = survey.tracklets
    catalog = catalog_of([(survey.orbits[0], old[::2]), (survey.orbits[0], old[1::2])], executor)
    changes = Linker(executor).link(catalog, [new])
    ((lost, kept),) = changes.merged.items()
    assert {lost, kept} == {1, 2} and not changes.dissolved
    assert changes.updated[kept].links.keys() == names(survey.tracklets)
    assert len(catalog.objects) == 2, "the pipeline leaves its input alone"


@pytest.mark.parametrize(("kind", "sensors"), [("leo", TRAILS), ("geo", MINUTES), ("molniya", MINUTES)])
@pytest.mark.parametrize("days", [30, pytest.param(100, marks=pytest.mark.long)])
def test_a_lost_object_is_identified_by_its_orbit(kind, sensors, days, executor):
    survey = survey_of({kind: 1}, sensors, days + 8)
    early = [each for each in survey.tracklets if each.start < START + 3 * DAY]
    late = [each for each in survey.tracklets if each.start > START + (days + 3) * DAY]
    catalog = catalog_of([(survey.orbits[0], early), (survey.orbits[0], late)], executor)
    draft = Draft(catalog, [], Sightings(), executor)
    assert identify(draft, [2]) == {1}
    changes = draft.changes()
    assert changes.merged == {2: 1}
    assert changes.updated[1].links.keys() == names(early + late)
    assert {each.method for each in changes.updated[1].links.values()} == {"circular", "identification"}


def test_a_light_object_whose_light_pressure_varies_stays_one_object(monkeypatch):
    orbits = [replace(orbit, light_m2_kg=2.0) for orbit in population("leo", 6, START)]
    truth = NoisyTruth(orbits, START + 6 * DAY, ProcessNoise())
    monkeypatch.setattr("orbitcore.survey.simulation.states_of", lambda _, __, *asked: truth.states(*asked))
    survey = simulate(orbits, [replace(sensor, sigma_arcsec=0.3) for sensor in TRAILS], START, 6)
    published = [member for member in link(survey.tracklets).objects.values() if member.status != "candidate"]
    assert sorted(sorted({survey.truth[name] for name in each.links}) for each in published) == [[n] for n in range(6)]


@pytest.mark.parametrize("light_m2_kg", [0.02, 1.0])
def test_close_neighbours_are_not_merged(light_m2_kg, executor):
    survey = simulate([replace(orbit, light_m2_kg=light_m2_kg) for orbit in neighbours(3.0)], MINUTES, START, 4)
    catalog = catalog_of([(survey.orbits[n], tracklets_of(survey, n)) for n in (0, 1)], executor)
    assert identify(Draft(catalog, [], Sightings(), executor), [1, 2]) == set()


def test_a_wrong_link_is_undone_when_later_data_shows_it(executor):
    survey = simulate(neighbours(20.0), [replace(sensor, detection=0.8) for sensor in MINUTES], START, 6)
    first, second = (tracklets_of(survey, n) for n in (0, 1))
    stranger = next(each for each in second if each.start > first[2].start + 0.6 * DAY)
    catalog = catalog_of([(survey.orbits[0], [*first[:3], stranger])], executor)
    link([each for each in survey.tracklets if each.name not in catalog.tracklets], catalog=catalog)
    held = [member.links.keys() for member in catalog.objects.values()]
    assert sorted(map(sorted, held)) == sorted([sorted(names(first)), sorted(names(second))])
    assert 1 in catalog.objects, "the name lives on"


def test_three_tracklets_publish_a_lone_object_but_not_one_in_a_crowd():
    survey = survey_of({"leo": 1}, [replace(sensor, sigma_arcsec=0.4, detection=1.0) for sensor in TRAILS], 2)
    three = survey.tracklets[:3]
    assert [member.status for member in link(three).objects.values()] == ["reliable"]

    companion = replace(survey.orbits[0], state=survey.orbits[0].state + np.array([0.0, 0.0, 3.0, 0.0, 0.0, 0.0]))
    intruder = replace(simulate([companion], TRAILS, START, 1, seed=1).tracklets[0], name="intruder")
    assert [member.status for member in link([*three, intruder]).objects.values()] == ["candidate"]


def test_a_look_back_finds_leftovers_too_old_to_pair():
    survey = survey_of({"leo": 1}, TRAILS, 20)
    old, recent = survey.tracklets[0], [each for each in survey.tracklets if each.start > START + 15 * DAY]
    (member,) = link([old], recent).objects.values()
    assert member.links[old.name].method == "look-back"
