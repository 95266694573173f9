"""Stores the table `orders`, and deals with the stored orders that are missing from the files."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.db.models import QuerySet, Sum

from mes.common.quantities import exactly
from mes.common.wording import circle, counted, some, units
from mes.exchange.outcome import Change, Counts, Error
from mes.exchange.reading.quantity_units import is_same_unit
from mes.exchange.reading.records import Record
from mes.exchange.reading.statuses import COMPLETED
from mes.exchange.storing.parents import circles_through
from mes.exchange.storing.rows import IMPORT_REASON, TableStore
from mes.exchange.tables.description import normalized
from mes.orders.models import Order, Pallet
from mes.orders.status_history import status_history
from mes.plant.models import Product, RouteStep
from scheduler.errors import did_you_mean

# These reasons are stored in the orders' history and read back from it, so their wording must not change.
_CALLED_COMPLETED = "Imported as completed"
_MISSING_FROM_BOOK = "The whole order book was imported without it"
_MOST_HINTS = 50  # finding the nearest name takes a pass over all of them


class OrderStore(TableStore):
    """Stages orders.

    Only reports can close an order, so `finish` settles closed and completed ones after the reports.
    """

    reported: frozenset[str] = frozenset()
    """The names of the orders for which the same import has reports or complete steps."""

    def candidates(self, records: list[Record]) -> Iterable[Any]:
        self._marked_closed: list[tuple[Order, Record]] = []
        self.marked_completed: list[Order] = []
        self._unreported: list[str] = []
        self._completed: set[str] = set()
        self._names = {name for record in records if (name := record.values.get("name"))}
        orders = self.staging.load(self.rows().filter(name__in=self._names), watch=False)
        self._begun = set(_started(orders).values_list("order", flat=True))
        implied = {record.values.get("name") for record in records if record.is_implied}
        fixed = _started(order for order in orders if order.name in implied).filter(is_make_up=False)
        self._started_units = dict(fixed.order_by().values_list("order").annotate(units=exactly(Sum("quantity"))))
        self._kept_quantities: list[str] = []
        self._kept_products: list[str] = []
        self._given_units: list[str] = []
        self._with_complete_steps = set(with_complete_steps(orders))
        self._parents: dict[str, str | None] = {}
        self._returning = _cancelled_because(_MISSING_FROM_BOOK, orders)
        return orders

    def rows(self) -> QuerySet:
        return Order.objects.select_related("product").order_by()

    def save(self, records: list[Record]) -> Counts:
        counts = super().save(records)
        # Watch only the orders that change, or the floor's ordinary work would keep making the import stale.
        self.staging.watch(self.rows().filter(name__in=[each.name for each in (*self.added, *self.changed)]))
        self.staging.watch(_started(self.changed if self.changed_fields & {"quantity", "product"} else ()).values("pk"))
        for kept, text in (
            (self._kept_quantities, "Kept the quantity of {} at what has been started, although the files give less"),
            (self._kept_products, "Kept the product of {} on which work has been started"),
        ):
            if kept:
                self.outcome.notes.append(f"{text.format(counted(len(kept), 'order'))}: {some(kept, 'order')}.")
        if given := self._given_units:
            text = f"Took the unit of {counted(len(given), 'product')} from the quantities"
            self.outcome.notes.append(f"{text}: {some(given, 'product')}.")
        return counts

    def _keep_what_is_started(self, order: Order, values: dict[str, Any]) -> None:
        """Overrules a list of operations where it contradicts started pallets, so that the rest of it is imported."""
        least, unit = self._started_units[order.pk], order.product.unit
        if (quantity := values.get("quantity")) and quantity < least:
            self._kept_quantities.append(f"{order} ({units(least, unit)}, not {quantity:,})")
            values["quantity"] = least
        if (product := values.get("product")) and product.pk != order.product_id:
            self._kept_products.append(f"{order} ({order.product}, not {product})")
            values["product"] = order.product

    def _check_units(self, product: Product, record: Record) -> Iterator[Error]:
        """Gives a product without a unit that of the order's quantity. Yields an error if the two differ."""
        for row in record.with_units:
            if not product.unit:
                product.unit = row.quantity_unit
                self.staging.change(product, ["unit"], IMPORT_REASON)
                self._given_units += [f"{product} ({product.unit})"] * (product.pk > 0)
            elif not is_same_unit(product.unit, row.quantity_unit):
                record.is_valid = False
                message = f"This is in {row.quantity_unit}, but {product} is counted in {product.unit}. Convert it."
                yield row.error("quantity", message)
                return

    def adjust(self, row: Order, record: Record) -> Iterator[Error]:
        row.may_be_begun = row.pk in self._begun
        if record.with_units:
            yield from self._check_units(record.values.get("product") or row.product, record)
        if row.pk in self._started_units:
            self._keep_what_is_started(row, record.values)
        if "parent" in record.values:
            name, parent = record.values["name"], record.values.pop("parent")
            # Some systems' lists of orders give an order that is no part as its own parent.
            is_own = parent == name and not (record.is_implied or _has_our_header(record))
            self._parents[name] = None if is_own else parent
        status = record.values.pop("status", None)
        if status == COMPLETED:
            status = self._complete(row, record.values["name"])
        elif row.status == Order.Status.CLOSED and status != Order.Status.CANCELLED:
            status = None
        elif status == Order.Status.CLOSED:
            status = Order.Status.OPEN
            self._marked_closed.append((row, record))
        elif status is None and row.pk in self._returning:
            status = Order.Status.OPEN
        if status:
            record.values["status"] = status

    def clean(self, row: Order) -> None:
        """Validates an order without its parent, since `link_rows` looks for circles among all orders at once."""
        parent, row.parent_id = row.parent_id, None
        try:
            row.clean()
        finally:
            row.parent_id = parent

    def link_rows(self, records: list[Record]) -> None:
        """Gives the orders their parents. Another system's export may name one that is long finished and unknown."""
        listed = {order.name: order for order, _ in self.origins}
        others = set(filter(None, self._parents.values())) - self._names
        self.staging.watch((stored := Order.objects.filter(name__in=others)).values("pk"))
        known = {order.name: order for order in self.staging.load(stored, watch=False)} | listed
        linked, unknown, already = {}, {}, set(self.changed)
        for order, record in (each for each in self.origins if each[0].name in self._parents):
            parent = known.get((name := self._parents[order.name]) or "")
            if name in others and parent is None:
                unknown[name] = True
                if _has_our_header(record) and not record.is_implied:
                    hint = did_you_mean(name, known) if len(unknown) <= _MOST_HINTS else ""
                    self.outcome.errors.append(record.error("parent", f'There is no order "{name}".{hint}'))
            if (parent and parent.pk) != order.parent_id:
                self._set_parent(order, parent, is_counted=order.pk < 0 or order in already)
                linked[order.name] = record
        for names in circles_through([listed[name] for name in linked], self.staging) if linked else ():
            if record_in_circle := next((linked[name] for name in names if name in linked), None):
                message = f"The parent orders form a circle: {circle(names)}."
                self.outcome.errors.append(record_in_circle.error("parent", message))
        if unknown and not self.outcome.errors:
            self.outcome.notes.append(
                f"Ignored {counted(len(unknown), 'parent order')} that neither the files nor the order book have:"
                f" {some(list(map(str, unknown)), 'order')}."
            )

    def _set_parent(self, order: Order, parent: Order | None, is_counted: bool) -> None:
        if not is_counted:
            if self.is_previewed(order):
                self.outcome.changes.append(Change(self.table.name, "changed", order.name, []))
            self.changed.append(order)
        for change in self.outcome.changes:
            if change.row == order.name and change.table == self.table.name:
                change.values.append(("parent order", str(order.parent or ""), str(parent or "")))
        order.parent_id = parent.pk if parent else None
        self.staging.change(order, ["parent"], self.why(order))

    def _complete(self, order: Order, name: str) -> Order.Status | None:
        """Handles an order that the file calls completed.

        Returns its status, or None if that depends on its reports.
        """
        self._completed.add(name)
        if order.may_be_begun or order.pk in self._with_complete_steps or name in self.reported:
            self.marked_completed.append(order)
            return None
        self._unreported += [name] * (order.status != Order.Status.CANCELLED)
        return Order.Status.CANCELLED

    def why(self, row: Order) -> str:
        return _CALLED_COMPLETED if row.name in self._completed else IMPORT_REASON

    @property
    def marked_finished(self) -> list[Order]:
        return [*(order for order, _ in self._marked_closed), *self.marked_completed]

    def finish(self, counts: Counts) -> None:
        """Settles the orders that the files call closed or completed.

        Call it after the reports, if there is no error.
        """
        for order, record in self._marked_closed:
            if order.status != Order.Status.CLOSED:
                message = "An order closes when its reports are complete. Until then, cancel it."
                self.outcome.errors.append(record.error("status", message))
        counted_already = {*self.added, *self.changed}
        for order in self.marked_completed:
            end = self.pallets.through_at(order)
            status = Order.Status.CLOSED if end else Order.Status.CANCELLED
            if status != order.status:
                self._unreported += [order.name] * (end is None)
                order.closed_at = end
                self._set_status(order, status, _CALLED_COMPLETED, ["closed_at"])
                counts.changed += order not in counted_already
                counts.unchanged -= order not in counted_already
        if names := self._unreported:
            self.outcome.notes.append(
                f"The files call {counted(len(names), 'order')} completed whose work is not all reported here:"
                f" {some(names, 'order')}. Such an order is stored as cancelled, so it is not planned."
            )

    def handle_missing_orders(self, counts: Counts) -> None:
        """Notes the open orders that are missing from the files.

        With `whole_order_book`, cancels the unstarted ones.
        """
        found = Order.objects.filter(status=Order.Status.OPEN).exclude(name__in=self._names)
        if not self.options.whole_order_book:
            closed = [each.pk for each in self.staging.changed(Order) if each.status != Order.Status.OPEN]
            names = [] if self.staging.is_blank else list(found.exclude(pk__in=closed).values_list("name", flat=True))
            if names:
                self.outcome.offers.append("whole_order_book")
                self.outcome.notes.append(f"The files lack {_listed(names)}. {_are(names)} still planned.")
            return
        if not self._names:
            self.outcome.errors.append(Error("The import", "The files hold no order, so they are not the order book."))
            return
        lacking = [order for order in self.staging.load(found) if order.status == Order.Status.OPEN]
        self.staging.watch(started := _started(lacking).values_list("order", flat=True).distinct())
        self.staging.watch(complete := with_complete_steps(lacking))
        begun = {*started, *complete} | {order.pk for order in lacking if order.name in self.reported}
        for order in (each for each in lacking if each.pk not in begun):
            self._set_status(order, Order.Status.CANCELLED, _MISSING_FROM_BOOK)
            counts.changed += 1
        for is_begun, fate in ((False, "cancelled"), (True, "begun, and so still planned")):
            if names := [order.name for order in lacking if (order.pk in begun) == is_begun]:
                self.outcome.notes.append(f"The files lack {_listed(names)}. {_are(names)} {fate}.")

    def _set_status(self, order: Order, status: Order.Status, why: str, also: Iterable[str] = ()) -> None:
        if self.is_previewed(order):
            self.outcome.changes.append(
                Change(self.table.name, "changed", order.name, [("planning status", order.status, status.value)])
            )
        order.status = status
        self.staging.change(order, ["status", *also], why)
        self.changed.append(order)


def _has_our_header(record: Record) -> bool:
    """Whether the record's parent stands under the table's own header, and not under another system's."""
    return normalized(record.headers.get("parent", "")) == "parentorder"


def called_completed(orders: Iterable[Order]) -> set[int]:
    """Returns the ids of orders that are cancelled only because an import called them completed.

    These still accept reports, which may arrive late.
    """
    return _cancelled_because(_CALLED_COMPLETED, orders)


def _cancelled_because(why: str, orders: Iterable[Order]) -> set[int]:
    """Returns the ids of the cancelled orders whose latest version was saved with this reason."""
    history = status_history(order for order in orders if order.status == Order.Status.CANCELLED)
    latest = {pk: records[-1] for pk, records in history.items() if records}
    return {pk for pk, record in latest.items() if record.status == Order.Status.CANCELLED and record.reason == why}


def _started(orders: Iterable[Order]) -> QuerySet[Pallet]:
    return Pallet.objects.filter(order__in=[order.pk for order in orders], is_started=True)


def with_complete_steps(orders: Iterable[Order]) -> QuerySet[RouteStep, int]:
    """Returns the ids of those of the orders that have a stored step that is complete."""
    steps = RouteStep.objects.filter(route__order__in=[order.pk for order in orders], is_done=True)
    return steps.order_by().values_list("route__order", flat=True).distinct()


def _listed(names: list[str]) -> str:
    return f"{counted(len(names), 'open order')}: {some(names, 'order')}"


def _are(names: list[str]) -> str:
    return "It is" if len(names) == 1 else "They are"
