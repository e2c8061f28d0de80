"""Any table's rows as plain values that mean the same to SQLite and PostgreSQL, out of the database and into it."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from django.db import connection, connections, models
from django.db.models import ExpressionWrapper, F, Field, Max, Model
from django.db.models.functions import Cast, Length

from webod.operations.archive import Block
from webod.operations.migrating import is_embedded

_BLOCK_BYTES = 2**23  # at most, unless one row is larger
_ROW_BYTES = 4000  # for a row's columns of fixed size, as Python holds them
_UNBOUNDED = ("BinaryField", "TextField", "JSONField")
_WRITTEN_AS_TEXT = ("DateTimeField", "DateField", "TimeField", "DurationField", "DecimalField", "UUIDField")


def fields_of(model: type[Model]) -> list[Field]:
    return [field for field in model._meta.local_concrete_fields if not field.generated]


def _as_stored(field: Field) -> Any:
    """Arrays stay bytes and JSON stays text: that is exact, and quick."""
    match field.get_internal_type():
        case "BinaryField":
            return ExpressionWrapper(F(field.attname), models.BinaryField())
        case "JSONField" | "TextField":
            return Cast(field.attname, models.TextField())
    return field.attname


def read_blocks(model: type[Model]) -> Iterator[Block]:
    """In the order of their keys. A table with large rows, such as the uploads' files, comes a few at a time."""
    fields, everything = fields_of(model), model._base_manager.order_by("pk")
    lengths = [Length(_as_stored(field)) for field in fields if field.get_internal_type() in _UNBOUNDED]
    longest = everything.aggregate(**{f"longest_{n}": Max(length, default=0) for n, length in enumerate(lengths)})
    size = max(_BLOCK_BYTES // (_ROW_BYTES + sum(longest.values())), 1)
    rows = everything.values_list(*map(_as_stored, fields)).iterator(size)
    while block := list(islice(rows, size)):
        yield block


def write_blocks(model: type[Model], columns: list[str], blocks: Iterable[Block]) -> None:
    by_column = {field.column: field for field in fields_of(model)}
    fields = [by_column[column] for column in columns]
    table, names = _quoted(model._meta.db_table), ", ".join(map(_quoted, columns))
    with connection.cursor() as cursor, connection.wrap_database_errors:
        for block in blocks:
            _parse_texts(fields, block)
            if is_embedded():
                cursor.executemany(f"INSERT INTO {table} ({names}) VALUES ({', '.join(['%s'] * len(fields))})", block)
                continue
            with cursor.copy(f"COPY {table} ({names}) FROM STDIN") as copy:
                for row in block:
                    copy.write_row(row)


def _parse_texts(fields: list[Field], block: Block) -> None:
    database = connections[connection.alias]  # not the proxy, which is slow for a million values
    for column, field in enumerate(fields):
        if getattr(field, "target_field", field).get_internal_type() in _WRITTEN_AS_TEXT:
            for row in block:
                row[column] = field.get_db_prep_save(field.to_python(row[column]), database)


def last_key(model: type[Model]) -> int:
    """The highest that was given out, even if its row is gone."""
    if not model._meta.auto_field:
        return 0
    with connection.cursor() as cursor:
        if is_embedded():
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [model._meta.db_table])
        else:
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))", _counted_column(model))
        return cursor.fetchone()[0] or 0


def count_on_from(model: type[Model], key: int) -> None:
    """New rows get keys above this and above every row's, so the address of a deleted row never leads to another."""
    if not model._meta.auto_field:
        return
    key = max(key, model._base_manager.aggregate(highest=Max("pk", default=0))["highest"])
    with connection.cursor() as cursor:
        if is_embedded():
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [model._meta.db_table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [model._meta.db_table, key])
        elif key:
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [*_counted_column(model), key])


def _counted_column(model: type[Model]) -> list[str]:
    return [_quoted(model._meta.db_table), model._meta.auto_field.column]


def _quoted(name: str) -> str:
    return connection.ops.quote_name(name)
