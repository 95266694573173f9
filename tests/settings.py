"""Tests never touch the developer's own data, database or broker, whatever the environment or `.env` says."""

import atexit
import os
import shutil
import tempfile

_folder = tempfile.mkdtemp(prefix="flowline-tests-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
os.environ.update(MES_DATA_DIR=_folder, MES_TIME_ZONE="Europe/Budapest", DATABASE_URL="", REDIS_URL="", EMAIL_URL="")

from mes.settings import *  # noqa: E402, F403

if os.getenv("TEST_DATABASE") == "postgresql":  # `tests/app/conftest.py` starts it, and fills in the port
    _database = {"ENGINE": "django.db.backends.postgresql", "NAME": "flowline", "USER": "flowline", "TEST": {}}
else:  # a file, since a run's heartbeat uses a connection of its own
    _database = DATABASES["default"] | {"TEST": {"NAME": os.path.join(_folder, "test.sqlite3")}}  # noqa: F405
    _database["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
DATABASES = {"default": _database}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # or every client would list the static files anew
