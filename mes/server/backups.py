"""Backs up and restores the embedded database. SQLite's backup API gives a consistent copy even during writes."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from mes.common.disk import disk_fault
from mes.common.refusal import RefusedError

_BUSY_SECONDS = 60


def back_up(path: Path | None = None, occasion: str = "backup") -> Path:
    """Copies the database to `path`, by default into the data folder.

    An existing file is replaced only once the copy is complete.
    """
    live = _live()
    path = path or Path(settings.DATA_DIR, "backups")
    if path.is_dir() or not path.suffix:
        path /= f"{occasion}-{timezone.localtime():%Y-%m-%d-%H%M%S-%f}.sqlite3"
    if path.resolve() == live.resolve():
        raise RefusedError(f"{path} is the database itself.")
    draft = path.with_name(f"{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.unlink(missing_ok=True)
        draft.touch(mode=0o600)
        with closing(_open(live)) as source, closing(_open(draft)) as copy:
            source.backup(copy)
            copy.execute("PRAGMA journal_mode=DELETE")  # so that it is one file, which can be read anywhere
        return draft.replace(path)
    except (OSError, sqlite3.Error) as error:
        with suppress(OSError):
            draft.unlink()
        why = disk_fault(error) and "the disk is full"
        raise RefusedError(f"{path} cannot be written: {why or getattr(error, 'strerror', error)}.") from error


def restore(path: Path) -> Path | None:
    """Replaces the database with a backup, in one transaction.

    Returns the copy made of the former data, if there was any.
    """
    live = _live()
    try:
        if not path.is_file() or path.resolve() == live.resolve():
            raise RefusedError(f"There is no backup {path}.")
        path.open("rb").close()  # SQLite's own error would not say why the file is unreadable
    except OSError as error:
        raise RefusedError(f"{path} cannot be read: {error.strerror}.") from error
    with closing(_open(path)) as source:
        source.execute("PRAGMA query_only=ON")
        _refuse_unless_usable(source, path)
        former = _set_aside(live) if live.exists() else None
        with closing(_open(live)) as target:
            source.backup(target)
    return former


def _open(path: Path) -> sqlite3.Connection:
    """Opens a database by its absolute path. SQLite does not accept a Windows share in a URI."""
    return sqlite3.connect(path.absolute(), _BUSY_SECONDS)


def _set_aside(live: Path) -> Path:
    """Backs up the database before a restore.

    One too damaged to copy is moved instead, so that the restore can go on.
    """
    try:
        return back_up(occasion="before-restore")
    except RefusedError as refusal:
        if getattr(refusal.__cause__, "sqlite_errorname", "") not in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
            raise
    aside = live.with_name(f"damaged-{timezone.localtime():%Y-%m-%d-%H%M%S}.sqlite3")
    for ending in ("", "-wal", "-shm"):
        with suppress(FileNotFoundError):
            Path(f"{live}{ending}").replace(f"{aside}{ending}")
    return aside


def _refuse_unless_usable(source: sqlite3.Connection, path: Path) -> None:
    try:
        applied = set(source.execute("SELECT app, name FROM django_migrations"))
        is_whole = source.execute("PRAGMA quick_check").fetchone() == ("ok",)
    except sqlite3.Error:
        applied, is_whole = set(), False
    if not is_whole or ("plant", "0001_initial") not in applied:
        raise RefusedError(f"{path} is not a backup of Flowline, or it is damaged. Nothing was changed.")
    if applied - MigrationLoader(None).disk_migrations.keys():
        raise RefusedError(f"{path} was made by a later release. Upgrade first. Nothing was changed.")


def _live() -> Path:
    """Returns the embedded database's path. Raises `RefusedError` on PostgreSQL."""
    if connection.vendor != "sqlite":
        raise RefusedError(
            'The database is PostgreSQL. Back it up with `pg_dump --format=custom --file=FILE "$DATABASE_URL"`, and'
            ' restore it with `pg_restore --clean --if-exists --single-transaction --dbname="$DATABASE_URL" FILE`.'
        )
    return Path(connection.settings_dict["NAME"])
