"""Bistatic radars and az/el telescopes from file to catalog, and a station's calibration."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from django.core.cache import cache

from orbitcore.formats.stations import read_stations
from orbitcore.formats.stations_csv import write_stations
from orbitcore.formats.tdm_writer import tdm_text
from orbitcore.observations.reduction import reduce_observations, sites_at
from orbitcore.survey.networks import BISTATIC_SITE, TELESCOPE_SITES
from orbitcore.survey.sensors import Radar, Telescope
from tests.orbitcore.surveys import survey_of
from tests.webod.jobs import run_now
from tests.webod.pages import figures
from tests.webod.samples import post_files, told
from tests.webod.sensors import faulty_network, files_of, written
from webod.catalog.residuals import residuals_figure
from webod.cli import main
from webod.teams.roles import Role

pytestmark = pytest.mark.django_db(transaction=True)  # a job's reporter has a connection of its own


def upload(client, team, files):
    post_files(client, team.url("uploads"), files)
    work(team)


def work(team):
    run_now(team.jobs.get(status="queued").pk)
    assert not team.jobs.exclude(status="done").exists()


def by_azimuth(tracklet):
    axes = sites_at([tracklet.station] * len(tracklet.times), tracklet.times)[2]
    east, north, up = np.einsum("nij,nj->in", axes, reduce_observations([tracklet])["sight"])
    angles = np.column_stack([np.arctan2(east, north) % (2 * np.pi), np.arcsin(up)])
    return replace(tracklet, kind="radar", values=np.hstack([angles, tracklet.values[:, 2:]]))


def bistatic():
    """As the standard has it: participant 1 sends, and 3 receives."""
    survey = survey_of({"low": 3}, [Radar(BISTATIC_SITE, 6, 10.0, ranging=False)], 2)
    message = tdm_text(survey.tracklets).replace("PARTICIPANT_1", "RECEIVER").replace("PARTICIPANT_3", "PARTICIPANT_1")
    stations = written(write_stations, [BISTATIC_SITE, replace(BISTATIC_SITE.transmitter, name="TRANSMITTER")])
    message = message.replace("RECEIVER", "PARTICIPANT_3").replace("3,2,1", "1,2,3")
    return survey, {"stations.csv": stations, "seen.tdm": message}


def telescopes():
    survey = survey_of({"leo": 3}, [Telescope(site, 3, 4.0) for site in TELESCOPE_SITES], 1)
    return survey, files_of([by_azimuth(tracklet) for tracklet in survey.tracklets])


@pytest.mark.parametrize(
    ("make", "sensor", "residuals"),
    [
        (bistatic, "Bistatic radar", ["Azimuth (°)", "Elevation (°)", "Range rate (m/s)"]),
        (telescopes, "Az/el", ["Azimuth (″)", "Elevation (″)"]),
    ],
)
def test_from_file_to_catalog(client, team, tmp_path, monkeypatch, make, sensor, residuals):
    def assert_right(links):
        assert len(links) > 0.9 * len(survey.tracklets)
        assert sorted(owner for _, owner in {(linked, survey.truth[name]) for name, linked in links}) == [0, 1, 2]

    survey, files = make()
    monkeypatch.chdir(tmp_path)
    for name, text in files.items():
        Path(name).write_text(text)
    CliRunner().invoke(main, ["link", "--out", "out", "--stations", *files], catch_exceptions=False)
    rows = csv.DictReader(Path("out/links.csv").read_text().splitlines())
    assert_right([(row["tracklet"], row["object"]) for row in rows if row["object"]])

    upload(client, team, files)
    assert_right(team.links.values_list("tracklet__label", "object"))
    assert all(0.5 < rms < 1.5 for rms in team.catalogobjects.current().values_list("rms", flat=True))
    link = team.links.order_by("pk").last()
    page = client.get(link.tracklet.get_absolute_url())
    assert f"{sensor} tracklet" in page.text and page.context["picture"]["solution"]["inside"]
    likely = client.get(team.url("tracklet-likely", link.pk)).context["likely"]
    assert [each.object for each in likely.objects if each.fits] == [link.object]
    layout = residuals_figure([link], True)["layout"]
    assert [axis["title"]["text"] for name, axis in layout.items() if name.startswith("yaxis")] == residuals


def test_a_transmitter_and_biases_go_through_the_file_the_form_and_the_api(client, team):
    station = replace(BISTATIC_SITE, clock_bias_s=0.05, range_bias_km=-0.2, sigma_scale=2.0)
    assert read_stations(written(write_stations, [station]).encode(), "s.csv") == [station]
    given = {name: value for name, value in vars(station).items() if value}
    client.post(team.url("station-add"), given | {"ra_az_bias_arcsec": ""})
    client.post(team.url("api:station-list"), given | {"name": "SECOND"}, content_type="application/json")
    assert [row.to_core() for row in team.stations.all()] == [station, replace(station, name="SECOND")]
    (where,) = figures(client.get(team.stations.first().get_absolute_url()))
    assert (where["data"][1]["y"], where["data"][1]["text"]) == ([47.35], ["Transmitter of BISTATIC"])

    faulty = given | {"name": "THIRD", "transmitter_height_m": "", "sigma_scale": 0}
    errors = client.post(team.url("station-add"), faulty).context["form"].errors
    assert sorted(errors) == ["sigma_scale", "transmitter_height_m"]
    half = "station,lat,lon,height_m,transmitter_latitude_deg\nHALF,1,2,3,4\n"
    answer = post_files(client, team.url("station-import"), {"s.csv": half})
    assert "line 2: the transmitter has no transmitter_longitude_deg" in told(answer)


def test_doppler_from_another_transmitter_is_not_taken(client, team):
    files = bistatic()[1]
    files["stations.csv"] = files["stations.csv"].replace("TRANSMITTER,47.35", "TRANSMITTER,50")
    post_files(client, team.url("uploads"), files)
    assert "this transmitter's position" in str(team.uploads.get().summary["notes"])
    assert np.isnan(team.tracklets.first().values[:, 3]).all()


def test_a_calibration_is_estimated_applied_and_remembered(client, team, member):
    cache.clear()
    upload(client, team, files_of(faulty_network()))
    north, south = (team.stations.get(name=name).pk for name in ("RADAR-NORTH", "RADAR-SOUTH"))
    report = client.get(team.url("api:station-calibration", north)).json()
    expected = {"clock_bias_s": pytest.approx(0.05, abs=0.003), "range_bias_km": pytest.approx(0.2, abs=0.015)}
    assert report["corrections"] == expected and len(report["nights"]) >= 3
    page = member(Role.VIEWER).get(team.url("station-calibration", north)).text
    assert page.count("To correct") == 2 and "Apply and refit" not in page

    def calibrate(station, **body):
        return client.post(team.url("api:station-calibrate", station), body, content_type="application/json")

    assert (calibrate(south).status_code, calibrate(north, revision=0).status_code) == (409, 409)
    assert calibrate(north, revision=report["revision"]).json()["corrections"] == expected
    assert "clock bias (s) from 0.0 to 0.0" in team.changes.filter(text__contains="Changed station").get().text.lower()
    work(team)
    assert team.links.count() > 0.98 * team.tracklets.count() and team.catalogobjects.current().count() == 4
    assert all(0.7 < rms < 1.3 for rms in team.catalogobjects.current().values_list("rms", flat=True))
    assert client.get(team.url("api:station-calibration", north)).json()["corrections"] == {}


def test_a_station_without_numbered_objects_has_no_calibration(client, team, stored):
    station = team.stations.get().pk
    assert "once it has tracklets of numbered" in client.get(team.url("station-calibration", station)).text
    assert client.get(team.url("api:station-calibration", station)).json()["biases"] == {}
    assert "nothing to correct" in told(client.post(team.url("station-calibrate", station), follow=True))
