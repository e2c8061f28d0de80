"""Run `webod link` as a user does, and hold its files against a simulation's truth."""

import csv
import os
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from orbitcore.survey.scoring import FINDABLE, judge_orbits
from orbitcore.survey.simulation import Survey

EXAMPLE = Path(str(files("webod.observations"))) / "example"
WEBOD = str(Path(sys.executable).with_name("webod"))


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    memory_mb: float


class Quality(NamedTuple):
    """In percent: of the objects with five tracklets or more, and of the orbits."""

    found: float
    false: float


def run_link(folder: Path, stations: Path, observations: Path, cores: int | None = None, **environment: str) -> Cost:
    """It writes into `folder`/out. Only Linux can hold it to some `cores`."""
    command = [WEBOD, "link", observations, "--stations", stations, "--out", folder / "out"]
    if cores:
        command = ["taskset", "--cpu-list", ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores])), *command]
    # A child starts with its parent's peak of memory, so a small process stands between.
    meter = "import resource, subprocess, sys; status = subprocess.call(sys.argv[1:], stdout=sys.stderr)\n"
    meter += "print(*resource.getrusage(resource.RUSAGE_CHILDREN)[:3]); sys.exit(status)"
    began = time.monotonic()
    done = subprocess.run(
        [sys.executable, "-S", "-c", meter, *command], env=os.environ | environment, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"webod link failed:\n{done.stderr}")
    user, system, peak = map(float, done.stdout.split())
    return Cost(time.monotonic() - began, user + system, peak / (2**20 if sys.platform == "darwin" else 2**10))


def table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def published(folder: Path) -> dict[str, list[str]]:
    """The tracklets of each orbit that `run_link` left in a folder, without the candidates."""
    safe = {row["object"] for row in table(folder / "out/orbits.csv") if row["status"] != "candidate"}
    orbits = defaultdict(list)
    for row in table(folder / "out/links.csv"):
        if row["object"] in safe:
            orbits[row["object"]].append(row["tracklet"])
    return orbits


def quality(orbits: Mapping[str, list[str]], survey: Survey, seen: Iterable[str] | None = None) -> Quality:
    """`seen` are the names of the tracklets that were given, if not all were."""
    verdicts = judge_orbits(orbits, survey.truth)
    counts = Counter(map(survey.truth.get, seen or survey.truth))
    findable = {owner for owner, count in counts.items() if owner is not None and count >= FINDABLE}
    return Quality(
        100 * len(findable & verdicts.largest.keys()) / len(findable), 100 * len(verdicts.false) / max(len(orbits), 1)
    )
