"""A search takes every core, so in a worker it lets pages and the database go first."""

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


def giving_way(search: Callable[[], T]) -> T:
    """On a thread of its own, since a priority cannot be raised again and storing the plan holds locks."""
    if sys.platform != "linux" or not app.current_task:
        return search()
    pool = ThreadPoolExecutor(1, initializer=_lower_this_thread)
    try:
        searching = pool.submit(search)
        while wait([searching], _SECONDS_BETWEEN_LOOKS).not_done:
            pass  # a signal that reaches another thread is handled only when this one wakes
        return searching.result()
    finally:
        pool.shutdown(wait=False)  # if this thread is interrupted, its caller must get on and stop the search


def _lower_this_thread() -> None:
    """And those that it starts."""
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, get_native_id(), _NICENESS)
