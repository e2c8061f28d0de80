"""`webod link` on the example survey: the first run, which compiles the kernels, and a later one.

The targets are for two cores that have nothing else to do. Runs on Linux and macOS.
"""

import tempfile
from pathlib import Path

from linking import EXAMPLE, run_link, table
from targets import Targets


def main() -> None:
    print("The example survey, linked twice", flush=True)
    with tempfile.TemporaryDirectory() as name:
        folder, survey = Path(name), (EXAMPLE / "stations.csv", EXAMPLE / "observations.csv.gz")
        first, later = (run_link(folder, *survey, NUMBA_CACHE_DIR=str(folder / "kernels")) for _ in range(2))
        owners = [row["object"] for row in table(folder / "out/links.csv")]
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
