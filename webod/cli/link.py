"""`webod link`: its options. The work is in `link_job`, which takes a second to import."""

from pathlib import Path
from typing import Literal

import click

from webod.cli.options import FILE, answer_option, skip_bad_option, stations_option


@click.command(short_help="Link observation files into a catalog of orbits.")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=FILE)
@stations_option
@click.option(
    "--out",
    required=True,
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Folder for links.csv, orbits.csv and events.csv.",
)
@click.option(
    "--catalog", "known", multiple=True, type=FILE, help="TLEs or OMMs of known objects. It may be given several times."
)
@click.option("--epoch", metavar="TIME", help="UTC of the states in orbits.csv.  [default: each orbit's own]")
@click.option("--until", metavar="TIME", help="Leave out tracklets that start at or after this UTC.")
@click.option(
    "--method",
    type=click.Choice(["auto", "integrals", "virtual-debris"]),
    default="auto",
    show_default=True,
    help="Pair tracklets with every method, or with one alone.",
)
@answer_option
@skip_bad_option
def link(
    files: tuple[Path, ...],
    stations: tuple[Path, ...],
    out: Path,
    known: tuple[Path, ...],
    epoch: str | None,
    until: str | None,
    method: Literal["auto", "integrals", "virtual-debris"],
    answers: dict[str, str],
    skip_bad: bool,
) -> None:
    """Link the tracklets in FILE... and fit their orbits, with no server and no database.

    Each FILE is CSV, TDM, IOD, MPC, ADES or B3, plain, gzipped or zipped. A TIME looks like 2020-03-09 or
    2020-03-09T12:00:00.
    """
    from webod.cli.link_job import Job, read_time, run

    times = read_time(epoch, "--epoch"), read_time(until, "--until")
    run(Job(files, stations, known, out, *times, method, answers, skip_bad))
