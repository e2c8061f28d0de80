"""The Earth's tables as bytes, and their copy in the data folder, for the commands that have no database."""

from pathlib import Path

import click
import msgpack
import numpy as np

from orbitcore.earth.tables import DailyTable, Tables, bundled, use_by_default
from webod.common.disk import written_whole
from webod.installation import chosen_folder, data_folder

_FILE = "earth-tables.msgpack"


def pack(tables: Tables) -> bytes:
    both = (tables.orientation, tables.weather)
    return msgpack.packb([tables.digest, *([t.first, t.measured, t.rows.astype("<f8").tobytes()] for t in both)])


def unpack(content: bytes) -> Tables:
    """Raises ValueError."""
    try:
        digest, *both = msgpack.unpackb(content)
        tables = Tables.of(*(DailyTable(a, b, np.frombuffer(rows, "<f8").reshape(-1, 3)) for a, b, rows in both))
    except (TypeError, msgpack.UnpackException) as error:
        raise ValueError(error) from error
    if tables.digest != digest:
        raise ValueError("the checksum does not match")
    return tables


def saved_path() -> Path:
    return chosen_folder() / _FILE


def load() -> Tables | None:
    try:
        return unpack(saved_path().read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError) as error:
        cause = f"cannot be read: {error.strerror}" if isinstance(error, OSError) else "is damaged"
        raise click.ClickException(f"{saved_path()} {cause}. Delete it, and run `webod data update`.") from None


def save(tables: Tables) -> None:
    with written_whole(data_folder() / _FILE) as file:
        file.write(pack(tables))


def use_saved() -> None:
    """An upgrade may have bundled newer ones."""
    if saved := load():
        use_by_default(bundled().joined(saved))
