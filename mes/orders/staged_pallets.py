"""Orders' pallets in memory, and the rules by which they and the orders' statuses change."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from itertools import count
from typing import Any

from mes.common.staging import Staging
from mes.orders.models import Order, Pallet


def split_into_pallets(order: Order, pallets: Iterable[Any]) -> dict[int, int]:
    """Splits the units that are not on started pallets. Returns the quantities by pallet number.

    The numbers of started and make-up pallets are left out, since those pallets stay as they are.
    """
    fixed = {pallet.number: pallet for pallet in pallets if _is_fixed(pallet)}
    units = max(0, order.quantity - sum(pallet.quantity for pallet in fixed.values() if not pallet.is_make_up))
    numbers = (number for number in count(1) if number not in fixed)
    return dict(zip(numbers, order.pallet_quantities(units), strict=False))


def pallet_changes(order: Order, pallets: Collection[Any]) -> dict[int, int]:
    """Returns, by number, the new quantity of each pallet that must be added or resized, and 0 for each to remove."""
    present = {pallet.number: pallet.quantity for pallet in pallets if not _is_fixed(pallet)}
    wanted = dict.fromkeys(present, 0) | split_into_pallets(order, pallets)
    return {number: units for number, units in wanted.items() if units != present.get(number)}


def _is_fixed(pallet: Any) -> bool:
    return pallet.is_started or pallet.is_make_up


class StagedPallets:
    """Reads pallets as they are asked for. For many orders, `read` them first."""

    def __init__(self, staging: Staging) -> None:
        self.staging = staging
        self._by_order: dict[int, dict[int, Pallet]] = defaultdict(dict)
        self._whole: set[int] = set()

    def read(self, orders: Iterable[Order]) -> None:
        unread = {order.pk: order for order in orders if order.pk not in self._whole}
        self._whole.update(unread)
        stored = [pk for pk in unread if pk > 0]
        self.staging.watch(Order.objects.filter(pk__in=stored).select_related("product").order_by())
        for pallet in self.staging.load(Pallet.objects.filter(order__in=stored)):
            self._keep(pallet, unread[pallet.order_id])

    def of(self, order: Order) -> Collection[Pallet]:
        if order.pk not in self._whole:
            self.read([order])
        return list(self._by_order[order.pk].values())

    def get(self, order: Order, number: int) -> Pallet | None:
        if order.pk not in self._whole and number not in self._by_order[order.pk]:
            for pallet in self.staging.load(Pallet.objects.filter(order=order, number=number)):
                self._keep(pallet, order)
        return self._by_order[order.pk].get(number)

    def add(self, pallet: Pallet) -> None:
        self._by_order[pallet.order_id][pallet.number] = self.staging.add(pallet)

    def split(self, order: Order) -> None:
        """Brings the order's pallets in line with its quantity. A pallet that stays keeps its row."""
        for number, units in pallet_changes(order, self.of(order)).items():
            if pallet := self.get(order, number):
                self._resize(pallet, units)
            else:
                self.add(Pallet(order=order, number=number, quantity=units))
        self.trim_make_up(order)
        self.settle(order)

    def trim_make_up(self, order: Order) -> None:
        """Those not yet begun shrink or go if they are no longer needed, as when the scrap was reported by mistake."""
        spare = self._spare(order)
        for pallet in sorted(self.of(order), key=lambda each: -each.number):
            if spare > 0 and pallet.is_make_up and not pallet.is_started:
                units, spare = max(0, pallet.quantity - spare), spare - pallet.quantity
                self._resize(pallet, units)

    def follow_shortfall(self, order: Order) -> None:
        """For when the shortfall may have shrunk. No more stays accepted than is missing, so that new scrap shows."""
        if (missing := max(0, -self._spare(order))) < order.accepted_shortfall:
            order.accepted_shortfall = missing
            self.staging.change(order, ["accepted_shortfall"], "The shortfall has shrunk")

    def through_at(self, order: Order) -> datetime | None:
        """When its last pallet was through, if all are."""
        pallets = self.of(order)
        ends = [pallet.through_at for pallet in pallets if pallet.through_at]
        return max(ends, default=None) if len(ends) == len(pallets) else None

    def settle(self, order: Order) -> None:
        """An order closes when all its pallets are through, and opens again if it gets more work."""
        end = self.through_at(order)
        if order.status == Order.Status.CANCELLED or (end is None and order.status != Order.Status.CLOSED):
            return
        settled = Order.Status.CLOSED if end else Order.Status.OPEN, end
        if settled != (order.status, order.closed_at):
            order.status, order.closed_at = settled
            why = "All its pallets are through" if end else "It has work again"
            self.staging.change(order, ["status", "closed_at"], why)

    def _spare(self, order: Order) -> int:
        """The units that its pallets hold, after scrap, beyond its quantity."""
        return sum(pallet.quantity - pallet.scrap for pallet in self.of(order)) - order.quantity

    def _keep(self, pallet: Pallet, order: Order) -> None:
        pallet.order = order
        self._by_order[order.pk][pallet.number] = pallet

    def _resize(self, pallet: Pallet, units: int) -> None:
        if units == 0:
            del self._by_order[pallet.order_id][pallet.number]
            self.staging.remove(pallet)
        elif units != pallet.quantity:
            pallet.quantity = units
            self.staging.change(pallet, ["quantity"])
