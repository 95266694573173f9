"""What a worker does with a run that it has claimed: load, solve, store."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from threading import Event
from time import monotonic
from urllib.parse import urlencode

from django.db import transaction
from django.urls import reverse

from mes.planning import runs
from mes.planning.heartbeat import Heartbeat
from mes.planning.inputs.problem import PlantProblem
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import Plan, Run, StoredProblem
from mes.planning.store import PlanRows
from mes.plant.catalogue import Fault
from mes.plant.working_time import LONGEST, LONGEST_YEARS
from mes.wording import counted
from scheduler import Conflict, InputError, Progress, Result, solve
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
            plant = cache(lambda: PlantProblem.of(run))
            snapshot = Snapshot.stored_as(run.problem_id) if run.problem_id else plant().snapshot()
            report(Progress("Preparing the engine", 0, 0))
            warm_up()
            snapshot, result = _solve_within_calendars(run, snapshot, plant, is_stopped, report)
            if shutting_down.is_set():
                runs.hand_back(run)
                return None
            if is_stopped():
                result = replace(result, notes=["The run was stopped; this is its best plan so far.", *result.notes])
            report(replace(heartbeat.progress, stage="Storing the plan", fraction=1))
            rows = _rows(run, snapshot, result)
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
    run: Run,
    snapshot: Snapshot,
    plant: Callable[[], PlantProblem],
    stop: Callable[[], bool],
    report: Callable[[Progress], None],
) -> tuple[Snapshot, Result]:
    """Shifts are expanded for a span of time. If the schedule outlasts it, the span grows and solving starts again."""
    ends_at, time_limit, is_stored = monotonic() + run.time_limit, run.time_limit, run.problem_id is not None
    while True:
        if not snapshot.problem.jobs:
            raise NoPlanError(_why_nothing_to_plan(snapshot))
        if not is_stored:
            _store_problem(run, snapshot)
        result = solve(
            snapshot.problem,
            run.method,
            run.objective or None,
            time_limit=time_limit,
            seed=run.seed,
            options=run.options,
            start=snapshot.schedule_of(run.earlier_plan) if run.earlier_plan else None,
            stop=stop,
            progress=report,
        )
        if result.schedule is None:
            raise NoPlanError(" ".join(result.notes), result.conflict)
        overrunning = [operation for operation in result.schedule if operation.end > snapshot.span]
        if not overrunning:
            return snapshot, result
        if snapshot.span == LONGEST:
            for operation in reversed(overrunning):
                cause = f"Its step {operation.step} on {operation.machine} would not end within {LONGEST_YEARS} years."
                order = snapshot.pallets[operation.job][0]
                plant().left_out[order] = Fault(cause, f"{reverse('orders')}?{urlencode({'q': order})}")
        snapshot, is_stored = plant().snapshot(min(LONGEST, 3 * max(each.end for each in overrunning))), False
        time_limit = max(ends_at - monotonic(), _LEAST_SHARE * run.time_limit)


@transaction.atomic
def _store_problem(run: Run, snapshot: Snapshot) -> None:
    former, run.problem = run.problem_id, snapshot.store()
    runs.held(run).update(problem=run.problem)
    StoredProblem.objects.filter(pk__in=[former, run.problem_id], runs=None).only("pk").delete()


def _rows(run: Run, snapshot: Snapshot, result: Result) -> PlanRows:
    assert result.schedule is not None
    return PlanRows(
        snapshot,
        result.schedule,
        {},
        run=run,
        made_by_id=run.requested_by_id,
        is_what_if=bool(run.what_if),
        bounds=result.bound,
        is_optimal=result.status == "optimal",
        notes=[*result.notes, *snapshot.notes],
        seconds=result.seconds,
    )


def _why_nothing_to_plan(snapshot: Snapshot) -> str:
    for order in snapshot.orders:
        left_out = counted(len(snapshot.orders), "order")
        return f"Nothing can be planned: {left_out} left out. Order {order['name']}: {order['cause']}"
    return "There are no open orders to plan. Import some, or add them on the orders page."
