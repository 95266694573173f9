"""Says what a pallet's steps need, and which other pallets share its loads."""

from collections.abc import Sequence

from django.utils import timezone

from mes.common.times import unix
from mes.common.wording import some
from mes.floor.loads import loaded_with
from mes.floor.models import Report
from mes.orders.models import Order
from mes.orders.templatetags.pallet_names import pallet_name
from mes.planning.floor_link import PlannedNeeds
from mes.planning.models import Operation


class Notes:
    """For an order's `reports`, which come from `described`, and its `planned` operations."""

    def __init__(self, order: Order, reports: Sequence[Report], planned: Sequence[Operation]) -> None:
        self._order = order
        machines = [*(each.machine for each in reports), *(each.machine.machine for each in planned)]
        self._needs = PlannedNeeds(set(filter(None, machines)))

    def of_report(self, report: Report) -> list[str]:
        """Returns what a step needs until it ends, and its load."""
        if report.is_withdrawn:
            return []
        notes = [] if report.end else [str(each) for each in self._needs.of_reports([report], report.machine) if each]
        if report.machine.is_batch and not report.takes_machine:
            others = loaded_with(report, unix(timezone.now()))
            notes.append(_load([pallet_name(each.order, each.pallet) for each in others]))
        return notes

    def of_operation(self, operation: Operation) -> list[str]:
        notes = []
        if machine := operation.machine.machine:
            needs = self._needs.of(machine, self._order.product_id, operation.step, operation.is_unbroken, operation)
            notes += [str(needs)] if needs else []
        if operation.load is not None:
            members = Operation.objects.filter(plan=operation.plan_id, load=operation.load).exclude(pk=operation.pk)
            rows = members.order_by("pk").values_list("order__name", "order__pallets", "pallet")
            names = [name if count == number == 1 else f"{name}/{number}" for name, count, number in rows]
            notes.append(f"{_load(names)} Setting: {operation.setting}.")
        return notes


def _load(others: Sequence[str]) -> str:
    return f"In a load with {some(others, 'pallet')}." if others else "Alone in its load."
