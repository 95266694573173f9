"""What the planner has selected on the chart: an operation, a whole load, or a moment of a crew or tool."""

from collections.abc import Sequence
from dataclasses import dataclass

from mes.common.levels import level_at
from mes.planning.analysis.loads import Load, find_load
from mes.planning.analysis.uses import taking
from mes.planning.chart.resources import is_full
from mes.planning.chart.view import View
from mes.planning.models import Operation, Plan, PlannedResource
from mes.planning.models.resources import PlannedUse
from mes.planning.workbench.selection import find_operation


@dataclass(frozen=True)
class Moment:
    """A crew or tool at one `time`. `takers` pairs each operation that takes it then with that use."""

    resource: PlannedResource
    time: int
    takers: Sequence[tuple[Operation, PlannedUse]]

    @property
    def used(self) -> float:
        return level_at(self.resource.used, self.time)

    @property
    def there(self) -> int:
        return level_at(self.resource.capacity, self.time)

    @property
    def is_full(self) -> bool:
        return is_full(self.used, self.there)

    @property
    def earlier(self) -> int | None:
        """The time at which the amount at work before this one began."""
        changes = [time for time, _ in self.resource.used if time <= self.time]
        return changes[-2] if len(changes) > 1 else None

    @property
    def later(self) -> int | None:
        """The next time at which the amount at work changes."""
        return next((time for time, _ in self.resource.used if time > self.time), None)


@dataclass(frozen=True)
class Focus:
    """`load` is the selected operation's, which the chart opens. With `is_whole_load`, all of it is selected."""

    operation: Operation | None = None
    load: Load | None = None
    is_whole_load: bool = False
    moment: Moment | None = None

    @property
    def operations(self) -> Sequence[Operation]:
        if self.moment:
            return [operation for operation, _ in self.moment.takers]
        if self.load and self.is_whole_load:
            return self.load.members
        return [self.operation] if self.operation else []

    @property
    def alone(self) -> Operation | None:
        """The selected operation, unless it only stands for a load of several."""
        return self.operation if len(self.operations) == 1 else None

    @property
    def uses(self) -> list[PlannedUse]:
        return sorted({use for each in self.operations for use in each.planned_uses}) if self.operation else []


def focus_of(plan: Plan, view: View) -> Focus:
    if operation := find_operation(plan, view.selected):
        load = find_load(plan, operation.load)
        return Focus(operation, load, view.load and load is not None)
    if view.at is not None and (resource := plan.resources.filter(name=view.resource).first()):
        rows = taking(plan.operations.all(), resource.position, (view.at, view.at + 1))
        takers = [
            (operation, use)
            for operation in rows.select_related("order", "machine")
            .defer("order__choices", "machine__closed")
            .order_by("machine__position", "order__name", "pallet")
            for use in operation.planned_uses
            if use.resource == resource.position and use.start <= view.at < use.end
        ]
        return Focus(moment=Moment(resource, view.at, takers))
    return Focus()
