"""Recording one step, as a terminal or a planner's correction does, under the locks that this needs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mes.common.locks import writing
from mes.common.refusal import RefusedError
from mes.common.staging import Staging
from mes.floor.entries import Entry, Planned
from mes.floor.ledger import Ledger
from mes.floor.models import Report
from mes.floor.routing import Routing
from mes.orders.models import Order
from mes.orders.staged_pallets import StagedPallets
from mes.plant.models import Machine


class Recorder:
    def __init__(self, planned: Callable[[Entry], Planned], is_generated: bool = False) -> None:
        self.planned, self.is_generated, self.routing = planned, is_generated, Routing()

    @contextmanager
    def ledger(self, order: Order, machine: Machine) -> Iterator[Ledger]:
        """Nobody else reports on this order or this machine while it lasts. Its changes are stored at the end."""
        with writing():
            lock_machine(machine)
            staging = Staging()
            locked = Order.objects.select_for_update(no_key=True, of=["self"]).filter(pk=order.pk)
            if not staging.load(locked.select_related("product").order_by()):
                raise RefusedError(f"Order {order} has been deleted.", "order")
            yield Ledger(StagedPallets(staging), self.routing, self.planned, self.is_generated)
            staging.write()

    def record(self, entry: Entry, why: str = "") -> tuple[Report, bool]:
        """See `Ledger.record`."""
        with self.ledger(entry.order, entry.machine) as ledger:
            return ledger.record(entry, why)

    def withdraw(self, report: Report, why: str) -> None:
        """See `Ledger.withdraw`."""
        with self.ledger(report.order, report.machine) as ledger:
            ledger.withdraw(report, why)


def lock_machine(machine: Machine) -> None:
    """Until the transaction ends, nobody else reports on it. Call it within `writing`."""
    list(Machine.objects.select_for_update(no_key=True).filter(pk=machine.pk).values_list("pk"))
