"""The PCP family beside its papers. Name parts to run only those: small, large, cost, deadlines, waits, setups."""

import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from math import inf
from statistics import mean
from typing import Any

from benchmarks import oddi
from benchmarks.common import Known, known_instances, print_table, run_parts
from scheduler import Result, solve
from scheduler.construct.rules import RULES

PUBLISHED = {"procedure": "published"}
_MEASURES: dict[str, dict[str, Any]] = {
    "Min-slack": {"slack": "min"},
    "With its tie-break": {"slack": "tie-break"},
    **{f"Biased, n = {n}": {"slack": "biased", "n": n} for n in (2, 3, 4)},
    "Composite, n = 2 and 3": {"slack": "composite"},
    "Composite, n = 3 and 4": {"slack": "composite", "n": 3, "n2": 4},
}


def makespan_table(pattern: str, seconds: float) -> None:
    """Tables 1 and 3 of Cheng & Smith (1995), with every column measured against today's best known values."""
    by_size = defaultdict(list)
    for known in known_instances(pattern):
        if known.multi_pcp_1995:
            runs = [
                solve(known.problem, "multi-pcp", time_limit=inf, options=PUBLISHED),
                solve(known.problem, "multi-pcp", time_limit=inf, options=PUBLISHED | {"slack": "composite"}),
                solve(known.problem, "multi-pcp", time_limit=seconds),
            ]
            values = [known.multi_pcp_1995, *(run.objective["makespan"] for run in runs)]
            by_size[_size(known)].append([known.excess(value) for value in values])
    by_size["All"] = [row for rows in by_size.values() for row in rows]
    header = [
        "Jobs x machines",
        "Instances",
        "The paper",
        "As published",
        "The same, composite",
        f"Default, {seconds} s",
    ]
    print_table(
        header,
        (
            [size, len(rows), *(f"{mean(column):.2f}%" for column in zip(*rows, strict=True))]
            for size, rows in by_size.items()
        ),
    )


def cost() -> None:
    """Each run is a process of its own, for its peak memory."""

    def row(instances: Sequence[Known]) -> list[str]:
        runs = [
            subprocess.run([sys.executable, "-c", _ONE_RUN, known.path], capture_output=True, check=True).stdout.split()
            for known in instances
        ]
        seconds, kilobytes = (max(map(float, column)) for column in zip(*runs, strict=True))
        return [_size(instances[0]), f"{seconds:.1f} s", f"{kilobytes / 1024:.0f} MB"]

    print_table(
        ["Jobs x machines", "Longest of three", "Peak memory"], (row(known_instances(name)) for name in ("ta6", "ta7"))
    )


_ONE_RUN = f"""
import resource, sys, scheduler
result = scheduler.solve(scheduler.read_problem(sys.argv[1]), "multi-pcp", time_limit=1e9, options={PUBLISHED})
print(result.seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def deadlines() -> None:
    """Tables 1 and 2 of Smith & Cheng (1993), on ten of Sadeh's sixty problems."""
    problems = [known.problem for known in known_instances("e0ddr")]

    def row(title: str, method: str, **options: Any) -> list[object]:
        results = [solve(problem, method, time_limit=1, options=options) for problem in problems]
        return [
            title,
            sum(result.schedule is not None for result in results),
            f"{mean(result.seconds for result in results) * 1e3:.0f} ms",
        ]

    rows = [row(rule.upper(), rule) for rule in ("edd", "covert", "atc")]
    rows += [row(f"Simple PCP: {title}", "pcp", search="simple", **options) for title, options in _MEASURES.items()]
    rows += [row(f"`{method}`, default", method) for method in ("pcp", "multi-pcp", "isp", "auto")]
    print_table(["Method", f"Solved of {len(problems)}", "Mean time"], rows)


def waits() -> None:
    def row(known: Known) -> list[object]:
        result = solve(known.problem, time_limit=10)
        value = result.objective["makespan"]
        return [known.path.stem, f"{known.best:.0f}", value, f"{known.excess(value):.2f}%", result.status]

    print_table(["Instance", "Best known", "`auto`, 10 s", "Above", "Status"], map(row, known_instances("-wait")))


def setups() -> None:
    """Oddi et al.'s six sets, each with one instance of each of their eight sizes."""
    settings = [{"alpha": 0.5, "beta": 0}, {"alpha": 1, "beta": 0.2}, {}]

    def lateness(result: Result) -> float:
        return result.objective["max-lateness"]

    def rows() -> Iterator[list[object]]:
        for number, (tardy_share, spread) in enumerate(product((0.3, 0.6), (0.5, 1.5, 2.5))):
            sizes = enumerate(product((10, 20), (5, 10, 15, 20)), start=100 * number)
            problems = [oddi.generate(*size, tardy_share, spread, seed) for seed, size in sizes]
            by_rule = [min(lateness(solve(problem, rule, "max-lateness")) for rule in RULES) for problem in problems]
            cells: list[object] = [f"i{tardy_share * 10:.0f}{spread * 10:02.0f}", f"{mean(by_rule):.0f}"]
            for options in settings:
                sampled = [
                    lateness(solve(each, "isp", "max-lateness", time_limit=0.5, options=options)) for each in problems
                ]
                cells.append(
                    f"{mean(sampled):.0f} ({sum(ours < rule for ours, rule in zip(sampled, by_rule, strict=True))})"
                )
            yield cells

    print_table(["Set", "Best rule", "alpha 0.5", "beta 0.2", "Default"], rows())


def _size(known: Known) -> str:
    return f"{len(known.problem.jobs)} x {len(known.problem.machines)}"


if __name__ == "__main__":
    run_parts(
        small=lambda: makespan_table("/(ft|la)", 1),
        large=lambda: makespan_table("/ta", 10),
        cost=cost,
        deadlines=deadlines,
        waits=waits,
        setups=setups,
    )
