"""A problem, with the mapping from its names back to the plant's. It holds all that is needed to store a plan."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeVar

from django.db.models import Manager
from pydantic import InstanceOf

from mes.common.quantities import Quantity
from mes.common.stored_json import from_json, to_json
from mes.planning.inputs.legend import MachineFields, OrderFields, ResourceFields, StepLabel
from mes.planning.inputs.setups import unused
from mes.planning.models import Plan
from mes.plant.catalogue import Fault
from mes.plant.renaming import Ids, renamed
from mes.plant.working_time import LONGEST
from mes.runs.models import StoredProblem
from scheduler import Need, Operation, Problem
from scheduler.formats.problem_file import parse_problem

T = TypeVar("T")
_ROUTE_COLUMNS = ("order__name", "pallet", "route", "plant_route")


def job_name(order: str, pallet: int) -> str:
    return f"{order}/{pallet}"


class JobRow(NamedTuple):
    """The pallet that a job stands for.

    is_fixed: the job's first step cannot be moved, because it is running or is a placeholder for the end of a finished
    one.
    """

    order: str
    number: int
    quantity: Quantity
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
    step_labels: the plant's number and description of each step of the problem's routes.
    resources: the name and id of each crew and tool, in the problem's order.
    skills: by machine, the crews that have each skill which it needs, where there is a choice.
    settings: the plant's name for each setting that has another in the problem. Only if there are batch machines.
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
    step_labels: dict[str, list[StepLabel]] = field(default_factory=dict)
    resources: list[ResourceFields] = field(default_factory=list)
    skills: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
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

    @cached_property
    def resource_names(self) -> dict[tuple[int | None, int | None], str]:
        """Each resource's name, by the ids of its crew and its tool."""
        return {(each["crew_id"], each["tool_id"]): each["name"] for each in self.resources}

    def number_of(self, route: str, step: int) -> int:
        """Returns the plant's number for a step of one of the problem's routes, where steps count from 1."""
        return self.step_labels[route][step - 1].number

    def step_numbered(self, route: str, number: int) -> int | None:
        """The reverse of `number_of`. None if the step is finished, or is not in the route."""
        return self._steps_by_number[route].get(number)

    def skill_for(self, machine: str, need: Need) -> str | None:
        """Returns the skill that a need with a choice of crews stands for on this machine."""
        own = self.skills.get(machine, {})
        return next((skill for skill, crews in own.items() if tuple(crews) == need.resources), None)

    def jobs_of(self, plan: Plan) -> dict[str, str]:
        """Maps each pallet's name in the plan to its job in this problem, for the orders that both have."""
        orders = renamed(self.order_ids, self.order_ids if self._is_problem_of(plan) else _ids(plan.orders, "order"))
        return {
            job_name(orders[row.order], row.number): job for job, row in self.pallets.items() if row.order in orders
        }

    def steps_of(self, plan: Plan, steps: Mapping[tuple[str, int], T]) -> dict[tuple[str, int], T]:
        """Converts keys from the plan's pallet names and the plant's step numbers to this problem's jobs and steps."""
        if not steps:
            return {}
        find, routes = self._routes_in(plan), {}
        for row in plan.operations.values_list(*_ROUTE_COLUMNS).distinct():
            routes[job_name(*row[:2])] = find(*row)
        return {
            (found[0], step): value
            for (name, number), value in steps.items()
            if (found := routes.get(name)) and (step := self.step_numbered(found[1], number))
        }

    def machines_of(self, plan: Plan) -> dict[str, str]:
        """Maps each machine's name in the plan to its name in this problem, for the machines that both have."""
        known = self.machine_ids if self._is_problem_of(plan) else _ids(plan.machines, "machine")
        return renamed(known, self.machine_ids)

    def schedule_of(self, plan: Plan) -> list[Operation]:
        """Converts a plan to a schedule of this problem, in time order.

        Finished steps are left out, and so are pallets, routes and steps that the problem does not have. Fixed first
        steps come first, on the machines where they really are. An operation whose needs have changed so that the
        plan's crews and tools no longer meet them has none.
        """
        columns = (*_ROUTE_COLUMNS, "step", "machine__name", "setup_start", "start", "end", "needs")
        rows = plan.operations.order_by("start", "end", "step").values_list(*columns)
        find, machines = self._routes_in(plan), self.machines_of(plan)
        deleted = unused("Deleted machine", {*self.machine_ids, self.waiting})
        resources = self._resources_of(plan) if self.resources else {}
        zero, operations, fixed = self.zero, [], {}
        for order, pallet, route, route_id, number, machine, setup_start, start, end, needs in rows:
            if (found := find(order, pallet, route, route_id)) and (step := self.step_numbered(found[1], number)):
                (job, key), machine = found, machines.get(machine, deleted)
                chosen = [resources.get(need[0]) for need in needs or ()]
                taken = _meeting(self.problem.routes[key][step - 1].needs_on(machine), chosen) if resources else ()
                operation = Operation(job, key, step, machine, setup_start - zero, start - zero, end - zero, taken)
                is_fixed = self.pallets[job].is_fixed
                if is_fixed and job not in fixed:
                    fixed[job] = self._first_step(operation)
                if step > is_fixed:
                    operations.append(operation)
        return [*fixed.values(), *operations]

    def order_ends(self, schedule: Sequence[Operation]) -> dict[str, int]:
        """Returns the Unix time at which each order ends in the schedule, by name."""
        in_order = sorted(schedule, key=lambda each: each.end)
        return {self.pallets[each.job].order: self.zero + each.end for each in in_order}

    def _resources_of(self, plan: Plan) -> dict[int, str]:
        """Maps the position of each crew and tool in the plan to its name in this problem, for those that both have."""
        if self._is_problem_of(plan):
            return {position: each["name"] for position, each in enumerate(self.resources)}
        names, rows = self.resource_names, plan.resources.values_list("position", "crew", "tool")
        return {position: names[crew, tool] for position, crew, tool in rows if (crew, tool) in names}

    def _is_problem_of(self, plan: Plan) -> bool:
        """Tells whether the plan was made from this very problem.

        If so their names match, even for rows deleted since.
        """
        return self.stored_id is not None and self.stored_id == plan.run.problem_id

    def _first_step(self, planned: Operation) -> Operation:
        """Returns a started job's fixed first step.

        It sorts before all other work, and keeps its planned end so that a delay can be measured.
        """
        first = self.problem.routes[planned.route][0]
        [machine], taken = first.machines, [need.resources[0] for need in first.needs]
        end = planned.end if planned.step == 1 and machine != self.waiting else 0
        return Operation(planned.job, planned.route, 1, machine, -LONGEST, -LONGEST, end, taken)

    def _routes_in(self, plan: Plan) -> Callable[[str, int, str, int | None], tuple[str, str] | None]:
        """Returns a function that gives the job and route here for a plan's order name, pallet, route and route id."""
        jobs, names = self.jobs_of(plan), {pk: name for name, pk in self.route_ids.items()}

        def find(order: str, pallet: int, route: str, route_id: int | None) -> tuple[str, str] | None:
            job = jobs.get(job_name(order, pallet), "")
            key = self._route_keys.get((job, names.get(route_id, "") if route_id else route))
            return (job, key) if key else None

        return find

    @cached_property
    def _steps_by_number(self) -> dict[str, dict[int, int]]:
        return {
            key: {label.number: step for step, label in enumerate(labels, start=1)}
            for key, labels in self.step_labels.items()
        }

    @cached_property
    def _route_keys(self) -> dict[tuple[str, str], str]:
        return {(job.name, self.route_names[key]): key for job in self.problem.jobs for key in job.routes}


def _meeting(needs: Sequence[Need], chosen: list[str | None]) -> list[str]:
    """Returns one of the `chosen` resources for each need, or none at all if a need with a choice gets none."""
    taken = []
    for need in needs:
        name = next((name for name in chosen if name in need.resources), None)
        if name:
            chosen.remove(name)
        elif len(need.resources) > 1:
            return []
        taken.append(name or need.resources[0])
    return taken


def _ids(planned: Manager, row: str) -> Ids:
    return dict(planned.values_list("name", row))


@lru_cache(maxsize=2)
def _read(pk: int, *_identity: object) -> Snapshot:
    """Parses a stored problem.

    It is cached, since a planner makes many changes in a row and the stored problem never changes. `_identity` only
    adds to the cache key.
    """
    stored = StoredProblem.objects.get(pk=pk)
    problem = parse_problem(stored.text)
    assert isinstance(problem, Problem)
    legend = stored.legend if "step_labels" in stored.legend else _with_step_labels(stored.legend, problem)
    return from_json(Snapshot, legend | {"problem": problem, "stored_id": pk})


def _with_step_labels(legend: dict[str, Any], problem: Problem) -> dict[str, Any]:
    """Upgrades a legend of version 1, whose steps counted 1, 2, 3. Its pallets give the count of steps behind them."""
    labels = {key: [[number] for number in range(1, len(steps) + 1)] for key, steps in problem.routes.items()}
    for job in problem.jobs:
        if behind := legend["pallets"][job.name][3]:
            labels[job.routes[0]] = [[number + behind] for [number] in labels[job.routes[0]]]
    pallets = {job: [*row[:3], *row[4:]] for job, row in legend["pallets"].items()}
    return legend | {"pallets": pallets, "step_labels": labels}
