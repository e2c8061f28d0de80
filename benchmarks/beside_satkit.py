"""WebOD's propagator beside satkit at its fastest: 1,000 low orbits for a day, in CPU time, on one core each.

Needs `pip install satkit`, which fetches its data files when it is first used. Both have EGM96 to degree and order
20, solid tides, the Sun, the Moon and light pressure. Drag is left out: the two atmospheres differ by some percent,
which would hide any other difference. Neither side's set-up (compilation, tables) is timed.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
from targets import Targets

from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import Forces, propagate
from orbitcore.earth.constants import DAY
from orbitcore.earth.time import parse_utc
from orbitcore.kernels.arrays import Floats
from orbitcore.survey.populations import population

try:
    import satkit
except ImportError:
    sys.exit("This benchmark needs satkit: pip install satkit")

OBJECTS = 1000
EPOCH = "2020-03-01T00:00:00"
DEGREE = 20
SATKIT_STEP = 120.0  # twice its default, and the longest that keeps most orbits within a few metres
CHECKED, CHECK_STEP = 200, 10.0  # both are held against satkit at a short step, which is slow

Propagator = Callable[[list[Orbit]], Floats]


def with_webod(orbits: list[Orbit]) -> Floats:
    trajectories = propagate(orbits, [[orbit.epoch + DAY] for orbit in orbits], Forces(degree=DEGREE))
    return np.array([trajectory.states[0, :3] for trajectory in trajectories])


def with_satkit(step: float) -> Propagator:
    begin = satkit.time.from_rfc3339(EPOCH + "Z")
    end = begin + satkit.duration(seconds=DAY)
    settings = satkit.propsettings(
        integrator=satkit.integrator.gauss_jackson8,
        gj_step_seconds=step,
        enable_interp=False,
        gravity_model=satkit.gravmodel.egm96,
        gravity_degree=DEGREE,
        tide_model=satkit.tidemodel.solid_step1,
        use_relativistic_correction=False,
    )
    settings.precompute_terms(begin, end)

    def position(orbit: Orbit) -> Floats:
        properties = satkit.satproperties(craoverm=orbit.light_m2_kg)
        return satkit.propagate(1000 * orbit.state, begin, end, propsettings=settings, satproperties=properties).pos

    return lambda orbits: np.array([position(orbit) for orbit in orbits]) / 1000


def timed(propagator: Propagator, orbits: list[Orbit]) -> tuple[Floats, float]:
    """The positions a day on, and the CPU time of the quickest of three runs, in ms an object."""
    propagator(orbits[:8])
    seconds = []
    for _ in range(3):
        began = time.process_time()
        positions = propagator(orbits)
        seconds.append(time.process_time() - began)
    return positions, 1000 * min(seconds) / len(orbits)


def main() -> None:
    orbits = [
        Orbit(orbit.epoch, orbit.state, light_m2_kg=orbit.light_m2_kg)
        for orbit in population("leo", OBJECTS, float(parse_utc(EPOCH)))
    ]
    ours, our_time = timed(with_webod, orbits)
    theirs, their_time = timed(with_satkit(SATKIT_STEP), orbits)
    reference = with_satkit(CHECK_STEP)(orbits[:CHECKED])
    our_error, their_error = (1000 * np.linalg.norm(each[:CHECKED] - reference, axis=1) for each in (ours, theirs))

    print(f"{OBJECTS:,} objects from 1,100 to 2,000 km, for a day")
    targets = Targets()
    targets.show("WebOD, an object", our_time, "ms")
    targets.show(f"satkit {satkit.__version__} at {SATKIT_STEP:.0f} s, an object", their_time, "ms")
    targets.check("WebOD is faster by", their_time / our_time, "×", ">=", 5)
    print(f"Distance from satkit at {CHECK_STEP:.0f} s, over {CHECKED} of them")
    for name, percent, target in (("median", 50, 3), ("95th percentile", 95, 5)):
        targets.check(f"WebOD, {name}", float(np.percentile(our_error, percent)), "m", "<=", target)
        targets.show(f"satkit at {SATKIT_STEP:.0f} s, {name}", float(np.percentile(their_error, percent)), "m")
    targets.show("WebOD, largest", our_error.max(), "m")
    targets.finish()


if __name__ == "__main__":
    main()
