"""A problem with the way back from its names to the plant's. It is all that is needed to store a plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeVar

from django.db.models import Manager
from pydantic import InstanceOf

from mes.common.stored_json import from_json, to_json
from mes.planning.inputs.legend import MachineFields, OrderFields
from mes.planning.inputs.setups import unused
from mes.planning.models import Plan
from mes.plant.catalogue import Fault
from mes.plant.renaming import Ids, renamed
from mes.plant.working_time import LONGEST
from mes.runs.models import StoredProblem
from scheduler import Operation, Problem
from scheduler.formats.problem_file import parse_problem

T = TypeVar("T")


def job_name(order: str, pallet: int) -> str:
    return f"{order}/{pallet}"


class JobRow(NamedTuple):
    """A job in the plant's terms. A step's number there is `offset` more. If the job `is_fixed`, its first step is no
    choice: it is running, or stands for the end of a finished one."""

    order: str
    number: int
    quantity: int
    offset: int = 0
    is_fixed: bool = False


@dataclass(frozen=True)
class Snapshot:
    """The problem's unit is the second, its zero the Unix time `zero`, and its breaks are listed for `span` seconds.

    orders, machines: the fields of each one's row in a plan, with Unix times; machines in the chart's order.
    pallets: by job.
    route_names: the plant's name of each of the problem's routes.
    notes: what a planner should know of how the data was read.
    waiting: the name of the machine that stands for the ends of finished steps.
    frozen: the job and step of each pin that the frozen window has set.
    route_ids: by the plant's name.
    stored_id: of the row that it was read from, if any.

    The other fields say what the run had given up when it read this, so that a run that is taken up again goes on
    from there.

    loosened: the orders whose running waits it gave up.
    overtaken: the orders whose deadlines and pins it gave up.
    endless: the orders that it left out because they would never end.
    is_thawed: whether it gave up the frozen window.
    concessions: how many times it has given something up.
    """

    problem: InstanceOf[Problem]
    zero: int
    span: int
    orders: list[OrderFields]
    machines: list[MachineFields]
    pallets: dict[str, JobRow]
    route_names: dict[str, str]
    notes: list[str]
    waiting: str
    frozen: list[tuple[str, int]] = field(default_factory=list)
    loosened: list[str] = field(default_factory=list)
    overtaken: list[str] = field(default_factory=list)
    endless: dict[str, Fault] = field(default_factory=dict)
    is_thawed: bool = False
    concessions: int = 0
    route_ids: dict[str, int] = field(default_factory=dict)
    stored_id: int | None = field(default=None, compare=False)

    def store(self) -> StoredProblem:
        return StoredProblem.of(self.problem, to_json(self, exclude={"problem", "stored_id"}))

    @staticmethod
    def stored_as(pk: int) -> "Snapshot":
        return _read(*StoredProblem.objects.values_list("pk", "digest", "created_at").get(pk=pk))

    @cached_property
    def order_ids(self) -> Ids:
        return {each["name"]: each["order_id"] for each in self.orders}

    @cached_property
    def machine_ids(self) -> Ids:
        return {each["name"]: each["machine_id"] for each in self.machines}

    def jobs_of(self, plan: Plan) -> dict[str, str]:
        """By its name in the plan, the job of each pallet whose order the plan has too."""
        orders = renamed(self.order_ids, self.order_ids if self._is_problem_of(plan) else _ids(plan.orders, "order"))
        return {
            job_name(orders[row.order], row.number): job for job, row in self.pallets.items() if row.order in orders
        }

    def steps_of(self, plan: Plan, steps: Mapping[tuple[str, int], T]) -> dict[tuple[str, int], T]:
        """`steps` is by the plan's names of pallets and the plant's step numbers. The result is in this problem's."""
        jobs = self.jobs_of(plan) if steps else {}
        return {
            (jobs[name], step - self.pallets[jobs[name]].offset): value
            for (name, step), value in steps.items()
            if name in jobs
        }

    def schedule_of(self, plan: Plan, any_route: bool = False) -> list[Operation]:
        """A plan in this problem's terms and in time order, without what is done and the pallets and routes that the
        problem does not have. A step that is no choice is where it must be, and comes first."""
        columns = (
            "order__name",
            "pallet",
            "route",
            "plant_route",
            "step",
            "machine__name",
            "setup_start",
            "start",
            "end",
        )
        rows = plan.operations.order_by("start", "end", "step").values_list(*columns)
        jobs, routes = self.jobs_of(plan), {pk: name for name, pk in self.route_ids.items()}
        machines = renamed(
            self.machine_ids if self._is_problem_of(plan) else _ids(plan.machines, "machine"), self.machine_ids
        )
        deleted = unused("Deleted machine", dict.fromkeys([*self.machine_ids, self.waiting]))
        zero, operations, fixed = self.zero, [], {}
        for order, number, route, route_id, step, machine, setup_start, start, end in rows:
            job, here = jobs.get(job_name(order, number)), routes.get(route_id, "") if route_id else route
            if job and (key := self._route_keys.get((job, here), route * any_route)):
                pallet, machine = self.pallets[job], machines.get(machine, deleted)
                operation = Operation(
                    job, key, step - pallet.offset, machine, setup_start - zero, start - zero, end - zero
                )
                if pallet.is_fixed and operation.step >= 1 and job not in fixed and not any_route:
                    fixed[job] = self._first_step(operation)
                if operation.step > pallet.is_fixed:
                    operations.append(operation)
        return [*fixed.values(), *operations]

    def _is_problem_of(self, plan: Plan) -> bool:
        """Then the plan has its names, even those of rows that have been deleted since."""
        return self.stored_id is not None and self.stored_id == plan.run.problem_id

    def _first_step(self, planned: Operation) -> Operation:
        """It starts before all else, and keeps its planned end, against which a delay shows."""
        [machine] = self.problem.routes[planned.route][0].machines
        end = planned.end if planned.step == 1 and machine != self.waiting else 0
        return Operation(planned.job, planned.route, 1, machine, -LONGEST, -LONGEST, end)

    @cached_property
    def _route_keys(self) -> dict[tuple[str, str], str]:
        return {(job.name, self.route_names[key]): key for job in self.problem.jobs for key in job.routes}


def _ids(planned: Manager, row: str) -> Ids:
    return dict(planned.values_list("name", row))


@lru_cache(maxsize=2)
def _read(pk: int, *_identity: object) -> Snapshot:
    """A planner makes many changes in a row to plans of one problem, and the stored one never changes."""
    stored = StoredProblem.objects.get(pk=pk)
    return from_json(Snapshot, stored.legend | {"problem": parse_problem(stored.text), "stored_id": pk})
