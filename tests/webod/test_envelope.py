"""The envelope norms of stored orbits: who computes them and when, and where they show."""

import numpy as np
import pytest
from scipy.linalg import eigh

from orbitcore.dynamics.propagation import predict
from tests.webod.pages import figures, listed
from tests.webod.skies import object_known_to, store_objects, store_sure_and_weak
from webod.planning import rating
from webod.planning.goals import GoalForm
from webod.planning.models import Goal


@pytest.fixture
def catalog(team, job):
    store_sure_and_weak(team)


def idle():
    while rating.chore():
        pass


def norms(client, team, **query):
    rows = client.get(team.url("api:object-list"), query).json()["results"]
    return {row["number"]: [row["position_norm"], row["velocity_norm"]] for row in rows}


def patch(client, team, **body):
    return client.patch(team.url("api:envelope"), body, content_type="application/json")


def test_the_norms_solve_the_determinant_of_dimare_2011(client, team, catalog):
    orbit = team.catalogobjects.get(number=2).solution.to_core()
    (state,), (covariance,) = predict([orbit], orbit.epoch + 7 * 86400)
    u, w = (vector / np.linalg.norm(vector) for vector in (state[:3], np.cross(state[:3], state[3:])))
    axes = np.array([u, np.cross(w, u), w])
    expected = [
        eigh(np.diag(half**-2), np.linalg.inv(axes @ covariance[part, part] @ axes.T))[0].max() ** 0.5
        for part, half in ((slice(3), np.array([4, 30, 20]) / 1e3), (slice(3, 6), np.array([20, 4, 20]) / 1e6))
    ]
    asked = client.get(team.url("api:object-accuracy", "W2")).json()  # before any worker has come by
    assert [asked["position_norm"], asked["velocity_norm"]] == pytest.approx(expected, rel=0.01)
    assert (asked["inside"], asked["trackable"]) == (False, False)
    idle()
    assert norms(client, team)[2] == pytest.approx(expected, rel=0.01)
    assert "Outside the envelope, and too weak to track" in client.get(team.url("object-accuracy", 2)).text


def test_only_the_latest_orbit_gets_norms_and_none_while_a_job_runs(client, team, catalog, monkeypatch):
    assert norms(client, team) == {1: [None, None], 2: [None, None]}
    idle()
    before, carried, outlooks = norms(client, team), [], rating.outlooks
    monkeypatch.setattr(rating, "outlooks", lambda orbits: carried.append(len(orbits)) or outlooks(orbits))
    for metres in (0.03, 0.01):
        store_objects(team, object_known_to(metres, 1, team.tracklets.to_core()[:2]))
    team.jobs.update(status="running")
    idle()
    assert norms(client, team) == {1: [None, None], 2: before[2]}
    team.jobs.update(status="done")
    idle()
    assert norms(client, team)[1] == pytest.approx(2 * np.array(before[1]))
    assert (carried, team.outlooks.count()) == ([1], 2)


def test_an_orbit_refitted_while_it_is_carried_gets_its_own_norms(client, team, catalog, monkeypatch):
    outlooks = rating.outlooks

    def overtaken(orbits):
        monkeypatch.undo()
        store_objects(team, object_known_to(10, 1, team.tracklets.to_core()[:2]))
        return outlooks(orbits)

    monkeypatch.setattr(rating, "outlooks", overtaken)
    idle()
    found = norms(client, team)
    assert found[1] == pytest.approx(found[2], rel=0.2)


def test_an_orbit_that_comes_down_has_no_norm_and_is_not_tried_for_ever(client, team, job):
    item = object_known_to(1, 1, team.tracklets.to_core()[:2])
    item.orbit.state[3:] *= 0.9
    store_objects(team, item)
    assert [rating.chore(), rating.chore(), rating.chore()] == [True, True, False]
    (row,) = client.get(team.url("api:object-list")).json()["results"]
    assert (row["position_norm"], row["trackable"]) == (None, False)
    assert "comes down" in client.get(team.url("object-accuracy", 1)).text
    assert client.get(team.url("api:object-accuracy", 1)).json()["sigmas"]["along_m"] is None


def test_the_catalog_filters_and_sorts_by_the_norm(client, team, catalog):
    idle()
    store_objects(team, object_known_to(1, 3, team.tracklets.to_core()[4:]))
    cases = {
        "accuracy=inside": [1],
        "accuracy=outside": [2],
        "accuracy=trackable": [1],
        "accuracy=untrackable": [2],
        "position_norm_min=5": [2],
        "velocity_norm_max=5": [1],
        "sort=norm": [1, 2, 3],
        "sort=-norm": [2, 1, 3],
    }
    found = {query: [int(name[1:]) for name in listed(client.get(f"{team.url('catalog')}?{query}"))] for query in cases}
    assert found == cases
    page = client.get(team.url("envelope"))
    assert "1 orbit still to be given norms" in page.text and figures(page)[0]["data"][0]["y"] == [0, 50, 100]


def test_a_new_envelope_scales_the_norms_without_a_propagation(client, team, catalog, monkeypatch):
    idle()
    before = norms(client, team)
    monkeypatch.setattr(rating, "outlooks", None)
    monkeypatch.setattr(rating, "SLICE", 1)
    answer = patch(client, team, envelopes={"LEO": {"radial_m": 8, "along_m": 60, "across_m": 40}}).json()
    assert (answer["envelopes"]["LEO"]["along_mm_s"], answer["catalog"][0]["rated"]) == (4, 1)
    idle()
    assert norms(client, team) == {n: pytest.approx([one / 2, other]) for n, (one, other) in before.items()}
    assert "LEO to 8, 60, 40 m and 20, 4, 20 mm/s" in team.changes.order_by("pk").last().text
    client.delete(team.url("api:envelope"))
    idle()
    assert norms(client, team) == before


def test_the_formal_covariance_leaves_out_the_process_noise(client, team, catalog):
    team.orbitsolutions.update(push_sigma=1e-12)
    idle()
    assert list(norms(client, team, accuracy="inside")) == []
    form = {field.name: field.value() for field in GoalForm(Goal.of(team))}
    client.post(team.url("envelope"), form | {"covariance": "formal"})
    assert list(norms(client, team, accuracy="inside")) == [1]


@pytest.mark.parametrize("value", [0, -1, "nan", "inf", "wide"])
def test_an_impossible_half_axis_is_refused(client, team, value):
    assert patch(client, team, envelopes={"GEO": {"along_m": value}}).status_code == 400
    form = {field.name: field.value() for field in GoalForm(Goal.of(team))}
    assert "GEO along position (m): " in client.post(team.url("envelope"), form | {"GEO-along_m": value}).text
    assert not team.goals.exists()


def test_a_misspelt_class_or_axis_is_refused(client, team):
    assert "no `leo`" in patch(client, team, envelopes={"leo": {"along_m": 5}}).json()["detail"]
    assert "no `along`" in patch(client, team, envelopes={"LEO": {"along": 5}}).json()["detail"]
