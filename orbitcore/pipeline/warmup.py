"""Compile every kernel ahead of the first job, by linking two nights of one made-up satellite."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import erfa
import numpy as np

from orbitcore.breakups.two_tracks import analyse
from orbitcore.catalog.objects import Catalog
from orbitcore.dynamics.secular import later_means, secular_states, to_mean
from orbitcore.earth.constants import ARCSEC, DAY, EARTH_ROTATION, HOUR
from orbitcore.estimation.filter_model import ProcessNoise
from orbitcore.estimation.least_squares import Arc
from orbitcore.estimation.linear_update import update_linearly
from orbitcore.kernels.jit import announcing_compilation
from orbitcore.linkage.growth import HYPOTHESIS
from orbitcore.linkage.weighing import clear_winners
from orbitcore.observations.compression import compress
from orbitcore.observations.reduction import sites_at
from orbitcore.observations.stations import Station
from orbitcore.observations.tracklets import Tracklet
from orbitcore.pipeline.linker import Linker
from orbitcore.pipeline.progress import Progress, Report

_STATION = Station("warm-up", 0.0, 0.0, 0.0, "geometric")


def _tracklets() -> list[Tracklet]:
    """A geostationary object, which stays in view."""
    times = np.add.outer(HOUR * np.array([0, 2, 4, 6, 8, 20]), [0.0, 30.0, 60.0]) + 7000 * DAY
    sites = sites_at([_STATION] * times.size, times.ravel())[0]
    position = 6.6107 * sites[0] + [0.0, 0.0, 3000.0]
    mean = to_mean(np.concatenate([position, np.cross([0.0, 0.0, EARTH_ROTATION], position)])[None])
    offsets = secular_states(mean.repeat(times.size, axis=0), times.ravel() - times[0, 0])[:, :3] - sites
    values = np.column_stack([*erfa.c2s(offsets), np.full((times.size, 2), np.nan)]).reshape(*times.shape, -1)
    return [
        Tracklet(str(n), _STATION, "optical", own, values[n], np.full_like(values[n], 10 * ARCSEC), 0 * own)
        for n, own in enumerate(times)
    ]


def warm_up(report: Report = lambda progress: None) -> None:
    """Reports the stage "compile" for each kernel that was not in the cache."""
    with announcing_compilation(lambda kernel: report(Progress("compile", kernel))), ThreadPoolExecutor(1) as executor:
        tracklets = _tracklets()
        for method in ("auto", "integrals", "virtual-debris"):
            linker, catalog = Linker(executor, method=method), Catalog()
            for batch in (tracklets[:-1], tracklets[-1:]):
                catalog.apply(batch, linker.link(catalog, batch))
        (member,) = catalog.objects.values()  # too young to be updated by a filter
        later = replace(tracklets[-1], times=tracklets[-1].times + DAY)
        update_linearly([Arc(compress([later])[1], np.array([0, len(later.times)]), member.orbit)], ProcessNoise())
        later_means(to_mean(member.orbit.state[None]), np.zeros(1))
        analyse(tracklets[:2], Catalog())
        clear_winners(compress(tracklets)[0], np.zeros(0, HYPOTHESIS))  # the sweep waits for more days than these
