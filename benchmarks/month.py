"""A month of 900 low objects from seven telescopes: its time and memory, and whether late days cost more.

The targets are for two cores that have nothing else to do. It takes some minutes.
"""

import os
import resource
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from sensors import TRAILS
from targets import Targets

from orbitcore.catalog.objects import Catalog
from orbitcore.earth.time import parse_utc
from orbitcore.pipeline.linker import Linker, batches
from orbitcore.pipeline.warmup import warm_up
from orbitcore.survey.populations import population
from orbitcore.survey.scoring import score
from orbitcore.survey.simulation import simulate


def main() -> None:
    start = float(parse_utc("2022-03-01T00:00:00"))
    orbits = population("leo", 780, start) + population("pleo", 100, start) + population("molniya", 20, start)
    warm_up()
    with ThreadPoolExecutor(os.cpu_count()) as executor:
        sensors = [replace(sensor, detection=0.38) for sensor in TRAILS]
        survey = simulate(orbits, sensors, start, 30, clutter=0.02, executor=executor)
        print(f"{len(orbits)} objects, 30 days, {len(survey.tracklets):,} tracklets", flush=True)
        catalog, linker, days = Catalog(), Linker(executor), []
        for batch in batches(survey.tracklets):
            began = time.monotonic()
            catalog.apply(batch, linker.link(catalog, batch))
            days.append(time.monotonic() - began)

    result, targets = score(catalog, survey), Targets()
    targets.check("found", 100 * result.found, "%", ">=", 99.3)
    targets.check("false orbits", result.false_orbits, "", "<=", 1)
    targets.check("linked", 100 * result.linked, "%", ">=", 98)
    targets.check("time to link", sum(days), "s", "<=", 600)
    targets.check("days 26 to 30 against days 9 to 13", float(np.sum(days[25:30]) / np.sum(days[8:13])), "", "<=", 1.3)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    targets.check("peak memory, with the simulation", peak, "MB", "<=", 2000)
    targets.finish()


if __name__ == "__main__":
    main()
