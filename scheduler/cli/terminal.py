"""Helpers for commands that solve: their arguments, a progress bar, and a Ctrl-C that keeps the best schedule."""

import signal
import sys
import threading
from argparse import ArgumentParser
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from scheduler.kernels.cache import is_compiled
from scheduler.methods import LINE_METHODS, METHODS
from scheduler.runtime.control import Progress
from scheduler.runtime.options import split_option


def describe_values(objective: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {value:.2f}".removesuffix(".00") for name, value in objective.items())


def announce_compiling() -> None:
    if not is_compiled():
        print("Compiling the engine. This is done once and takes a minute or two.", file=sys.stderr, flush=True)


@contextmanager
def stop_on_interrupt() -> Iterator[Callable[[], bool]]:
    """Yields a stop condition that the first Ctrl-C makes true. A second one interrupts as usual."""
    interrupted = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupted.is_set
        return

    def handle(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, usual)

    usual = signal.signal(signal.SIGINT, handle)
    try:
        yield interrupted.is_set
    finally:
        signal.signal(signal.SIGINT, usual)


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None]]:
    """Yields a progress callback, which draws only if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda progress: None
        return
    from rich import console
    from rich import progress as bars

    columns = ("{task.description}", bars.BarColumn(), bars.TimeElapsedColumn(), "{task.fields[best]}")
    with bars.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1.001, best="")
        yield lambda progress: bar.update(
            task, description=progress.stage, completed=progress.fraction, best=describe_values(progress.objective)
        )


def add_method_arguments(parser: ArgumentParser) -> None:
    methods = f"one of {', '.join(METHODS)}; for a hoist line {', '.join(LINE_METHODS)}; default: auto"
    parser.add_argument("--method", default="auto", metavar="M", help=methods)
    parser.add_argument("--objective", metavar="O", help="names separated by commas, compared left to right")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="default: 10, and 60 for hia")
    parser.add_argument(
        "--option", action="append", default=[], type=split_option, metavar="NAME=VALUE", help="a method's option"
    )
