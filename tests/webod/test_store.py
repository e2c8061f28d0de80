"""The database gives back what the pipeline gave it."""

from dataclasses import MISSING, fields, is_dataclass, replace

import numpy as np
import pytest

from orbitcore.catalog.objects import Changes
from orbitcore.formats.observations import read_observations
from tests.webod.samples import RADAR, made_up_link, made_up_object, optical
from webod.catalog.store import StoredCatalog
from webod.catalog.writing import CatalogChangedError
from webod.common.files import File
from webod.observations.ingest import ingest
from webod.stations.importing import stations_by_name


def bits(value):
    if is_dataclass(value):
        return {field.name: bits(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: bits(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    return value.hex() if isinstance(value, float) else value


def assert_reloads_the_same(stored):
    reloaded = StoredCatalog(stored.team)
    reloaded.reach_for([*stored.catalog.tracklets.values()])
    assert bits(reloaded.catalog) == bits(stored.catalog)


@pytest.mark.parametrize("text", [optical(day=2), RADAR], ids=["optical", "radar"])
def test_tracklets_come_back_bit_for_bit(team, user, job, text):
    later = ingest(team, user, [File("later.csv", text.encode())]).job
    read = read_observations(text.encode(), "later.csv", stations_by_name(team))
    loaded = team.tracklets.filter(upload__job=later).to_core()
    assert [bits(replace(tracklet, name="")) for tracklet in loaded] == [bits(replace(t, name="")) for t in read]
    assert all(tracklet.values.flags.writeable for tracklet in loaded)


def test_a_catalog_comes_back_bit_for_bit(stored):
    orbit = stored.catalog.objects[1].orbit
    # A field left at its default would come back the same even if it were not stored.
    assert all(field.default is MISSING or getattr(orbit, field.name) != field.default for field in fields(orbit))
    assert_reloads_the_same(stored)


def test_only_a_new_orbit_is_a_new_solution(team, job, stored):
    first, second = stored.catalog.objects.values()
    refitted = replace(second, orbit=made_up_object(9, list(stored.catalog.tracklets.values())).orbit)
    stored.commit([], Changes(updated={1: replace(first, status="numbered"), 2: refitted}, next_number=3), job)
    assert [item.solutions.count() for item in team.catalogobjects.order_by("number")] == [1, 2]
    assert_reloads_the_same(stored)


def test_links_are_moved_replaced_added_and_dropped(team, job, stored):
    a, b, c, d, e, _ = stored.catalog.tracklets.values()
    first, second = stored.catalog.objects.values()
    updated = {
        1: replace(first, links={a.name: made_up_link(a, "look-back"), c.name: second.links[c.name]}),
        2: replace(second, links={d.name: second.links[d.name], e.name: made_up_link(e)}),
    }
    stored.commit([], Changes(updated=updated, next_number=3), job)
    assert not team.links.filter(pk=b.name).exists()
    assert_reloads_the_same(stored)


def test_a_lost_name_leads_to_the_object_through_every_merge(client, team, job, stored):
    tracklets = list(stored.catalog.tracklets.values())
    stored.commit([], Changes({1: made_up_object(1, tracklets[:4])}, merged={2: 1}, next_number=3), job)
    stored.commit([], Changes({4: made_up_object(4, tracklets)}, merged={1: 4}, next_number=5), job)
    assert client.get(team.url("object", 2)).url == team.url("object", "000004")
    assert_reloads_the_same(stored)


def test_a_dissolved_object_frees_its_tracklets_and_keeps_its_page(client, team, job, stored):
    stored.commit([], Changes(dissolved={2}, next_number=3), job)
    assert team.links.count() == 2
    assert "not to be of one object" in client.get(team.url("object", 2)).text
    assert "W000002" not in client.get(team.url("catalog")).text
    assert_reloads_the_same(stored)


def test_changes_to_a_catalog_that_has_moved_on_are_refused(team, job, stored):
    StoredCatalog(team).commit([], Changes(dissolved={2}, next_number=3), job)
    with pytest.raises(CatalogChangedError):
        stored.commit([], Changes(dissolved={1}, next_number=3), job)
    stored.refresh()
    assert list(stored.catalog.objects) == [1]
