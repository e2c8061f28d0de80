"""The work of `webod data`: on the data folder's copy of the tables, and on the database's if there is one."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from orbitcore.earth.tables import Tables, bundled, date_of
from orbitcore.formats.errors import InputError
from webod.cli.installed import has_database, installation
from webod.cli.link_input import failing_as
from webod.common.words import counted
from webod.operations import saved_tables
from webod.operations.ages import AGEING
from webod.operations.sources import updated


@contextmanager
def _known() -> Iterator[tuple[Tables, bool]]:
    """The newest of all that this machine can see, and whether a database has a place for them."""
    saved = saved_tables.load()
    tables = bundled().joined(saved) if saved else bundled()
    if not has_database():
        yield tables, False
        return
    with installation("Nothing was stored."):
        from django.db import connection

        from webod.operations import earth_tables
        from webod.operations.models import EarthTables

        # A database that is still to be migrated takes the folder's copy when its server starts.
        is_ready = EarthTables._meta.db_table in connection.introspection.table_names()
        yield tables.joined(earth_tables.latest()) if is_ready else tables, is_ready


def _describe(tables: Tables) -> Iterator[str]:
    for ageing in AGEING:
        table, age = ageing.of(tables), ageing.age_days(tables)
        forecast = f", and forecast to {date_of(table.last)}" if table.last > table.measured else ""
        span = f"{date_of(table.first)} to {date_of(table.measured)} ({counted(age, 'day')} ago)"
        yield f"{ageing.title} is measured from {span}{forecast}."


def show_tables() -> None:
    with _known() as (tables, _):
        click.echo("\n".join(_describe(tables)))
    if any(ageing.age_days(tables) > ageing.stale_after_days for ageing in AGEING):
        click.echo("That is too old for today's observations. `webod data update` fetches newer tables.")


def update_tables(sources: tuple[str, ...]) -> None:
    with _known() as (before, has_place):
        tables = before
        for source in sources:
            click.echo(f"Reading {source}", err=True)
            try:
                tables = updated(tables, source)
            except InputError as error:
                raise click.ClickException(f"{error}. Nothing was stored.") from None
        with failing_as("write", saved_tables.saved_path()):
            saved_tables.save(tables)
        if has_place:
            from webod.operations.earth_tables import store

            store(tables)
    click.echo("\n".join(_describe(tables)))
    if tables == before:
        click.echo("There was nothing newer.")
    elif has_place:
        click.echo("Pages use them within seconds, and jobs from their next batch.")
    else:
        click.echo(f"They are in {saved_tables.saved_path()}, for `webod link` and for a server on that folder.")
