"""Fixtures that need real servers, or the example survey."""

import gc
import gzip
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import pytest
from django.conf import settings

from tests.services import Postgres, Redis
from tests.webod.server import Server, Worker

EXAMPLE = files("webod.observations") / "example"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """A file's tests share a process and its fixtures, and so do all that use the browser tests' one server.

    Only the tests that touch Django's database have anything to show on PostgreSQL.
    """
    for item in items:
        item.add_marker(pytest.mark.xdist_group("site" if "site" in item.fixturenames else item.path.stem))
    if settings.TEST_SERVICES:
        config.hook.pytest_deselected(items=[item for item in items if not _uses_database(item)])
        items[:] = filter(_uses_database, items)


def pytest_collection_finish():
    gc.freeze()  # the libraries' objects, which each full collection would otherwise walk through


def _uses_database(test):
    return test.get_closest_marker("django_db") or {"db", "transactional_db", "django_db_setup"} & {*test.fixturenames}


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings_parallel_suffix):
    with ExitStack() as stack:
        yield [stack.enter_context(service) for service in settings.TEST_SERVICES]


class Survey(NamedTuple):
    stations: Path
    first: Path
    second: Path


@pytest.fixture(scope="session")
def example_rows():
    """Gives the text of a file with a slice of the example's days."""
    header, *rows = gzip.decompress((EXAMPLE / "observations.csv.gz").read_bytes()).decode().splitlines()
    days = {}
    for row in rows:
        label, _, time, *_ = row.split(",")
        days.setdefault(label, time[:10])
    dates = sorted(set(days.values()))
    return lambda kept: "\n".join([header, *(row for row in rows if days[row.partition(",")[0]] in dates[kept])])


@pytest.fixture(scope="session")
def example_days(example_rows, tmp_path_factory):
    """The example's stations, and a file of its first day and one of the next three."""
    folder = tmp_path_factory.mktemp("survey")
    survey = Survey(folder / "stations.csv", folder / "first.csv", folder / "second.csv")
    survey.stations.write_bytes((EXAMPLE / "stations.csv").read_bytes())
    survey.first.write_text(example_rows(slice(1)))
    survey.second.write_text(example_rows(slice(1, 4)))
    return survey


def _starting(kind, folder):
    started = []

    def start(*options, **environment):
        started.append(kind(folder, *options, **environment))
        return started[-1]

    yield start
    for each in started:
        each.stop()


@pytest.fixture
def serve(tmp_path):
    """Starts `webod serve` on this test's data folder, as often as it is called. Keywords set its environment."""
    yield from _starting(Server, tmp_path)


@pytest.fixture
def work(tmp_path):
    """Starts a `webod worker`, as often as it is called. Keywords set its environment."""
    yield from _starting(Worker, tmp_path)


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def redis():
    with Redis() as server:
        yield server


@pytest.fixture
def services(postgres, redis):
    """The environment of an empty database and an empty Redis, as in `serve(**services)`."""
    redis.client.flushall()
    return {"DATABASE_URL": postgres.url(postgres.new_database()), "REDIS_URL": redis.url}
