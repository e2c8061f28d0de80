"""A backup of the database as it was at one instant, while others go on writing."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

import click
from django.db import connection, transaction
from django.utils import timezone

from webod.common.disk import written_whole
from webod.operations.archive import Manifest, Writer
from webod.operations.migrating import is_embedded, models_of, refuse_newer, schema_of_database
from webod.operations.rows import fields_of, last_key, read_blocks


def write_backup(path: Path) -> Manifest:
    """The caller holds the `schema_lock`. The schema may be older than the code's."""
    with written_whole(path) as file, Writer(file) as archive, _snapshot():
        schema = schema_of_database()
        if not schema:
            raise click.ClickException("The database is empty: no WebOD has started on it. Nothing was written.")
        refuse_newer(schema, "The database", "Back it up with the WebOD that runs on it.")
        made_at, tables = timezone.now().isoformat(timespec="seconds"), {}
        for model in models_of(schema):
            table, columns = model._meta.db_table, [field.column for field in fields_of(model)]
            tables[table] = archive.add_table(table, columns, read_blocks(model), last_key(model))
        manifest = Manifest(version("webod"), made_at, sorted(map(list, schema)), tables)
        archive.add_manifest(manifest)
    return manifest


@contextmanager
def _snapshot() -> Iterator[None]:
    """Every read inside sees what the first one saw, and no writer waits."""
    if not is_embedded():
        with transaction.atomic(durable=True):
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
        return
    connection.cursor().execute("PRAGMA mmap_size=0")  # or the whole file would count as this process's memory
    connection.cursor().execute("BEGIN DEFERRED")  # `atomic` would take the write lock
    try:
        yield
    finally:
        connection.rollback()
