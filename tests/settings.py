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
    DATABASES["default"] = {"ENGINE": "django.db.backends.postgresql", "NAME": "flowline", "USER": "flowline"}  # noqa: F405
else:  # a file, since a run's heartbeat uses a connection of its own
    DATABASES["default"]["TEST"] = {"NAME": os.path.join(_folder, "test.sqlite3")}  # noqa: F405
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"  # noqa: F405
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
