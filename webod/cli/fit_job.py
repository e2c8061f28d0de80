"""The work of `webod fit`: read the files, fit one orbit, and say how well it fits."""

import io
import warnings
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Literal

import click
import numpy as np

from orbitcore.catalog.draft import status_of
from orbitcore.catalog.objects import CatalogObject, Link
from orbitcore.catalog.proposals import is_sound
from orbitcore.estimation.cloud import Snapshot
from orbitcore.estimation.filtering import Filtered
from orbitcore.estimation.least_squares import Fit, FitFailure
from orbitcore.formats.labels import identity
from orbitcore.formats.orbits_csv import write_orbits
from orbitcore.formats.residuals_csv import write_residuals
from orbitcore.kernels.jit import announcing_compilation
from orbitcore.observations.reduction import starts_of
from orbitcore.observations.tracklets import Tracklet
from orbitcore.pipeline.biased_fit import BiasedFit, fit_with_biases
from orbitcore.pipeline.estimators import Estimator, Method, fit_object
from orbitcore.pipeline.progress import Progress
from orbitcore.thresholds import FEWEST_TRACKLETS
from webod.cli.fit_summary import bias_lines, summary
from webod.cli.link_display import Display
from webod.cli.link_input import read_input
from webod.cli.running import check_folder, describe, in_threads, save
from webod.common.words import counted

_OUTPUTS = ("orbits.csv", "residuals.csv")


@dataclass(frozen=True)
class Job:
    files: tuple[Path, ...]
    stations: tuple[Path, ...]
    method: Method | Literal["auto"]
    biases: bool
    out: Path | None
    epoch: float | None
    answers: dict[str, str]
    skip_bad: bool


def run(job: Job) -> None:
    display = Display()
    lines, texts = in_threads(lambda executor: _work(job, executor, display), display)
    if job.out:
        save(job.out, texts)
        lines.append(f"Wrote {', '.join(texts)} in {click.format_filename(job.out)}.")
    click.echo("\n".join(lines))


def _work(job: Job, executor: Executor, display: Display) -> tuple[list[str], dict[str, str]]:
    """The summary, and the text of each file."""
    tracklets = read_input(job.files, job.stations, job.answers, job.skip_bad, display.doing, display.say)[0]
    tracklets.sort(key=lambda tracklet: tracklet.start)
    display.say(f"Fitting {describe(tracklets, job.epoch)}.")
    if len(targets := {identity(tracklet.target) for tracklet in tracklets if tracklet.target}) > 1:
        warnings.warn(f"The files name {len(targets)} objects. `webod link` tells objects apart.", stacklevel=1)
    if job.out:
        check_folder(job.out, _OUTPUTS)
    display.doing("fitting")
    method: Method = "least-squares" if job.method == "auto" else job.method
    estimator = Estimator(method, lambda snapshot: _show(snapshot, display))
    with announcing_compilation(lambda kernel: display.report(Progress("compile", kernel))):
        result = (fit_with_biases if job.biases else fit_object)(
            tracklets, estimator, executor, or_cloud=job.method == "auto"
        )
    if isinstance(result, FitFailure):
        raise click.ClickException(f"no orbit fits, since {result.reason}.")
    fit, biases = result if isinstance(result, BiasedFit) else (result, {})
    member, (orbits, residuals) = _object(fit, tracklets), (io.StringIO(), io.StringIO())
    write_orbits(orbits, [member], job.epoch, executor)
    write_residuals(residuals, tracklets, member.links)
    texts = dict(zip(_OUTPUTS, (orbits.getvalue(), residuals.getvalue()), strict=True))
    how = (
        "least squares"
        if not isinstance(fit, Filtered)
        else "one filter"
        if method == "filter"
        else "a cloud of filters"
    )
    return [f"Method     {how}", *summary(fit, tracklets, member.links), *bias_lines(biases), *_doubts(fit)], texts


def _show(snapshot: Snapshot, display: Display) -> None:
    members = counted(len(snapshot.states), "member")
    display.doing(f"step {snapshot.done} of {snapshot.steps}, {members}")
    if len(snapshot.states) > 1:
        what = {"drawn": "drawn", "culled": "left", "merged": "that disagree", "missed": "that all miss"}
        display.say(f"Cloud at step {snapshot.done} of {snapshot.steps}: {members} {what[snapshot.phase]}.")


def _object(fit: Fit, tracklets: list[Tracklet]) -> CatalogObject:
    spans = pairwise(starts_of([len(tracklet.times) for tracklet in tracklets]).tolist())
    links = {
        tracklet.name: Link("manual", 0.0, fit.residuals[start:end], fit.rejected[start:end], tracklet.start)
        for tracklet, (start, end) in zip(tracklets, spans, strict=True)
    }
    return CatalogObject(1, status_of(int(np.count_nonzero(~fit.outliers)), is_sound(fit)), fit.orbit, fit.rms, links)


def _doubts(fit: Fit) -> list[str]:
    if fit.freedom <= 0:
        return ["Nothing checks this orbit: any six measurements give one."]
    if np.count_nonzero(~fit.outliers) < FEWEST_TRACKLETS:
        return [f"This is a first orbit. It takes {FEWEST_TRACKLETS} tracklets to be sure of one."]
    if not is_sound(fit):
        return [
            "The residuals exceed their sigmas: those are too small, a station is biased, or the object manoeuvred."
        ]
    return []
