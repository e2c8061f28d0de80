"""A month of a large survey through `webod link`, through `webod serve`, and through one and two workers.

It needs two cores that have nothing else to do, and starts a PostgreSQL and a Redis of its own. With DATABASE_URL and
REDIS_URL it uses those, and leaves an account and two teams there.
"""

import argparse
import csv
import io
import os
import re
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from linking import run_link, table
from low_survey import low_survey, write_survey
from targets import Targets

sys.path.append(str(Path(__file__).parents[1]))
from tests.services import Postgres, Redis
from tests.webod.remote import Script
from tests.webod.server import Server, Webod, Worker, wait_for

_NUMBER = r"([\d.]+)"
_EFFORT = re.compile(
    r"ran here for N s. Its N pieces \(N on .*took N s, .*longest N s, .*them N s".replace("N", _NUMBER)
)


class Effort(NamedTuple):
    """As a worker logs it."""

    job_s: float
    pieces: float
    pieces_away: float
    pieces_s: float
    longest_s: float
    sending_s: float


class Run(NamedTuple):
    upload_s: float
    total_s: float
    effort: Effort
    orbits: list[dict[str, str]]


def rows_of(text: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(text)))


def started(stack: ExitStack, command: Webod) -> Webod:
    stack.callback(command.stop)
    return command


def upload(script: Script, files: Sequence[Path], workers: list[Webod]) -> Run:
    """From the first byte sent to the job's end."""
    wait_for(lambda: all(re.search("The kernels are", worker.output) for worker in workers))
    team, earlier = script.new_team(), [len(worker.output) for worker in workers]
    began = time.monotonic()
    url = script.upload(team, *files)
    upload_s = time.monotonic() - began
    while not (job := script.job(url))["finished"]:
        time.sleep(max(0.1, (time.monotonic() - began) / 200))
    total_s = time.monotonic() - began
    if job["status"] != "done":
        sys.exit(f"The job {job['status']}: {job['error']}")
    logged = wait_for(lambda: _EFFORT.search("".join(w.output[n:] for w, n in zip(workers, earlier, strict=True))), 30)
    return Run(upload_s, total_s, Effort(*map(float, logged.groups())), rows_of(script.orbits(team)))


def on_one_machine(folder: Path, files: Sequence[Path]) -> Run:
    with ExitStack() as stack:
        server = started(stack, Server(folder))
        return upload(Script(server), files, [server])


def on_workers(folder: Path, files: Sequence[Path], services: dict[str, str]) -> list[Run]:
    with ExitStack() as stack:
        if not all(services.values()):
            postgres, redis = stack.enter_context(Postgres()), stack.enter_context(Redis())
            services = {"DATABASE_URL": postgres.url(postgres.new_database()), "REDIS_URL": redis.url}
        script = Script(started(stack, Server(folder, "--workers", "0", **services)), **services)
        workers, runs = [], []
        for _ in range(2):
            workers.append(started(stack, Worker(folder, "--threads", "1", **services)))
            runs.append(upload(script, files, workers))
        return runs


def estimate(one: Effort, two: Effort, workers: int) -> float:
    """The job's speed-up. The serial part stays, the job's thread sends the pieces that leave, and a map takes at most
    its longest piece and an even share of the rest (Brent's bound)."""
    sending_s = two.sending_s / max(two.pieces_away, 1) * one.pieces * (1 - 1 / workers)
    maps_s = one.longest_s + (one.pieces_s - one.longest_s) / workers
    return one.job_s / (one.job_s - one.pieces_s + sending_s + maps_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--objects", type=int, default=912)
    parser.add_argument("--days", type=int, default=30)
    options, targets = parser.parse_args(), Targets()
    os.environ["WEBOD_API_RATE"] = "0"
    services = {name: os.environ.pop(name, "") for name in ("DATABASE_URL", "REDIS_URL")}
    with TemporaryDirectory() as name:
        files = write_survey(folder := Path(name), low_survey(options.objects, options.days).tracklets)
        served = on_one_machine(folder, files)  # first, so that `webod link` finds the kernels compiled
        link_s, orbits = run_link(folder, *files).seconds, table(folder / "out/orbits.csv")
        targets.show("webod link", link_s, "s")
        targets.show("webod serve, upload and job", served.total_s, "s", f"the upload {served.upload_s:.1f} s")
        targets.check("  in times webod link", served.total_s / link_s, "", "<=", 1.3)
        one, two = on_workers(folder, files, services)
    for label, run in (("one one-thread worker", one), ("two one-thread workers", two)):
        targets.show(f"{label}, job", run.effort.job_s, "s", f"after an upload of {run.upload_s:.1f} s")
    targets.check("  speed-up", one.effort.job_s / two.effort.job_s, "", ">=", 1.6)
    targets.show("  speed-up with the upload", one.total_s / two.total_s)
    targets.show("  pieces", two.effort.pieces, "", f"{two.effort.pieces_away:.0f} on the second worker")
    targets.show("  packing and sending", two.effort.sending_s, "s")
    targets.check("catalogs unlike webod link's", sum(run.orbits != orbits for run in (served, one, two)), "", "<=", 0)
    targets.show("serial share of one worker's job", 100 * (1 - one.effort.pieces_s / one.effort.job_s), "%")
    for workers in (2, 16, 64):
        targets.show(f"  estimated speed-up of {workers} workers", estimate(one.effort, two.effort, workers))
    targets.finish()


if __name__ == "__main__":
    main()
