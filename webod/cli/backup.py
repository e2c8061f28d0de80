"""`webod backup`: the whole installation, in one file."""

from datetime import UTC, datetime
from pathlib import Path

import click

from webod.cli.installed import installation
from webod.cli.serve import data_option
from webod.common.words import counted


@click.command(short_help="Write everything that a server has stored to one file.")
@click.argument("path", metavar="FILE", type=click.Path(readable=False, path_type=Path))
@click.option("--replace", is_flag=True, help="Replace FILE if it exists, once the new backup is complete.")
@data_option
def backup(path: Path, replace: bool) -> None:
    """Write everything that a server has stored to FILE, as it is at this instant. The server may be running.

    If FILE is a folder, the backup goes into it, named after the time. It holds all teams' data and the hashes of all
    passwords, so only you may read it.
    """
    if path.is_dir():
        path /= f"webod-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.webod"
    if path.exists() and not path.is_file():
        raise click.ClickException(f"{path} is not a plain file. Write the backup to one, and copy it from there.")
    if path.exists() and not replace:
        raise click.ClickException(f"{path} exists. Give --replace to replace it.")
    with installation("Nothing was written."):
        from webod.cli.link_input import failing_as
        from webod.operations.backup import write_backup
        from webod.operations.migrating import schema_lock

        with schema_lock(shared=True), failing_as("write", path):
            manifest = write_backup(path)
    click.echo(f"Wrote {path}: {counted(manifest.rows, 'row')} in {path.stat().st_size / 2**20:,.1f} MB.")
