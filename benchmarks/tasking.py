"""Plans: how long they take, whether searches keep their word, and what following them gains.

    python benchmarks/tasking.py [speed | searches | beside | instead]

The targets for time are for two cores that have nothing else to do.
"""

import argparse
import os
import time
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import numpy as np
from targets import Targets

from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import DAY
from orbitcore.earth.time import parse_utc
from orbitcore.kernels.arrays import Floats
from orbitcore.survey.networks import TELESCOPE_SITES
from orbitcore.survey.populations import population
from orbitcore.survey.scenario import NO_UNKNOWNS, Population, Scenario, Telescopes
from orbitcore.survey.scoring import judge_orbits
from orbitcore.survey.sensors import Telescope
from orbitcore.survey.study import Study
from orbitcore.survey.tasking.envelope import outlooks
from orbitcore.survey.tasking.following import follow, targets_of
from orbitcore.survey.tasking.looks import Look
from orbitcore.survey.tasking.passes import passes
from orbitcore.survey.tasking.plans import MOST_SEARCHES, make_plan
from orbitcore.survey.tasking.policy import Tasking
from orbitcore.survey.tasking.shifts import Shift, night_of
from orbitcore.survey.tasking.targets import Target
from orbitcore.survey.visibility import Outcome
from orbitcore.survey.world import World


def speed(targets: Targets, executor: Executor) -> None:
    start = float(parse_utc("2023-04-10T12:00:00"))
    covariance = np.diag([1e-2] * 3 + [1e-5] * 3 + [1e-2] * 2 + [1e-12]) ** 2
    shift = night_of(Telescope(TELESCOPE_SITES[0], tracking=True, mounts=1), date(2023, 4, 10))
    assert shift
    for count, most_s in ((1000, 5), (10_000, 60)):
        shares = {"leo": 0.8, "pleo": 0.1, "gto": 0.05, "geo": 0.05}
        orbits = [each for kind, share in shares.items() for each in population(kind, round(share * count), start)]
        orbits = [replace(each, covariance=covariance, pushes=np.zeros(1), push_sigma=1e-12) for each in orbits]
        objects = [Target(str(n), orbit, size_m=0.2) for n, orbit in enumerate(orbits)]
        make_plan(objects[:8], [], [shift])  # loads the kernels
        print(f"One telescope's night, {count:,} objects")
        timed(targets, "outlooks", lambda: outlooks(orbits, executor), None)  # noqa: B023
        timed(targets, "passes", lambda: passes(objects, shift, executor), most_s)  # noqa: B023
        timed(targets, "the plan", lambda: make_plan(objects, [], [shift], executor=executor), most_s)  # noqa: B023


def timed(targets: Targets, name: str, work: Callable[[], object], most_s: float | None) -> None:
    began, used = time.monotonic(), time.process_time()
    work()
    took, used = time.monotonic() - began, time.process_time() - used
    targets.check(name, took, "s", "<=", most_s) if most_s else targets.show(name, took, "s")
    targets.show(f"{name}, of processor time", used, "s")


def searches(targets: Targets, executor: Executor) -> None:
    """Each object's last tracklet of a day is searched for on the next, by the paper's seven stations."""
    print("Searches from one tracklet, under a clear sky")
    geo = Telescopes(points=5, spacing_s=15, field_deg=0.5, cloud=0.0, moon_deg=0, galactic_deg=0)
    low = Telescopes(cloud=0.0, moon_deg=0, galactic_deg=0)
    for kind, telescopes in (("dimare-1", low), ("geo", geo)):
        objects = Population(kind, 80, smallest_m=1, largest_m=2)
        world = World(Scenario(days=2, populations=(objects,), telescopes=(telescopes,), truth=NO_UNKNOWNS), executor)
        lone = [*{world.owners[each.name]: each for each in world.survey(0)}.values()]
        shifts = [Shift(sensor, world.start + DAY, world.start + 2 * DAY) for sensor in world.sensors]
        stated, found = [], 0
        for first in range(0, len(lone), MOST_SEARCHES):
            plan = make_plan([], lone[first : first + MOST_SEARCHES], shifts, executor=executor)
            seen = {
                (world.owners[each.name], each.station.name, round(each.start, 1)) for each in follow(world, plan.looks)
            }
            found += len(
                {
                    look.target
                    for look in plan.looks
                    if (world.owners[look.target], look.station, round(look.start, 1)) in seen
                }
            )
            stated += plan.covered.values()
        targets.show(f"{kind}: found, of {len(lone)}", found, "", f"stated {sum(stated):.1f}")
        targets.check(f"{kind}: found, as a share of that", 100 * found / sum(stated), "%", ">=", 85)


def true_errors_m(study: Study, executor: Executor) -> Floats:
    """Of each object that has a right orbit, a day after the study's end."""
    published = {number: each.links for number, each in study.catalog.objects.items() if each.status != "candidate"}
    largest, end = judge_orbits(published, study.world.owners).largest, study.world.start + (len(study.days) + 1) * DAY
    orbits = [study.catalog.objects[number].orbit for number in largest.values()]
    predicted = np.concatenate([path.states for path in propagate(orbits, [[end]] * len(orbits), executor=executor)])
    true = study.world.truth.states(np.array([*largest]), np.full(len(largest), end))
    return 1000 * np.linalg.norm((predicted - true)[:, :3], axis=1)


def outcome(targets: Targets, name: str, study: Study, executor: Executor) -> tuple[int, float, float]:
    errors = true_errors_m(study, executor)
    median, most = np.percentile(errors, [50, 90])
    remark = f"90% under {most:,.0f} m; {len(errors)} found, {len(study.world.tracklets):,} tracklets"
    targets.show(f"{name}: median error", median, "m", remark)
    return len(errors), median, most


def beside(targets: Targets, executor: Executor) -> None:
    print("Six days of 48 objects of Population 2, with and without plans beside the survey")
    scenario = Scenario(days=6, populations=(Population("dimare-2", 48),), telescopes=(Telescopes(mounts=1),))
    results = []
    for name, policy in (("survey alone", Tasking()), ("survey and plans", Tasking(follow_plans=True))):
        study = Study(replace(scenario, tasking=policy), executor)
        while not study.finished:
            study.advance()
        results.append(outcome(targets, name, study, executor))
    targets.check("median error, as a share of the survey's", 100 * results[1][1] / results[0][1], "%", "<=", 100)
    targets.check("more objects found", results[1][0] - results[0][0], "", ">=", 0)


def instead(targets: Targets, executor: Executor) -> None:
    """Time is short here, so it matters which looks are taken."""
    print("Four days' survey of 48 objects of Population 1, then ten in which one telescope takes a look in 20 minutes")
    scenario = Scenario(days=14, populations=(Population("dimare-1", 48),), telescopes=(Telescopes(),))
    first = Study(scenario, executor)
    while len(first.days) < 4:
        first.advance()
    sensor = replace(first.world.sensors[0], tracking=True, mounts=1, settle_s=1200.0)
    planned, unplanned = (Study(scenario, executor, checkpoint=first.checkpoint()) for _ in range(2))
    random = np.random.default_rng(0)
    while not planned.finished:
        start = first.world.start + len(planned.days) * DAY
        shift = Shift(sensor, start, start + DAY)
        looks = make_plan(targets_of(planned.catalog, start), [], [shift], executor=executor).looks
        planned.advance(follow(planned.world, looks))
        unplanned.advance(
            follow(unplanned.world, by_chance(targets_of(unplanned.catalog, start), shift, len(looks), random))
        )
    by_lot = outcome(targets, "looks by lot", unplanned, executor)
    by_plan = outcome(targets, "planned looks", planned, executor)
    targets.check("median error, as a share of that by lot", 100 * by_plan[1] / by_lot[1], "%", "<=", 100)
    targets.show("the same for the 90th percentile", 100 * by_plan[2] / by_lot[2], "%", "four objects decide it")


def by_chance(objects: list[Target], shift: Shift, count: int, random: np.random.Generator) -> list[Look]:
    """As many looks in the middle of visible parts drawn by lot. They need no time to slew."""
    sensor = shift.sensor
    tracks = [each.track[each.track["outcome"] == Outcome.SEEN] for each in passes(objects, shift)]
    tracks = [track for track in tracks if len(track)]
    middles = [tracks[n][[len(tracks[n]) // 2] * 3] for n in random.permutation(len(tracks))[:count]]
    return [Look(sensor.station.name, sensor.kind, 1, "", "improve", 1.0, track) for track in middles]


def main() -> None:
    parts = {part.__name__: part for part in (speed, searches, beside, instead)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", nargs="?", choices=parts)
    chosen, targets = parser.parse_args().part, Targets()
    with ThreadPoolExecutor(os.cpu_count()) as executor:
        for part in [parts[chosen]] if chosen else parts.values():
            part(targets, executor)
    targets.finish()


if __name__ == "__main__":
    main()
