"""`webod link` on the example survey: the first run, which compiles the kernels, and a later one.

The targets are for two cores that have nothing else to do. Runs on Linux and macOS.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from targets import Targets

EXAMPLE = Path(str(files("webod.observations"))) / "example"


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    memory_mb: float


def run_link(folder: Path) -> Cost:
    command = [sys.executable, "-c", "from webod.cli import main; main()", "link", str(EXAMPLE / "observations.csv.gz")]
    command += ["--stations", str(EXAMPLE / "stations.csv"), "--out", str(folder / "out")]
    began = time.monotonic()
    with (folder / "log").open("w") as log:
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")}
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"webod link failed:\n{(folder / 'log').read_text()}")
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.monotonic() - began, usage.ru_utime + usage.ru_stime, peak)


def main() -> None:
    print("The example survey, linked twice", flush=True)
    with tempfile.TemporaryDirectory() as name:
        first, later = run_link(Path(name)), run_link(Path(name))
        with Path(name, "out/links.csv").open(encoding="utf-8") as file:
            owners = [row["object"] for row in csv.DictReader(file)]
    targets = Targets()
    targets.check("compilation (first run less later run)", first.seconds - later.seconds, "s", "<=", 90)
    targets.show("compilation, CPU", first.cpu_seconds - later.cpu_seconds, "s")
    targets.check("first run, memory", first.memory_mb, "MB", "<=", 1000)
    targets.check("later run", later.seconds, "s", "<=", 20)
    targets.show("later run, CPU", later.cpu_seconds, "s")
    targets.check("later run, memory", later.memory_mb, "MB", "<=", 1000)
    targets.check(f"of {len(owners):,} tracklets, linked", 100 * sum(map(bool, owners)) / len(owners), "%", ">=", 85)
    targets.finish()


if __name__ == "__main__":
    main()
