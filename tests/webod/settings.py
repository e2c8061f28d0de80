"""The product's settings, on a data folder that is thrown away.

With WEBOD_TEST_POSTGRES set, the tests run on a private PostgreSQL and Redis. Otherwise on SQLite, with no queue.
"""

import os
from tempfile import TemporaryDirectory
from unittest.mock import patch

from tests.services import Postgres, Redis

for _name in ("DATABASE_URL", "REDIS_URL"):
    os.environ.pop(_name, None)  # no test may reach a developer's own servers

_folder = TemporaryDirectory(prefix="webod-tests-")
_environment = {"WEBOD_DATA": _folder.name, "WEBOD_SECRET_KEY": "only for tests"}
TEST_SERVICES = [Postgres(), Redis()] if os.environ.get("WEBOD_TEST_POSTGRES") else []  # conftest.py starts them
if TEST_SERVICES:
    _environment |= {"DATABASE_URL": TEST_SERVICES[0].url("webod"), "REDIS_URL": TEST_SERVICES[1].url}

with patch.dict(os.environ, _environment):
    from webod.settings import *  # noqa: F403
    from webod.settings import DATABASES

if not TEST_SERVICES:
    # A file, as in use: a database in memory does not let a second thread wait for its lock.
    DATABASES["default"]["TEST"] = {"NAME": f"{_folder.name}/test.sqlite3"}
    CHANNEL_LAYERS = {"default": {"BACKEND": "channels.layers.InMemoryChannelLayer"}}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
API_RATE = API_RATE_ANONYMOUS = 0
