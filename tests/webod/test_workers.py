"""`webod worker`, as real processes on PostgreSQL and Redis."""

import re

from click.testing import CliRunner

from tests.webod.remote import Script
from tests.webod.server import wait_for
from webod.cli import main


def test_the_catalog_is_that_of_webod_link_for_any_number_of_workers(
    serve, work, services, postgres, example_days, tmp_path
):
    files = example_days.stations, example_days.first
    link = ["link", str(files[1]), "--stations", str(files[0]), "--out", str(tmp_path / "out")]
    assert CliRunner().invoke(main, link).exit_code == 0
    script = Script(serve("--workers", "0", **services), **services)
    workers, orbits = [], []
    for _ in range(3):
        workers.append(work("--threads", "1", **services))
        wait_for(lambda: "The kernels are" in workers[-1].output)
        team = script.new_team()
        assert script.finished(script.upload(team, *files))["status"] == "done"
        orbits.append(script.orbits(team))

    assert orbits == 3 * [(tmp_path / "out/orbits.csv").read_bytes().decode()]
    query = "select array_agg(parameters || covariance order by id) from catalog_orbitsolution group by team_id"
    first, second, third = postgres.query(services["DATABASE_URL"].rpartition("/")[2], query)
    assert first == second == third

    def pieces_away():
        counts = [int(n) for worker in workers for n in re.findall(r"(\d+) on other workers", worker.output)]
        return len(counts) == 3 and sorted(counts)

    assert [count > 0 for count in wait_for(pieces_away)] == [False, True, True]
    assert not any("stays on one worker" in each.output or "goes back" in each.output for each in workers)


def test_a_worker_says_what_it_lacks(work):
    for environment, message in [
        ({}, "Set DATABASE_URL and REDIS_URL"),
        ({"DATABASE_URL": "mysql://ada:secret@/webod", "REDIS_URL": "unix:///nowhere"}, "must be like postgresql://"),
    ]:
        worker = work(**environment)
        assert worker.process.wait() == 1
        assert message in worker.output and "secret" not in worker.output
