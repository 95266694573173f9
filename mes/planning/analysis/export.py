"""Lists a plan's operations, orders, figures and loads for export to spreadsheets."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from operator import attrgetter
from typing import Any

from django.db.models import QuerySet

from mes.common.spreadsheets import Cell, Listing
from mes.common.times import from_unix
from mes.common.wording import duration
from mes.planning.analysis.dispatch_list import DispatchSheet
from mes.planning.analysis.kpis import key_figures, more_figures, objective_figures
from mes.planning.analysis.loads import fills, has_loads
from mes.planning.analysis.uses import StoredUses, names_taken, resource_names
from mes.planning.models import Plan

_OPERATIONS = ("order", "pallet", "product", "quantity", "route", "step", "machine", "setup start", "start", "end")
_HOURS = "#,##0.00"
# The last columns, by header. Each is there only if the plan has something in it.
_STEP_TEXTS = {"description": "description", "product description": "order__description", "unit": "order__unit"}
_ORDER_TEXTS = {"product description": "description", "unit": "unit", "material": "material"}


class _ResourceColumns:
    """An operation's very last columns: its crews and tools, and its load. Each is there only if the plan has any."""

    def __init__(self, plan: Plan) -> None:
        self._names, self._has_loads = resource_names(plan), has_loads(plan)
        self.headers = [*["resources"] * bool(self._names), *["load"] * self._has_loads]

    def cells(self, uses: StoredUses, load: int | None) -> list[Cell]:
        taken: list[Cell] = [", ".join(names_taken(uses, self._names))] if self._names else []
        return [*taken, load] if self._has_loads else taken


def whole_plan(plan: Plan) -> list[Listing]:
    return [operations(plan), orders(plan), *all_figures(plan)]


def all_figures(plan: Plan) -> list[Listing]:
    return [figures(plan), machines(plan), *[resources(plan)] * plan.resources.exists()]


def operations(plan: Plan) -> Listing:
    fields = ("order__name", "pallet", "order__product", "quantity", "route", "step", "machine__name")
    texts, times = _in_use(plan.operations.all(), _STEP_TEXTS), ("setup_start", "start", "end")
    more, ordered = _ResourceColumns(plan), plan.operations.order_by("order_id", "pallet", "step")
    rows = ordered.values_list(*fields, *times, *texts.values(), "uses", "load")
    cells = ([*row[:7], *map(from_unix, row[7:10]), *row[10:-2], *more.cells(*row[-2:])] for row in rows)
    return Listing("plan", (*_OPERATIONS, *texts, *more.headers), cells)


def orders(plan: Plan) -> Listing:
    fields = (
        "name",
        "product",
        "customer",
        "quantity",
        "pallets",
        "weight",
        "release",
        "due",
        "deadline",
        "start",
        "end",
    )
    texts, has_links = _in_use(plan.orders.all(), _ORDER_TEXTS), plan.orders.exclude(waits_for=[]).exists()
    rows: Iterable[list[Any]] = (
        [
            *(getattr(each, field) for field in fields),
            None if each.lateness is None else _hours(each.lateness),
            *(getattr(each, field) for field in ("cause", *texts.values())),
            *[", ".join(each.waits_for)] * has_links,
        ]
        for each in plan.orders.defer("choices").order_by("name")
    )
    return Listing(
        "planned orders",
        ("order", *fields[1:], "hours late", "why it is not planned", *texts, *["waits for"] * has_links),
        rows,
        notes={"hours late": "Negative if it is early."},
        formats={"hours late": _HOURS},
    )


def figures(plan: Plan) -> Listing:
    kpis = {kpi.title: kpi for kpi in (*objective_figures(plan), *key_figures(plan), *more_figures(plan))}
    leading = [kpi.title for kpi in key_figures(plan)]

    def rows() -> Iterator[list[Cell]]:
        for kpi in (kpis[title] for title in dict.fromkeys([*leading, *kpis])):
            is_time = kpi.format(3600) == duration(3600)
            unit = "hours" if is_time else "%" * kpi.value.endswith("%")
            yield [kpi.title, _hours(kpi.number) if is_time else kpi.number, unit, kpi.value, kpi.detail]

    return Listing("figures", ("figure", "value", "unit", "in words", "detail"), rows(), formats={"value": _HOURS})


def machines(plan: Plan) -> Listing:
    headers = ("machine", "group", "working hours", "processing hours", "setup hours", "load in percent")
    filled = {each.machine.pk: (len(each.units), round(each.percent, 2)) for each in fills(plan)}
    more = ("loads", "average fill in percent") if filled else ()
    rows: Iterable[list[Any]] = (
        [
            each.name,
            each.group,
            *map(_hours, (each.open_seconds, each.work_seconds, each.setup_seconds)),
            None if each.is_unlimited else round(each.load, 2),
            *filled.get(each.pk, [None] * len(more)),
        ]
        for each in plan.machines.all()
    )
    return Listing("machine loads", (*headers, *more), rows, formats=dict.fromkeys((*headers[2:], *more[1:]), _HOURS))


def resources(plan: Plan) -> Listing:
    headers = ("resource", "kind", "hours available", "hours at work", "load in percent")
    rows: Iterable[list[Any]] = (
        [each.name, each.kind, *map(_hours, (each.open_seconds, each.work_seconds)), round(each.load, 2)]
        for each in plan.resources.defer("capacity", "used")
    )
    return Listing("resource loads", headers, rows, formats=dict.fromkeys(headers[2:], _HOURS))


def dispatch(plan: Plan, sheets: Iterable[DispatchSheet]) -> Listing:
    """Lists the sheets' operations. One that spans two shifts is listed under both."""
    texts, more = _in_use(plan.operations.all(), _STEP_TEXTS), _ResourceColumns(plan)
    headers = ("machine", "shift start", "shift end", *_OPERATIONS[:6], *_OPERATIONS[7:], *texts, *more.headers)
    rows: Iterable[list[Any]] = (
        [
            *(sheet.machine.name, from_unix(sheet.start), from_unix(sheet.end)),
            *(each.order.name, each.pallet, each.order.product, each.quantity, each.route, each.step),
            *map(from_unix, (each.setup_start, each.start, each.end)),
            *(attrgetter(field.replace("__", "."))(each) for field in texts.values()),
            *more.cells(each.uses, each.load),
        ]
        for sheet in sheets
        for each in sheet.operations
    )
    return Listing("dispatch lists", headers, rows)


def _in_use(rows: QuerySet, columns: dict[str, str]) -> dict[str, str]:
    return {header: field for header, field in columns.items() if rows.exclude(**{field: ""}).exists()}


def _hours(seconds: float) -> Decimal:
    return round(Decimal(seconds) / 3600, 4)
