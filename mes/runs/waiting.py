"""Waits for the database and for the engine to compile. Either wait ends when the process begins to shut down."""

import logging
import sqlite3
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Event, Thread
from time import monotonic
from typing import TypeVar

from django.db import InterfaceError, OperationalError, connection

from scheduler.warm_up import warm_up

T = TypeVar("T")

_MOST_SECONDS = 3600
_SECONDS_BETWEEN_TRIES = 0.5
# PostgreSQL's codes for: connection lost, deadlock, too many connections, lock timeout, server stopping or starting.
_TRANSIENT_STATES = ("08", "40", "53300", "55P03", "57")

shutting_down = Event()


class ShuttingDownError(Exception):
    """The process is about to end, so its work must be left to another process."""


def with_retries(step: Callable[[], T]) -> T:
    """Calls `step`, and retries for up to an hour while the database is busy or unreachable.

    It must be safe to repeat.
    """
    give_up = monotonic() + _MOST_SECONDS
    while True:
        try:
            return step()
        except (OperationalError, InterfaceError) as error:
            if connection.in_atomic_block or not _is_transient(error) or monotonic() > give_up:
                raise
            logging.getLogger(__name__).warning("Waiting for the database: %s", error)
            connection.close()
            if shutting_down.wait(_SECONDS_BETWEEN_TRIES):
                raise ShuttingDownError from error


def _is_transient(error: Exception) -> bool:
    """Tells whether the error may clear by itself. A full disk or a missing table will not."""
    if isinstance(error.__cause__, sqlite3.Error):
        return getattr(error.__cause__, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
    state = getattr(error.__cause__, "sqlstate", None)
    return state is None or state.startswith(_TRANSIENT_STATES)


def wait_for_engine() -> None:
    """Waits until the engine is compiled.

    Compiling takes minutes and cannot be interrupted, so it runs on a daemon thread that a shutdown can abandon.
    """
    ready: Future[None] = Future()

    def prepare() -> None:
        try:
            warm_up()
        except BaseException as error:
            ready.set_exception(error)
        else:
            ready.set_result(None)

    Thread(target=prepare, name="warm_up", daemon=True).start()
    while wait([ready], _SECONDS_BETWEEN_TRIES).not_done:
        if shutting_down.is_set():
            raise ShuttingDownError
    ready.result()
