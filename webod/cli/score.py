"""`webod score`: its options. The work is in `score_job`, which takes a second to import."""

from pathlib import Path

import click

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.command(short_help="Compare a catalog with the truth of a simulated survey.")
@click.argument("catalog", type=_FOLDER)
@click.option("--truth", required=True, metavar="DIR", type=_FOLDER, help="The folder that `webod simulate` wrote.")
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Folder for report.json and report-objects.csv.  [default: CATALOG]",
)
def score(catalog: Path, truth: Path, out: Path | None) -> None:
    """Say what CATALOG, the folder that `webod link` wrote, found of a simulated survey, and why it missed the rest."""
    from webod.cli.score_job import run

    run(catalog, truth, out or catalog)
