"""Polls the database on a background thread, since the engine's threads have no connection and must not wait."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

from django.db import Error, connection

_SECONDS_BETWEEN = 0.4


@contextmanager
def polling(work: Callable[[], None], name: str) -> Iterator[None]:
    """Calls `work` repeatedly on a thread until the block ends. A database error is logged, and polling goes on."""
    is_over = Event()

    def repeat() -> None:
        while not is_over.wait(_SECONDS_BETWEEN):
            try:
                work()
            except Error as error:
                logging.getLogger(__name__).warning("%s could not reach the database: %s", name, error)
                connection.close()
        connection.close()

    thread = Thread(target=repeat, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()
