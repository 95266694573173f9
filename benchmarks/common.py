"""What the benchmarks share."""

import csv
import os
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from pathlib import Path
from time import perf_counter

from scheduler import Problem, read_problem


def reference_data() -> Path:
    folder = os.getenv("FLOWLINE_REFERENCE_DATA")
    if not folder:
        sys.exit("Set FLOWLINE_REFERENCE_DATA to the folder that holds benchmarks/ and plants/.")
    return Path(folder)


def read_shop(path: Path | str) -> Problem:
    problem = read_problem(path)
    assert isinstance(problem, Problem)
    return problem


def run_parts(**parts: Callable[[], None]) -> None:
    """Those named on the command line, or all."""
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {unknown.pop()}. Choose from: {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        parts[name]()


def timed(work: Callable[[], object]) -> float:
    began = perf_counter()
    work()
    return perf_counter() - began


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, each row as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


@dataclass(frozen=True)
class Known:
    """A row of `best.csv`. `multi_pcp_1995` is the makespan in Cheng & Smith's report, if it has one."""

    path: Path
    objective: str
    best: float | None
    multi_pcp_1995: float | None

    @cached_property
    def problem(self) -> Problem:
        return read_shop(self.path)

    def excess(self, value: float | None) -> float:
        """In percent above the best known value."""
        assert self.best is not None
        return inf if value is None else 100 * (value / self.best - 1)


def known_instances(pattern: str) -> list[Known]:
    folder = reference_data() / "benchmarks"
    with (folder / "best.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if re.search(pattern, row["file"])]
    return [
        Known(folder / row["file"], row["objective"], _figure(row["best_known"]), _figure(row["multi_pcp_1995"]))
        for row in rows
    ]


def _figure(text: str) -> float | None:
    return float(text) if text else None
