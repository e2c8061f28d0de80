"""The form of a new study."""

from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from orbitcore.formats.tle_writer import tle_lines
from orbitcore.survey.networks import sensors_of
from orbitcore.survey.scenario_file import preset, presets
from tests.orbitcore.tles import LOW
from tests.webod.studies import TINY
from webod.studies.making import make_study
from webod.studies.sources import Sources


class Form:
    """Posts what the page would, with some changes."""

    def __init__(self, client, team, query=""):
        self.client, self.address = client, f"{team.url('study-new')}?{query}"
        self.page = client.get(self.address)

    @property
    def editor(self):
        return self.page.context["editor"]

    def send(self, **changes):
        values = dict(self.editor.values.lists())
        values = {name: value for name, value in values.items() if "-" in name or name in ("tables", "name", "days")}
        values |= {f"{form.prefix}-offered": form.offered for form in self.editor.forms if hasattr(form, "offered")}
        self.page = self.client.post(self.address, values | {k.replace("__", "-"): v for k, v in changes.items()})
        return self

    @property
    def errors(self):
        forms = (self.editor.head, *self.editor.forms)
        return {form.add_prefix(name): " ".join(told) for form in forms for name, told in form.errors.items()}


def stations_of(team):
    return [sensor.station.name for sensor in sensors_of(team.studies.latest("pk").to_core())]


@pytest.mark.parametrize("name", presets())
def test_a_preset_comes_through_the_form_unchanged(client, team, name):
    Form(client, team, f"preset={name}").send(run="")
    assert team.studies.get().to_core() == preset(name)


def test_a_variant_starts_as_its_original(client, team, user):
    more = "best_share = 0.16666666666666666\ntracking = true\n[truth]\nfiner_gravity = false\n[[breakups]]\ncount = 3"
    original = make_study(TINY + more, Sources(team), user)
    Form(client, team, f"original={original.pk}").send(run="")
    assert team.studies.latest("pk").to_core() == replace(original.to_core(), name="Tiny, varied")


def test_what_the_form_cannot_say_stays_as_toml(client, team, user):
    original = make_study(f'{TINY}stations = ["RADAR-NORTH", "HAO"]', Sources(team), user)
    assert "RADAR-NORTH" in Form(client, team, f"original={original.pk}").page.context["text"]
    page = client.post(team.url("study-new"), {"scenario": original.scenario, "as_form": ""})
    assert page.context["text"] == original.scenario and "stays as TOML" in page.text


def test_a_new_station_joins_the_ticked_ones(client, team):
    form = Form(client, team).send(add="stations", telescopes__0__stations=["TEIDE", "HAO"])
    form.send(run="", stations__0__name="Ours", stations__0__latitude_deg=10, stations__0__longitude_deg=20)
    assert stations_of(team) == ["TEIDE", "HAO", "Ours"]


def test_the_teams_stations_and_a_file_of_tles_are_put_to_use(client, team, job):
    def tles():
        return SimpleUploadedFile("mine.tle", "\n".join(tle_lines(LOW)).encode())

    telescopes = [station.name for station in team.stations.all()]
    team.stations.create(name="Dish", latitude_deg=0, longitude_deg=0, height_m=0, kind="radar")
    form = Form(client, team).send(attach="", files=tles(), telescopes__0__file="team-stations.csv")
    form.send(run="", files=tles())
    assert team.studies.get().object_count == 1
    assert stations_of(team) == telescopes


@pytest.mark.parametrize(
    ("changes", "field", "told"),
    [
        ({"days": 0}, "days", "It must be from 1 to 366, not 0."),
        ({"telescopes__0__aperture_m": "wide"}, "telescopes-0-aperture_m", "Enter a number."),
        ({"telescopes__0__stations": []}, "telescopes-0-stations", "Tick at least one station."),
        ({"truth__0__drag": 2}, "truth-0-drag", "It must be from 0 to 1, not 2.0."),
        ({"add": "stations"}, "stations-0-__all__", "A new station needs name."),
        ({"remove": "populations-0"}, "__all__", "A scenario needs a population or a break-up."),
    ],
)
def test_a_fault_is_shown_where_it_is(client, team, changes, field, told):
    assert Form(client, team).send(run="", **changes).errors == {field: told}
    assert not team.jobs.exists()
