"""The tables that need more than their model's validation."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet

from mes.exchange.outcome import Counts, Error
from mes.exchange.reading.records import Record
from mes.exchange.storing.rows import TableStore
from mes.exchange.tables import floor, plant
from mes.floor.models import Downtime
from mes.orders.models import Order, Pallet
from mes.plant.models import TechnologyStep


class TechnologyStepStore(TableStore):
    def save(self, records: list[Record]) -> Counts:
        """The listed steps take, in the sheet's order, the places that they hold now, and new places at the end."""
        stored = dict(TechnologyStep.objects.values_list("name", "position"))
        listed = list(dict.fromkeys(record.values.get("name") for record in records))
        last = max(stored.values(), default=0)
        places = [*sorted(stored[name] for name in listed if name in stored), *range(last + 1, last + 1 + len(listed))]
        positions = dict(zip(listed, places, strict=False))
        for record in records:
            record.values["position"] = positions[record.values.get("name")]
        return super().save(records)


class OrderStore(TableStore):
    """`said_closed` are the orders that only the same import's reports can close."""

    def candidates(self, records: list[Record]) -> QuerySet:
        self.said_closed: list[Record] = []
        self._begun = set(Pallet.objects.filter(is_started=True).values_list("order", flat=True).distinct())
        names = [record.values.get("name") for record in records]
        return Order.objects.filter(name__in=names) if len(names) < 1000 else Order.objects.all()

    def adjust(self, row: Order, record: Record) -> Iterator[Error]:
        row.may_be_begun = row.pk in self._begun
        status = record.values.get("status")
        if status is None or (row.status == Order.Status.CLOSED and status != Order.Status.CANCELLED):
            record.values.pop("status", None)
        elif status == Order.Status.CLOSED:
            record.values["status"] = Order.Status.OPEN
            self.said_closed.append(record)
        return iter(())

    def still_open(self) -> Iterator[Error]:
        closed = (
            set(Order.objects.filter(status=Order.Status.CLOSED).values_list("name", flat=True))
            if self.said_closed
            else ()
        )
        for record in self.said_closed:
            if record.values["name"] not in closed:
                yield record.error("status", "An order closes when its reports are complete. Until then, cancel it.")


class PalletStore(TableStore):
    def candidates(self, records: list[Record]) -> QuerySet:
        return Pallet.objects.filter(order__in={record.values.get("order") for record in records if record.is_sound})

    def adjust(self, row: Pallet, record: Record) -> Iterator[Error]:
        for name in ("number", "quantity"):
            if record.values.get(name) == 0:
                yield record.error(name, "This must be more than zero.")
        for name in ("quantity", "is_make_up"):
            if row.is_started and record.values.get(name) not in (None, getattr(row, name)):
                yield record.error(name, f"Pallet {row} has been started, so it cannot change.")


class DowntimeStore(TableStore):
    """Each row is saved at once, since the next must not overlap it."""

    def save(self, records: list[Record]) -> Counts:
        return super().save(sorted((each for each in records if each.is_sound), key=lambda each: each.values["start"]))

    def adjust(self, row: Downtime, record: Record) -> Iterator[Error]:
        if row.end and record.values.get("end") is None:  # written while the machine was still down
            record.values = {name: record.values[name] for name in self.table.key}
        elif row.end and not self.options.may_correct:
            said = record.values["end"].timestamp(), record.values.get("reason", row.reason)
            if said != (row.end.timestamp(), row.reason):
                yield record.error("end", "This downtime has ended. A planner can correct it.")

    def take_change(self, row: Any) -> None:
        super().take_change(row)
        row._change_reason = "Imported"
        row.save()

    def write(self) -> None:
        pass


STORES = {
    plant.TECHNOLOGY_STEPS: TechnologyStepStore,
    plant.ORDERS: OrderStore,
    floor.PALLETS: PalletStore,
    floor.DOWNTIME: DowntimeStore,
}
