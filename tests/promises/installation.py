"""An installation of any release, on either database, with a clock that the test sets."""

import sqlite3
import sys
import time
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from uuid import uuid4
from zoneinfo import ZoneInfo

import psycopg

from tests.live.processes import PATIENCE, ROOT, Installation, stop

ZONE = ZoneInfo("Europe/Budapest")


def new_database(postgresql):
    """The URL of an empty database on that server."""
    name = f"plant_{uuid4().hex}"
    with psycopg.connect(f"{postgresql}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE template0")
    return f"{postgresql}/{name}"


class Site(Installation):
    """Without a `database_url` it has the embedded database."""

    def __init__(self, processes, now, database_url="", checkout=ROOT):
        super().__init__(
            processes,
            DJANGO_SETTINGS_MODULE="mes.settings",
            DATABASE_URL=database_url,
            REDIS_URL="",
            EMAIL_URL="",
            MES_SECRET_KEY="only for tests",
            MES_TIME_ZONE=ZONE.key,
            PYTHONPATH=str(Path(__file__).parent / "clock"),
        )
        self.options["cwd"] = checkout
        self.database_url, self.folder = database_url, processes.folder
        self.sqlite_file = self.folder / "data" / "flowline.sqlite3"
        self.sqlite_file.parent.mkdir(exist_ok=True)
        self.set_clock(now)

    def set_clock(self, now):
        """For the processes that start from here on. `now` is plant time and must be in the past: files keep the true
        time, and an upload that seems to be old is deleted."""
        self.options["env"]["CLOCK_SHIFT"] = str(
            datetime.fromisoformat(now).replace(tzinfo=ZONE).timestamp() - time.time()
        )

    def lose_the_broker(self):
        """From here on runs go to a Redis that is not there, so they stay as they are."""
        self.options["env"]["REDIS_URL"] = f"redis+socket://{self.folder}/no-redis"

    def command(self, *arguments):
        return [sys.executable, "manage.py", *map(str, arguments)]

    @contextmanager
    def serving(self):
        self.serve()
        yield
        stop(self.server)

    def connect(self):
        if self.database_url:
            return closing(psycopg.connect(self.database_url, autocommit=True))
        return closing(sqlite3.connect(self.sqlite_file, PATIENCE))

    def sql(self, query):
        with self.connect() as database:
            return database.execute(query).fetchall()

    def tables(self):
        """All that is stored: for each table, its rows as dictionaries."""
        names = (
            "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"
            if self.database_url
            else "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
        )
        tables = {}
        with self.connect() as database:
            for [name] in database.execute(names).fetchall():
                rows = database.execute(f'SELECT * FROM "{name}" ORDER BY 1')
                columns = [column[0] for column in rows.description]
                tables[name] = [dict(zip(columns, row, strict=True)) for row in rows]
        return tables
