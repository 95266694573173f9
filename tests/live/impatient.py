"""Settings under which SQLite waits one second for its write lock."""

from tests.live.settings import *  # noqa: F403

DATABASES["default"]["OPTIONS"]["timeout"] = 1  # noqa: F405
