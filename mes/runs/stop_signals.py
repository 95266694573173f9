"""Turns a termination signal into an orderly shutdown, which first puts the process's runs back in the queue."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread

from mes.runs.polling import polling
from mes.runs.worker import shut_down


def stop_signals() -> list[signal.Signals]:
    """Returns the termination signals that this system has, except ignored ones such as SIGHUP under `nohup`."""
    known = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGQUIT", "SIGHUP")]
    return [each for each in known if signal.getsignal(each) not in (signal.SIG_IGN, None)]


@contextmanager
def shutting_down_on_signals(or_when: Callable[[], bool] = lambda: False) -> Iterator[None]:
    """Shuts down the block's work on a stop signal, or once `or_when()` is true.

    The signal is raised again when the block has ended.
    """
    received: list[int] = []

    def check_for_shutdown() -> None:
        if received or or_when():
            shut_down()

    # The handler leaves the work to a thread, since it may have interrupted a transaction.
    caught = stop_signals() if current_thread() is main_thread() else []
    usual = {each: signal.signal(each, lambda number, frame: received.append(number)) for each in caught}
    try:
        with polling(check_for_shutdown, "The shutdown watcher"):
            yield
    finally:
        for each, handler in usual.items():
            signal.signal(each, handler)
        if received:
            signal.raise_signal(received[0])
