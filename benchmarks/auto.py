"""`auto` beside PyJobShop on CP-SAT, with the same limit and threads. Name parts to run only those: quality,
resources, scale.

`quality` also redraws docs/quality.png.
"""

import subprocess
import sys
from bisect import bisect_right
from dataclasses import dataclass
from itertools import cycle
from math import inf
from pathlib import Path
from statistics import mean

import numpy as np
from matplotlib.figure import Figure

from benchmarks.common import Known, known_instances, print_table, reference_data, run_parts
from scheduler import Progress, solve

SECONDS, THREADS = 10, 2
_PEERS_PATIENCE = 3 * SECONDS  # its limit does not count building the model, which can take minutes
_SETS = {
    "ft and la": "jobshop/(ft|la)",
    "Taillard": "jobshop/ta",
    "bel00": "bel00",
    "Flexible job shops": "flexible/",
    "Assemblies": "assembly/",
    "Hybrid flow shops": "flowshop/",
    "One machine with setups": "setups/",
}
_PLAIN_ANNEALING = {120: 87_092, 500: 1_597_958, 2000: 6_051_808}


@dataclass
class Trial:
    known: Known
    ours: float
    peers: float | None
    seconds: float
    trace: list[Progress]

    def excess_at(self, seconds: float) -> float:
        if seconds >= self.seconds:
            return self.known.excess(self.ours)
        seen = self.trace[: bisect_right(self.trace, seconds, key=lambda progress: progress.seconds)]
        return self.known.excess(seen[-1].objective.get(self.known.objective) if seen else None)


def trial(known: Known, with_peer: bool = True) -> Trial:
    trace: list[Progress] = []
    result = solve(known.problem, "auto", known.objective, time_limit=SECONDS, workers=THREADS, progress=trace.append)
    done = Trial(known, result.objective[known.objective], _peers(known) if with_peer else None, result.seconds, trace)
    print(known.path.stem, done.ours, done.peers, f"{done.seconds:.2f} s", file=sys.stderr, flush=True)
    return done


def _peers(known: Known) -> float | None:
    command = [sys.executable, "-m", "benchmarks.peer", str(known.path), known.objective, str(SECONDS), str(THREADS)]
    try:
        printed = subprocess.run(command, capture_output=True, check=True, timeout=_PEERS_PATIENCE).stdout.strip()
    except subprocess.TimeoutExpired:
        return None
    return float(printed) if printed else None


def _print_sets(sets: dict[str, list[Trial]]) -> None:
    header = [
        "Set",
        "Instances",
        "`auto`",
        "Its worst",
        "Peer",
        "Peer has no schedule",
        "Peer is better",
        "Longest run",
    ]
    print_table(header, ([name, *_summary(trials)] for name, trials in sets.items()))


def resources() -> None:
    """The peer cannot state a batch machine."""
    _print_sets({"Job shops with operators": list(map(trial, known_instances("operators/")))})
    ovens = [trial(known, with_peer=False) for known in known_instances("ovens/")]
    print_table(
        ["Ovens", "Jobs", "`auto`", "Optimum", "Above it"],
        (
            [
                each.known.path.stem,
                len(each.known.problem.jobs),
                f"{each.ours:,.0f}",
                f"{each.known.best:,.0f}",
                f"{each.known.excess(each.ours):.2f}%",
            ]
            for each in ovens
        ),
    )
    _print_large_plants((2000,), "--machine-shop")


def quality() -> None:
    sets = {name: list(map(trial, known_instances(pattern))) for name, pattern in _SETS.items()}
    _print_sets(sets)
    folder = reference_data() / "plants"
    plants = [
        trial(Known(folder / f"lamps-{size}.json", "order-tardiness", value, None))
        for size, value in _PLAIN_ANNEALING.items()
    ]
    print_table(["Plant", "`auto`", "Plain annealing, 60 s", "Complete `hia`", "Peer", "Time"], map(_plant_row, plants))
    _plot(
        {name: trials for name, trials in sets.items() if len(trials) > 1}
        | {"Lamp plants, against plain annealing": plants}
    )


def _summary(trials: list[Trial]) -> list[object]:
    ours = [each.known.excess(each.ours) for each in trials]
    peers = [each.known.excess(each.peers) for each in trials if each.peers is not None]
    return [
        len(trials),
        f"{mean(ours):.2f}%",
        f"{max(ours):.2f}%",
        f"{mean(peers):.2f}%" if peers else "",
        len(trials) - len(peers),
        sum(each.peers is not None and each.peers < each.ours for each in trials),
        f"{max(each.seconds for each in trials):.2f} s",
    ]


def _plant_row(done: Trial) -> list[str]:
    inserted = solve(done.known.problem, "hia", "order-tardiness", time_limit=inf).objective["order-tardiness"]
    values = (done.ours, done.known.best, inserted, done.peers)
    return [
        done.known.path.stem,
        *("none" if value is None else f"{value:,.0f}" for value in values),
        f"{done.seconds:.2f} s",
    ]


def _plot(sets: dict[str, list[Trial]]) -> None:
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    times = np.geomspace(0.2, SECONDS + 0.5, 60)
    for (name, trials), style in zip(sets.items(), cycle(("-", "--", "-.", ":")), strict=False):
        axes.plot(times, [mean(each.excess_at(time) for each in trials) for time in times], style, label=name)
    axes.set(xscale="log", xlabel="Seconds", ylabel="Mean above best known")
    axes.set_yscale("symlog", linthresh=1)
    axes.set_xticks([0.2, 0.5, 1, 2, 5, 10])
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(Path(__file__).parent.parent / "docs" / "quality.png", dpi=110)


def scale() -> None:
    _print_large_plants((2000, 6000, 20_000))


def _print_large_plants(sizes: tuple[int, ...], *flags: str) -> None:
    def row(pallets: int) -> list[str]:
        command = [sys.executable, "-m", "benchmarks.large_plant", str(pallets), str(SECONDS), *flags]
        return [
            f"{pallets:,}",
            *subprocess.run(command, capture_output=True, check=True, text=True).stdout.splitlines(),
        ]

    header = ["Pallets", "First plan", "Solving", "Rows to stored plan, less solving", "Peak memory"]
    print_table(header, map(row, sizes))


if __name__ == "__main__":
    run_parts(quality=quality, resources=resources, scale=scale)
