"""What a worker does with a run that it has claimed: load, solve, store."""

import logging
from collections.abc import Callable
from dataclasses import replace
from threading import Event
from time import monotonic

from django.db import transaction

from mes.planning import runs
from mes.planning.heartbeat import Heartbeat
from mes.planning.models import Plan, Run, StoredProblem
from mes.planning.problem import PlantProblem
from mes.planning.store import PlanRows
from mes.plant.catalogue import Fault
from mes.plant.working_time import LONGEST, LONGEST_YEARS
from mes.wording import counted
from scheduler import Conflict, InputError, Problem, Progress, Result, format_problem, solve
from scheduler.warm_up import warm_up

logger = logging.getLogger(__name__)

shutting_down = Event()
"""Set by a process that is about to end: its runs go back into the queue."""

_LEAST_SHARE = 0.25  # of the time limit, for solving again with longer calendars


class NoPlanError(Exception):
    """The message tells the planner why."""

    def __init__(self, message: str, conflict: Conflict | None = None) -> None:
        super().__init__(message)
        self.conflict = conflict and vars(conflict)


def execute(
    run: Run, stop: Callable[[], bool] = lambda: False, show: Callable[[Progress], None] = lambda progress: None
) -> Plan | None:
    """Whatever happens, the run does not stay running. None if there is no plan; the run's row then says why."""
    heartbeat = Heartbeat(run)

    def report(progress: Progress) -> None:
        heartbeat.note(progress)
        show(progress)

    def is_stopped() -> bool:
        return heartbeat.must_stop or shutting_down.is_set() or stop()

    try:
        with heartbeat.beating():
            plant = PlantProblem(run.start, set(run.relaxed_orders))
            report(Progress("Preparing the engine", 0, 0))
            warm_up()
            problem, result = _solve_within_calendars(run, plant, is_stopped, report)
            if shutting_down.is_set():
                runs.hand_back(run)
                return None
            if is_stopped():
                result = replace(result, notes=["The run was stopped; this is its best plan so far.", *result.notes])
            report(replace(heartbeat.progress, stage="Storing the plan", fraction=1))
            rows = PlanRows(run, plant, problem, result)
        with transaction.atomic():
            run.objective = ",".join(result.objective)
            is_held = runs.end(runs.held(run), Run.Status.DONE, objective=run.objective)
            return rows.save() if is_held else None
    except (NoPlanError, InputError) as error:
        status = Run.Status.CANCELLED if is_stopped() else Run.Status.FAILED
        runs.end(runs.held(run), status, str(error), conflict=getattr(error, "conflict", None))
    except BaseException as error:
        logger.exception("%s failed", run)
        runs.end(runs.held(run), Run.Status.FAILED, f"An internal error; the server's log has the details. {error!r}")
        if not isinstance(error, Exception):
            raise
    return None


def _solve_within_calendars(
    run: Run, plant: PlantProblem, stop: Callable[[], bool], report: Callable[[Progress], None]
) -> tuple[Problem, Result]:
    """Shifts are expanded for a span of time. If the schedule outlasts it, the span grows and solving starts again."""
    span, ends_at, time_limit = plant.likely_span(), monotonic() + run.time_limit, run.time_limit
    start = plant.schedule_of(run.earlier_plan) if run.earlier_plan else None
    while True:
        problem = plant.problem(span)
        if not problem.jobs:
            raise NoPlanError(_why_nothing_to_plan(plant))
        StoredProblem.objects.update_or_create(run=run, defaults={"text": format_problem(problem)})
        result = solve(
            problem,
            run.method,
            run.objective or None,
            time_limit=time_limit,
            seed=run.seed,
            options=run.options,
            start=start,
            stop=stop,
            progress=report,
        )
        if result.schedule is None:
            raise NoPlanError(" ".join(result.notes), result.conflict)
        overrunning = [operation for operation in result.schedule if operation.end > span]
        if not overrunning:
            return problem, result
        if span == LONGEST:
            for operation in reversed(overrunning):
                order = plant.pallets[operation.job].order
                cause = f"Its step {operation.step} on {operation.machine} would not end within {LONGEST_YEARS} years."
                plant.left_out[order] = Fault(cause, order.admin_url())
        span = min(LONGEST, 3 * max(operation.end for operation in overrunning))
        time_limit = max(ends_at - monotonic(), _LEAST_SHARE * run.time_limit)


def _why_nothing_to_plan(plant: PlantProblem) -> str:
    for order, fault in plant.left_out.items():
        return f"Nothing can be planned: {counted(len(plant.left_out), 'order')} left out. Order {order}: {fault.cause}"
    return "There are no orders to plan. Import some, or add them in the admin console."
