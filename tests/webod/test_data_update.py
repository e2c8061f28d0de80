"""`webod data`, from files and from a server of the tests' own."""

import gzip
import threading
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib import import_module

import click
import pytest

from orbitcore.earth import tables
from orbitcore.earth.atmosphere import space_weather
from orbitcore.earth.tables import DAY_ZERO, bundled, date_of
from tests.earth_files import finals, weather_csv, weather_txt
from tests.webod.databases import webod
from webod.cli import data_job
from webod.cli.link_display import Display
from webod.cli.running import in_threads
from webod.operations import earth_tables, saved_tables, sources
from webod.operations.models import EarthTables

FIRST = date(2026, 3, 16)  # the day after the bundled space weather's last
A_DAY = (FIRST - DAY_ZERO).days + 1


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The data folder. No test may reach the public sources."""
    monkeypatch.setenv("WEBOD_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(import_module("webod.cli.data"), "PUBLIC_SOURCES", ())
    yield tmp_path / "data"
    tables.use_by_default(None)


@pytest.fixture
def with_database(db, monkeypatch):
    monkeypatch.setattr(data_job, "has_database", lambda: True)
    monkeypatch.setattr("webod.cli.installed.has_database", lambda: True)


@pytest.fixture
def write(tmp_path):
    def written(text, name="weather.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


@pytest.fixture
def mirror():
    """Serves `files`, each as its content and the length that it claims."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            content, length = server.files.get(self.path, (b"", 0))
            self.send_response(200 if content else 404)
            self.send_header("Content-Length", str(length or len(content)))
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.url = {}, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_both_tables_are_fetched_when_asked_and_reach_webod_link(mirror, monkeypatch):
    last = bundled().orientation.measured
    mirror.files = {
        "/finals": (finals(date_of(last), measured=1).encode(), 0),
        "/weather": (gzip.compress(weather_csv(FIRST).encode()), 0),
    }
    monkeypatch.setattr(import_module("webod.cli.data"), "PUBLIC_SOURCES", [mirror.url + at for at in mirror.files])
    assert "from 1990-01-01 to 2026-03-15" in (said := webod("data", "show")) and "`webod data update`" in said
    assert saved_tables.load() is None

    assert "from 1990-01-01 to 2026-03-18" in (said := webod("data", "update")) and "forecast to 2026-03-20" in said
    weather = in_threads(lambda executor: executor.submit(space_weather, A_DAY).result(), Display())
    assert (weather.mean_flux, weather.ap) == (140, 33)
    orientation = tables.in_use().orientation
    assert orientation.rows[last + 1 - orientation.first].tolist() == [-0.249, 0.1, 0.3]
    assert "nothing newer" in webod("data", "update")


def test_a_failed_download_stores_nothing(mirror, write, monkeypatch):
    monkeypatch.setattr(sources, "LARGEST_DOWNLOAD", 2**20)
    text = weather_csv(FIRST).encode()
    mirror.files = {"/cut": (text, 5000), "/page": (b"<html>Sign in</html>", 0), "/huge": (bytes(2**20 + 1), 0)}
    causes = {
        "/cut": "the download broke off",
        "/page": "line 1: this is neither the IERS's finals2000A nor CelesTrak's space weather. It begins '<html>",
        "/huge": "larger than 1 MB",
        "/none": "the server answered 404",
    }
    for path, cause in causes.items():
        said = webod("data", "update", write(weather_csv(FIRST)), mirror.url + path, fails=True).splitlines()[-1]
        assert mirror.url + path in said and cause in said and "Nothing was stored" in said
    assert saved_tables.load() is None


def test_a_file_that_does_not_fit_is_refused(write):
    for text, cause in [
        (weather_csv(FIRST + timedelta(1)), "line 1: it runs from 2026-03-17 to 2026-03-21, and the table from"),
        (finals(datetime.now(UTC).date(), measured=5), "line 1: it claims to be measured up to"),
        (weather_csv(FIRST).replace("151.0", "?"), "weather.csv, line 3: f10_7_obs '?' is not a plain decimal number"),
    ]:
        assert cause in webod("data", "update", write(text), fails=True)
    assert "cannot read none.csv" in webod("data", "update", "none.csv", fails=True)


def test_an_older_file_takes_nothing_back(write):
    webod("data", "update", write(weather_txt(FIRST, measured=9)))
    assert "nothing newer" in webod("data", "update", write(weather_csv(FIRST).replace(",33,", ",44,")))


def test_a_damaged_copy_is_named(write, folder):
    webod("data", "update", write(weather_csv(FIRST)))
    whole = saved_tables.saved_path().read_bytes()
    for content in (whole[:-9], whole[:-1] + b"x", b"\x01"):
        saved_tables.saved_path().write_bytes(content)
        with pytest.raises(click.ClickException, match=r"earth-tables\.msgpack is damaged\. Delete it"):
            saved_tables.use_saved()


def test_the_database_carries_them_to_other_machines_but_not_into_a_batch(with_database, write, tmp_path, monkeypatch):
    with earth_tables.pinned():
        webod("data", "update", write(weather_csv(FIRST)))
        monkeypatch.setenv("WEBOD_DATA", str(tmp_path / "another machine"))
        earth_tables.catch_up(None)
        assert tables.in_use() == bundled()
    assert space_weather(A_DAY).ap == 33
    assert saved_tables.load() == tables.in_use()


def test_tables_fetched_before_the_first_start_go_into_the_database(db, write):
    webod("data", "update", write(weather_csv(FIRST)))
    assert not EarthTables.objects.exists()
    earth_tables.share()
    assert date_of(earth_tables.latest().weather.measured) == date(2026, 3, 18)


def test_the_overview_says_when_they_are_too_old_for_the_teams_tracklets(with_database, client, team, job, write):
    assert "webod data update" not in client.get(team.url("overview")).text
    team.tracklets.update(start=datetime(2026, 4, 20, tzinfo=UTC))
    text = "Space weather is measured only up to 2026-03-15, so drag is modelled less well. Run “webod data update”"
    assert text in client.get(team.url("overview")).text
    assert "stale-tables" in [concern["kind"] for concern in client.get(team.url("api:overview")).json()["attention"]]

    webod("data", "update", write(weather_csv(FIRST, measured=30)))
    earth_tables.catch_up(None)
    assert "webod data update" not in client.get(team.url("overview")).text
