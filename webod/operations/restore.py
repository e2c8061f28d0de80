"""From a backup to the database: all of it, in the code's schema, or nothing."""

import fcntl
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import click
from django.db import DatabaseError, connection, transaction
from django.utils import timezone

from webod.common.disk import put_in_place
from webod.installation import SERVER_LOCK, backups_folder, data_folder
from webod.operations.archive import Reader
from webod.operations.migrating import create_tables, is_embedded, migrate, models_of, refuse_newer, schema_lock
from webod.operations.rows import count_on_from, fields_of, write_blocks

_SQLITE_FILES = ("", "-wal", "-shm", "-journal")
_ACCOUNTS = "teams_user"
_IN_USE = "The database is in use. Stop `webod serve` and every `webod worker` first. Nothing was changed."


def check_backup(backup: Reader) -> None:
    """All that can be known without a database."""
    manifest = backup.manifest
    refuse_newer(manifest.schema, backup.name, f"Restore it with WebOD {manifest.webod} or later.")
    expected = {model._meta.db_table: {f.column for f in fields_of(model)} for model in models_of(manifest.schema)}
    for table in sorted({*expected, *manifest.tables}):
        if table not in manifest.tables or set(manifest.tables[table].columns) != expected.get(table):
            raise backup.refusal(f"is damaged: the table {table} is not as its migrations make it")
    backup.check()


def restore_backup(backup: Reader, replace: bool) -> Path | None:
    """Returns where the embedded database that it replaced was put."""
    check_backup(backup)
    with schema_lock():
        if is_embedded():
            with _without_server():
                return _restore_file(backup, replace)
        _restore_server(backup, replace)
        return None


def _fill(backup: Reader) -> None:
    """An empty database takes the backup's schema, then its rows, then the later migrations."""
    create_tables(backup.manifest.schema)
    with _references_checked_at_the_end():
        for model in models_of(backup.manifest.schema):
            table = model._meta.db_table
            entry = backup.manifest.tables[table]
            try:
                write_blocks(model, entry.columns, backup.blocks(table))
            except DatabaseError as error:
                raise backup.refusal(f"was not restored, since the table {table} failed: {error}") from error
            count_on_from(model, entry.last_key)
    migrate()


@contextmanager
def _references_checked_at_the_end() -> Iterator[None]:
    """In one pass over each table, which is many times quicker than row by row."""
    if is_embedded():
        with connection.constraint_checks_disabled(), transaction.atomic():
            yield
            connection.check_constraints()
        return
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT conrelid::regclass::text, quote_ident(conname), pg_get_constraintdef(oid) FROM pg_constraint "
            "WHERE contype = 'f' AND connamespace = current_schema()::regnamespace"
        )
        references = cursor.fetchall()
        for table, name, _ in references:
            cursor.execute(f"ALTER TABLE {table} DROP CONSTRAINT {name}")
        yield
        for table, name, definition in references:
            cursor.execute(f"ALTER TABLE {table} ADD CONSTRAINT {name} {definition}")


def _refuse_to_replace(what: str) -> click.ClickException:
    return click.ClickException(f"{what} holds data. Give --replace to replace all of it. Nothing was changed.")


def _restore_server(backup: Reader, replace: bool) -> None:
    """PostgreSQL can undo changes of the schema too, so it is all one transaction."""
    with transaction.atomic(durable=True), connection.cursor() as cursor:
        # Every process of WebOD keeps a connection. One that starts now waits for the schema lock.
        cursor.execute(
            "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid() "
            "AND usename IS NOT NULL AND wait_event IS DISTINCT FROM 'advisory'"
        )
        if cursor.fetchone()[0]:
            raise click.ClickException(_IN_USE)
        tables = connection.introspection.table_names(cursor)
        if tables and not replace and not _is_new(cursor, tables):
            raise _refuse_to_replace(f"The database {connection.settings_dict['NAME']}")
        for table in tables:
            cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(table)} CASCADE")
        _fill(backup)
        cursor.execute("ANALYZE")  # or the first pages are planned for empty tables


def _is_new(cursor: sqlite3.Cursor, tables: list[str]) -> bool:
    """A server has started on it, but nobody has made an account."""
    return _ACCOUNTS in tables and not cursor.execute(f"SELECT 1 FROM {_ACCOUNTS} LIMIT 1").fetchone()


@contextmanager
def _without_server() -> Iterator[None]:
    with (data_folder() / SERVER_LOCK).open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise click.ClickException(_IN_USE) from None
        yield


def _restore_file(backup: Reader, replace: bool) -> Path | None:
    """The new database is built beside the old, and then takes its name."""
    path = Path(connection.settings_dict["NAME"])
    connection.close()
    holds_data = _holds_data(path)
    if holds_data and not replace:
        raise _refuse_to_replace(str(path))
    draft, kept = path.with_name(f"{path.name}.partial"), None
    try:
        with _connected_to(draft):
            _fill(backup)
        if _holds_data(path):
            kept = _keep(path)
        _remove(path, _SQLITE_FILES[1:])
        put_in_place(draft, path)
    finally:
        _remove(draft)
    return kept


def _holds_data(path: Path) -> bool:
    """A damaged file counts as data. A sound one is left complete, without its write-ahead log."""
    if not path.exists():
        return False
    try:
        with closing(sqlite3.connect(path, timeout=0)) as database:
            database.execute("PRAGMA journal_mode=DELETE")  # fails while anyone else has the file open
            tables = [name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
            return bool(tables) and not _is_new(database.cursor(), tables)
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
            raise click.ClickException(_IN_USE) from error
        return True


def _keep(path: Path) -> Path:
    kept = backups_folder() / f"replaced-{timezone.now():%Y%m%dT%H%M%S.%f}.sqlite3"
    for ending in _SQLITE_FILES:
        if Path(f"{path}{ending}").exists():
            Path(f"{kept}{ending}").hardlink_to(f"{path}{ending}")
    return kept


def _remove(path: Path, endings: tuple[str, ...] = _SQLITE_FILES) -> None:
    for ending in endings:
        Path(f"{path}{ending}").unlink(missing_ok=True)


@contextmanager
def _connected_to(draft: Path) -> Iterator[None]:
    """Under the default name, which a migration may take for granted."""
    settings = connection.settings_dict
    usual = dict(settings)
    _remove(draft)
    draft.touch(mode=0o600)
    # A draft is thrown away after a crash, so it needs no journal on the disk.
    quick = "PRAGMA journal_mode=MEMORY; PRAGMA synchronous=OFF; PRAGMA cache_size=-100000"
    settings |= {"NAME": str(draft), "OPTIONS": usual["OPTIONS"] | {"init_command": quick}}
    try:
        yield
    finally:
        connection.close()
        settings |= usual
