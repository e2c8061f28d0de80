"""What `webod serve` and `webod worker` do to the database before they use it."""

import logging
from contextlib import nullcontext
from pathlib import Path

import click
from django.db import OperationalError, transaction

from webod.installation import backups_folder
from webod.operations import earth_tables
from webod.operations.backup import write_backup
from webod.operations.migrating import (
    Schema,
    is_embedded,
    migrate,
    refuse_newer,
    schema_lock,
    schema_of_code,
    schema_of_database,
)

log = logging.getLogger(__name__)

KEPT_BACKUPS = 3  # of those made before upgrades


def prepare() -> None:
    """Any number of processes, on any machines, may call it at once. One migrates, and the others wait."""
    with schema_lock(shared=True):  # a running backup holds up only a start that has to migrate
        is_current = _checked_schema() == schema_of_code()
    if not is_current:
        with schema_lock():
            if (schema := _checked_schema()) != schema_of_code():
                _upgrade(schema)
    earth_tables.share()


def _checked_schema() -> Schema:
    schema = schema_of_database()
    advice = "Install the newer WebOD again, or restore a backup from before the upgrade with `webod restore`."
    refuse_newer(schema, "The database", advice)
    return schema


def _upgrade(schema: Schema) -> None:
    backup = _back_up(schema) if schema and is_embedded() else None
    if schema:
        log.info("Upgrading the database: %d migrations.", len(schema_of_code() - schema))
    try:
        with nullcontext() if is_embedded() else transaction.atomic():
            migrate()
    except Exception as error:
        if isinstance(error, OperationalError) and not is_embedded():  # an outage, which the caller waits out
            raise
        log.exception("A migration failed.")
        state = f"To go back, run the older WebOD's `webod restore --replace {backup}`" if backup else "Nothing changed"
        raise click.ClickException(f"The database could not be upgraded: {error}. {state}.") from error
    if backup:
        earlier = sorted(backups_folder().glob("before-upgrade-*.webod"), key=lambda path: path.stat().st_mtime)
        for path in earlier[:-KEPT_BACKUPS]:
            path.unlink()


def _back_up(schema: Schema) -> Path:
    """Named after its schema, so that an upgrade that keeps failing half-way neither replaces it nor fills the disk."""
    path = backups_folder() / f"before-upgrade-{len(schema)}.webod"
    log.info("Backing the database up to %s before its upgrade.", path)
    try:
        write_backup(path)
    except OSError as error:
        cause = f"cannot write {path}: {error.strerror}"
        raise click.ClickException(f"The database was not upgraded, for want of a backup: {cause}.") from error
    return path
