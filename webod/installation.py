"""Where an installation is reached, and where it keeps its data."""

import os
from pathlib import Path

import platformdirs

DATABASE = "webod.sqlite3"


def https_url() -> str:
    """The address at which a proxy serves the application, if one does."""
    return os.environ.get("WEBOD_URL", "").rstrip("/")


def database_url() -> str:
    """PostgreSQL's address. Without one, the database is a file in the data folder."""
    return os.environ.get("DATABASE_URL", "")


def redis_url() -> str:
    """Without one, `webod serve` starts a queue of its own, and names it to its processes in this way."""
    return os.environ.get("REDIS_URL", "")


def chosen_folder() -> Path:
    return Path(os.environ.get("WEBOD_DATA") or platformdirs.user_data_path("webod")).absolute()


def data_folder() -> Path:
    """The folder, made on first use and closed to other users."""
    folder = chosen_folder()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder
