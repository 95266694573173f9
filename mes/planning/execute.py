"""What a worker does with a run that it has claimed: load, solve, store."""

import logging
from collections.abc import Callable
from dataclasses import replace
from threading import Event

from django.db import transaction

from mes.planning import runs
from mes.planning.analysis.stability import moved_since
from mes.planning.heartbeat import Heartbeat
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import Plan, Run
from mes.planning.solving import NoPlanError, Solver
from mes.planning.store import PlanRows
from scheduler import InputError, Progress, Result
from scheduler.warm_up import warm_up

logger = logging.getLogger(__name__)

shutting_down = Event()
"""Set by a process that is about to end: its runs go back into the queue."""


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
            report(Progress("Preparing the engine", 0, 0))
            warm_up()
            released = Plan.objects.released()
            snapshot, result = Solver(run, released).solve(is_stopped, report)
            if shutting_down.is_set():
                runs.hand_back(run)
                return None
            if is_stopped():
                result = replace(result, notes=["The run was stopped; this is its best plan so far.", *result.notes])
            report(replace(heartbeat.progress, stage="Storing the plan", fraction=1))
            rows = _rows(run, snapshot, result, released)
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


def _rows(run: Run, snapshot: Snapshot, result: Result, released: Plan | None) -> PlanRows:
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
        notes=[
            *result.notes,
            *snapshot.notes,
            *([moved_since(released, snapshot, result.schedule)] if released else []),
        ],
        seconds=result.seconds,
    )
