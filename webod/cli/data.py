"""`webod data`: Earth orientation and space weather."""

import click

from webod.cli.serve import data_option

PUBLIC_SOURCES = (
    "https://datacenter.iers.org/data/9/finals2000A.all",
    "https://celestrak.org/SpaceData/SW-All.csv",
)


@click.group()
def data() -> None:
    """Show or update Earth orientation and space weather. The server may be running."""


@data.command()
@data_option
def show() -> None:
    """Say how far the tables reach."""
    from webod.cli.data_job import show_tables

    show_tables()


@data.command(short_help="Fetch newer tables, or read them from files.")
@click.argument("sources", metavar="[SOURCE]...", nargs=-1)
@data_option
def update(sources: tuple[str, ...]) -> None:
    """Fetch Earth orientation from the IERS and space weather from CelesTrak, or take them from each SOURCE.

    A SOURCE is a file or an http(s) address: the IERS's finals2000A.all, .data or .daily, or CelesTrak's SW-All or
    SW-Last5Years as .csv or .txt. This is the only command that uses the internet.
    """
    from webod.cli.data_job import update_tables

    update_tables(sources or PUBLIC_SOURCES)
