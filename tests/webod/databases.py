"""Other databases than the tests' own, in the place of Django's default one."""

import copy
import os
from contextlib import contextmanager
from unittest.mock import patch

import dj_database_url
import numpy as np
from click.testing import CliRunner
from django.apps import apps
from django.db import connection, connections
from django.db.utils import load_backend

from webod.cli import main
from webod.installation import DATABASE

_EMBEDDED = {"init_command": "PRAGMA journal_mode=WAL", "transaction_mode": "IMMEDIATE", "timeout": 5}


@contextmanager
def installed(folder, url=""):
    """An installation with this data folder, on PostgreSQL if there is an address. New threads reach it too."""
    folder.mkdir(exist_ok=True)
    embedded = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(folder / DATABASE), "OPTIONS": _EMBEDDED}
    usual = connections["default"]
    settings = copy.deepcopy(usual.settings_dict) | {"OPTIONS": {}} | (dj_database_url.parse(url) if url else embedded)
    connections["default"] = load_backend(settings["ENGINE"]).DatabaseWrapper(settings)
    try:
        with (
            patch.dict(os.environ, WEBOD_DATA=str(folder), DATABASE_URL=url),
            patch.dict(connections.settings, default=settings),
        ):
            yield
    finally:
        connection.close()
        connections["default"] = usual


def webod(*words, fails=False):
    """What a command says. It runs in this process."""
    with patch("django.setup"):
        result = CliRunner().invoke(main, [*map(str, words)], catch_exceptions=False)
    assert result.exit_code == int(fails), result.output
    return result.output


def _plain(value):
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    return bytes(value) if isinstance(value, memoryview) else value


def every_row():
    """By table and key, as the product's own models read them."""
    return {
        model._meta.db_table: {row.pk: _values(row) for row in model._base_manager.all()}
        for model in apps.get_models(include_auto_created=True)
    }


def _values(row):
    return {field.name: _plain(getattr(row, field.attname)) for field in row._meta.concrete_fields}
