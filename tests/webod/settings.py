"""The product's settings, on a data folder that is thrown away and with no queue."""

import os
from tempfile import TemporaryDirectory
from unittest.mock import patch

_folder = TemporaryDirectory(prefix="webod-tests-")

with patch.dict(os.environ, WEBOD_DATA=_folder.name):
    from webod.settings import *  # noqa: F403
    from webod.settings import DATABASES

# A file, as in use: a database in memory does not let a second thread wait for its lock.
DATABASES["default"]["TEST"] = {"NAME": f"{_folder.name}/test.sqlite3"}
CHANNEL_LAYERS = {"default": {"BACKEND": "channels.layers.InMemoryChannelLayer"}}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
