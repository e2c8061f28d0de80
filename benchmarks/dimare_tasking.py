"""The orbit improvement of Dimare et al. (2011), section 8: three weeks of tracking Population 1.

    python benchmarks/dimare_tasking.py [--objects N] [--seed N]

As in the paper, each pass gives one trail without trailing loss, in its best sixth by phase, and the catalog is built
anew from those. An orbit's formal covariance is that of its six elements in a fit of all its trails: the paper
has no process noise, and estimates neither drag nor light pressure.
"""

import argparse
import os
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from targets import Targets

from orbitcore.catalog.objects import CatalogObject
from orbitcore.dynamics.elements import orbit_class
from orbitcore.dynamics.orbit import FIRST_PUSH, Orbit
from orbitcore.dynamics.propagation import propagate
from orbitcore.estimation.least_squares import Arc, Fit, fit_orbits
from orbitcore.kernels.arrays import Floats
from orbitcore.observations.reduction import reduce_observations, starts_of
from orbitcore.survey.scenario_file import preset
from orbitcore.survey.scoring import judge_orbits
from orbitcore.survey.study import Study
from orbitcore.survey.tasking.envelope import (
    ENVELOPES,
    HORIZON,
    POSITION,
    TRACKABLE,
    VELOCITY,
    angular_errors_arcsec,
    norms,
    outlooks,
    velocity_errors,
)
from orbitcore.survey.tasking.errors import track_axes, with_known_forces

ENVELOPE, PIXEL_ARCSEC = ENVELOPES["LEO"], 1.5


class Row(NamedTuple):
    """Population 1 in the paper's Tables 6 and 7, and our target."""

    inside: float
    position: float
    velocity: float
    arcsec: float
    within_a_pixel: float
    target: float


BY_DAY = {7: Row(76.8, 5.69, 5.19, 12.96, 79.2, 90.0), 21: Row(99.5, 1.25, 1.09, 2.88, 98.2, 99.5)}


def tasking(targets: Targets, executor: Executor, seed: int = 0, objects: int | None = None) -> None:
    scenario = preset("dimare-1")
    scenario = replace(
        scenario,
        seed=seed,
        days=max(BY_DAY),
        populations=(replace(scenario.populations[0], count=objects),),
        telescopes=(replace(scenario.telescopes[0], tracking=True, best_share=1 / 6),),
        truth=replace(scenario.truth, clutter=0.0, outliers=0.0),
    )
    study = Study(scenario, executor)
    while not study.finished:
        if (day := study.advance()["day"]) in BY_DAY:
            judge(study, day, targets, executor)


def judge(study: Study, day: int, targets: Targets, executor: Executor) -> None:
    world, paper = study.world, BY_DAY[day]
    resident = [row for row, orbit in enumerate(world.objects.orbits) if orbit_class(orbit.state) == "LEO"]
    numbered = {number: each.links for number, each in study.catalog.objects.items() if each.status == "numbered"}
    largest, _, duplicates, *_ = judge_orbits(numbered, world.owners)
    members = {row: study.catalog.objects[largest[row]] for row in resident if row in largest}
    trails = np.bincount([*world.owners.values()], minlength=len(world.objects.orbits))[resident]
    print(f"Tasking, Population 1's {len(resident)} resident LEO objects after {day} days")
    least, tenth, median = np.percentile(trails, [0, 10, 50])
    targets.show("trails an object, the median", median, "", f"the least {least:.0f}, a tenth {tenth:.0f} or fewer")
    targets.show("with a numbered orbit", len(members), "", "the paper counts only these")
    targets.show("further numbered orbits of the same", sum(row in members for row in duplicates.values()))

    fits = fit_orbits([whole_arc(study, member) for member in members.values()], executor)
    fitted = [as_weighed(fit) for fit in fits if isinstance(fit, Fit)]
    later = outlooks(fitted, executor)
    formal = norms(later.formal, [ENVELOPE] * len(later.formal))
    arcsec, inside = angular_errors_arcsec(later.formal, later.perigee_heights), (formal.max(axis=1) <= 1).sum()
    targets.check(f"inside the envelope (paper {paper.inside}%)", 100 * inside / len(members), "%", ">=", paper.target)
    targets.show("the same, as a share of all", 100 * inside / len(resident), "%")
    targets.show("largest norm in position", formal[:, POSITION].max(), "", f"paper {paper.position}")
    targets.show("largest norm in velocity", formal[:, VELOCITY].max(), "", f"paper {paper.velocity}")
    targets.show("largest angular error", arcsec.max(), "″", f"paper {paper.arcsec}")
    targets.show("within a pixel", 100 * np.mean(arcsec <= PIXEL_ARCSEC), "%", f"paper {paper.within_a_pixel}")
    targets.check(
        "largest relative error in velocity", velocity_errors(later.formal, later.speeds).max(), "", "<=", TRACKABLE
    )

    freer = outlooks([with_known_forces(orbit, FIRST_PUSH) for orbit in fitted], executor).honest
    show_inside(targets, "inside, with drag and light pressure free", norms(freer, [ENVELOPE] * len(freer)))
    orbits = [member.orbit for member in members.values()]
    honest = outlooks(orbits, executor).honest
    show_inside(targets, "inside by the catalog's honest covariance", norms(honest, [ENVELOPE] * len(honest)))
    errors = true_errors(study, [*members], orbits, executor)
    show_inside(targets, "inside by the true error", np.linalg.norm(errors / ENVELOPE.half_axes, axis=2))
    median, most = np.percentile(1000 * np.linalg.norm(errors[:, POSITION], axis=1), [50, 95])
    targets.show("true error, the median", median, "m", f"95% under {most:,.0f} m")


def as_weighed(fit: Fit) -> Orbit:
    """A formal covariance follows from the stated sigmas alone. Ours is widened where the residuals exceed them."""
    return replace(fit.orbit, covariance=fit.orbit.covariance / max(1.0, fit.rms**2))


def show_inside(targets: Targets, name: str, both_norms: Floats) -> None:
    larger = both_norms.max(axis=1)
    targets.show(name, 100 * np.mean(larger <= 1), "%", f"median norm {np.median(larger):.3g}")


def whole_arc(study: Study, member: CatalogObject) -> Arc:
    own = sorted((study.catalog.tracklets[name] for name in member.links), key=lambda tracklet: tracklet.start)
    return Arc(reduce_observations(own), starts_of([len(tracklet.times) for tracklet in own]), member.orbit)


def true_errors(study: Study, owners: list[int], orbits: list[Orbit], executor: Executor) -> Floats:
    """(n, 2, 3): of position and velocity, radial, along and across, a week after each orbit's last trail."""
    times = np.array([orbit.epoch for orbit in orbits]) + HORIZON
    true = study.world.truth.states(np.array(owners), times)
    predicted = np.concatenate([path.states for path in propagate(orbits, times[:, None], executor=executor)])
    return (predicted - true).reshape(-1, 2, 3) @ track_axes(true).mT


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--objects", type=int, help="fewer than the paper's 912, for a quick look")
    parser.add_argument("--seed", type=int, default=0)
    options, targets = parser.parse_args(), Targets()
    with ThreadPoolExecutor(os.cpu_count()) as executor:
        tasking(targets, executor, options.seed, options.objects)
    targets.finish()


if __name__ == "__main__":
    main()
