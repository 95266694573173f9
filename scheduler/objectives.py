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
class Measure:
    """A job's figure: `sign * (end - origin)`, kept between `least` and `most`."""

    origin: Literal["due", "release", "zero"]
    sign: int = 1
    least: float = -inf
    most: float = inf

    def origin_of(self, job: Job) -> int | None:
        """None for a job that this measure leaves out."""
        return 0 if self.origin == "zero" else getattr(job, self.origin)


@dataclass(frozen=True)
class Objective:
    """An aggregate of a measure over jobs, or over each order's worst job. With no measure: all setup work."""

    name: str
    measure: Measure | None
    aggregate: Aggregate = "total"
    weighted: bool = False
    by_order: bool = False


_LATE = Measure("due", least=0, most=1)
_MEASURES = {
    "lateness": Measure("due"),
    "tardiness": Measure("due", least=0),
    "earliness": Measure("due", sign=-1, least=0),
    "flow-time": Measure("release", least=0),
}
_AGGREGATES: tuple[Aggregate, ...] = ("max", "total", "mean")

OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("order-tardiness", _MEASURES["tardiness"], weighted=True, by_order=True),
        Objective("late-orders", _LATE, by_order=True),
        Objective("late-jobs", _LATE),
        Objective("makespan", Measure("zero", least=0), "max"),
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
    """Read a comma-separated list of names."""
    require_kind(names, str, "The objective", "names separated by commas")
    objectives = []
    for name in dict.fromkeys(part.strip().lower() for part in names.split(",")):
        if name not in OBJECTIVES:
            hint = did_you_mean(name, OBJECTIVES) or f" Choose from: {', '.join(OBJECTIVES)}."
            raise InputError(f'There is no objective "{name}".{hint}')
        objectives.append(OBJECTIVES[name])
    return objectives


def evaluate(problem: Problem | LineProblem, schedule: Sequence[Any], objective: str | None = None) -> dict[str, float]:
    """The value of each objective in a comma-separated list, over the jobs that the schedule holds."""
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
    figures = cache(partial(_figures, finished))  # a maximum, a total and a mean share theirs
    return {
        each.name: (
            _aggregate(each.aggregate, figures(each.measure, each.weighted, each.by_order))
            if each.measure
            else sum(time for _, time in setup_times(problem, schedule))
        )
        for each in parse_objectives(objective or default_objective(problem))
    }


def require_makespan(objective: str | None) -> None:
    if objective and [each.name for each in parse_objectives(objective)] != ["makespan"]:
        raise InputError(f'A line is scheduled for makespan alone, but the objective is "{objective}".')


def setup_times(problem: Problem, schedule: Schedule) -> Iterator[tuple[Operation, int]]:
    """Each operation with the setup work it needs, machine by machine in time order."""
    products = {job.name: job.product for job in problem.jobs}
    queues = by_machine(schedule)
    for machine in problem.machines:
        previous = machine.initial_product
        for operation in queues.get(machine.name, ()):
            yield operation, machine.setup_time(previous, products[operation.job], problem.families)
            previous = products[operation.job]


def _figures(finished: Iterable[tuple[Job, int]], measure: Measure, weighted: bool, by_order: bool) -> list[float]:
    worst: dict[str, float] = {}
    sign, least, most = measure.sign, measure.least, measure.most
    for job, end in finished:
        origin = measure.origin_of(job)
        if origin is not None:
            figure: float = sign * (end - origin)
            figure = (least if figure < least else most if figure > most else figure) * (job.weight if weighted else 1)
            group = job.order if by_order else job.name
            if figure > worst.setdefault(group, figure):
                worst[group] = figure
    return list(worst.values())


def _aggregate(aggregate: Aggregate, figures: Sequence[float]) -> float:
    if not figures:
        return 0
    if aggregate == "max":
        return max(figures)
    total = sum(figures) if all(isinstance(figure, int) for figure in figures) else fsum(figures)
    return total / len(figures) if aggregate == "mean" else total
