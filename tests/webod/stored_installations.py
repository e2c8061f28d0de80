"""Installations as earlier versions left them. `scripts/make_stored_installation.py` makes one."""

import gzip
import json
from pathlib import Path

from webod.installation import DATABASE

STORED = sorted(Path(__file__).with_name("stored").iterdir())


def unpack(stored, folder):
    """Into a data folder. Returns what is known of it."""
    folder.mkdir(exist_ok=True)
    (folder / DATABASE).write_bytes(gzip.decompress((stored / f"{DATABASE}.gz").read_bytes()))
    return json.loads((stored / "known.json").read_text())
