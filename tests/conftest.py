"""Fixtures that need a real `webod serve`, or the example survey."""

import gzip
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.webod.server import Server


class Survey(NamedTuple):
    stations: Path
    first: Path
    second: Path


@pytest.fixture(scope="session")
def example_days(tmp_path_factory):
    """The example's stations, and a file of its first day and one of the next three."""
    example = files("webod.observations") / "example"
    header, *rows = gzip.decompress((example / "observations.csv.gz").read_bytes()).decode().splitlines()
    days = {}
    for row in rows:
        label, _, time, *_ = row.split(",")
        days.setdefault(label, time[:10])

    folder = tmp_path_factory.mktemp("survey")
    survey = Survey(folder / "stations.csv", folder / "first.csv", folder / "second.csv")
    survey.stations.write_bytes((example / "stations.csv").read_bytes())
    dates = sorted(set(days.values()))
    for path, kept in ((survey.first, dates[:1]), (survey.second, dates[1:4])):
        path.write_text("\n".join([header, *(row for row in rows if days[row.partition(",")[0]] in kept)]))
    return survey


@pytest.fixture
def serve(tmp_path):
    """Starts `webod serve` on this test's data folder, as often as it is called."""
    servers = []

    def start(*options):
        servers.append(Server(tmp_path, *options))
        return servers[-1]

    yield start
    for server in servers:
        server.stop()
