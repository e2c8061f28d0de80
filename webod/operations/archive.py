"""A backup's file: a zip archive of `manifest.json`, and of each table's rows in MessagePack. It holds only data."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import IO, Any

import click
import msgpack

from webod.operations.migrating import Schema

FORMAT = "WebOD backup"
FORMAT_VERSION = 1
_MANIFEST = "manifest.json"
_LARGEST_MANIFEST = 2**24  # bytes: a thousand times the usual
_LARGEST_BLOCK = 2**31 - 1  # bytes. A block holds at least one row, and neither database has rows of over 1 GB
_DAMAGE = (zipfile.BadZipFile, zlib.error, msgpack.UnpackException, EOFError, NotImplementedError, RuntimeError)

Block = list[Any]  # of rows


@dataclass(frozen=True)
class TableEntry:
    columns: list[str]
    rows: int
    sha256: str
    last_key: int  # that was ever given out, if the table counts its keys


@dataclass(frozen=True)
class Manifest:
    webod: str  # its version
    made_at: str
    migrations: list[list[str]]
    tables: dict[str, TableEntry]

    @property
    def schema(self) -> Schema:
        return frozenset((app, name) for app, name in self.migrations)

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables.values())


def _member(table: str) -> str:
    return f"tables/{table}.msgpack"


def _seal(fields: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()


class Writer(zipfile.ZipFile):
    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1)  # higher levels gain little on floats

    def add_table(self, table: str, columns: list[str], blocks: Iterable[Block], last_key: int) -> TableEntry:
        """What MessagePack has no type for, such as a time, is written as its text."""
        digest, count = hashlib.sha256(), 0
        with self.open(_member(table), "w", force_zip64=True) as member:
            for block in blocks:
                packed = msgpack.packb(block, default=str)
                digest.update(packed)
                member.write(packed)
                count += len(block)
        return TableEntry(columns, count, digest.hexdigest(), last_key)

    def add_manifest(self, manifest: Manifest) -> None:
        fields = {"format": FORMAT, "format_version": FORMAT_VERSION, **asdict(manifest)}
        self.writestr(_MANIFEST, json.dumps(fields | {"sha256": _seal(fields)}, indent=1))


class Reader:
    """Opening checks the manifest, and `check` every table."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.name = name
        try:
            self._zip = zipfile.ZipFile(file)
            with self._zip.open(_MANIFEST) as member:
                fields = json.loads(member.read(_LARGEST_MANIFEST))
            kind, version, seal = fields["format"], fields["format_version"], fields.pop("sha256", None)
        except (*_DAMAGE, OSError, KeyError, ValueError, TypeError):
            kind = None
        if kind != FORMAT:
            raise self.refusal("is not a backup made by `webod backup`, or it is cut short")
        if version != FORMAT_VERSION:
            raise self.refusal(f"has format {version}, and this WebOD reads format {FORMAT_VERSION}. Upgrade WebOD")
        if seal != _seal(fields):
            raise self.refusal(f"is damaged: {_MANIFEST} does not match its checksum")
        tables = {table: TableEntry(**entry) for table, entry in fields["tables"].items()}
        self.manifest = Manifest(fields["webod"], fields["made_at"], fields["migrations"], tables)

    def refusal(self, cause: str) -> click.ClickException:
        return click.ClickException(f"{self.name} {cause}. Nothing was changed.")

    def check(self) -> None:
        for table, entry in self.manifest.tables.items():
            with self._opened(table) as member:
                if hashlib.file_digest(member, "sha256").hexdigest() != entry.sha256:
                    raise self.refusal(f"is damaged: the table {table} does not match its checksum")

    def blocks(self, table: str) -> Iterator[Block]:
        with self._opened(table) as member:
            yield from msgpack.Unpacker(member, read_size=2**20, max_buffer_size=_LARGEST_BLOCK)

    @contextmanager
    def _opened(self, table: str) -> Iterator[Any]:
        try:
            with self._zip.open(_member(table)) as member:
                yield member
        except (*_DAMAGE, OSError, KeyError, ValueError):
            raise self.refusal(f"is damaged: the table {table} cannot be read") from None
