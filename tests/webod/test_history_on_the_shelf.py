"""A job loads what its batches need, and gives the catalog that one with the whole history in memory gives."""

import io
from dataclasses import replace

import pytest

from orbitcore.catalog.objects import Changes
from orbitcore.catalog.shelf import Reach, at_hand, with_the_rest
from orbitcore.earth.constants import DAY
from orbitcore.formats.observations_csv_writer import write_observations
from orbitcore.formats.stations_csv import write_stations
from orbitcore.thresholds import TAIL
from tests.orbitcore.surveys import RADARS, START, link, survey_of
from tests.webod.jobs import run_now
from tests.webod.samples import STATIONS, made_up_link, made_up_object
from tests.webod.test_store import bits
from webod.catalog.loading import load_objects
from webod.catalog.store import StoredCatalog
from webod.common.files import File
from webod.observations.ingest import ingest
from webod.stations.importing import stations_by_name


def file_of(name, write, items):
    write(stream := io.StringIO(), items)
    return File(name, stream.getvalue().encode())


@pytest.fixture
def years(team, user):
    """A tracklet a day for 600 days. Of each three, one is object 1's, one object 2's, and one is left over."""
    ingest(team, user, [File("stations.csv", STATIONS.encode())])
    model = survey_of({"low": 1}, RADARS, 1).tracklets[0]
    station = stations_by_name(team)["TEIDE"]
    days = [replace(model, name=f"T{n}", station=station, times=model.times + n * DAY) for n in range(600)]
    job = ingest(team, user, [file_of("years.csv", write_observations, days)]).job
    tracklets = team.tracklets.to_core()
    objects = {n: made_up_object(n, tracklets[n::3], "numbered") for n in (1, 2)}
    objects[1].links[tracklets[100].name] = made_up_link(tracklets[100], "manual")
    whole = StoredCatalog(team)
    whole.commit(tracklets, Changes(objects, next_number=3), job)
    return whole.catalog, tracklets, job


@pytest.mark.parametrize("days", [[599], [300], [10], [200, 201, 230, 400]])
def test_the_store_loads_what_is_at_hand_and_little_more(team, years, days):
    whole, tracklets, _ = years
    stored = StoredCatalog(team)
    for day in days:
        stored.reach_for(batch := [tracklets[day]])
        part = at_hand(stored.catalog, Reach.of(batch))
        assert bits(part) == bits(at_hand(whole, Reach.of(batch)))
        assert [member.size for member in part.objects.values()] == [200, 200]
        assert tracklets[100].name in part.objects[1].links
    assert len(stored.catalog.tracklets) <= len(days) * len(part.tracklets) < len(days) * (2 * TAIL + 70)
    assert stored.tracklets_seen == 600


def test_shelved_links_go_where_their_object_goes(team, years):
    whole, tracklets, job = years
    stored, reach = StoredCatalog(team), Reach.of(tracklets[-1:])
    stored.reach_for(tracklets[-1:])
    part = at_hand(stored.catalog, reach)
    one, other = part.objects.values()
    links = {name: each for name, each in (one.links | other.links).items() if name != tracklets[-1].name}
    merged = Changes({1: replace(one, links=links, shelved=one.shelved + other.shelved)}, {2: 1}, next_number=3)
    stored.commit([], with_the_rest(merged, stored.catalog, part), job)
    whole.apply([], with_the_rest(merged, whole, at_hand(whole, reach)))
    assert whole.objects[1].shelved == 0 and team.links.count() == len(whole.objects[1].links) == 399
    assert bits(load_objects(team)) == bits(whole.objects)

    stored = StoredCatalog(team)
    stored.reach_for(tracklets[-1:])
    stored.commit([], Changes(dissolved={1}, next_number=3), job)
    stored.reach_for(tracklets[-1:])
    assert not team.links.exists()
    assert len(at_hand(stored.catalog, reach).tracklets) == 41


def test_an_object_that_loses_its_last_links_gets_earlier_ones_from_the_shelf(team, years):
    whole, tracklets, job = years
    stored, reach = StoredCatalog(team), Reach.of(tracklets[-1:])
    lost = {tracklet.name for tracklet in tracklets[-9:]}
    for catalog in (whole, stored.catalog):
        first = catalog.objects[1]
        kept = {name: each for name, each in first.links.items() if name not in lost}
        changes = Changes({1: replace(first, links=kept)}, next_number=3)
        whole.apply([], changes) if catalog is whole else stored.commit([], changes, job)
    for each in (stored, StoredCatalog(team)):
        each.reach_for(tracklets[-1:])
        assert bits(at_hand(each.catalog, reach)) == bits(at_hand(whole, reach))


@pytest.mark.django_db(transaction=True)
def test_an_upload_at_a_time_gives_the_catalog_of_one_run(team, user):
    survey = survey_of({"low": 3}, RADARS, 14)
    ingest(team, user, [file_of("stations.csv", write_stations, [radar.station for radar in RADARS])])
    for first, last in ((0, 12), (12, 13), (13, 14)):
        own = [each for each in survey.tracklets if first <= (each.start - START) / DAY < last]
        run_now(ingest(team, user, [file_of(f"{first}.csv", write_observations, own)]).job.pk)
    assert all(member.shelved for member in StoredCatalog(team).catalog.objects.values())
    assert bits(load_objects(team)) == bits(link(team.tracklets.to_core()).objects)
