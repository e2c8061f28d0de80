"""Studies as jobs, and through the API."""

import csv
import io
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from orbitcore.formats.known import read_tles
from orbitcore.formats.observations import read_observations
from orbitcore.formats.orbits_csv import read_orbits
from orbitcore.formats.stations import read_stations
from orbitcore.survey import study as core
from tests.orbitcore.tles import LOW
from tests.webod.jobs import run_now
from tests.webod.pages import MARKUP, figures
from tests.webod.studies import TINY, done_study
from webod.jobs import control
from webod.known.importing import import_tles
from webod.studies import running
from webod.studies.downloads import DOWNLOADS
from webod.studies.making import make_study
from webod.studies.models import SimulatedObject, StudyFile
from webod.studies.sources import Sources
from webod.teams.roles import Role

with_worker = pytest.mark.django_db(transaction=True)

OWN_DATA = """
[[populations]]
kind = "file"
file = "team-catalog.csv"
[[populations]]
kind = "file"
file = "team-known.csv"
[[telescopes]]
file = "team-stations.csv"
"""


def start(client, team, **body):
    return client.post(team.url("api:study-list"), body, content_type="application/json")


def fetch(client, study, name):
    return client.get(study.team.url("api:study-file", study.pk, name))


def unzipped(response):
    with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def real_rows():
    models = [each for app in ("catalog", "observations", "stations") for each in apps.get_app_config(app).get_models()]
    return repr([list(model.objects.order_by("pk").values_list()) for model in models])


@with_worker
def test_a_study_reports_what_the_library_does_and_leaves_the_catalog_alone(client, team, stored):
    before = real_rows()
    made = start(client, team, scenario=TINY).json()
    assert client.get(team.url("api:study-report", made["id"])).status_code == 404
    run_now(made["job"])

    study = team.studies.get()
    report = client.get(team.url("api:study-report", study.pk)).json()
    with ThreadPoolExecutor(2) as executor:
        alone = core.Study(study.to_core(), executor)
        while not alone.finished:
            alone.advance()
        assert report == alone.report()
    listed = client.get(team.url("api:study-list"), {"status": "done"}).json()["results"]
    assert [row["found_count"] for row in listed] == [len({row["found_as"] for row in report["objects"]} - {""})] != [0]
    assert real_rows() == before

    files = unzipped(fetch(client, study, "survey.zip"))
    stations = {station.name: station for station in read_stations(files["stations.csv"], "stations.csv")}
    assert len(read_observations(files["optical.csv"], "optical.csv", stations)) == report["tracklets"]
    assert "truth/links.csv" in files


@with_worker
def test_a_study_that_is_stopped_goes_on_to_the_same_result(team, user, monkeypatch):
    scenario = TINY.replace("days = 2", "days = 3") + "[tasking]\nfollow_plans = true\nsearch = false\n"
    whole, study = done_study(team, user, scenario), make_study(scenario, Sources(team), user)
    advance, days = core.Study.advance, []

    def cancelled_on_the_last_day(self):
        days.append(len(self.days) + 1)
        if days == [1, 2, 3]:
            control.cancel(study.job, user)
        return advance(self)

    monkeypatch.setattr(running, "_CHECKPOINT_SHARE", 1)
    monkeypatch.setattr(core.Study, "advance", cancelled_on_the_last_day)
    run_now(study.job_id)
    assert not team.studies.get(pk=study.pk).is_done
    assert control.retry(study.job, user)
    run_now(study.job_id)

    study = team.studies.get(pk=study.pk)
    assert (days, study.job.status) == ([1, 2, 3, 3], "done")
    assert study.report == whole.report
    assert [study.read(use) for use in StudyFile.Use] == [whole.read(use) for use in StudyFile.Use]


@with_worker
def test_a_study_that_is_deleted_while_it_runs_leaves_nothing(client, team, user, monkeypatch):
    study, report = make_study(TINY, Sources(team), user), core.Study.report

    def deleted_meanwhile(self):
        assert client.delete(team.url("api:study-detail", study.pk)).status_code == 204
        return report(self)

    monkeypatch.setattr(core.Study, "report", deleted_meanwhile)
    run_now(study.job_id)
    assert [rows.count() for rows in (team.studies, team.jobs, StudyFile.objects, SimulatedObject.objects)] == [0] * 4


@with_worker
def test_a_study_that_outgrows_its_bound_fails_in_words(team, user, monkeypatch):
    monkeypatch.setattr(running, "MOST_TRACKLETS", 5)
    run_now(make_study(TINY, Sources(team), user).job_id)
    assert team.jobs.get().error.startswith("By day 1 it has over 5 tracklets.")


def test_the_teams_data_is_a_snapshot_that_a_variant_keeps(client, team, user, stored):
    team.catalogobjects.update(status="reliable")
    import_tles(team, user, [LOW], "known.tle")
    assert start(client, team, scenario=OWN_DATA).json()["object_count"] == 3
    study = team.studies.get()
    files = unzipped(fetch(client, study, "scenario.zip"))
    states = [row.solution.to_core().state.tolist() for row in team.catalogobjects.order_by("number")]
    assert [entry.orbit.state.tolist() for entry in read_orbits(files["team-catalog.csv"], "")] == states
    assert asdict(read_tles(files["team-known.csv"], "")[0]) == pytest.approx(
        asdict(LOW) | {"designator": ""}, abs=1e-6
    )
    assert read_stations(files["team-stations.csv"], "") == [station.to_core() for station in team.stations.all()]

    team.stations.update(height_m=1)
    variant, fresh = (
        start(client, team, scenario=OWN_DATA, **more).json()["id"] for more in ({"original": study.pk}, {})
    )
    changes = [
        client.get(team.url("api:study-compare", study.pk, key)).json()["differences"] for key in (variant, fresh)
    ]
    assert [[row["setting"] for row in rows] for rows in changes] == [[], ["team-stations.csv"]]


def test_a_comparison_names_each_difference(client, team):
    other = TINY.replace("cloud = 0", 'aperture_m = 0.5\nstations = ["HAO"]') + "[[radars]]\nranging = false"
    keys = [
        start(client, team, scenario=text).json()["id"] for text in (TINY, other.replace('"Tiny"', '"B"\nseed = 4'))
    ]
    rows = client.get(team.url("api:study-compare", *keys)).json()["differences"]
    assert {row["setting"]: (row["a"][:10], row["b"]) for row in rows} == {
        "Seed": ("0", "4"),
        "Telescopes: Aperture (m)": ("1", "0.5"),
        "Telescopes: Cloud": ("0", "default"),
        "Telescopes: Stations": ("TEIDE, HAO", "HAO"),
        "Radars": ("none", "Ranging no"),
    }


@pytest.mark.parametrize(
    ("body", "told"),
    [
        ({}, "Give one of"),
        ({"scenario": TINY, "preset": "small"}, "Give one of"),
        ({"scenario": TINY.replace("days", "dayz")}, "scenario.toml, line 2: a scenario has no key 'dayz'"),
        ({"scenario": TINY.replace("= 6", "= 10001")}, "at most 10,000 objects"),
        ({"scenario": TINY.replace("= 6", "= 1000").replace("= 2", "= 201")}, "1,000 objects for 201 days"),
        ({"scenario": OWN_DATA}, "line 4: there is no file 'team-catalog.csv'"),
        ({"scenario": OWN_DATA.replace("team-catalog.csv", "pyproject.toml")}, "there is no file"),
    ],
)
def test_a_bad_scenario_is_refused_and_nothing_is_stored(client, team, body, told):
    response = start(client, team, **body)
    assert response.status_code == 400 and told in response.json()["detail"]
    assert not team.jobs.exists()


def test_a_scenario_comes_as_a_file_with_those_that_it_names(client, team):
    def send(**files):
        sent = [SimpleUploadedFile(name.replace("_", "."), text.encode()) for name, text in files.items()]
        return client.post(team.url("api:study-list"), {"files": sent}).json()

    scenario, sites = f'{TINY}file = "sites.csv"', "station,latitude_deg,longitude_deg,height_m\nX,10,20,30\n"
    assert "sites.csv, line 2" in send(my_toml=scenario, sites_csv=sites.replace("10", "100"))["detail"]
    assert "does not use sites.csv" in send(my_toml=TINY, sites_csv=sites)["detail"]
    assert "one scenario" in send(my_toml=TINY, other_toml=TINY)["detail"]
    assert send(my_toml=scenario, sites_csv=sites)["sensor_count"] == 1
    bundle = SimpleUploadedFile("again.zip", fetch(client, team.studies.get(), "scenario.zip").content)
    assert client.post(team.url("api:study-list"), {"files": bundle}).status_code == 201
    first, second = (study.to_core() for study in team.studies.all())
    assert first == second


def test_an_observer_deletes_only_their_own(team, user, member):
    study, observer = make_study(TINY, Sources(team), user), member(Role.OBSERVER)
    own = start(observer, team, preset="small").json()["id"]
    assert [observer.delete(team.url("api:study-detail", key)).status_code for key in (study.pk, own)] == [403, 204]
    assert member(Role.ANALYST).post(team.url("study-delete", study.pk)).status_code == 302
    assert not team.studies.exists()


def test_the_pages_and_tables_show_the_report_and_keep_names_as_text(client, team, user):
    name = f"={MARKUP}"
    site = f'[[stations]]\nname = "{name}"\nlatitude_deg = 28\nlongitude_deg = -16\n'
    study = done_study(team, user, TINY.replace("Tiny", name) + site)
    pages = [team.url(route, study.pk) for route in ("study", "study-figures", "study-sky")]
    for address in (*pages, team.url("studies"), f"{team.url('study-compare')}?a={study.pk}&b={study.pk}"):
        response = client.get(address)
        assert response.status_code == 200 and MARKUP not in response.text + str(figures(response))

    tables = {each: [*csv.DictReader(io.StringIO(fetch(client, study, each).text))] for each in DOWNLOADS[3:]}
    assert [row["name"] for row in tables["stations.csv"]] == [f"'{name}"]
    assert tables["stations.csv"][0]["passes_seen"] == str(sum(int(row["tracklets"]) for row in tables["objects.csv"]))
    missed = client.get(team.url("api:study-objects", study.pk), {"outcome": "missed"}).json()["results"]
    assert len(missed) == sum(int(row["objects"]) for row in tables["missed.csv"]) == 6 - study.found_count > 0
    scatter = client.get(pages[1]).json()["sizes"]["data"][1]
    assert scatter["x"] == pytest.approx([row["perigee_km"] for row in missed], abs=0.05)

    def sky(**query):
        return client.get(team.url("api:study-sky", study.pk), query)

    # At 28° north on 1 March, the Sun's declination is -7.5°.
    assert [sky(hour=hour).json()["sun_elevation_deg"] for hour in (12.2, 0.2)] == pytest.approx([54.5, -69.5], abs=0.5)
    assert [sky(**query).status_code for query in ({"day": 3}, {"station": "HAO"}, {"hour": "nan"})] == [400] * 3
