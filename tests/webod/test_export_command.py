import pytest
from click.testing import CliRunner

from orbitcore.catalog.objects import CatalogObject, Link
from orbitcore.formats.known import read_tles
from orbitcore.formats.links_csv import write_links
from orbitcore.formats.observations import read_observations
from orbitcore.formats.orbits_csv import write_orbits
from orbitcore.formats.stations import read_stations
from orbitcore.survey.populations import population
from tests.orbitcore.tles import LOW, NOON
from tests.webod.samples import STATIONS, optical
from webod.cli.export import export

OBSERVING = "--observations night.csv --stations stations.csv"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command on a catalog of a low object that is known, and a new geostationary one."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stations.csv").write_text(STATIONS)
    (tmp_path / "night.csv").write_text(optical(4))
    stations = {station.name: station for station in read_stations(STATIONS.encode(), "")}
    names = [tracklet.name for tracklet in read_observations(optical(4).encode(), "", stations)]
    link = Link("circular", 1.0, None, None, 0.0)
    objects = [
        CatalogObject(1, "numbered", *population("low", 1, NOON), 1.0, dict.fromkeys(names[:2], link), 4321),
        CatalogObject(20, "candidate", *population("geo", 1, NOON), 1.0, {names[2]: link}),
    ]
    with open("orbits.csv", "w") as orbits, open("links.csv", "w") as links:
        write_orbits(orbits, objects, tles=[LOW])
        write_links(links, names, objects)
    return lambda options: CliRunner().invoke(export, [".", "--out", "out", *options.split()], catch_exceptions=False)


def test_tles_of_the_whole_catalog(run, tmp_path):
    assert run("--format tle --epoch 2020-03-02").output == "Wrote orbits.tle in out, for 2 objects.\n"
    tles = read_tles((tmp_path / "out/orbits.tle").read_bytes(), "orbits.tle")
    assert [(tle.catalog_number, tle.name, tle.designator) for tle in tles] == [
        (4321, "SONDE 1", "1999-025AB"),
        (80_020, "W000020", ""),
    ]
    assert [tle.epoch for tle in tles] == pytest.approx([NOON + 43_200] * 2, abs=1e-6)


@pytest.mark.parametrize(
    ("filters", "numbers"),
    [
        ("", [1, 20]),
        ("--object w20 --object 04321", [1, 20]),
        ("--object W000020", [20]),
        ("--status numbered", [1]),
        ("--class geo --class MEO", [20]),
        ("--new", [20]),
        ("--perigee 0 2000 --inclination 30 180", [1]),
    ],
)
def test_filters(run, tmp_path, filters, numbers):
    run(f"--format opm --xml {filters}")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [f"W{n:06d}.opm.xml" for n in numbers]


def test_observations_of_the_chosen_objects(run, tmp_path):
    assert "for 3 tracklets" in run(f"--format tdm --known --unlinked {OBSERVING}").output
    lines = (tmp_path / "out/observations.tdm").read_text().splitlines()
    assert [line[16:] for line in lines if line.startswith("PARTICIPANT_2")] == ["4321", "4321", "UNKNOWN"]
    (tmp_path / "night.csv").write_text(optical(2))
    assert "The files lack 1 tracklet" in run(f"--format csv {OBSERVING}").output


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--format tdm", "Give their files with --observations"),
        ("--format tle --xml", "--xml goes with"),
        ("--format opm --days 3", "--days goes with --format oem"),
        ("--format oem --days nan", "take numbers"),
        ("--format opm --object W2", "the catalog has no W2"),
        ("--format opm --class HIGH", "No object passes the filters"),
        ("--format opm --epoch 2020-13-01", "is no date and time of the calendar"),
        ("--format opm --epoch 2030-01-01", "more than a year"),
        ("--format csv --out .", "would replace the catalog's own orbits.csv"),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(run, tmp_path, options, reason):
    result = run(options)
    assert result.exit_code and reason in result.output
    assert not list(tmp_path.glob("out/*"))
