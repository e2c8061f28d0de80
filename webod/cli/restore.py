"""`webod restore`: a backup, into either kind of database."""

from pathlib import Path

import click

from webod.cli.installed import installation
from webod.cli.options import FILE
from webod.cli.serve import data_option
from webod.common.words import counted


@click.command(short_help="Put a backup into the database, SQLite or PostgreSQL.")
@click.argument("path", metavar="FILE", type=FILE)
@click.option("--replace", is_flag=True, help="Replace all that the database holds.")
@click.option("--check", is_flag=True, help="Only check the file. The server may be running.")
@data_option
def restore(path: Path, replace: bool, check: bool) -> None:
    """Put the backup FILE into the database: the data folder's, or that of DATABASE_URL. The server must be stopped.

    The backup may come from either kind of database, and from any earlier WebOD. All of it is restored, or nothing.
    """
    with installation("Nothing was changed.", must_exist=False), path.open("rb") as file:
        from webod.operations.archive import Reader
        from webod.operations.restore import check_backup, restore_backup

        backup = Reader(file, click.format_filename(path))
        manifest = backup.manifest
        contents = f"{counted(manifest.rows, 'row')}, as WebOD {manifest.webod} had them at {manifest.made_at}"
        if check:
            check_backup(backup)
            click.echo(f"{backup.name} is sound: {contents}.")
            return
        kept = restore_backup(backup, replace)
    click.echo(f"Restored {contents}.")
    if kept:
        click.echo(f"The database that was replaced is now {kept}. Delete it once all is well.")
