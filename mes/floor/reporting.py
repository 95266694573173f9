"""Records a step or a load for a terminal or a planner's correction, under the necessary locks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mes.common.locks import writing
from mes.common.refusal import RefusedError
from mes.common.staging import Staging
from mes.floor.entries import Entry, Planned
from mes.floor.ledger import Ledger
from mes.floor.models import Report
from mes.floor.parts import has_parts
from mes.floor.routing import Routing
from mes.orders.models import Order
from mes.orders.staged_pallets import StagedPallets
from mes.plant.models import Machine


class Recorder:
    """Records and withdraws single reports. `planned` looks up what the plan had for an entry."""

    def __init__(self, planned: Callable[[Entry], Planned], is_generated: bool = False) -> None:
        self.planned, self.is_generated, self.routing = planned, is_generated, Routing()

    @contextmanager
    def ledger(self, machine: Machine, *orders: Order) -> Iterator[Ledger]:
        """Locks the machine and the orders, yields a `Ledger`, and saves its changes at the end."""
        with writing():
            lock_machine(machine)
            staging = Staging()
            locked = Order.objects.select_for_update(no_key=True, of=["self"]).filter(
                pk__in={each.pk for each in orders}
            )
            found = list(locked.select_related("product").annotate(has_parts=has_parts()).order_by("pk"))
            for order in set(orders).difference(found):
                raise RefusedError(f"Order {order} has been deleted.", "order")
            ledger = Ledger(StagedPallets(staging), self.routing, self.planned, self.is_generated)
            for row in found:
                staging.own(row)
                if not row.has_parts:
                    ledger.parts.rule_out(row)
            yield ledger
            staging.write()

    def record(self, entry: Entry, why: str = "") -> tuple[Report, bool]:
        """See `Ledger.record`."""
        with self.ledger(entry.machine, entry.order) as ledger:
            return ledger.record(entry, why)

    def withdraw(self, report: Report, why: str) -> None:
        """See `Ledger.withdraw`."""
        with self.ledger(report.machine, report.order) as ledger:
            ledger.withdraw(report, why)


def lock_machine(machine: Machine) -> None:
    """Locks the machine against other reports until the transaction ends. Call it inside `writing`."""
    list(Machine.objects.select_for_update(no_key=True).filter(pk=machine.pk).values_list("pk"))
