"""How long the basics take: compiling, starting, simulating and heuristic insertion."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from math import inf
from statistics import median

from benchmarks.common import print_table, read_shop, reference_data, timed
from scheduler import read_problem, solve
from scheduler.construct.dispatch import dispatch
from scheduler.scoring.instance import Instance
from scheduler.timing.simulate import simulate


def engine() -> Iterator[tuple[str, str]]:
    plants = reference_data() / "plants"
    instance = Instance(read_shop(plants / "lamps-2000.json"), [])
    sequencing = dispatch(instance.shop, "edd", instance.job_order)
    assert sequencing is not None
    seconds = median(timed(lambda: simulate(instance.shop, sequencing)) for _ in range(1001))
    yield (
        f"One simulation of lamps-2000, {len(sequencing.job):,} operations (median of 1,001)",
        f"{seconds * 1e3:.2f} ms",
    )
    for size in (120, 500, 2000):
        result = solve(read_problem(plants / f"lamps-{size}.json"), "hia", time_limit=inf)
        yield f"Complete `hia` on lamps-{size}", f"{result.seconds:.2f} s"


def command_line(environment: dict[str, str]) -> Iterator[tuple[str, str]]:
    command = [sys.executable, "-m", "scheduler", "solve", str(reference_data() / "benchmarks/jobshop/ft06.txt")]
    first, *later = (
        timed(lambda: subprocess.run(command, env=environment, capture_output=True, check=True)) for _ in range(6)
    )
    yield "`python -m scheduler solve` of ft06, the first time, with all compiling", f"{first:.0f} s"
    yield "The same afterwards, start to exit (median of 5)", f"{median(later):.2f} s"


def serving(environment: dict[str, str]) -> Iterator[tuple[str, str]]:
    def seconds_to_listen() -> float:
        command = [sys.executable, "run.py", "--port", "0"]
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
            seconds = timed(lambda: next(line for line in server.stdout or () if "is running at" in line))
            server.terminate()
        return seconds

    seconds_to_listen()
    yield (
        "A second `python3 run.py`, until it listens (median of 3)",
        f"{median(seconds_to_listen() for _ in range(3)):.1f} s",
    )


def measure() -> Iterator[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder, "MES_DATA_DIR": folder}
        yield from command_line(environment)
        yield from serving(environment)
    yield from engine()


if __name__ == "__main__":
    print_table(["Work", "Time"], measure())
