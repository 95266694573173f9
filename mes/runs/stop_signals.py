"""Turns a signal that would end the process into an orderly shutdown, which hands its runs back first."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread

from mes.runs.polling import polling
from mes.runs.worker import shut_down


def stop_signals() -> list[signal.Signals]:
    """Those that this system has and that are not ignored, as SIGHUP is under `nohup`."""
    known = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGQUIT", "SIGHUP")]
    return [each for each in known if signal.getsignal(each) not in (signal.SIG_IGN, None)]


@contextmanager
def shutting_down_on_signals(or_when: Callable[[], bool] = lambda: False) -> Iterator[None]:
    """A stop signal shuts the work in this block down, and has its usual effect when the block has ended."""
    received: list[int] = []

    def look() -> None:
        if received or or_when():
            shut_down()

    # The handler leaves the work to a thread, since it may have interrupted a transaction.
    caught = stop_signals() if current_thread() is main_thread() else []
    usual = {each: signal.signal(each, lambda number, frame: received.append(number)) for each in caught}
    try:
        with polling(look, "The watch for a shutdown"):
            yield
    finally:
        for each, handler in usual.items():
            signal.signal(each, handler)
        if received:
            signal.raise_signal(received[0])
