"""The public names of `orbitcore`."""

import re
from pathlib import Path

import pytest

import orbitcore
from orbitcore.formats.observations_csv_writer import write_observations
from orbitcore.formats.stations_csv import write_stations
from orbitcore.pipeline.linker import batches
from tests.orbitcore.surveys import TRAILS, survey_of, true_state


@pytest.fixture(scope="module")
def survey():
    return survey_of({"leo": 5}, TRAILS, 3)


def test_the_manual_names_the_public_names_and_no_others():
    table = (
        (Path(__file__).parents[2] / "docs/python.md").read_text().partition("## The names")[2].partition("\n## ")[0]
    )
    named = {name for row in re.findall(r"^\| (.*?) \|", table, re.M) for name in re.findall(r"`(\w+)", row)}
    assert named == set(dir(orbitcore))
    assert all(callable(getattr(orbitcore, name)) for name in named)
    assert not hasattr(orbitcore, "Linker")


def test_files_are_linked_at_once_or_night_by_night(survey, tmp_path):
    with (tmp_path / "stations.csv").open("w") as stations, (tmp_path / "nights.csv").open("w") as nights:
        write_stations(stations, [sensor.station for sensor in TRAILS])
        write_observations(nights, survey.tracklets)
    tracklets = orbitcore.load_tracklets(tmp_path / "nights.csv", stations=str(tmp_path / "stations.csv"))
    whole, growing = orbitcore.link(tracklets), orbitcore.Catalog()
    for night in batches(tracklets):
        assert orbitcore.link(night, growing, threads=1) is growing
    assert [item.orbit.state.tolist() for item in whole.objects.values()] == [
        item.orbit.state.tolist() for item in growing.objects.values()
    ]
    assert [len({survey.truth[name] for name in item.links}) for item in whole.objects.values()] == [1] * 5
    with pytest.raises(ValueError, match="two tracklets are named"):
        orbitcore.link(tracklets[:1], growing)
    with pytest.raises(ValueError, match="one of auto"):
        orbitcore.link(tracklets, method="guess")
    with pytest.raises(orbitcore.InputError, match=r"nights\.csv"):
        orbitcore.load_tracklets(tmp_path / "nights.csv")


def test_a_tracklets_region_holds_its_object(survey):
    tracklet = survey.tracklets[0]
    region = orbitcore.admissible_region(tracklet)
    state = true_state(survey.orbits[survey.truth[tracklet.name]], (tracklet.start + tracklet.end) / 2)
    assert region.contains(*region.point_of(state))
