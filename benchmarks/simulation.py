"""The simulator's speed and memory: 10,000 objects for three days, and 1,000 for a month.

The times are of the CPU, over all threads: two free cores take about half as long.
"""

import os
import resource
import sys
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace

from targets import Targets

from orbitcore.survey.scenario import Population
from orbitcore.survey.scenario_file import preset
from orbitcore.survey.truth_files import survey_files
from orbitcore.survey.world import World


def simulated(count: int, days: int, executor: Executor) -> World:
    world = World(replace(preset("dimare-1"), days=days, populations=(Population("dimare-1", count),)), executor)
    for day in range(days):
        world.survey(day)
    survey_files(world)
    return world


def main() -> None:
    targets = Targets()
    with ThreadPoolExecutor(os.cpu_count()) as executor:
        simulated(10, 1, executor)  # loads the kernels
        for count, days in ((1000, 30), (10_000, 3)):
            print(f"{count:,} objects for {days} days, with the text of the files", flush=True)
            began, cpu = time.monotonic(), time.process_time()
            targets.show("tracklets, in thousands", len(simulated(count, days, executor).tracklets) / 1000)
            targets.check("CPU time", time.process_time() - cpu, "s", "<=", 100)
            targets.show("wall time", time.monotonic() - began, "s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    targets.check("peak memory", peak, "MB", "<=", 1000)
    targets.finish()


if __name__ == "__main__":
    main()
