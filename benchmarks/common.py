"""What the benchmarks share."""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from time import perf_counter


def reference_data() -> Path:
    folder = os.getenv("FLOWLINE_REFERENCE_DATA")
    if not folder:
        sys.exit("Set FLOWLINE_REFERENCE_DATA to the folder that holds benchmarks/ and plants/.")
    return Path(folder)


def timed(work: Callable[[], object]) -> float:
    began = perf_counter()
    work()
    return perf_counter() - began


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, each row as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
