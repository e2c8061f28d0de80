"""Many rows at once, without a model instance for each: Django's bulk methods take several times as long."""

from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any

from django.db import connections, models, transaction
from django.db.backends.utils import CursorWrapper

from webod.common.fields import ArrayField

_TAKEN_AS_THEY_ARE = (models.IntegerField, models.FloatField, models.CharField, models.TextField, models.ForeignKey)


@transaction.atomic(savepoint=False)
def insert(model: type[models.Model], columns: dict[str, Sequence[Any]], **shared: Any) -> Sequence[int]:
    """Add a row for each place in the columns, and return the rows' keys. A foreign key is given as `name_id`.

    Every row has the `shared` values, and the default of any other field.
    """
    database, meta, count = connections["default"], model._meta, len(next(iter(columns.values())))
    if not count:
        return []
    with database.cursor() as cursor:
        if meta.pk.attname not in columns:
            columns = columns | {meta.pk.attname: _new_keys(cursor, meta.db_table, count)}
        values: list[Iterable[Any]] = []
        for field in meta.concrete_fields:
            if field.attname in columns:
                values.append(_prepared(field, columns[field.attname]))
            else:
                value = shared[field.attname] if field.attname in shared else field.get_default()
                values.append(repeat(field.get_db_prep_save(value, database), count))
        quoted = database.ops.quote_name
        target = f"{quoted(meta.db_table)} ({', '.join(quoted(field.column) for field in meta.concrete_fields)})"
        rows = zip(*values, strict=True)
        if database.vendor == "sqlite":
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(values))})", rows)
        else:
            with database.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
    return columns[meta.pk.attname]


def update(model: type[models.Model], keys: Sequence[int], columns: dict[str, Sequence[Any]]) -> None:
    """Give each row its own place in the columns."""
    database, meta = connections["default"], model._meta
    quoted, fields = database.ops.quote_name, [*map(meta.get_field, columns)]
    settings = ", ".join(f"{quoted(field.column)} = %s" for field in fields)
    rows = [*zip(*map(_prepared, fields, columns.values()), keys, strict=True)]
    with database.cursor() as cursor:
        cursor.executemany(f"UPDATE {quoted(meta.db_table)} SET {settings} WHERE {quoted(meta.pk.column)} = %s", rows)


def _prepared(field: models.Field, values: Sequence[Any]) -> Iterable[Any]:
    if isinstance(field, _TAKEN_AS_THEY_ARE):
        return values
    if isinstance(field, ArrayField):
        return map(field.get_prep_value, values)
    database = connections["default"]
    if isinstance(field, models.DateTimeField):
        return map(database.ops.adapt_datetimefield_value, values)
    return [field.get_db_prep_save(value, database) for value in values]


def _new_keys(cursor: CursorWrapper, table: str, count: int) -> Sequence[int]:
    if cursor.db.vendor == "sqlite":  # the transaction is alone
        cursor.execute("SELECT coalesce(max(seq), 0) + 1 FROM sqlite_sequence WHERE name = %s", [table])
        return range(first := cursor.fetchone()[0], first + count)
    cursor.execute(
        "SELECT nextval((SELECT pg_get_serial_sequence(%s, 'id'))) FROM generate_series(1, %s)", [table, count]
    )
    return [key for (key,) in cursor.fetchall()]
