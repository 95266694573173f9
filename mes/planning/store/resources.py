"""Works out the rows and columns that a stored plan has for its loads, crews and tools."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from mes.common.levels import area, levels_of
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import Plan, PlannedResource
from mes.planning.models.resources import PlannedNeed, PlannedUse
from mes.plant.models import Crew, Tool
from scheduler import Operation
from scheduler.model.amounts import ONE, from_millionths, millionths
from scheduler.model.schedule import Schedule
from scheduler.timing.usage import loads, setup_ends, uses

COLUMNS = ("load", "setting", "is_unbroken", "setup_end", "needs", "uses")


def has_resource_rows(snapshot: Snapshot) -> bool:
    problem = snapshot.problem
    return (
        bool(problem.resources)
        or any(machine.is_batch for machine in problem.machines)
        or any(step.unbroken for steps in problem.routes.values() for step in steps)
    )


class ResourceRows:
    """The plan is `length` seconds long, and capacities are stored for `shown` seconds.

    resources: the rows of its crews and tools.
    repeated: for each operation in a load, the part of its processing time that an earlier member has covered.
    """

    def __init__(self, plan: Plan, snapshot: Snapshot, schedule: Schedule, length: int, shown: int) -> None:
        self._snapshot, problem, zero = snapshot, snapshot.problem, snapshot.zero
        self._positions = {resource.name: position for position, resource in enumerate(problem.resources)}
        self._setup_ends = setup_ends(problem, schedule) if problem.resources else {}
        self._uses: dict[Operation, list[PlannedUse]] = defaultdict(list)
        taken = defaultdict(list)
        for use in uses(problem, schedule):
            taken[use.resource].append((use.start, use.end, millionths(use.amount)))
            row = PlannedUse(self._positions[use.resource], use.phase, zero + use.start, zero + use.end, use.amount)
            for operation in use.operations:
                self._uses[operation].append(row)
        self.resources: list[PlannedResource] = []
        for resource, fields in zip(problem.resources, snapshot.resources, strict=True):
            used = levels_of(taken[resource.name])
            self.resources.append(
                PlannedResource(
                    plan=plan,
                    kind=resource.kind,
                    position=len(self.resources),
                    capacity=[[zero + time, number] for time, number in resource.steps if time < shown],
                    used=[[zero + time, from_millionths(amount)] for time, amount in used],
                    open_seconds=area(resource.steps, 0, length),
                    work_seconds=area(used, 0, length) // ONE,
                    **fields,
                )
            )
        self._loads: dict[Operation, tuple[int, str]] = {}
        self.repeated: dict[Operation, int] = {}
        self._number_loads(schedule)

    def cells(self, operation: Operation) -> tuple[Any, ...]:
        """Returns the operation's values for `COLUMNS`."""
        step = self._snapshot.problem.routes[operation.route][operation.step - 1]
        plain = (*self._loads.get(operation, (None, "")), step.unbroken)
        if not operation.resources and operation not in self._uses:
            return (*plain, None, None, None)
        needs, taken = json.dumps(list(self._needs(operation))), json.dumps(self._uses[operation])
        return (*plain, self._snapshot.zero + self._setup_ends[operation], needs, taken)

    def save(self) -> None:
        # Crews and tools may have been deleted while the plan was being made.
        crews, tools = (set(model.objects.values_list("pk", flat=True)) for model in (Crew, Tool))
        for row in self.resources:
            row.crew_id = row.crew_id if row.crew_id in crews else None
            row.tool_id = row.tool_id if row.tool_id in tools else None
        PlannedResource.objects.bulk_create(self.resources)

    def _needs(self, operation: Operation) -> Iterator[PlannedNeed]:
        step = self._snapshot.problem.routes[operation.route][operation.step - 1]
        for name, need in zip(operation.resources, step.needs_on(operation.machine), strict=True):
            choices = [self._positions[each] for each in need.resources]
            label = self._snapshot.skill_for(operation.machine, need) or name
            yield PlannedNeed(self._positions[name], need.amount, need.during, label, choices)

    def _number_loads(self, schedule: Schedule) -> None:
        problem, names = self._snapshot.problem, self._snapshot.settings
        ovens = {machine.name for machine in problem.machines if machine.is_batch}
        products = {job.name: job.product for job in problem.jobs} if ovens else {}
        found = loads(problem, [each for each in schedule if each.machine in ovens])
        for number, load in enumerate(sorted(found, key=lambda load: load[0].start), start=1):
            covered = 0
            for each in load:
                step = problem.routes[each.route][each.step - 1]
                setting = step.setting or products[each.job]
                self._loads[each] = number, names.get(setting, setting)
                self.repeated[each] = min(covered, step.machines[each.machine])
                covered = max(covered, step.machines[each.machine])
