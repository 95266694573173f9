"""The rules by which pallets and order statuses change, applied in memory."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from itertools import count
from typing import Any

from mes.common.quantities import Quantity, as_quantity, not_negative
from mes.common.staging import Staging
from mes.orders.models import Order, Pallet


def split_into_pallets(order: Order, pallets: Iterable[Any]) -> dict[int, Quantity]:
    """Splits the units that are not on started pallets. Returns the quantities by pallet number.

    The numbers of started and make-up pallets are left out, since those pallets stay as they are.
    """
    fixed = {pallet.number: pallet for pallet in pallets if _is_fixed(pallet)}
    units = not_negative(order.quantity - sum(pallet.quantity for pallet in fixed.values() if not pallet.is_make_up))
    numbers = (number for number in count(1) if number not in fixed)
    return dict(zip(numbers, order.pallet_quantities(units), strict=False))


def pallet_changes(order: Order, pallets: Collection[Any]) -> dict[int, Quantity]:
    """Returns, by number, the new quantity of each pallet that must be added or resized, and 0 for each to remove."""
    present = {pallet.number: pallet.quantity for pallet in pallets if not _is_fixed(pallet)}
    wanted = dict.fromkeys(present, 0) | split_into_pallets(order, pallets)
    return {number: units for number, units in wanted.items() if units != present.get(number)}


def _is_fixed(pallet: Any) -> bool:
    return pallet.is_started or pallet.is_make_up


class StagedPallets:
    """The orders' pallets in a `Staging`, loaded on demand. For many orders, call `read` first."""

    def __init__(self, staging: Staging) -> None:
        self.staging = staging
        self._by_order: dict[int, dict[int, Pallet]] = defaultdict(dict)
        self._fully_loaded: set[int] = set()

    def read(self, orders: Iterable[Order]) -> None:
        unread = {order.pk: order for order in orders if order.pk not in self._fully_loaded}
        self._fully_loaded.update(unread)
        stored = [pk for pk in unread if pk > 0]
        self.staging.watch(Order.objects.filter(pk__in=stored).select_related("product").order_by())
        for pallet in self.staging.load(Pallet.objects.filter(order__in=stored)):
            self._keep(pallet, unread[pallet.order_id])

    def of(self, order: Order) -> Collection[Pallet]:
        if order.pk not in self._fully_loaded:
            self.read([order])
        return list(self._by_order[order.pk].values())

    def get(self, order: Order, number: int) -> Pallet | None:
        if order.pk not in self._fully_loaded and number not in self._by_order[order.pk]:
            for pallet in self.staging.load(Pallet.objects.filter(order=order, number=number)):
                self._keep(pallet, self.staging.own(order))
        return self._by_order[order.pk].get(number)

    def add(self, pallet: Pallet) -> None:
        self._by_order[pallet.order_id][pallet.number] = self.staging.add(pallet)

    def split(self, order: Order) -> None:
        """Matches the pallets to the order's quantity, and updates its make-up pallets and its status."""
        self.resplit(order)
        self.update_status(order)

    def resplit(self, order: Order) -> None:
        """Adds, resizes and removes pallets to match the order's quantity. Pallets that remain keep their ids.

        If an unstarted pallet is finished, every step of the order is complete, so the new ones are finished too.
        """
        end = next((each.through_at for each in self.of(order) if each.through_at and not each.is_started), None)
        for number, units in pallet_changes(order, self.of(order)).items():
            if pallet := self.get(order, number):
                self._resize(pallet, units)
            else:
                self.add(Pallet(order=order, number=number, quantity=units))
        for pallet in self.of(order) if end else ():
            if not pallet.is_started and pallet.through_at is None:
                pallet.through_at = end
                self.staging.change(pallet, ["through_at"])
        self.trim_make_up(order)

    def trim_make_up(self, order: Order) -> None:
        """Shrinks or removes unstarted make-up pallets that are not needed, as when scrap was reported by mistake."""
        spare = self._surplus(order)
        for pallet in sorted(self.of(order), key=lambda each: -each.number):
            if spare > 0 and pallet.is_make_up and not pallet.is_started:
                units, spare = not_negative(pallet.quantity - spare), spare - pallet.quantity
                self._resize(pallet, units)

    def cap_accepted_shortfall(self, order: Order) -> None:
        """Lowers the accepted shortfall to the actual one, so that new scrap is not hidden by an old acceptance."""
        if (missing := not_negative(-self._surplus(order))) < order.accepted_shortfall:
            order.accepted_shortfall = missing
            self.staging.change(order, ["accepted_shortfall"], "The shortfall has shrunk")

    def through_at(self, order: Order) -> datetime | None:
        """Returns when the order's last pallet was finished, or None if any is unfinished."""
        pallets = self.of(order)
        ends = [pallet.through_at for pallet in pallets if pallet.through_at]
        return max(ends, default=None) if len(ends) == len(pallets) else None

    def update_status(self, order: Order) -> None:
        """Closes the order if all its pallets are finished, and reopens it if it has got more work."""
        end = self.through_at(order)
        if order.status == Order.Status.CANCELLED or (end is None and order.status != Order.Status.CLOSED):
            return
        settled = Order.Status.CLOSED if end else Order.Status.OPEN, end
        if settled != (order.status, order.closed_at):
            order.status, order.closed_at = settled
            why = "All its pallets are finished" if end else "It has work again"
            self.staging.change(order, ["status", "closed_at"], why)

    def _surplus(self, order: Order) -> Quantity:
        """Returns the units on its pallets, less scrap, beyond the order's quantity. Negative if the order is short."""
        return as_quantity(sum(pallet.quantity - pallet.scrap for pallet in self.of(order)) - order.quantity)

    def _keep(self, pallet: Pallet, order: Order) -> None:
        pallet.order = order
        self._by_order[order.pk][pallet.number] = pallet

    def _resize(self, pallet: Pallet, units: Quantity) -> None:
        if units == 0:
            del self._by_order[pallet.order_id][pallet.number]
            self.staging.remove(pallet)
        elif units != pallet.quantity:
            pallet.quantity = units
            self.staging.change(pallet, ["quantity"])
