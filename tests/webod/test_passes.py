"""Passes, pointing and searches, as the pages and the API give them."""

import csv
import io
from datetime import datetime

import numpy as np
import pytest
from sgp4.io import fix_checksum
from skyfield.api import EarthSatellite, load, wgs84

from orbitcore.earth.time import parse_utc
from tests.webod.pages import MARKUP, figures
from tests.webod.samples import post_files
from tests.webod.skies import store_sure_and_weak

START = "2020-03-01T06:00:00Z"
LINES = [
    fix_checksum("1 43001U 17001A   20061.00000000  .00000000  00000-0  10000-4 0  999"),
    fix_checksum("2 43001  65.0000  80.0000 0010000  10.0000  20.0000 13.10000000    1"),
]


@pytest.fixture(autouse=True)
def catalog(client, team, job):
    store_sure_and_weak(team)
    post_files(client, team.url("known-import"), {"known.tle": "\n".join([MARKUP, *LINES, ""])})


def ask(client, team, route, **query):
    return client.get(team.url(route), {"start": START} | query)


def test_a_known_objects_passes_are_skyfields(client, team):
    team.stations.update(lowest_elevation_deg=25)
    scale = load.timescale()
    satellite, site = EarthSatellite(*LINES, ts=scale), wgs84.latlon(28.3, -16.5, 2390)
    times, events = satellite.find_events(site, scale.utc(2020, 3, 1, 6), scale.utc(2020, 3, 3, 6), 25)
    rows = ask(client, team, "api:passes", object=43001, show="all").json()
    rises = sorted({datetime.fromisoformat(row["rise_utc"]).timestamp() for row in rows})
    assert len(rises) > 3
    assert rises == pytest.approx([time.timestamp() for time in times[events == 0].utc_datetime()], abs=1, rel=0)

    track = ask(client, team, "api:pointing", object=43001, station="TEIDE", start=rows[0]["rise_utc"], length_s=60)
    track = track.json()
    seen = (satellite - site).at(scale.from_datetimes([datetime.fromisoformat(row["time_utc"]) for row in track]))
    assert len(track) == 7 and [row["el_deg"] for row in track] == pytest.approx(seen.altaz()[0].degrees, abs=0.005)


def test_only_visible_passes_are_listed_unless_all_are_asked_for(client, team):
    everything = ask(client, team, "api:passes", object=43001, show="all").json()
    visible = list(csv.DictReader(io.StringIO(ask(client, team, "api:passes", object=43001, format="csv").text)))
    assert 0 < len(visible) < len(everything)
    assert [f"{row['rise_utc']}Z" for row in visible] == [
        r["rise_utc"] for r in everything if r["outcome"] == "visible"
    ]
    team.stations.update(faintest_magnitude=1)
    assert "too faint (" in ask(client, team, "passes", object=43001).text


def test_ten_times_the_diameter_is_five_magnitudes_brighter(client, team):
    usual, large = (ask(client, team, "api:passes", object=43001, size_m=size).json() for size in ("", 10))
    assert usual[0]["magnitude"] - large[0]["magnitude"] == pytest.approx(5)


def test_an_object_without_an_orbit_of_its_own_goes_by_its_tle(client, team):
    team.catalogobjects.filter(number=2).update(borrowed=True, catalog_number=43001)
    ours, known = (ask(client, team, "api:passes", object=name).json() for name in ("W2", 43001))
    assert known and ours == [row | {"target": "W000002"} for row in known]


def test_an_object_is_taken_to_be_just_bright_enough_for_what_saw_it(client, team):
    team.stations.update(faintest_magnitude=14)
    team.orbitsolutions.update(parameters=[0, 7700, 0, -2, 0, 6.9, 0, 0, 0, 0])  # it passes at dusk
    time = ask(client, team, "api:passes", object="W1").json()[0]["time_utc"]
    team.tracklets.filter(link__object__number=1).update(times=parse_utc([time[:-1]] * 2))
    (row,) = ask(client, team, "api:pointing", object="W1", station="TEIDE", start=time, length_s=0).json()
    assert 13.7 <= row["magnitude"] <= 14


def test_an_old_orbit_is_followed_from_its_data_on_a_page_and_refused_to_a_script(client, team):
    assert "an hour after that ends: 2020-03-01 02:12" in client.get(team.url("passes"), {"object": "W1"}).text
    assert "not carried further than 60 days" in client.get(team.url("api:passes"), {"object": "W1"}).json()["detail"]


def test_names_stay_text(client, team):
    team.stations.update(name=MARKUP)
    for route in ("passes", "pointing"):
        page = ask(client, team, route, object=MARKUP.upper(), station=MARKUP)
        assert figures(page) and MARKUP not in page.text and MARKUP not in str(figures(page))


@pytest.mark.parametrize(
    "route, query, words",
    [
        ("passes", {"object": "W7"}, "no such object"),
        ("passes", {"object": "W1", "station": "NOWHERE"}, "station: "),
        ("passes", {"object": "W1", "days": "nan"}, "days: "),
        ("passes", {"object": "W1", "start": "0001-01-01T00:00:00+05:00"}, "start: "),
        ("pointing", {"object": "W1", "station": "TEIDE", "step_s": 0.01}, "At most 10,000 rows"),
        ("search", {}, "either an object or a tracklet"),
        ("search", {"object": 43001}, "choose one"),
    ],
)
def test_a_bad_question_is_told_what_is_wrong(client, team, route, query, words):
    answer = ask(client, team, f"api:{route}", **query)
    assert answer.status_code == 400 and words in answer.json()["detail"]


def test_the_fields_for_a_weak_orbit_lie_along_its_pass(client, team):
    team.stations.update(kind="radar", field_deg=0.5, look_s=1)
    found = ask(client, team, "api:search", object="W2").json()
    assert found["station"] == "TEIDE" and found["covered"] > 0.8
    best = max(found["looks"], key=lambda look: look["probability"])
    (expected,) = ask(
        client, team, "api:pointing", object="W2", station="TEIDE", start=best["time_utc"], length_s=0
    ).json()
    assert np.hypot(best["el_deg"] - expected["el_deg"], best["dec_deg"] - expected["dec_deg"]) < 1
    assert "Chance that it is in a field" in ask(client, team, "search", object="W2").text
