"""Each pairing method alone, on two simulated days of 100 objects of each kind, on one core."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from sensors import RADARS, STARES, TRAILS
from targets import Targets

from orbitcore.earth.constants import DAY
from orbitcore.earth.time import parse_utc
from orbitcore.linkage.integrals import pair_by_integrals
from orbitcore.linkage.pairs import Pairing
from orbitcore.linkage.rough_orbits import pair_circular, pair_radar
from orbitcore.linkage.virtual_debris import pair_by_virtual_debris
from orbitcore.observations.compression import attributables_of
from orbitcore.survey.populations import Kind, population
from orbitcore.survey.sensors import Sensor
from orbitcore.survey.simulation import simulate
from orbitcore.thresholds import SHORTEST_GAP

DAYS = 2
# Each kind's sensors, and its cheap method with the percentage of true pairs that it must find; none if eccentric.
CASES: dict[Kind, tuple[Sequence[Sensor], Pairing, float | None]] = {
    "low": (RADARS, pair_radar, 98),
    "leo": (TRAILS, pair_circular, 98),
    "pleo": (TRAILS, pair_circular, None),
    "gto": (STARES, pair_circular, None),
    "molniya": (STARES, pair_circular, None),
    "meo": (STARES, pair_circular, 98),
    "geo": (STARES, pair_circular, 98),
}


def run(kind: Kind, targets: Targets) -> None:
    (sensors, cheap, cheap_target), start = CASES[kind], float(parse_utc("2022-03-01T00:00:00"))
    survey = simulate(population(kind, 100, start), sensors, start, DAYS)
    seen = attributables_of(survey.tracklets)
    order = np.argsort(seen["time"])
    seen, owners = seen[order], np.array([survey.truth[tracklet.name] for tracklet in survey.tracklets])[order]
    apart, same = seen["time"] - seen["time"][:, None] >= SHORTEST_GAP, owners == owners[:, None]
    print(f"{kind}: {len(seen):,} tracklets", flush=True)
    for name, method, target in (
        ("rough orbits", cheap, cheap_target),
        ("integrals", pair_by_integrals, 95),
        ("virtual debris", pair_by_virtual_debris, 98),
    ):
        with ThreadPoolExecutor(1) as executor:
            method(seen[:200], np.ones(200, bool), DAY, executor)  # loads the kernels
            began = time.process_time()
            pairs = method(seen, np.ones(len(seen), bool), DAYS * DAY, executor)
        cost = 1e6 * (time.process_time() - began) / apart.sum()
        paired = np.zeros_like(same)
        paired[pairs["first"], pairs["second"]] = True
        found = 100 * paired[apart & same].mean()
        if target is None:
            targets.show(f"{name}: true pairs found", found, "%")
        else:
            targets.check(f"{name}: true pairs found", found, "%", ">=", target)
        targets.show("  other pairs let through", 100 * paired[apart & ~same].mean(), "%")
        targets.show("  CPU time a pair", cost, "µs")


def main() -> None:
    targets = Targets()
    for kind in CASES:
        run(kind, targets)
    targets.finish()


if __name__ == "__main__":
    main()
