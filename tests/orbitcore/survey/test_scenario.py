import json
from dataclasses import replace
from pathlib import Path

import pytest

from orbitcore.formats.errors import InputError
from orbitcore.survey.networks import BISTATIC_SITE, sensors_of
from orbitcore.survey.scenario import Fragmentation, Population, Radars, Scenario, Site, Telescopes, Unknowns
from orbitcore.survey.scenario_file import (
    preset,
    presets,
    read_scenario,
    scenario_data,
    scenario_from,
    scenario_size,
    write_scenario,
)
from orbitcore.survey.settings import SettingError, settings_of

LEAST = "days = 2\n[[populations]]\ncount = 5\n[[telescopes]]\n"
STATIONS = b"station,latitude_deg,longitude_deg,height_m,sigma_arcsec,clock_bias_s\nA,10,20,30,3,0.5\nB,-10,20,30,,\n"
MANUAL = (Path(__file__).parents[3] / "docs" / "simulation.md").read_text(encoding="utf-8")


def read(text, **files):
    return read_scenario(text.encode(), "s.toml", files.get)


@pytest.mark.parametrize("whole", [False, True])
def test_a_scenario_is_written_back_as_it_was(whole):
    own = Scenario(
        name='Ünïcode\u00a0"quoted" \\',
        populations=[Population("geo", 3, smallest_m=1)],
        breakups=[Fragmentation("collision", 0.25)],
        stations=[Site("Mt. Ōtake", 35, 137, cloud=0), Site.of(BISTATIC_SITE)],
        radars=[Radars(["BISTATIC"], ranging=False)],
        truth=Unknowns(finer_gravity=False),
    )
    for scenario in (own, *map(preset, presets())):
        assert read(write_scenario(scenario, whole)) == scenario
        assert scenario_from(json.loads(json.dumps(scenario_data(scenario, whole)))) == scenario


def test_the_papers_presets_have_its_numbers():
    sizes = {name: scenario_size(preset(name)) for name in ("dimare-1", "dimare-2", "explosion", "collision")}
    assert sizes == {"dimare-1": (912, 7), "dimare-2": (1104, 7), "explosion": (176, 7), "collision": (394, 7)}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (LEAST + "clouds = 0.5", 5, "[[telescopes]] has no key 'clouds'. Is it cloud?"),
        (LEAST + "cloud = 0.1\n[[telescopes]]\n\ncloud = 50", 8, "cloud must be from 0 to 1, not 50"),
        (LEAST + "cloud = nan", 5, "not nan"),
        (LEAST + "points = 2.5", 5, "points must be a whole number, not 2.5"),
        (LEAST + "points = true", 5, "a whole number, not true"),
        (LEAST + 'stations = "TEIDE"', 5, "stations must be a list"),
        (LEAST + 'stations = ["Teide"]', 5, "there is no station 'Teide'. There are TEIDE,"),
        (LEAST + 'stations = ["HAO", "HAO"]', 5, "'HAO' twice"),
        (LEAST + "[truth]\nclutter = -1", 6, "clutter must be from 0"),
        (LEAST + "[sensors]", 5, "a scenario has no key 'sensors'"),
        (LEAST + "[radars]", 5, "radars must be written as [[radars]]"),
        (LEAST + "[[truth]]", 5, "truth must be written as [truth]"),
        (LEAST + '[[stations]]\nname = "A"', 5, "needs latitude_deg"),
        (LEAST + "[[breakups]]\nday = 2", 6, "day must be less than"),
        (LEAST + '[[populations]]\nkind = "GEO"', 6, "kind must be one of dimare-1,"),
        (LEAST + '[[populations]]\nkind = "file"', 6, "needs a file"),
        (LEAST + "cloud = ", 5, "this is not TOML"),
        (LEAST + "cloud =\u00a00.5", 5, "The line has a no-break space"),
        ('name = "a\\nb"\n' + LEAST, 1, "name must be one line"),
        (LEAST + "mounts = " + "9" * 5000, 1, "this is not TOML"),
        ('\nstart = "soon"\n' + LEAST, 2, "start: 'soon'"),
        ("\nstart = 1066-10-14\n" + LEAST, 2, "start"),
        ("\ntruth.drag = 7\n" + LEAST, 2, "drag must be from"),
        ("[[populations]]", 1, "needs [[telescopes]] or [[radars]]"),
        ("days = 300\n[[populations]]\ncount = 9000\n[[radars]]", 1, "9,000 objects for 300 days are too many"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_fault_is_named_with_its_line(text, line, cause):
    with pytest.raises(InputError) as caught:
        read(text)
    assert (caught.value.file, caught.value.line) == ("s.toml", line)
    assert cause in caught.value.cause


def test_a_form_is_told_the_key():
    with pytest.raises(SettingError) as caught:
        scenario_from({"populations": [{}], "radars": [{}, {"points": 0}]})
    assert caught.value.path == ("radars", 1, "points")


def test_a_start_with_an_offset_becomes_utc():
    assert read("start = 2021-01-01T01:30:00+02:00\n" + LEAST).start == "2020-12-31T23:30:00"


def test_a_file_comes_from_the_caller_and_never_from_the_disk(tmp_path):
    (path := tmp_path / "stations.csv").write_bytes(STATIONS)
    with pytest.raises(InputError, match="line 5: there is no file"):
        read_scenario(f"{LEAST}file = '{path}'".encode(), "s.toml")
    with pytest.raises(InputError, match=r"^ours, line 3: latitude"):
        read(LEAST + "file = 'ours'", ours=STATIONS.replace(b"-10", b"-100"))


def test_stations_bring_their_errors_and_weather_but_no_bias():
    first, second = sensors_of(read(LEAST + "file = 'ours'", ours=STATIONS))
    assert (first.sigma_arcsec, second.sigma_arcsec, first.station.clock_bias_s) == (3, 0.4, 0)
    scenario = replace(read(LEAST), stations=[Site("DRY", 0, 0, cloud=0.1), Site("OTHER", 1, 1)])
    assert {each.station.name: each.cloud for each in sensors_of(scenario)} == {"DRY": 0.1, "OTHER": 0.4}
    assert [each.cloud for each in sensors_of(replace(scenario, telescopes=[Telescopes(cloud=0)]))] == [0, 0]


def test_the_manual_has_every_key_and_an_example_that_reads():
    tables = Scenario, Population, Fragmentation, Site, Telescopes, Radars, Unknowns
    names = {each.name for table in tables for each in settings_of(table)}
    assert {name for name in names if f"`{name}`" not in MANUAL and f"[{name}]" not in MANUAL} == set()
    assert len(sensors_of(read(MANUAL.split("```toml")[1].split("```")[0]))) == 4
