"""The data folder: where an installation keeps its database and its secret key."""

import os
import secrets
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """The folder, made on first use and closed to other users."""
    folder = Path(os.environ.get("WEBOD_DATA") or platformdirs.user_data_path("webod")).absolute()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def secret_key(folder: Path) -> str:
    path = folder / "secret-key"
    path.touch(mode=0o600)
    if not path.read_text():
        path.write_text(secrets.token_urlsafe(48))
    return path.read_text()
