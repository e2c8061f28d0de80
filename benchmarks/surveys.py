"""Simulate a survey of each kind of orbit, link it, and hold the catalog against the truth.

Name some kinds to run only those. The truth moves under the fit's own force model, so real data is harder.
"""

import argparse
import os
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import NamedTuple

from sensors import RADARS, STARES, TRAILS
from targets import Targets

from orbitcore import link
from orbitcore.earth.time import parse_utc
from orbitcore.survey.populations import Kind, population
from orbitcore.survey.scoring import score
from orbitcore.survey.sensors import Radar, Telescope
from orbitcore.survey.simulation import simulate

START = "2022-03-01T00:00:00"
CLUTTER = 0.02


class Case(NamedTuple):
    objects: int
    days: int
    sensors: list[Telescope] | list[Radar]
    found: float  # the targets, in percent
    linked: float


CASES: dict[Kind, Case] = {
    "low": Case(200, 4, RADARS, found=99, linked=98),
    "leo": Case(200, 5, TRAILS, found=99, linked=98),
    "pleo": Case(100, 5, TRAILS, found=97, linked=95),
    "gto": Case(60, 7, STARES, found=85, linked=85),
    "molniya": Case(60, 7, STARES, found=85, linked=85),
    "meo": Case(100, 7, STARES, found=90, linked=90),
    "geo": Case(200, 7, STARES, found=98, linked=97),
}


def run(kind: Kind, executor: Executor, targets: Targets) -> None:
    case, start = CASES[kind], float(parse_utc(START))
    orbits = population(kind, case.objects, start)
    survey = simulate(orbits, case.sensors, start, case.days, clutter=CLUTTER, executor=executor)
    print(f"{kind}: {case.objects} objects, {case.days} days, {len(survey.tracklets):,} tracklets", flush=True)

    began = time.monotonic()
    catalog = link(survey.tracklets)
    seconds = time.monotonic() - began

    result = score(catalog, survey)
    for name, share in result.found_by_class.items():
        targets.check(f"found, of {result.findable[name]} {name} objects", 100 * share, "%", ">=", case.found)
    targets.check("false orbits", result.false_orbits, "", "<=", 0)
    targets.check("duplicates", result.duplicates, "", "<=", case.objects // 200)
    targets.check("linked", 100 * result.linked, "%", ">=", case.linked)
    targets.check("mislinked", 100 * result.mislinked, "%", "<=", 0.3)
    targets.show("time to link", seconds, "s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=", ".join(CASES))
    kinds = parser.parse_args().kinds or [*CASES]
    if unknown := [kind for kind in kinds if kind not in CASES]:
        parser.error(f"{unknown[0]} is none of {', '.join(CASES)}")
    targets = Targets()
    with ThreadPoolExecutor(os.cpu_count()) as executor:
        for kind in kinds:
            run(kind, executor, targets)
    targets.finish()


if __name__ == "__main__":
    main()
