"""Carries out a run of the plant, in a worker or from the command line."""

from collections.abc import Callable

from mes.planning.analysis.stability import moved_since
from mes.planning.models import Plan
from mes.planning.plant_runs.solver import Solver
from mes.planning.store import PlanRows
from mes.runs import lifecycle
from mes.runs.models import Run
from mes.runs.stop_signals import shutting_down_on_signals
from mes.runs.worker import execute
from scheduler import Progress, Result
from scheduler.cli.terminal import announce_compiling, progress_bar, stop_on_interrupt


class PlantWork:
    """Plans the plant's orders."""

    def __init__(self, run: Run) -> None:
        self.run = run

    def solve(self, stop: Callable[[], bool], progress: Callable[[Progress], None]) -> Result:
        self.released = Plan.objects.released()
        self.snapshot, result = Solver(self.run, self.released).solve(stop, progress)
        return result

    def prepare(self, result: Result) -> Callable[[], Plan]:
        assert result.schedule is not None
        moved = [moved_since(self.released, self.snapshot, result.schedule)] if self.released else []
        return PlanRows(
            self.snapshot,
            result.schedule,
            {},
            run=self.run,
            made_by_id=self.run.requested_by_id,
            is_what_if=bool(self.run.what_if),
            bounds=result.bound,
            is_optimal=result.status == "optimal",
            notes=[*result.notes, *self.snapshot.notes, *moved],
            seconds=result.seconds,
        ).save


def plan_for_a_command(run: Run) -> Plan | None:
    """Carries out the run in this process, with a progress bar.

    Ctrl-C keeps the best plan so far, and a second Ctrl-C cancels the run. A stop signal puts the run back in the
    queue, for a worker.
    """
    announce_compiling()
    try:
        with shutting_down_on_signals(), stop_on_interrupt() as stop, progress_bar() as show:
            # The plan may have been committed even if the connection was lost before the database confirmed it.
            return execute(run, PlantWork(run), stop, show) or run.plans.original()
    except KeyboardInterrupt:
        lifecycle.request_stop(run.pk)
        raise
