"""The options of every command that reads observations."""

from pathlib import Path

import click

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def _answers(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    for answer in given:
        if "=" not in answer:
            raise click.BadParameter(f"{answer!r} is not KEY=CHOICE, such as ra=hours.")
    return dict(answer.split("=", 1) for answer in given)


stations_option = click.option(
    "--stations",
    multiple=True,
    type=FILE,
    help="Where each station stands: CSV, sites.txt or the MPC's observatory codes. May be repeated.",
)
answer_option = click.option(
    "--answer",
    "answers",
    multiple=True,
    metavar="KEY=CHOICE",
    callback=_answers,
    help="Settle what a file leaves open, such as ra=hours or dates=day-first. May be repeated.",
)
skip_bad_option = click.option(
    "--skip-bad", is_flag=True, help="Go on without bad lines and unknown stations, with a warning for each."
)
