"""How soon the commands answer once the kernels are compiled. Each figure is the median of three runs."""

import gzip
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

from linking import EXAMPLE, WEBOD, run_link
from targets import Targets

from orbitcore.pipeline.warmup import warm_up

sys.path.append(str(Path(__file__).parents[1]))
from tests.webod.server import Server

TINY = 40  # lines


def _median(run: Callable[[], float]) -> float:
    return median(run() for _ in range(3))


def _help() -> float:
    began = time.monotonic()
    subprocess.run([WEBOD, "--help"], check=True, capture_output=True)
    return time.monotonic() - began


def _serve(folder: Path) -> float:
    began, server = time.monotonic(), Server(folder)
    try:
        build_opener(ProxyHandler({})).open(server.first_account_url).close()
        return time.monotonic() - began
    finally:
        server.stop()


def start(targets: Targets) -> None:
    print("Starting", flush=True)
    warm_up()
    with TemporaryDirectory() as name:
        folder, lines = Path(name), gzip.decompress((EXAMPLE / "observations.csv.gz").read_bytes()).splitlines(True)
        (tiny := folder / "tiny.csv").write_bytes(b"".join(lines[: 1 + TINY]))
        targets.check("webod --help", _median(_help), "s", "<=", 0.3)
        seconds = _median(lambda: run_link(folder, EXAMPLE / "stations.csv", tiny).seconds)
        targets.check(f"webod link on {TINY} observations", seconds, "s", "<=", 4)
        targets.show("webod serve, with a database to make", _serve(folder), "s")
        targets.check("webod serve, until its first page", _median(lambda: _serve(folder)), "s", "<=", 6)
