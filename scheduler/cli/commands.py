"""The commands of `python -m scheduler`.

The exit status is 0 with a schedule, 1 with none or a failed check, and 2 for bad input.
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from scheduler import (
    InputError,
    LineProblem,
    check,
    evaluate,
    format_problem,
    format_schedule,
    generate_line,
    read_problem,
    read_schedule,
    solve,
)
from scheduler.cli.terminal import (
    add_method_arguments,
    announce_compiling,
    describe_values,
    progress_bar,
    stop_on_interrupt,
)
from scheduler.methods import find_method
from scheduler.objectives import parse_objectives, require_makespan
from scheduler.runtime.options import read_options


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        return options.command(options)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m scheduler", description="Flowline's scheduling engine.")
    commands = parser.add_subparsers(required=True, metavar="{solve,check,generate-line}")
    file_help = "a problem (.json), an OR-Library job shop (.txt) or a flexible job shop (.fjs)"

    solving = commands.add_parser("solve", help="schedule a problem")
    solving.set_defaults(command=_solve)
    solving.add_argument("file", metavar="FILE", help=file_help)
    add_method_arguments(solving)
    solving.add_argument("--seed", type=int, default=0, metavar="N", help="for the random choices; default: 0")
    solving.add_argument("--workers", type=int, metavar="N", help="the most threads to use; default: one per core")
    solving.add_argument("--start-from", metavar="SCHEDULE", help="an earlier schedule (.json) to improve")
    solving.add_argument("--out", type=Path, metavar="FILE", help="write the schedule here, not to standard output")

    checking = commands.add_parser("check", help="check a schedule against its problem")
    checking.set_defaults(command=_check)
    checking.add_argument("file", metavar="FILE", help=file_help)
    checking.add_argument("schedule", metavar="SCHEDULE", help="a schedule (.json)")

    making = commands.add_parser("generate-line", help="make a hoist line as in Cheng & Smith's experiments")
    making.set_defaults(command=_generate_line)
    making.add_argument("--jobs", type=int, default=100, metavar="N", help="default: 100")
    making.add_argument(
        "--gamma",
        type=int,
        default=25,
        help="the mean minimum soak divided by the travel between neighbours; default: 25",
    )
    making.add_argument("--rho", type=float, default=1, help="a maximum soak is 1 + RHO times the minimum; default: 1")
    making.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    return parser


def _generate_line(options: argparse.Namespace) -> int:
    print(format_problem(generate_line(options.jobs, options.gamma, options.rho, options.seed)))
    return 0


def _solve(options: argparse.Namespace) -> int:
    # Check the arguments first, so that nobody waits for compiling and solving only to see an error.
    problem = read_problem(options.file)
    is_line = isinstance(problem, LineProblem)
    settings = read_options(options.method, find_method(options.method, is_line).options, dict(options.option))
    if options.objective is not None:
        (require_makespan if is_line else parse_objectives)(options.objective)
    if options.out and (options.out.is_dir() or not options.out.parent.is_dir()):
        raise InputError(f"--out must name a file in a folder that exists, but is {options.out}.")
    if options.out and options.out.exists() and options.out.samefile(options.file):
        raise InputError("--out names the problem file, which would be lost.")
    start = read_schedule(options.start_from).schedule if options.start_from else None
    announce_compiling()
    with stop_on_interrupt() as stop, progress_bar() as progress:
        limits = {"time_limit": options.time_limit, "seed": options.seed, "workers": options.workers}
        result = solve(
            problem,
            options.method,
            options.objective,
            **limits,
            options=settings,
            start=start,
            stop=stop,
            progress=progress,
        )
    summary = "no schedule" if result.schedule is None else describe_values(result.objective)
    print(*result.notes, f"{result.status}: {summary} ({result.seconds:.2f} s)", sep="\n", file=sys.stderr)
    _write(format_schedule(result), options.out)
    return int(result.schedule is None)


def _write(text: str, path: Path | None) -> None:
    """Writes to the file, or to standard output if there is none or it fails, so that the schedule is never lost."""
    if path is None:
        sys.stdout.write(text)
        return
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        sys.stdout.write(text)
        raise InputError(f"{path}: {error.strerror}. The schedule went to standard output instead.") from error


def _check(options: argparse.Namespace) -> int:
    problem, result = read_problem(options.file), read_schedule(options.schedule)
    if result.schedule is None:
        print(f"{options.schedule} holds no schedule; its status is {result.status}.")
        return 1
    if violations := check(problem, result.schedule, result.objective):
        print(*violations, f"The schedule is not valid. Violations: {len(violations)}.", sep="\n")
        return 1
    print(f"The schedule is valid: {describe_values(evaluate(problem, result.schedule, ','.join(result.objective)))}.")
    return 0
