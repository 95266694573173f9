"""Hoist lines: `python -m benchmarks.hoist [experiments] [files] [large]`."""

from pathlib import Path
from statistics import mean

from benchmarks.common import print_table, reference_data, run_parts
from scheduler import LineProblem, check, generate_line, read_problem, solve

_METHODS = ("yih94", "multi-pcp", "auto")
_GAMMAS = range(5, 51, 5)
_RHOS = (0, 0.5, 1, 2)
_PROBLEMS = 10
_AUTO_SECONDS = 0.5
_PLOT = Path(__file__).parent.parent / "docs" / "hoist.png"


def _solved(problem: LineProblem, method: str, seconds: float = 10) -> tuple[float, float, float]:
    """The makespan, the time taken and the bound."""
    result = solve(problem, method, time_limit=seconds)
    assert result.schedule is not None
    assert not check(problem, result.schedule, result.objective)
    return result.objective["makespan"], result.seconds, result.bound["makespan"]


def experiments() -> None:
    """Cheng & Smith 1995, sections 5.4.3 and 5.4.4: the gain over the basic algorithm, in percent."""
    gains: dict[tuple[str, float, int], list[float]] = {}
    seconds: dict[str, list[float]] = {method: [] for method in _METHODS}
    for rho in _RHOS:
        for gamma in _GAMMAS:
            for seed in range(_PROBLEMS):
                problem = generate_line(100, gamma, rho, 1000 * gamma + seed)
                basic = _solved(problem, "basic")[0]
                for method in _METHODS:
                    makespan, taken, _ = _solved(problem, method, _AUTO_SECONDS if method == "auto" else 10)
                    gains.setdefault((method, rho, gamma), []).append(100 * (1 - makespan / basic))
                    seconds[method].append(taken)
    means = {key: mean(values) for key, values in gains.items()}
    print_table(
        ["Method", *(f"rho {rho}" for rho in _RHOS), "Mean time", "Longest"],
        (
            [
                f"`{method}`",
                *(f"{mean(means[method, rho, gamma] for gamma in _GAMMAS):.1f}%" for rho in _RHOS),
                *(f"{of(seconds[method]):.3f} s" for of in (mean, max)),
            ]
            for method in _METHODS
        ),
    )
    _plot(means)


def _plot(means: dict[tuple[str, float, int], float]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.3), layout="constrained")
    panels = figure.subplots(1, len(_RHOS), sharey=True)
    for panel, rho in zip(panels, _RHOS, strict=True):
        for method, marker in zip(reversed(_METHODS), "os^", strict=True):
            panel.plot(_GAMMAS, [means[method, rho, gamma] for gamma in _GAMMAS], marker=marker, ms=4, label=method)
        panel.axhline(0, color="grey", linestyle="--", label="basic")
        panel.set(title=f"rho = {rho}", xlabel="gamma")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("Shorter than basic (%)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(_PLOT, dpi=100)


def _row(name: str, problem: LineProblem) -> list[str]:
    basic, cells = _solved(problem, "basic")[0], []
    for method in _METHODS:
        makespan, seconds, bound = _solved(problem, method)
        cells.append(f"{makespan:,} ({100 * (1 - makespan / basic):.1f}%, {seconds:.1f} s)")
    return [name, f"{basic:,}", *cells, f"{bound:,}"]


def _print(problems: dict[str, LineProblem]) -> None:
    header = ["Line", "`basic`", *(f"`{method}`" for method in _METHODS), "Lower bound"]
    print_table(header, (_row(name, problem) for name, problem in problems.items()))


def files() -> None:
    names = ("gamma5", "gamma15", "gamma25", "gamma50", "phillips-unger-30")
    problems = {name: read_problem(reference_data() / "benchmarks" / "hoist" / f"{name}.json") for name in names}
    _print({name: problem for name, problem in problems.items() if isinstance(problem, LineProblem)})


def large() -> None:
    _print({f"{jobs:,} generated jobs": generate_line(jobs, seed=1) for jobs in (1000, 10_000)})


if __name__ == "__main__":
    run_parts(experiments=experiments, files=files, large=large)
