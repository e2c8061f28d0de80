"""Where an installation is reached, and where it keeps its data."""

import gc
import math
import os
from pathlib import Path

import click
import platformdirs

DATABASE = "webod.sqlite3"
SERVER_LOCK = "serve.lock"  # held by `webod serve` for as long as it runs


def https_url() -> str:
    """The address at which a proxy serves the application, if one does."""
    return os.environ.get("WEBOD_URL", "").rstrip("/")


def database_url() -> str:
    """PostgreSQL's address. Without one, the database is a file in the data folder."""
    return os.environ.get("DATABASE_URL", "")


def redis_url() -> str:
    """Without one, `webod serve` starts a queue of its own, and names it to its processes in this way."""
    return os.environ.get("REDIS_URL", "")


def number_setting(name: str, default: float, lowest: float = 0, highest: float = math.inf) -> float:
    text = os.environ.get(name, "")
    try:
        number = float(text or default)
    except ValueError:
        number = math.nan
    if not (math.isfinite(number) and lowest <= number <= highest):
        span = f"from {lowest:g} to {highest:g}" if math.isfinite(highest) else f"of {lowest:g} or more"
        raise click.ClickException(f"{name} is {text!r}. It must be a number {span}.")
    return number


def choice_setting(name: str, *choices: str) -> str:
    """The first is the default."""
    text = os.environ.get(name) or choices[0]
    if text.lower() not in choices:
        raise click.ClickException(f"{name} is {text!r}. It must be one of {', '.join(choices)}.")
    return text.lower()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def chosen_folder() -> Path:
    return Path(os.environ.get("WEBOD_DATA") or platformdirs.user_data_path("webod")).absolute()


def data_folder() -> Path:
    """The folder, made on first use and closed to other users."""
    folder = chosen_folder()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def backups_folder() -> Path:
    """For the copies that WebOD makes by itself, before it upgrades or replaces an embedded database."""
    folder = data_folder() / "backups"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def tune_process() -> None:
    """Call it before numpy is imported."""
    # Pieces are the unit of parallel work, and BLAS's own threads would only spin beside them.
    for library in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
        os.environ[f"{library}_THREADS"] = "1"
    # Or Python walks through all that it has imported again and again, and through a catalog several times a batch.
    gc.set_threshold(50_000)
