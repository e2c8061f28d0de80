"""Linking beside SSAPy's multiple-hypothesis tracker: 100 high orbits over three days, in CPU time.

SSAPy gets the tracklets already reduced and compressed, is told that the orbits are nearly circular, and fits
Keplerian ones, its quickest. An orbit of its best
hypothesis counts if it has three tracklets or more. WebOD's time includes the compression, the numerical fits and the
watch for break-ups. Neither side's imports are timed.
"""

import contextlib
import io
import time
import warnings
from dataclasses import replace

import erfa
import numpy as np
from astropy import units
from astropy.table import QTable
from linking import Quality, quality
from low_survey import START
from sensors import STARES
from ssapy.correlate_tracks import MHT, summarize_tracklets
from ssapy.rvsampler import EquinoctialExEyPrior
from targets import Targets

from orbitcore import link
from orbitcore.earth.time import to_astropy
from orbitcore.observations.reduction import reduce_observations
from orbitcore.observations.tracklets import LONGITUDE, Tracklet
from orbitcore.pipeline.warmup import warm_up
from orbitcore.survey.populations import population
from orbitcore.survey.scoring import ENOUGH
from orbitcore.survey.simulation import Survey, simulate

DAYS = 3
SENSORS = [replace(sensor, detection=0.26) for sensor in STARES]
HYPOTHESES = 20  # that SSAPy keeps
ECCENTRICITY = 0.01  # the sigma of its prior. Its usual 0.3 lets most pairs through its gate, and is far slower
# What a Keplerian orbit leaves out over three days, which SSAPy must take for noise.
ANGLE_FLOOR, RATE_FLOOR = 20 * units.arcsec, 0.01 * units.arcsec / units.s


def with_webod(tracklets: list[Tracklet]) -> dict[str, list[str]]:
    objects = link(tracklets, threads=1).objects.values()
    return {item.name: [*item.links] for item in objects if item.status != "candidate"}


def attributables_of(tracklets: list[Tracklet]) -> QTable:
    observations = reduce_observations(tracklets)
    ra, dec = erfa.c2s(observations["sight"])
    columns = {
        "satID": np.repeat(np.arange(len(tracklets)), [len(tracklet.times) for tracklet in tracklets]),
        "time": to_astropy(observations["time"]).tai,
        "ra": np.degrees(erfa.anp(ra)) * units.deg,
        "dec": np.degrees(dec) * units.deg,
        "sigma": np.degrees(observations["sigma"][:, LONGITUDE]) * units.deg,
        "rStation_GCRF": 1000 * observations["site"] * units.m,
        "vStation_GCRF": 1000 * observations["site_velocity"] * units.m / units.s,
    }
    return summarize_tracklets(QTable(columns), ANGLE_FLOOR.to("deg"), RATE_FLOOR.to("deg/s"))


def with_ssapy(attributables: QTable, survey: Survey) -> dict[str, list[str]]:
    priors = [EquinoctialExEyPrior(ECCENTRICITY)]
    tracker = MHT(attributables, nsat=10 * len(survey.orbits), mode="equinoctial", approximate=True, priors=priors)
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        tracker.run(nkeepmax=HYPOTHESES)
    tracks = max(tracker.hypotheses, key=lambda hypothesis: hypothesis.lnprob).tracks
    return {
        str(n): [survey.tracklets[index].name for index in track.satIDs]
        for n, track in enumerate(tracks)
        if len(track.satIDs) >= ENOUGH
    }


def _show(targets: Targets, name: str, seconds: float, result: Quality) -> None:
    targets.show(name, seconds, "s", f"{result.found:.1f}% found, {result.false:.1f}% false")


def tracker(targets: Targets) -> None:
    orbits = population("geo", 150, START)[75:] + population("meo", 25, START)  # none shares a slot
    survey = simulate(orbits, SENSORS, START, DAYS, clutter=0.02)
    print(f"Linking {len(orbits)} high orbits over {DAYS} days: {len(survey.tracklets)} tracklets", flush=True)
    warm_up()
    began = time.process_time()
    ours, our_time = quality(with_webod(survey.tracklets), survey), time.process_time() - began
    _show(targets, "WebOD", our_time, ours)
    attributables, began = attributables_of(survey.tracklets), time.process_time()
    theirs, their_time = quality(with_ssapy(attributables, survey), survey), time.process_time() - began
    _show(targets, "SSAPy", their_time, theirs)
    targets.check("WebOD is faster by", their_time / our_time, "×", ">=", 50)
    targets.check("WebOD finds", ours.found, "%", ">=", theirs.found)
    targets.check("WebOD's false orbits", ours.false, "%", "<=", theirs.false)
