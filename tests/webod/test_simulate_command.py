import json
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from webod.cli import main

SCENARIO = """name = "Total"
days = 2
[[populations]]
count = 6
smallest_m = 0.2
known = 0.5
[[telescopes]]
[[radars]]
file = "ours.csv"
"""


def webod(line):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A survey that was linked and scored by the commands that `webod simulate` suggests."""
    folder = tmp_path_factory.mktemp("simulated")
    (folder / "design").mkdir()
    (folder / "design/s.toml").write_text(SCENARIO)
    (folder / "design/ours.csv").write_text("station,latitude_deg,longitude_deg,height_m\n=Kiruna,67.9,20.4,400\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for line in webod("simulate design/s.toml --out 'a survey'").stdout.splitlines()[-2:]:
            result = webod(line.partition("webod ")[2])
            assert result.exit_code == 0, result.output
    return folder, result.stdout


@pytest.fixture
def survey(made, tmp_path, monkeypatch):
    shutil.copytree(made[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return Path("a survey").rename("survey")


def test_the_files_give_the_report_that_a_study_does(made, survey):
    scored = json.loads((survey / "catalog/report.json").read_text(encoding="utf-8"))
    assert webod("simulate design/s.toml --out study --study").exit_code == 0
    studied = json.loads(Path("study/report.json").read_text(encoding="utf-8"))
    for name in ("optical.csv", "radar.csv", "catalog.tle", "truth/links.csv", "truth/objects.csv"):
        assert (survey / name).read_bytes() == Path("study", name).read_bytes()
    for key in ("name", "classes", "stations", "false_orbits", "missed", "skies"):
        assert scored[key] == studied[key]
    assert scored["by_day"][-1] == studied["by_day"][-1]
    assert scored["classes"][0]["found"] >= 5
    assert ["Found", str(scored["classes"][0]["found"])] in [line.split()[:2] for line in made[1].splitlines()]
    assert len((survey / "catalog/report-objects.csv").read_text().splitlines()) == 7


def test_a_new_simulation_leaves_nothing_of_the_last_and_spares_real_files(survey):
    assert webod("simulate small --days 1 --seed 5 --out survey").exit_code == 0
    assert {path.name for path in survey.glob("*.*")} == {"stations.csv", "optical.csv"}
    assert "seed = 5" in (survey / "truth/scenario.toml").read_text()
    shutil.rmtree(survey / "truth")
    result = webod("simulate small --out survey")
    assert (result.exit_code, "stations.csv is not a simulation's" in result.stderr) == (1, True)


def test_a_shown_preset_is_a_scenario(survey):
    assert "dimare-2" in webod("simulate").stdout
    Path("mine.toml").write_text(shown := webod("simulate geo --show").stdout)
    assert "moon_deg = 20.0" in shown
    assert webod("simulate mine.toml --show").stdout == shown


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate nothing --out x", "neither a file nor one of the presets"),
        ("simulate small", "Missing option '--out'"),
        ("simulate small --days 0 --out x", "days must be from 1 to 366, not 0"),
        ("simulate design/ours.csv --out x", "ours.csv, line 1: this is not TOML"),
        ("score survey/catalog --truth design", "no truth/survey.csv"),
        ("score design --truth survey", "cannot read design/links.csv"),
    ],
)
def test_a_mistake_is_told_and_nothing_is_written(survey, line, message):
    result = webod(line)
    assert result.exit_code
    assert message in result.stderr
    assert not Path("x").exists()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("catalog/links.csv", "T000001", "U1", "is of another survey"),
        ("catalog/links.csv", "W00000", "W00009", "orbits.csv lacks"),
        ("truth/links.csv", "O00001", "O9", "object 'O9' is not in objects.csv"),
        ("truth/objects.csv", ",LEO,", ",LOW,", "class 'LOW' is none of"),
    ],
)
def test_files_that_do_not_go_together_are_told(survey, name, old, new, message):
    (survey / name).write_text((survey / name).read_text().replace(old, new))
    result = webod("score survey/catalog --truth survey --out x")
    assert (result.exit_code, message in result.stderr, Path("x").exists()) == (1, True, False)


def test_an_empty_catalog_of_part_of_the_survey_is_scored(survey):
    orbits = survey / "catalog/orbits.csv"
    orbits.write_text(orbits.read_text().partition("\n")[0] + "\n")
    (survey / "catalog/links.csv").write_text("tracklet,object\nT000001,\n")
    result = webod("score survey/catalog --truth survey/truth")
    assert "taken as never observed" in result.stderr
    assert json.loads((survey / "catalog/report.json").read_text(encoding="utf-8"))["classes"][0]["never_seen"] == 5
