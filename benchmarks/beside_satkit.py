"""Beside satkit at its fastest (Gauss-Jackson, terms precomputed), in CPU time on one core.

Both have EGM96 to degree and order 20, solid tides, the Sun, the Moon and light pressure. The objects have no drag,
since the two atmospheres differ by some percent, which would hide any other difference; WebOD computes the density all
the same. satkit's set-up is not timed. It fetches its data files when it is first used.
"""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import satkit
from linking import published, quality, run_link
from low_survey import START, low_survey, write_survey
from targets import Targets

from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import Forces, propagate
from orbitcore.earth.constants import DAY
from orbitcore.earth.time import format_utc
from orbitcore.kernels.arrays import Floats
from orbitcore.pipeline.warmup import warm_up
from orbitcore.survey.populations import population

OBJECTS, DEGREE = 1000, 20
DEFAULT_STEP, LONGEST_STEP = 60.0, 120.0  # satkit's: the longest keeps most low orbits within a few metres
CHECKED, CHECK_STEP = 200, 10.0  # both are held against satkit at a short step, which is slow
MONTH_OBJECTS, MONTH_DAYS, SAMPLED = 912, 30, 8  # satkit propagates one in so many

Propagator = Callable[[Sequence[Orbit]], Floats]


def with_webod(orbits: Sequence[Orbit]) -> Floats:
    trajectories = propagate(orbits, [[START + DAY]] * len(orbits), Forces(degree=DEGREE))
    return np.array([trajectory.states[0, :3] for trajectory in trajectories])


def with_satkit(step: float, days: int = 1) -> Propagator:
    begin = satkit.time.from_rfc3339(format_utc(START)[0] + "Z")
    end = begin + satkit.duration(seconds=days * DAY)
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


def timed(propagator: Propagator, orbits: Sequence[Orbit], runs: int) -> tuple[Floats, float]:
    """The positions, and the CPU time of the quickest run in s an object."""
    propagator(orbits[:2])
    seconds = []
    for _ in range(runs):
        began = time.process_time()
        positions = propagator(orbits)
        seconds.append(time.process_time() - began)
    return positions, min(seconds) / len(orbits)


def propagation(targets: Targets) -> None:
    print(f"Propagating {OBJECTS:,} objects from 1,100 to 2,000 km for a day", flush=True)
    orbits = [replace(orbit, drag_m2_kg=0.0) for orbit in population("leo", OBJECTS, START)]
    ours, our_time = timed(with_webod, orbits, 3)
    theirs, their_time = timed(with_satkit(LONGEST_STEP), orbits, 3)
    reference = with_satkit(CHECK_STEP)(orbits[:CHECKED])
    our_errors, their_errors = (1000 * np.linalg.norm(each[:CHECKED] - reference, axis=1) for each in (ours, theirs))
    targets.show("WebOD, an object", 1000 * our_time, "ms")
    targets.show(f"satkit {satkit.__version__} at {LONGEST_STEP:.0f} s, an object", 1000 * their_time, "ms")
    targets.check("WebOD is faster by", their_time / our_time, "×", ">=", 12)
    for name, percent in (("median", 50), ("95th percentile", 95)):
        our_error, their_error = np.percentile([our_errors, their_errors], percent, axis=1)
        targets.show(f"satkit's error, {name}", their_error, "m", f"against itself at {CHECK_STEP:.0f} s")
        targets.check(f"WebOD's error, {name}", our_error, "m", "<=", their_error)


def _wall_time(orbits: Sequence[Orbit], threads: int) -> float:
    with ThreadPoolExecutor(threads) as executor:
        began = time.monotonic()
        propagate(orbits, [[START + MONTH_DAYS * DAY]] * len(orbits), executor=executor)
        return time.monotonic() - began


def month(targets: Targets) -> None:
    survey = low_survey(MONTH_OBJECTS, MONTH_DAYS)
    print(f"`webod link` on {MONTH_OBJECTS} objects, {MONTH_DAYS} days, {len(survey.tracklets):,} trails", flush=True)
    warm_up()
    with TemporaryDirectory() as name:
        files = write_survey(folder := Path(name), survey.tracklets)
        one, two = (run_link(folder, *files, cores) for cores in (1, 2))
        result = quality(published(folder), survey)
    their_time = MONTH_OBJECTS * timed(with_satkit(DEFAULT_STEP, MONTH_DAYS), survey.orbits[::SAMPLED], 1)[1]
    targets.show(f"satkit at {DEFAULT_STEP:.0f} s propagates them in", their_time, "s")
    targets.check("WebOD, from file to catalog", one.cpu_seconds, "s", "<=", their_time)
    targets.check("found", result.found, "%", ">=", 99.3)
    targets.check("false orbits", result.false, "%", "<=", 0.2)
    targets.check("memory", two.memory_mb, "MB", "<=", 2000)
    targets.show("on two cores", two.seconds, "s", f"on one {one.seconds:.0f} s")
    targets.check("two cores are faster by", one.seconds / two.seconds, "×", ">=", 1.7)
    # It is all in kernels, and so shows what the two cores can give.
    alone, together = (min(_wall_time(survey.orbits, threads) for _ in range(2)) for threads in (1, 2))
    targets.check("  at propagating alone", alone / together, "×", ">=", 1.7)
