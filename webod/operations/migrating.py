"""The database's schema: which migrations it has had, and taking it further, one process at a time."""

import fcntl
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import click
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model

from webod.installation import data_folder

log = logging.getLogger(__name__)

Schema = frozenset[tuple[str, str]]  # the app and the name of each migration

_LOCK_KEY = int.from_bytes(b"WebOD")  # among PostgreSQL's advisory locks
_WAITING = "Waiting for another process, which is migrating, restoring or backing up the database."


def is_embedded() -> bool:
    return connection.vendor == "sqlite"


@cache
def _loader() -> MigrationLoader:
    return MigrationLoader(None)


def schema_of_code() -> Schema:
    return frozenset(_loader().disk_migrations)


def schema_of_database() -> Schema:
    return frozenset(MigrationRecorder(connection).applied_migrations())


def refuse_newer(schema: Schema, what: str, advice: str) -> None:
    if unknown := sorted(".".join(key) for key in schema - schema_of_code()):
        named = ", ".join(unknown[:3]) + (", …" if unknown[3:] else "")
        raise click.ClickException(
            f"{what} is newer than this WebOD, which does not know its migrations {named}. {advice} "
            "Nothing was changed."
        )


def models_of(schema: Schema) -> list[type[Model]]:
    """A model for each table, as it was after these migrations."""
    apps = _loader().project_state(sorted(schema)).apps
    models = apps.get_models(include_auto_created=True)
    return sorted((m for m in models if m._meta.managed and not m._meta.proxy), key=lambda m: m._meta.db_table)


def create_tables(schema: Schema) -> None:
    """In an empty database, as these migrations would leave them. That is one transaction, and many times quicker.

    So a migration may change rows, but must make nothing that the models do not describe. A test holds them to it.
    """
    recorder = MigrationRecorder(connection)
    with connection.schema_editor() as editor:
        if not recorder.has_table():
            editor.create_model(recorder.Migration)
        for model in models_of(schema):
            if not model._meta.auto_created:
                editor.create_model(model)
        recorder.migration_qs.bulk_create(recorder.Migration(app=app, name=name) for app, name in sorted(schema))


def migrate() -> None:
    """To the code's schema. On PostgreSQL it may run inside a transaction."""
    if not schema_of_database():
        create_tables(schema_of_code())
    executor = MigrationExecutor(connection, _settle)
    executor.migrate(executor.loader.graph.leaf_nodes())
    call_command("migrate", verbosity=0)  # nothing is left, but Django's own apps add their rows after this command


def _settle(action: str, *_: object) -> None:
    """PostgreSQL alters no table whose deferred checks are still to be made."""
    if action == "apply_success" and connection.in_atomic_block:
        connection.check_constraints()


@contextmanager
def schema_lock(shared: bool = False) -> Iterator[None]:
    """Held alone to change the schema, or shared to keep it as it is. It ends with the process, however that ends."""
    with _file_lock(shared) if is_embedded() else _advisory_lock(shared):
        yield


@contextmanager
def _file_lock(shared: bool) -> Iterator[None]:
    mode = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
    with (data_folder() / "schema.lock").open("w") as file:
        try:
            fcntl.flock(file, mode | fcntl.LOCK_NB)
        except BlockingIOError:
            log.info(_WAITING)
            fcntl.flock(file, mode)
        yield


@contextmanager
def _advisory_lock(shared: bool) -> Iterator[None]:
    mode = "_shared" if shared else ""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT pg_try_advisory_lock{mode}(%s)", [_LOCK_KEY])
        if not cursor.fetchone()[0]:
            log.info(_WAITING)
            cursor.execute(f"SELECT pg_advisory_lock{mode}(%s)", [_LOCK_KEY])
    try:
        yield
    finally:
        connection.close()  # which also works for a connection that has failed
