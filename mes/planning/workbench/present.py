"""Carries a plan over to the current state of the plant, the orders and the floor."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.utils import timezone

from mes.common.refusal import RefusedError
from mes.orders.models import Order
from mes.planning.inputs.problem import PlantProblem
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.inputs.what_if import Supposition, suppositions_of
from mes.planning.models import Plan
from mes.planning.workbench.selection import held_back
from mes.plant.working_time import LONGEST, LONGEST_YEARS
from mes.runs.models import StoredProblem
from scheduler import InputError
from scheduler.model.schedule import Operation, Schedule
from scheduler.warm_up import warm_up


@dataclass(frozen=True)
class Projection:
    """A plan on the current data.

    listed: the plan's operations that still apply, at their planned times.
    schedule: those operations re-timed, together with the pallets that the plan does not have.
    """

    snapshot: Snapshot
    listed: Schedule
    schedule: Schedule

    def is_fixed(self, operation: Operation) -> bool:
        """Tells whether the operation is running, or stands for the end of a finished step."""
        return operation.step == 1 and self.snapshot.pallets[operation.job].is_fixed


def plant_now(plan: Plan, now: datetime | None = None, supposing: Sequence[Supposition] = ()) -> PlantProblem:
    """Reads the current data for a plan from now, or from the plan's start if that is later.

    The plan's relaxed limits and what-if changes still apply.
    """
    plan.refuse_if_retired()
    start = max(plan.start, (now or timezone.now()).replace(second=0, microsecond=0))
    orders = Order.objects.values_list("name", flat=True)
    relaxed = set(orders.filter(planned__plan=plan, planned__is_relaxed=True))
    loosened = StoredProblem.objects.filter(runs=plan.run_id).values_list("legend__loosened", flat=True).first()
    loosened = set(orders.filter(planned__plan=plan, planned__name__in=loosened or ()))
    return PlantProblem(start, relaxed, [*suppositions_of(plan.run), *supposing], loosened=loosened)


def carry_over(plan: Plan, plant: PlantProblem, time: Callable[[Snapshot, Schedule], Schedule]) -> Projection:
    """Applies the plan to `plant`.

    `time` makes a schedule from the operations that still apply, and is called again with longer calendars if that
    schedule ends after them.
    """
    warm_up()
    from scheduler.timing.names import usable_part

    span = plant.likely_span()
    while True:
        try:
            snapshot = plant.snapshot(span)
        except InputError as error:  # such as more operations than the engine takes
            raise RefusedError(f"The work cannot be planned. {error}") from error
        listed = usable_part(snapshot.problem, snapshot.schedule_of(plan))
        schedule = time(snapshot, listed) if snapshot.problem.jobs else []
        if (last := max((each.end for each in schedule), default=0)) <= span:
            return Projection(snapshot, listed, schedule)
        if span == LONGEST:
            raise RefusedError(f"The work would not be done within {LONGEST_YEARS} years.")
        span = min(LONGEST, 3 * last)


def project(
    plan: Plan, now: datetime | None = None, held: Collection[tuple[str, int]] | None = None, catches_up: bool = False
) -> Projection:
    """Re-times the plan on the current data, with every machine keeping its sequence of work.

    By default no operation starts before its planned time. If `held` is given, with keys as `held_back` returns them,
    only those operations are kept from starting earlier. If it `catches_up`, work with crews, tools, loads or unbroken
    steps may change its order around a delay, and start early for that unless the plan holds it back.
    """

    def retime(snapshot: Snapshot, listed: Schedule) -> Schedule:
        from scheduler.timing.names import named_schedule
        from scheduler.timing.shop import has_needs
        from scheduler.workbench.catching_up import caught_up
        from scheduler.workbench.retime import Retimer

        def holds(keys: Collection[tuple[str, int]] | None) -> dict[tuple[str, int], int]:
            kept = snapshot.steps_of(plan, dict.fromkeys(keys or ()))
            return {name: start for name, start in starts.items() if keys is None or name in kept} | pins

        starts = {(each.job, each.step): each.start for each in listed}
        pins = {(job.name, pin.step): pin.start for job in snapshot.problem.jobs for pin in job.pins}
        unlisted = {job.name for job in snapshot.problem.jobs} - {each.job for each in listed}
        retimer = Retimer(snapshot.problem)
        timed = retimer.indexed(listed, holds(held), unlisted)
        if catches_up and has_needs(retimer.shop):
            timed = caught_up(retimer, listed, timed, holds(held_back(plan) if held is None else held))
        return named_schedule(snapshot.problem, retimer.shop, *timed)

    return carry_over(plan, plant_now(plan, now), retime)
