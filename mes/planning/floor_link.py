"""Tells the floor what the plans have for a step: its route, and what adherence is measured against."""

from bisect import bisect_right
from functools import cached_property

from mes.floor.reporting import Entry, Planned, Recorder
from mes.planning.models import Operation, Plan
from mes.plant.working_time import from_unix


class _Plans:
    @cached_property
    def releases(self) -> list[Plan]:
        return list(Plan.objects.exclude(released_at=None).only("released_at").order_by("released_at"))

    @cached_property
    def current(self) -> Plan | None:
        return Plan.objects.current()

    def planned(self, entry: Entry) -> Planned:
        time = entry.start or entry.setup_start
        assert time is not None
        # A release and a report of the same second count in that order.
        count = bisect_right(
            self.releases,
            int(time.timestamp()),
            key=lambda plan: int(plan.released_at.timestamp() if plan.released_at else 0),
        )
        plan = self.releases[count - 1] if count else self.current
        own = Operation.objects.filter(order__plan=plan, order__order=entry.order, pallet=entry.pallet, step=entry.step)
        for route, machine, start in own.values_list("route", "machine__name", "start"):
            return Planned(route, machine, from_unix(start)) if count else Planned(route)
        return Planned()


def recorder() -> Recorder:
    return Recorder(_Plans().planned)
