"""Stores the steps of shared routes, of products' routings and of orders' own operations."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from decimal import ROUND_FLOOR, Decimal
from itertools import pairwise
from typing import Any

from django.db.models import Exists, OuterRef

from mes.common.wording import counted, some
from mes.exchange.outcome import Counts, Error
from mes.exchange.reading.records import Record
from mes.exchange.storing.rows import IMPORT_REASON, ImportState, TableStore
from mes.exchange.tables.description import Table
from mes.exchange.tables.step_columns import SPEEDS, UNBROKEN
from mes.exchange.tables.steps import COMPLETE, OPEN, STEP_STATUS, TOTAL_MINUTES
from mes.orders.models import Order
from mes.plant.models import MachineGroup, Route, RouteStep
from mes.plant.models.base import DECIMAL_PLACES


class SharedStepStore(TableStore):
    def candidates(self, records: list[Record]) -> Iterable[Any]:
        return self.staging.load(self.rows().filter(route__product=None, route__order=None))


class OwnStepStore(TableStore):
    """Stages the steps that belong to a product or an order, on a route that it makes for each owner."""

    def __init__(self, table: Table, shared: ImportState) -> None:
        self.owner = table.key[0]
        first, *others = (column for column in table.own_columns if column is not TOTAL_MINUTES)
        columns = (replace(first, field="route"), *others)
        super().__init__(replace(table, key=("route", "number"), columns=columns, whole="route", one_of=SPEEDS), shared)

    def candidates(self, records: list[Record]) -> Iterable[Any]:
        """Also replaces each record's owner with the owner's route."""
        valid = [record for record in records if record.is_valid]
        routes = self._routes(dict.fromkeys(record.values[self.owner] for record in valid))
        for record in valid:
            record.values["route"] = routes[record.values.pop(self.owner).pk]
        by_id = {route.pk: route for route in routes.values() if route.pk > 0}
        steps = self.staging.load(RouteStep.objects.filter(route__in=by_id).select_related("group").order_by())
        for step in steps:
            step.route = by_id[step.route_id]
        self._follow_groups(valid, {self.key_of(step): step.group for step in steps})
        return steps

    def adjust(self, row: RouteStep, record: Record) -> Iterator[Error]:
        _drop_unused_speed(record.values)
        return iter(())

    def rows_to_remove(self, records: list[Record]) -> list[Any]:
        """Returns the stored steps that the records lack. Records without a group only update, and remove nothing."""
        partial = {record.values.get("route") for record in records if "group" not in record.values}
        return [step for step in super().rows_to_remove(records) if step.route not in partial]

    def title(self, row: Any) -> str:
        return f"{getattr(row.route, self.owner)}, step {row.number}"

    def _is_repeat(self, record: Record) -> bool:
        first = self._seen.setdefault(self._key(record.values), record)
        if first is not record:
            step = f"step {record.values['number']} of {self.owner} {getattr(record.values['route'], self.owner)}"
            self.outcome.errors.append(record.error("number", f"{first.place(seen_from=record)} has {step} too."))
        return first is not record

    def _follow_groups(self, records: list[Record], stored_groups: dict[Hashable, MachineGroup]) -> None:
        """Makes a step that is new to its group unbroken if all of that group's are, unless its record says."""
        silent = (each.values for each in records if "group" in each.values and UNBROKEN.field not in each.values)
        newcomers = [values for values in silent if stored_groups.get(self._key(values)) != values["group"]]
        steps = RouteStep.objects.filter(group=OuterRef("pk"))
        groups = MachineGroup.objects.filter(
            Exists(steps.filter(is_unbroken=True)),
            ~Exists(steps.filter(is_unbroken=False)),
            pk__in={values["group"].pk for values in newcomers},
        )
        unbroken = self.staging.load(groups)
        for values in newcomers:
            values[UNBROKEN.field] = values["group"] in unbroken
        self.note("New steps are unbroken, as all others are, in {}", list(map(str, unbroken)), "group")

    def _routes(self, owners: Iterable[Any]) -> dict[int, Route]:
        """Returns each owner's route by the owner's id, and stages those that are new."""
        stored = Route.objects.filter(**{f"{self.owner}__in": [owner.pk for owner in owners if owner.pk > 0]})
        routes = {getattr(route, f"{self.owner}_id"): route for route in self.staging.load(stored.order_by())}
        taken = self._route_names() if any(owner.pk not in routes for owner in owners) else set()
        for owner in owners:
            route = routes.get(owner.pk) or Route()
            setattr(route, self.owner, owner)
            if route.pk is None:
                route.name_after(owner.name, taken)
                taken.add(route.name)
                routes[owner.pk] = self.staging.add(route, IMPORT_REASON)
        return routes

    def _route_names(self) -> set[str]:
        self.staging.watch(names := Route.objects.order_by().values_list("name", flat=True))
        return {*(() if self.staging.is_blank else names), *map(str, self.staging.added(Route))}


class OperationStore(OwnStepStore):
    """Stages orders' own operations."""

    def save(self, records: list[Record]) -> Counts:
        counts = super().save(records)
        if not self.outcome.errors:
            self.outcome.notes += self._out_of_turn()
        return counts

    def adjust(self, row: RouteStep, record: Record) -> Iterator[Error]:
        values = record.values
        _drop_unused_speed(values)
        if TOTAL_MINUTES.field in values:
            total = values.pop(TOTAL_MINUTES.field)
            if total is not None and not any(values.get(field) for field in SPEEDS):
                each = (total / values["route"].order.quantity).quantize(Decimal(10) ** -DECIMAL_PLACES, ROUND_FLOOR)
                values |= {"minutes_per_unit": each, "units_per_hour": None}
            values.setdefault("minutes_per_unit", None)
        if row.pk or values.get("is_done") != COMPLETE:
            values.pop("done_at", None)
        if "is_done" in values:
            values["is_done"] = values["is_done"] == COMPLETE
            if row.pk and values["is_done"] != row.is_done:
                values["done_at"] = self.now if values["is_done"] else None
        return iter(())

    @property
    def affected_orders(self) -> list[Order]:
        """The orders whose steps have changed, except new ones without a complete step."""
        steps = (*self.added, *self.changed, *self.removed)
        return list(dict.fromkeys(step.route.order for step in steps if step.is_done or step.route.order_id > 0))

    def _words(self, row: Any) -> dict[str, str]:
        return super()._words(row) | {STEP_STATUS.header: COMPLETE if row.is_done else OPEN}

    def _out_of_turn(self) -> Iterator[str]:
        """Yields a note on the orders that have a complete step after an open one."""
        by_route = defaultdict(list)
        for step, _ in self.origins:
            by_route[step.route].append(step)
        found = []
        for route, steps in by_route.items():
            pairs = pairwise(sorted(steps, key=lambda step: step.number))
            if first := next((step for step, following in pairs if following.is_done and not step.is_done), None):
                found.append(f"{route.order} (step {first.number})")
        if found:
            yield (
                f"A step is open although a later one is complete in {counted(len(found), 'order')}:"
                f" {some(found, 'order')}. The open steps are planned, unless reported work has passed them."
            )


def _drop_unused_speed(values: dict[str, Any]) -> None:
    """Empties a speed of 0 that stands for none, as exports write it in the column that a step does not use."""
    if values.get("units_per_hour") == 0:
        values["units_per_hour"] = None
    if values.get("units_per_hour") and values.get("minutes_per_unit") == 0:
        values["minutes_per_unit"] = None
