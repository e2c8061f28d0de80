"""`webod fit`: its options. The work is in `fit_job`, which takes a second to import."""

from pathlib import Path
from typing import Literal

import click

from webod.cli.options import FILE, answer_option, skip_bad_option, stations_option


@click.command(short_help="Fit one orbit to one object's observations.")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=FILE)
@stations_option
@click.option(
    "--method",
    type=click.Choice(["auto", "least-squares", "filter", "cloud"]),
    default="auto",
    show_default=True,
    help="auto is least squares, and the cloud where that explains more.",
)
@click.option("--biases", is_flag=True, help="Estimate each station's angle, range and clock biases too.")
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Folder for orbits.csv and residuals.csv.  [default: only the summary]",
)
@click.option("--epoch", metavar="TIME", help="UTC of the state in orbits.csv.  [default: the last observation]")
@answer_option
@skip_bad_option
def fit(
    files: tuple[Path, ...],
    stations: tuple[Path, ...],
    method: Literal["auto", "least-squares", "filter", "cloud"],
    biases: bool,
    out: Path | None,
    epoch: str | None,
    answers: dict[str, str],
    skip_bad: bool,
) -> None:
    """Fit one orbit to all the observations in FILE..., which are of one object. Six measurements are enough.

    Each FILE is CSV, TDM, IOD, MPC, ADES or B3, plain, gzipped or zipped. For several objects, use `webod link`.
    """
    from webod.cli.fit_job import Job, run
    from webod.cli.link_job import read_time

    run(Job(files, stations, method, biases, out, read_time(epoch, "--epoch"), answers, skip_bad))
