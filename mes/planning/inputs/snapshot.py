"""A problem, with the mapping from its names back to the plant's. It holds all that is needed to store a plan."""

from collections.abc import Mapping, Sequence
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
    """The pallet that a job stands for.

    offset: added to a step's number in the problem, it gives the number in the plant's route.
    is_fixed: the job's first step cannot be moved, because it is running or is a placeholder for the end of a finished
    one.
    """

    order: str
    number: int
    quantity: int
    offset: int = 0
    is_fixed: bool = False


@dataclass(frozen=True)
class Snapshot:
    """A problem and its legend. Times in the problem are seconds from the Unix time `zero`.

    span: the seconds for which the machines' breaks are listed.
    orders, machines: the fields of each one's row in a plan, with Unix times. Machines are in the chart's order.
    pallets: each job's pallet, by job name.
    route_names: the plant's name for each of the problem's routes.
    notes: what a planner should know about how the data was read.
    waiting: the name of the dummy machine that holds the placeholders for finished steps.
    frozen: the job and step of each pin that the frozen window has set.
    frozen_seconds: the window's length, or 0 if it was not applied or not recorded.
    route_ids: the id of each of the plant's routes, by name.
    stored_id: the id of the `StoredProblem` that this was read from, if any.

    The other fields record which limits the run had relaxed by then, so that a restarted run goes on from there.

    loosened: the orders whose started pallets may exceed the maximum wait before their next step.
    overtaken: the orders whose deadlines and pins were relaxed because the floor can no longer meet them.
    endless: the orders left out because they would not end within the longest calendar.
    is_thawed: whether the frozen window was dropped.
    concessions: how many times the run has relaxed something.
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
    frozen_seconds: int = 0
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
        """Maps each pallet's name in the plan to its job in this problem, for the orders that both have."""
        orders = renamed(self.order_ids, self.order_ids if self._is_problem_of(plan) else _ids(plan.orders, "order"))
        return {
            job_name(orders[row.order], row.number): job for job, row in self.pallets.items() if row.order in orders
        }

    def steps_of(self, plan: Plan, steps: Mapping[tuple[str, int], T]) -> dict[tuple[str, int], T]:
        """Converts keys from the plan's pallet names and the plant's step numbers to this problem's jobs and steps."""
        jobs = self.jobs_of(plan) if steps else {}
        return {
            (jobs[name], step - self.pallets[jobs[name]].offset): value
            for (name, step), value in steps.items()
            if name in jobs
        }

    def schedule_of(self, plan: Plan, any_route: bool = False) -> list[Operation]:
        """Converts a plan to a schedule of this problem, in time order.

        Finished steps are left out, and so are pallets and routes that the problem does not have. Fixed first steps
        come first, on the machines where they really are. With `any_route`, pallets are kept whatever their route, and
        fixed steps are left out.
        """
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

    def order_ends(self, schedule: Sequence[Operation]) -> dict[str, int]:
        """Returns the Unix time at which each order ends in the schedule, by name."""
        in_order = sorted(schedule, key=lambda each: each.end)
        return {self.pallets[each.job].order: self.zero + each.end for each in in_order}

    def _is_problem_of(self, plan: Plan) -> bool:
        """Tells whether the plan was made from this very problem.

        If so their names match, even for rows deleted since.
        """
        return self.stored_id is not None and self.stored_id == plan.run.problem_id

    def _first_step(self, planned: Operation) -> Operation:
        """Returns a started job's fixed first step.

        It sorts before all other work, and keeps its planned end so that a delay can be measured.
        """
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
    """Parses a stored problem.

    It is cached, since a planner makes many changes in a row and the stored problem never changes. `_identity` only
    adds to the cache key.
    """
    stored = StoredProblem.objects.get(pk=pk)
    return from_json(Snapshot, stored.legend | {"problem": parse_problem(stored.text), "stored_id": pk})
