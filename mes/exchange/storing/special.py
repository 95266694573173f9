"""Stores for the tables that need more than their model's validation."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from django.db.models import Q

from mes.common.quantities import MOST_UNITS
from mes.exchange.outcome import Counts, Error
from mes.exchange.reading.records import Record
from mes.exchange.storing import materials, resources
from mes.exchange.storing.closures import ClosureStore
from mes.exchange.storing.machines import MachineStore
from mes.exchange.storing.orders import OrderStore
from mes.exchange.storing.rows import TableStore, comparable
from mes.exchange.storing.steps import OperationStore, OwnStepStore, SharedStepStore
from mes.exchange.tables import BY_NAME, floor, plant, steps
from mes.exchange.tables.calendars import CLOSURES
from mes.exchange.tables.description import Table
from mes.exchange.tables.orders import ORDERS
from mes.floor.models import Downtime
from mes.floor.occupancy import Occupancy
from mes.orders.models import Order, Pallet
from mes.plant.models import Product
from mes.plant.models.products import MOST_PALLETS
from mes.plating.models import Tank, TravelTime
from mes.plating.models.lines import INPUT, OUTPUT


class TechnologyStepStore(TableStore):
    def candidates(self, records: list[Record]) -> Iterable[Any]:
        """Also assigns positions: the listed steps fill their present places in the sheet's order, then new ones."""
        steps = list(super().candidates(records))
        stored = {step.name: step.position for step in steps}
        listed = list(dict.fromkeys(record.values.get("name") for record in records))
        last = max(stored.values(), default=0)
        places = [*sorted(stored[name] for name in listed if name in stored), *range(last + 1, last + 1 + len(listed))]
        positions = dict(zip(listed, places, strict=False))
        for record in records:
            record.values["position"] = positions[record.values.get("name")]
        return steps


class ProductStore(TableStore):
    def candidates(self, records: list[Record]) -> Iterable[Any]:
        smallest = min(filter(None, (record.values.get("pallet_size") for record in records)), default=MOST_UNITS)
        large = Order.objects.filter(quantity__gt=min(MOST_PALLETS * smallest, MOST_UNITS))
        self._large = set(large.values_list("product", flat=True))
        return super().candidates(records)

    def clean(self, row: Product) -> None:
        row.may_have_large_orders = row.pk in self._large
        row.clean()


class TravelTimeStore(TableStore):
    def candidates(self, records: list[Record]) -> Iterable[Any]:
        self._tanks = *self.staging.load(Tank.objects.all()), *self.staging.added(Tank)
        return super().candidates(records)

    def clean(self, row: TravelTime) -> None:
        row.check_against([INPUT, *(tank.name for tank in self._tanks if tank.line_id == row.line_id), OUTPUT])


class PalletStore(TableStore):
    def candidates(self, records: list[Record]) -> Iterable[Any]:
        orders = {record.values["order"] for record in records if record.is_valid and "order" in record.values}
        self.pallets.read(orders)
        return [pallet for order in orders for pallet in self.pallets.of(order)]

    def adjust(self, row: Pallet, record: Record) -> Iterator[Error]:
        for name in ("number", "quantity"):
            if record.values.get(name) == 0:
                yield record.error(name, "This must be more than zero.")
        for name in ("quantity", "is_make_up"):
            if row.is_started and record.values.get(name) not in (None, getattr(row, name)):
                yield record.error(name, f"Pallet {row} has been started, so it cannot change.")

    def add(self, row: Pallet) -> None:
        self.pallets.add(row)
        self.added.append(row)


class DowntimeStore(TableStore):
    """Stages downtime in order of start, checking that none overlaps another."""

    def save(self, records: list[Record]) -> Counts:
        valid = (each for each in records if each.is_valid)
        return super().save(sorted(valid, key=lambda each: comparable(each.values.get("start")) or 0))

    def candidates(self, records: list[Record]) -> Iterable[Any]:
        self._stops: dict[int, Occupancy[Downtime]] = defaultdict(Occupancy)
        if not (said := [each.values for each in records if {"machine", "start"} <= each.values.keys()]):
            return []
        found = self.rows().filter(
            Q(end=None) | Q(end__gte=said[0]["start"]), machine__in={each["machine"].pk for each in said}
        )
        if all(each.get("end") for each in said):
            found = found.filter(start__lte=max(said[-1]["start"], *(each["end"] for each in said), key=comparable))
        stops = self.staging.load(found)
        for stop in stops:
            self._keep(stop)
        return stops

    def adjust(self, row: Downtime, record: Record) -> Iterator[Error]:
        if row.end and record.values.get("end") is None:  # the file was exported while the machine was still down
            record.values = {name: record.values[name] for name in self.table.key}
        elif row.end and not self.options.may_correct:
            for name, value in record.values.items():
                if record.is_valid and comparable(value) != comparable(getattr(row, name)):
                    yield record.error(name, "This downtime has ended. A planner can correct it.")

    def clean(self, row: Downtime) -> None:
        row.check_against(self._stops[row.machine_id].during)

    def add(self, row: Downtime) -> None:
        super().add(row)
        self._keep(row)

    def change(self, row: Downtime, fields: set[str]) -> None:
        super().change(row, fields)
        self._keep(row)

    def _keep(self, stop: Downtime) -> None:
        if not stop.is_withdrawn:
            self._stops[stop.machine_id].put(stop)


STORES: dict[Table, type[TableStore]] = {
    plant.TECHNOLOGY_STEPS: TechnologyStepStore,
    plant.PRODUCTS: ProductStore,
    plant.ROUTES: SharedStepStore,
    plant.MACHINES: MachineStore,
    CLOSURES: ClosureStore,
    ORDERS: OrderStore,
    steps.ROUTINGS: OwnStepStore,
    steps.ORDER_OPERATIONS: OperationStore,
    BY_NAME["travel times"]: TravelTimeStore,
    floor.PALLETS: PalletStore,
    floor.DOWNTIME: DowntimeStore,
    **materials.STORES,
    **resources.STORES,
}
