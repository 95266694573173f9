"""Lowers the priority of a worker's search, which uses every core, so that pages and the database stay responsive."""

import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from threading import get_native_id
from typing import TypeVar

from mes.celery import app

T = TypeVar("T")
_NICENESS = 10
_SECONDS_BETWEEN_LOOKS = 0.2


def at_low_priority(search: Callable[[], T]) -> T:
    """Calls `search` on a low-priority thread, if this is a Celery worker on Linux.

    It needs its own thread because a priority cannot be raised again, and storing the plan afterwards holds locks.
    """
    if sys.platform != "linux" or not app.current_task:
        return search()
    pool = ThreadPoolExecutor(1, initializer=_lower_this_thread)
    try:
        searching = pool.submit(search)
        while wait([searching], _SECONDS_BETWEEN_LOOKS).not_done:
            pass  # wake up regularly: Python handles signals only on this thread, whichever received them
        return searching.result()
    finally:
        pool.shutdown(wait=False)  # after an interrupt, return at once so that the caller can stop the search


def _lower_this_thread() -> None:
    """Lowers this thread's priority. The threads that it starts inherit that."""
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, get_native_id(), _NICENESS)
