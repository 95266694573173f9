"""The objectives, and their values for a schedule. All are minimised; a list is compared left to right."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from math import fsum, inf
from typing import Any, Literal

from scheduler.errors import InputError, did_you_mean
from scheduler.model.arguments import schedule_for
from scheduler.model.line import LineProblem
from scheduler.model.parts import Job
from scheduler.model.problem import Problem
from scheduler.model.require import require_kind
from scheduler.model.schedule import Operation, Schedule, by_machine

Aggregate = Literal["max", "total", "mean"]


@dataclass(frozen=True)
class JobMeasure:
    """A value for each job, such as its tardiness: `sign * (end - origin)`, clamped between `least` and `most`.

    `end` is the job's completion time, and `origin` its due time, its release or time zero.
    """

    origin: Literal["due", "release", "zero"]
    sign: int = 1
    least: float = -inf
    most: float = inf

    def origin_of(self, job: Job) -> int | None:
        """Returns the time that the job is measured from, or None if it has no due time and so does not count."""
        return 0 if self.origin == "zero" else getattr(job, self.origin)


@dataclass(frozen=True)
class Objective:
    """A value to minimise: the maximum, total or mean of a measure over the jobs.

    measure: None stands for the total setup time, which is not measured by job.
    weighted: whether each job's value is multiplied by its weight.
    by_order: whether each order counts once, with the value of its worst job.
    """

    name: str
    measure: JobMeasure | None
    aggregate: Aggregate = "total"
    weighted: bool = False
    by_order: bool = False


_LATE = JobMeasure("due", least=0, most=1)
_MEASURES = {
    "lateness": JobMeasure("due"),
    "tardiness": JobMeasure("due", least=0),
    "earliness": JobMeasure("due", sign=-1, least=0),
    "flow-time": JobMeasure("release", least=0),
}
_AGGREGATES: tuple[Aggregate, ...] = ("max", "total", "mean")

OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("order-tardiness", _MEASURES["tardiness"], weighted=True, by_order=True),
        Objective("late-orders", _LATE, by_order=True),
        Objective("late-jobs", _LATE),
        Objective("makespan", JobMeasure("zero", least=0), "max"),
        Objective("setup-time", None),
        *(
            Objective(f"{aggregate}-{weighted}{name}", measure, aggregate, bool(weighted))
            for (name, measure), weighted, aggregate in product(_MEASURES.items(), ("", "weighted-"), _AGGREGATES)
        ),
    )
}


def default_objective(problem: Problem) -> str:
    return "order-tardiness,setup-time,makespan" if any(job.due is not None for job in problem.jobs) else "makespan"


def parse_objectives(names: str) -> list[Objective]:
    """Returns the objectives in a comma-separated list of names."""
    require_kind(names, str, "The objective", "names separated by commas")
    objectives = []
    for name in dict.fromkeys(part.strip().lower() for part in names.split(",")):
        if name not in OBJECTIVES:
            hint = did_you_mean(name, OBJECTIVES) or f" Choose from: {', '.join(OBJECTIVES)}."
            raise InputError(f'There is no objective "{name}".{hint}')
        objectives.append(OBJECTIVES[name])
    return objectives


def evaluate(problem: Problem | LineProblem, schedule: Sequence[Any], objective: str | None = None) -> dict[str, float]:
    """Returns the value of each objective in a comma-separated list. Only the jobs in the schedule count."""
    schedule = schedule_for(problem, schedule)
    if isinstance(problem, LineProblem):
        require_makespan(objective)
        return {"makespan": max((move.end for move in schedule), default=0)}
    ends: dict[str, int] = {}
    for operation in schedule:
        ends[operation.job] = max(operation.end, ends.get(operation.job, operation.end))
    finished = [(job, ends[job.name]) for job in problem.jobs if job.name in ends]
    if unknown := ends.keys() - {job.name for job, _ in finished}:
        raise InputError(f'The schedule names the job "{min(unknown)}", which the problem does not have.')
    values = cache(partial(_measure_jobs, finished))  # computed once for a measure's maximum, total and mean
    return {
        each.name: (
            _aggregate(each.aggregate, values(each.measure, each.weighted, each.by_order))
            if each.measure
            else sum(time for _, time in setup_times(problem, schedule))
        )
        for each in parse_objectives(objective or default_objective(problem))
    }


def require_makespan(objective: str | None) -> None:
    if objective and [each.name for each in parse_objectives(objective)] != ["makespan"]:
        raise InputError(f'A line is scheduled for makespan alone, but the objective is "{objective}".')


def setup_times(problem: Problem, schedule: Schedule) -> Iterator[tuple[Operation, int]]:
    """Yields each operation with the setup time that it needs, machine by machine in time order.

    A load's one setup goes to its first operation, since the others have the same setting.
    """
    products = {job.name: job.product for job in problem.jobs}
    queues = by_machine(schedule)
    for machine in problem.machines:
        previous = machine.initial_product
        for operation in queues.get(machine.name, ()):
            setting = _step_setting(problem, operation) or products[operation.job]
            yield operation, machine.setup_time(previous, setting, problem.families)
            previous = setting


def _step_setting(problem: Problem, operation: Operation) -> str | None:
    """Returns the setting of the operation's step; None if it has none, or if the problem lacks that step."""
    steps = problem.routes.get(operation.route, ())
    return steps[operation.step - 1].setting if 1 <= operation.step <= len(steps) else None


def _measure_jobs(
    finished: Iterable[tuple[Job, int]], measure: JobMeasure, weighted: bool, by_order: bool
) -> list[float]:
    """Returns the value of each job, or with `by_order` that of each order's worst job. `finished` has jobs' ends."""
    worst: dict[str, float] = {}
    sign, least, most = measure.sign, measure.least, measure.most
    for job, end in finished:
        origin = measure.origin_of(job)
        if origin is not None:
            value: float = sign * (end - origin)
            value = (least if value < least else most if value > most else value) * (job.weight if weighted else 1)
            group = job.order if by_order else job.name
            if value > worst.setdefault(group, value):
                worst[group] = value
    return list(worst.values())


def _aggregate(aggregate: Aggregate, values: Sequence[float]) -> float:
    if not values:
        return 0
    if aggregate == "max":
        return max(values)
    total = sum(values) if all(isinstance(value, int) for value in values) else fsum(values)
    return total / len(values) if aggregate == "mean" else total
