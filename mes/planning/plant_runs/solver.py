"""Solves a run of the plant.

The problem is rebuilt and solved again if its calendars were too short, or if the floor has made some hard limits
impossible to keep.
"""

from collections.abc import Callable
from dataclasses import replace
from time import monotonic
from urllib.parse import urlencode

from django.db import transaction
from django.urls import reverse

from mes.common.times import unix
from mes.common.wording import counted, some
from mes.orders.models import Order
from mes.planning.inputs.frozen import with_frozen_window
from mes.planning.inputs.problem import PlantProblem
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.inputs.what_if import suppositions_of
from mes.planning.models import Plan
from mes.plant.catalogue import Fault
from mes.plant.renaming import follow
from mes.plant.working_time import LONGEST, LONGEST_YEARS
from mes.runs import lifecycle
from mes.runs.models import Run, StoredProblem
from mes.runs.spreading import solve_run
from mes.runs.worker import NoPlanError
from scheduler import Conflict, Progress, Result
from scheduler.model.schedule import Schedule

_LEAST_SHARE = 0.25  # a repeated solve gets at least this share of the time limit
_MOST_CONCESSIONS = 8
_TOO_LONG = LONGEST // 5


class Solver:
    """Solves one run, and tracks which limits it has relaxed. `Snapshot` describes the fields of the same names."""

    def __init__(self, run: Run, released: Plan | None) -> None:
        self.run, self.released = run, released
        self.is_frozen = run.keeps_frozen_window
        self.span: int | None = None
        self.endless: dict[str, Fault] = {}
        self.overtaken: set[str] = set()
        self.loosened: set[str] = set()
        self.concessions = 0

    def solve(self, stop: Callable[[], bool], report: Callable[[Progress], None]) -> tuple[Snapshot, Result]:
        run = self.run
        snapshot = self._resume(run.problem_id) if run.problem_id else self._read()
        if not snapshot.problem.jobs:
            raise NoPlanError(_why_nothing_to_plan(snapshot))
        ends_at, time_limit = monotonic() + run.time_limit, run.time_limit
        while True:
            start = snapshot.schedule_of(run.earlier_plan) if run.earlier_plan else None
            result = solve_run(run, snapshot.problem, time_limit, stop, report, start)
            if result.schedule is None:
                if stop() or not self._relax_a_limit(snapshot, result.conflict):
                    raise NoPlanError(" ".join(result.notes), result.conflict)
            elif not self._extend_calendars(snapshot, result.schedule):
                return snapshot, replace(result, notes=[*result.notes, *self._notes()])
            self._follow_renames(snapshot)
            snapshot, time_limit = self._read(), max(ends_at - monotonic(), _LEAST_SHARE * run.time_limit)

    def _resume(self, problem_id: int) -> Snapshot:
        """Reads the run's stored problem, and restores the record of which limits had been relaxed."""
        snapshot = Snapshot.stored_as(problem_id)
        self.is_frozen = self.run.keeps_frozen_window and not snapshot.is_thawed
        self.span, self.endless, self.concessions = snapshot.span, dict(snapshot.endless), snapshot.concessions
        self.overtaken, self.loosened = set(snapshot.overtaken), set(snapshot.loosened)
        return snapshot

    def _follow_renames(self, snapshot: Snapshot) -> None:
        """Updates the recorded names of orders that have been renamed since the snapshot was read."""
        ids = snapshot.order_ids
        self.overtaken, self.loosened = (set(follow(Order, names, ids)) for names in (self.overtaken, self.loosened))
        self.endless = {name: fault for old, fault in self.endless.items() for name in follow(Order, [old], ids)}

    def _read(self) -> Snapshot:
        """Builds the problem from the current data, and stores it in place of the run's previous one."""
        run = self.run
        relaxed = {*run.present_orders(run.relaxed_orders), *self.overtaken}
        plant = PlantProblem(run.start, relaxed, suppositions_of(run), loosened=self.loosened)
        plant.leave_out(self.endless)
        snapshot = replace(
            plant.snapshot(self.span),
            overtaken=sorted(self.overtaken),
            endless=dict(self.endless),
            is_thawed=self.is_frozen != run.keeps_frozen_window,
            concessions=self.concessions,
        )
        if not snapshot.problem.jobs:
            raise NoPlanError(_why_nothing_to_plan(snapshot))
        snapshot = with_frozen_window(snapshot, self.released) if self.is_frozen else snapshot
        with transaction.atomic():
            former, run.problem = run.problem_id, snapshot.store()
            lifecycle.claimed_row(run).update(problem=run.problem)
            StoredProblem.objects.filter(pk__in=[former, run.problem_id], runs=None).only("pk").delete()
        return snapshot

    def _extend_calendars(self, snapshot: Snapshot, schedule: Schedule) -> bool:
        """Extends the calendars if the schedule ends after them, and returns whether it does.

        If they are at their longest already, the orders that overrun are left out instead. Those with a step that takes
        years go first, since the others may only be queueing behind it.
        """
        overrunning = [operation for operation in schedule if operation.end > snapshot.span]
        too_long = [each for each in overrunning if each.end - each.start > _TOO_LONG]
        for each in reversed(too_long or overrunning) if snapshot.span == LONGEST else ():
            pallet = snapshot.pallets[each.job]
            number = snapshot.number_of(each.route, each.step)
            cause = f"Its step {number} on {each.machine} would not end within {LONGEST_YEARS} years."
            self.endless[pallet.order] = Fault(cause, f"{reverse('orders')}?{urlencode({'q': pallet.order})}")
        self.span = min(LONGEST, 3 * max((each.end for each in overrunning), default=0))
        return bool(overrunning)

    def _relax_a_limit(self, snapshot: Snapshot, conflict: Conflict | None) -> bool:
        """Relaxes one more kind of limit after a conflict. Returns False if nothing more may be relaxed.

        The frozen window goes first. Next come the maximum waits that the conflicting orders' started pallets are in,
        and then those orders' deadlines and pins. The last are relaxed only for orders that are begun or in the
        released plan: a new deadline that cannot be met is for the planner to settle.
        """
        self.concessions += 1
        if conflict is None or self.concessions > _MOST_CONCESSIONS:
            return False
        if snapshot.frozen:
            self.is_frozen = False
            return True
        problem, named = snapshot.problem, set(conflict.to_relax)
        self.is_frozen = self.run.keeps_frozen_window
        started = [job for job in problem.jobs if snapshot.pallets[job.name].is_fixed]
        waits = {
            job.order
            for job in started
            if any(step.max_wait is not None for step in problem.routes[job.routes[0]][1:2])
        }
        if named & waits:
            self.loosened |= named & waits
            return True
        committed = self._committed_orders(snapshot)
        limited = {job.order for job in problem.jobs if job.deadline is not None}
        if not named - self.overtaken or not (named if conflict.is_proved else named | limited) <= committed:
            return False
        self.overtaken |= named
        return True

    def _committed_orders(self, snapshot: Snapshot) -> set[str]:
        """Returns the orders that have been begun, or that are in the released plan with their current deadline."""
        planned = (
            self.released.orders.exclude(end=None).values_list("order", "deadline", "is_relaxed")
            if self.released
            else ()
        )
        known = {pk: (deadline and unix(deadline), is_relaxed) for pk, deadline, is_relaxed in planned if pk}
        begun = set(
            Order.objects.filter(pallets__is_started=True, status=Order.Status.OPEN).values_list("pk", flat=True)
        )
        return {
            each["name"]
            for each in snapshot.orders
            if each["order_id"] in begun
            or known.get(each["order_id"] or 0) in ((each["deadline"], False), (None, True))
        }

    def _notes(self) -> list[str]:
        notes = []
        if self.is_frozen != self.run.keeps_frozen_window:
            notes.append("The frozen window was not kept, since hard limits could not be met with it.")
        if self.overtaken:
            names = some(sorted(self.overtaken), "order")
            notes.append(
                f"No plan was found that still keeps the deadlines and pins of {names}. The deadlines"
                " count as due times."
            )
        return notes


def _why_nothing_to_plan(snapshot: Snapshot) -> str:
    for order in snapshot.orders:
        left_out = counted(len(snapshot.orders), "order")
        return f"Nothing can be planned: {left_out} left out. Order {order['name']}: {order['cause']}"
    return "There are no open orders to plan. Import some, or add them on the orders page."
