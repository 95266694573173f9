"""Runs of a plating line: builds the problem from the line's rows, and stores the schedule."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import astuple
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from mes.common.times import seconds_after
from mes.plating.models import Line, LineSchedule, Load, RecipeStep
from mes.runs import lifecycle
from mes.runs.models import Run, StoredProblem
from mes.runs.queueing import announce, queue_run
from mes.runs.spreading import solve_run
from mes.runs.worker import NoPlanError
from scheduler import Bath, LineJob, LineProblem, Progress, Result
from scheduler import Line as EngineLine


def start_line_run(line: Line, **request: Any) -> Run:
    return announce(queue_run(line=line.name, objective="makespan", **request))


def waiting_loads(line: Line) -> QuerySet[Load]:
    return Load.objects.filter(status=Load.Status.WAITING, recipe__steps__number=1, recipe__steps__tank__line=line)


def line_problem(line: Line, start: datetime) -> tuple[LineProblem, dict[str, str]]:
    """Returns the problem for the line's waiting loads, and each load's recipe.

    Times are seconds from `start`, when the line is taken to be empty. Raises `NoPlanError`.
    """
    baths = defaultdict(list)
    for step in RecipeStep.objects.select_related("tank"):
        baths[step.recipe_id].append(Bath(step.tank.name, step.min_seconds, step.max_seconds))
    loads = list(waiting_loads(line).select_related("recipe").order_by("pk"))
    if not loads:
        raise NoPlanError(f"No loads are waiting for line {line}. Import some, or add them in the admin console.")
    jobs = [
        LineJob(load.name, baths[load.recipe_id], max(0, seconds_after(start, load.release or start))) for load in loads
    ]
    return LineProblem(_stations(line), jobs), {load.name: load.recipe.name for load in loads}


def _stations(line: Line) -> EngineLine:
    positions = line.positions()
    own = {(each.origin, each.target): each.seconds for each in line.travel_times.all()}
    for name in {name for way in own for name in way} - positions.keys():
        raise NoPlanError(f'A travel time of line {line} names "{name}", which is no longer one of its tanks.')
    travel = [
        [own.get((one, other), own.get((other, one), abs(positions[one] - positions[other]))) for other in positions]
        for one in positions
    ]
    return EngineLine(list(positions), travel, line.load_seconds, line.unload_seconds)


class LineWork:
    def __init__(self, run: Run) -> None:
        self.run = run

    def solve(self, stop: Callable[[], bool], progress: Callable[[Progress], None]) -> Result:
        run = self.run
        with transaction.atomic():
            if (line := Line.objects.filter(pk=run.plating_line_id or 0).first()) is None:
                raise NoPlanError(f"There is no longer a line {run.line}.")
            problem, recipes = line_problem(line, run.start)
            run.problem = StoredProblem.of(problem, {"recipes": recipes})
            lifecycle.claimed_row(run).update(problem=run.problem)
        return solve_run(run, problem, run.time_limit, stop, progress)

    def prepare(self, result: Result) -> Callable[[], LineSchedule]:
        rows = [astuple(move) for move in result.schedule or ()]
        return lambda: LineSchedule.objects.create(
            run=self.run,
            line=Line.objects.filter(pk=self.run.plating_line_id or 0).first(),
            rows=rows,
            load_count=len({row[0] for row in rows}),
            makespan=int(result.objective["makespan"]),
            bound=int(result.bound["makespan"]),
            notes=list(result.notes),
            seconds=result.seconds,
        )
