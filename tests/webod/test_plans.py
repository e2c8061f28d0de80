"""A night's plan: its job, its page and its API."""

import csv
import io
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import pytest
from django.utils import timezone

from orbitcore.earth.constants import ARCSEC
from tests.webod.jobs import run_now
from tests.webod.pages import MARKUP, figures
from tests.webod.samples import RADAR, post_files
from tests.webod.skies import object_known_to, store_objects, store_sure_and_weak
from webod.planning import making, plan_api
from webod.planning.sensors import sensor_of, stations_of, tonight, with_noise

NIGHT = "2020-03-01"
with_jobs = pytest.mark.django_db(transaction=True)


@pytest.fixture
def catalog(team, job):
    store_sure_and_weak(team)


@pytest.fixture
def worker(team, monkeypatch):
    """Runs the plan's job while a request waits for it."""
    monkeypatch.setattr(plan_api.time, "sleep", lambda _: run_now(team.jobs.order_by("pk").last().pk))


def clock(monkeypatch, *time):
    now = datetime(*time, tzinfo=UTC)
    monkeypatch.setattr(timezone, "now", lambda: now)


def make(client, team, night=NIGHT):
    client.post(team.url("plan-make"), {"night": night})
    run_now(team.jobs.order_by("pk").last().pk)
    return client.get(team.url("api:plan-detail", night)).json()


def add_station(team, name, latitude, longitude, **more):
    return team.stations.create(name=name, latitude_deg=latitude, longitude_deg=longitude, height_m=0, **more)


@with_jobs
def test_one_request_gives_a_script_tonights_plan(client, team, catalog, worker, monkeypatch):
    team.stations.update(kind="radar", farthest_km=6000, lowest_elevation_deg=20, look_s=30, settle_s=200)
    clock(monkeypatch, 2020, 3, 1, 18)
    address = f"{team.url('api:plan-looks', 'tonight')}?station=TEIDE"
    assert "has no plan" in client.get(address).json()["detail"]
    answer = client.post(f"{address}&format=csv")
    rows = list(csv.DictReader(io.StringIO(answer.text)))
    assert "confirm" in {row["reason"] for row in rows if row["target"] == "W000002"}
    spans = [[datetime.fromisoformat(row[name]) for name in ("start_utc", "end_utc")] for row in rows]
    assert spans[0][0] >= datetime(2020, 3, 1, 18) and {(end - start).seconds for start, end in spans} == {30}
    assert min(later[0] - earlier[1] for earlier, later in pairwise(spans)) >= timedelta(seconds=200)
    assert min(float(row["el_deg"]) for row in rows) > 19.9

    assert client.post(f"{address}&format=csv").text == answer.text and team.plans.count() == 1
    first = client.get(address).json()["results"][0]
    assert (first["start_utc"], first["ra_deg"]) == (f"{rows[0]['start_utc']}Z", float(rows[0]["ra_deg"]))


@with_jobs
def test_a_script_is_told_when_the_plan_is_late_or_has_failed(client, team, catalog, worker, monkeypatch):
    address = team.url("api:plan-looks", NIGHT)
    assert [client.post(f"{address}?wait_s=0").json()["code"] for _ in range(2)] == ["not_ready"] * 2
    assert client.post(team.url("api:plan-list"), {"night": NIGHT}).status_code == 202 and team.plans.count() == 1
    monkeypatch.setattr(making, "make_plan", lambda *_: 1 / 0)
    assert "ZeroDivisionError" in client.post(address).json()["detail"]
    assert "failed, and made no plan" in client.get(team.url("plan"), {"night": NIGHT}).text


@with_jobs
def test_a_plan_says_what_has_changed_and_the_next_takes_its_place(client, team, catalog):
    def changed():
        return client.get(team.url("api:plan-detail", NIGHT)).json()["changed"]

    team.stations.update(kind="radar", name=MARKUP)
    assert make(client, team)["changed"] == []
    page = client.get(team.url("plan"), {"night": NIGHT})
    assert "Confirms a candidate" in page.text and "is older than" not in page.text
    assert MARKUP not in page.text and MARKUP not in str(figures(page))
    client.patch(team.url("api:envelope"), {"covariance": "formal"}, content_type="application/json")
    assert changed() == ["settings"]
    store_objects(team, object_known_to(1, 3, team.tracklets.to_core()[4:]))
    assert changed() == ["catalog", "settings"]
    assert "older than the catalog" in client.get(team.url("plan"), {"night": NIGHT}).text
    plan = make(client, team)
    assert (plan["changed"], team.shifts.count(), team.looks.count()) == ([], 1, plan["stations"][0]["look_count"])
    assert plan["target_count"] + sum(reason["count"] for reason in plan["left_out"]) == 3
    team.stations.update(slew_deg_s=1)
    assert changed() == ["settings"]


@with_jobs
def test_an_empty_plan_says_why(client, team, catalog, monkeypatch):
    add_station(team, "PARKED", 0, 0, mounts=0)
    add_station(team, "SVALBARD", 78, 15)
    monkeypatch.setattr(making, "NIGHTS_KEPT", 1)
    make(client, team, "2020-06-20")
    plan = make(client, team, "2020-06-21")
    whys = [station["why_empty"] for station in plan["stations"]]
    assert "no mounts" in whys[0] and "does not sink below −12°" in whys[1] and "data ends on 2020-03-01" in whys[2]
    assert [(reason["reason"], reason["count"]) for reason in plan["left_out"]] == [("too old", 2)]
    assert "does not sink" in client.get(team.url("plan"), {"night": "2020-06-21", "station": "SVALBARD"}).text
    assert [row["night"] for row in client.get(team.url("api:plan-list")).json()["results"]] == ["2020-06-21"]


@with_jobs
def test_a_station_removed_while_it_is_planned_for_is_left_out(client, team, job, monkeypatch):
    spare, make_plan = add_station(team, "SPARE", 0, 0), making.make_plan
    monkeypatch.setattr(making, "make_plan", lambda *given: spare.delete() and make_plan(*given))
    plan = make(client, team)
    (station,) = plan["stations"]
    assert plan["changed"] == ["settings"] and "catalog is empty" in station["why_empty"]


def test_the_page_begins_after_the_data_if_tonight_is_too_late_for_it(client, team, catalog, monkeypatch):
    page = client.get(team.url("plan"))
    assert page.context["night"] == date(2020, 3, 1) and "too long ago" in page.text
    clock(monkeypatch, 2020, 3, 20, 15)
    assert client.get(team.url("plan")).context["night"] == date(2020, 3, 20)


@pytest.mark.parametrize(
    "longitude, hour, day", [(0, 4, 19), (0, 6, 20), (0, 23, 20), (170, 15, 20), (170, 19, 21), (190, 15, 19)]
)
def test_tonight_lasts_until_dawn(team, monkeypatch, longitude, hour, day):
    """At the equinox on the equator, nautical dawn is at about 05:20 local mean time."""
    add_station(team, "EQUATOR", 0, longitude)
    clock(monkeypatch, 2020, 3, 20, hour)
    assert tonight(list(stations_of(team))) == date(2020, 3, day)


def test_a_station_is_planned_for_as_its_data_shows(client, team, job):
    def sensor():
        (station,) = stations_of(team)
        return with_noise(sensor_of(station), station)

    assert (sensor().kind, sensor().sigmas[0]) == ("optical", pytest.approx(0.8 * ARCSEC))
    post_files(client, team.url("uploads"), {"radar.csv": RADAR})
    assert (sensor().kind, sensor().sigma_angle_deg) == ("radar", pytest.approx(0.1))
    answer = client.patch(
        team.url("api:station-detail", team.stations.get().pk),
        {"kind": "optical", "faintest_magnitude": 15},
        content_type="application/json",
    )
    assert (answer.json()["job"], sensor().kind, sensor().faintest_magnitude) == (None, "optical", 15)


def test_a_team_without_stations_is_told_so(client, team):
    assert client.post(team.url("api:plan-list")).status_code == 409
    assert "No stations yet" in client.get(team.url("plan")).text
    assert client.post(team.url("api:plan-list"), {"night": "0001-01-01"}).status_code == 400
    assert client.get(team.url("api:plan-detail", "9999-12-31")).status_code == 404
