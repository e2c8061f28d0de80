"""Dimare et al. (2011) repeated under its own assumptions, with our figures beside the paper's.

    python benchmarks/dimare.py [population-1 | population-2 | tasking | explosion | collision] [--seed N]

An object is catalogued if a published orbit holds three or more of its trails, and they are at least 90% of that
orbit's. Any other published orbit is false. docs/dimare.md has the assumptions.
"""

import argparse
import os
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from dimare_tasking import tasking
from targets import Targets

from orbitcore.survey.report import Report
from orbitcore.survey.scenario_file import preset
from orbitcore.survey.scoring import judge_orbits
from orbitcore.survey.study import Study


class Counts(NamedTuple):
    """A column of the paper's Tables 2 and 3."""

    objects: int
    found: int
    few_tracklets: int
    never_seen: int

    @property
    def findable(self) -> int:
        return self.objects - self.never_seen - self.few_tracklets


CLASSES = ("All", "LEO", "PLEO", "HLEO")
TABLE_2 = (Counts(912, 894, 3, 8), Counts(796, 793, 0, 0), Counts(97, 95, 0, 0), Counts(19, 6, 3, 8))
TABLE_3 = (Counts(1104, 965, 13, 47), Counts(1014, 942, 9, 5), Counts(62, 21, 2, 25), Counts(28, 2, 2, 17))
# By day: the orbits of five trails or more, and of ten or more.
TABLE_8 = {
    "explosion": {4: (26, 0), 6: (99, 62), 8: (139, 124), 10: (154, 149), 14: (175, 175)},
    "collision": {4: (63, 0), 6: (192, 141), 8: (307, 287), 10: (333, 329), 14: (392, 392)},
}
# Section 9, by day: the percentage of the fragments that had been seen.
SEEN = {"explosion": {1: 0.0, 2: 26.3, 3: 57.7, 4: 98.9}, "collision": {2: 33.6, 3: 57.7, 4: 66.4, 5: 99.7}}


def study_of(name: str, seed: int, executor: Executor) -> Study:
    """The paper has neither clutter nor outliers. Our truth keeps its forces and clock errors that the fit lacks."""
    scenario = preset(name)
    return Study(replace(scenario, seed=seed, truth=replace(scenario.truth, clutter=0.0, outliers=0.0)), executor)


def percent(part: int, whole: int) -> str:
    return f"{100 * part / whole:.1f}%" if whole else "-"


def print_row(title: str, cells: list[str]) -> None:
    print(f"  {title:<30}" + "".join(f"{cell:>18}" for cell in cells))


def print_classes(report: Report, paper: tuple[Counts, ...]) -> None:
    rows = {row["name"]: row for row in report["classes"]}
    ours = [Counts(*(rows[name][field] for field in Counts._fields)) for name in CLASSES]  # type: ignore[literal-required]
    lines: dict[str, Callable[[Counts], object]] = {
        "objects": lambda counts: counts.objects,
        "never seen": lambda counts: counts.never_seen,
        "with one or two trails": lambda counts: counts.few_tracklets,
        "with three or more": lambda counts: counts.findable,
        "catalogued": lambda counts: counts.found,
        "  of those with three or more": lambda counts: percent(counts.found, counts.findable),
        "  of all": lambda counts: percent(counts.found, counts.objects),
    }
    print_row("ours (the paper's)", [*CLASSES])
    for title, cell in lines.items():
        print_row(title, [f"{cell(own)} ({cell(theirs)})" for own, theirs in zip(ours, paper, strict=True)])
    print_row("median trails an object", [f"{rows[name]['median_tracklets']:g}" for name in CLASSES])
    print_row("trails", ["objects", "catalogued"])
    for each in report["tracklets_per_object"]:
        span = f"{each['least']}" if each["least"] == each["most"] else f"{each['least']} to {each['most']}"
        print_row(f"  {span}", [str(each["objects"]), str(each["found"])])


def population(
    number: int, paper: tuple[Counts, ...], least_percent: float, targets: Targets, executor: Executor, seed: int
) -> None:
    study = study_of(f"dimare-{number}", seed, executor)
    print(f"Population {number}, {study.scenario.days} days", flush=True)
    while not study.finished:
        study.advance()
    report = study.report()
    print_classes(report, paper)
    everything = report["classes"][0]
    targets.show("trails", report["tracklets"])
    targets.show("duplicate orbits", len(report["duplicates"]))
    share = 100 * everything["found"] / everything["findable"]
    targets.check("catalogued, of those with three trails", share, "%", ">=", least_percent)
    targets.check("false orbits", len(report["false_orbits"]), "", "<=", 0)


def breakup(cause: str, targets: Targets, executor: Executor, seed: int) -> None:
    study = study_of(cause, seed, executor)
    fragments = [n for n, group in enumerate(study.world.objects.groups) if group == cause]
    print(f"The {cause}, {len(fragments)} fragments", flush=True)
    while not study.finished:
        today = study.advance()
        day, trails = today["day"], Counter(study.world.owners.values())
        if day in SEEN[cause]:
            seen = 100 * sum(trails[n] > 0 for n in fragments) / len(fragments)
            targets.show(f"day {day}: seen", seen, "%", f"the paper {SEEN[cause][day]}")
        if day in TABLE_8[cause]:
            published = {n: each.links for n, each in study.catalog.objects.items() if each.status != "candidate"}
            held, (five, ten) = judge_orbits(published, study.world.owners).held, TABLE_8[cause][day]
            sizes = [held.get(n, 0) for n in fragments]
            targets.show(f"day {day}: seen five times or more", sum(trails[n] >= 5 for n in fragments))
            targets.check(f"day {day}: orbits of five trails or more", sum(size >= 5 for size in sizes), "", ">=", five)
            targets.show(f"day {day}: of ten or more", sum(size >= 10 for size in sizes), "", f"the paper {ten}")
            targets.show(f"day {day}: false orbits", today["false_orbits"] or 0)


PARTS: dict[str, Callable[[Targets, Executor, int], None]] = {
    "population-1": partial(population, 1, TABLE_2, 99.7),
    "population-2": partial(population, 2, TABLE_3, 96.0),
    "tasking": tasking,
    "explosion": partial(breakup, "explosion"),
    "collision": partial(breakup, "collision"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", nargs="?", choices=PARTS, help="by default all")
    parser.add_argument("--seed", type=int, default=0, help="another draws other objects, weather and noise")
    arguments, targets = parser.parse_args(), Targets()
    with ThreadPoolExecutor(os.cpu_count()) as executor:
        for name in [arguments.part] if arguments.part else PARTS:
            PARTS[name](targets, executor, arguments.seed)
    targets.finish()


if __name__ == "__main__":
    main()
