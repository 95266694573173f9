"""Checks a line's schedule against the rules, in plain Python. It shares no code with the methods."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from scheduler.errors import Violation
from scheduler.model.line import Line, LineJob, LineProblem, Move


def check_line(problem: LineProblem, schedule: Sequence[Move], claimed: Mapping[str, float]) -> list[Violation]:
    """Returns every rule that the schedule breaks. If there is none, it checks the `claimed` objective values.

    Moves of zero length at the same instant are taken in the order listed.
    """
    line, violations, known = problem.line, [], []
    by_job: dict[str, list[Move]] = {job.name: [] for job in problem.jobs}
    for move in sorted(schedule, key=lambda each: (each.start, each.end)):
        if move.job not in by_job:
            violations.append(Violation("unknown-job", f'There is no job "{move.job}".'))
        elif unknown := {move.origin, move.target}.difference(line.stations):
            violations.append(_violation("unknown-station", move, f'names "{min(unknown)}", which is not a station'))
        else:
            by_job[move.job].append(move)
            known.append(move)
    for job in problem.jobs:
        violations += _job_rules(line, job, by_job[job.name])
    violations += [*_hoist_rules(line, known), *_tank_rules(line, known)]
    return violations or list(_objective_rules(schedule, claimed))


def _violation(kind: str, move: Move, fault: str) -> Violation:
    return Violation(kind, f"Job {move.job}, the move from {move.origin} to {move.target} at {move.start}: it {fault}.")


def _job_rules(line: Line, job: LineJob, moves: Sequence[Move]) -> Iterator[Violation]:
    stops = [line.stations[0], *(bath.tank for bath in job.baths), line.stations[-1]]
    if not moves:
        yield Violation("missing-job", f"Job {job.name} has no moves.")
        return
    if [(move.origin, move.target) for move in moves] != list(pairwise(stops)):
        made = ", ".join(f"{move.origin} to {move.target}" for move in moves)
        yield Violation("wrong-route", f"Job {job.name} must visit {', '.join(stops)}, but its moves are {made}.")
        return
    if moves[0].start < job.release:
        yield _violation("release", moves[0], f"starts before the release at {job.release}")
    for bath, (arrival, departure) in zip(job.baths, pairwise(moves), strict=True):
        soak = departure.start - arrival.end
        if soak < bath.min:
            yield _violation("min-soak", departure, f"ends a soak of {soak}, which must be at least {bath.min}")
        if bath.max is not None and soak > bath.max:
            yield _violation("max-soak", departure, f"ends a soak of {soak}, which may be at most {bath.max}")


def _hoist_rules(line: Line, moves: Sequence[Move]) -> Iterator[Violation]:
    travel = {
        origin: dict(zip(line.stations, row, strict=True))
        for origin, row in zip(line.stations, line.travel, strict=True)
    }
    free, station = 0, line.stations[0]
    for move in moves:
        needed = line.load + travel[move.origin][move.target] + line.unload
        if move.end - move.start != needed:
            yield _violation("duration", move, f"lasts {move.end - move.start}, but must last {needed}")
        if move.start < (arrival := free + travel[station][move.origin]):
            fault = f"starts before the hoist can arrive at {arrival}; the hoist leaves {station} at {free}"
            yield _violation("hoist", move, fault)
        free, station = move.end, move.target


def _tank_rules(line: Line, moves: Sequence[Move]) -> Iterator[Violation]:
    jobs_in_tank: dict[str, set[str]] = defaultdict(set)
    for move in moves:
        jobs_in_tank[move.origin].discard(move.job)
        if move.target not in (line.stations[0], line.stations[-1]):
            if jobs_in_tank[move.target]:
                yield _violation("tank", move, f"finds job {min(jobs_in_tank[move.target])} still in {move.target}")
            jobs_in_tank[move.target].add(move.job)


def _objective_rules(schedule: Sequence[Move], claimed: Mapping[str, float]) -> Iterator[Violation]:
    makespan = max((move.end for move in schedule), default=0)
    for name, claim in claimed.items():
        if name != "makespan":
            yield Violation("objective", f'A line has no objective "{name}".')
        elif claim != makespan:
            yield Violation("objective", f"The schedule claims makespan {claim}, but it is {makespan}.")
