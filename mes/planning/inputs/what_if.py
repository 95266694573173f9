"""What-if changes. They are stored with the run that tries them, and change none of the plant's rows."""

from collections.abc import Iterable, MutableMapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from typing import Any

from mes.common.quantities import as_quantity
from mes.common.stored_json import from_json, to_json
from mes.common.times import from_unix
from mes.orders.models import Order
from mes.plant.catalogue import Catalogue, Irregularity
from mes.plant.roster import Adjustment
from mes.runs.models import Run

_TIMES = ("due", "release", "deadline")


@dataclass(frozen=True)
class Supposition:
    """One what-if change, which `text` describes for a planner.

    It opens or closes the `machines` from `start` to `end`, with an extra shift for the crews in `crew_ids`. Or it
    gives a crew or a tool so many `more` then (fewer, if negative; for good, if `end` is 0), or sets these `values` on
    the `order`. Values that name a product make it a new order. Times are Unix times.
    """

    text: str
    machines: list[str] = field(default_factory=list)
    is_open: bool = False
    start: int = 0
    end: int = 0
    order: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    crew_id: int | None = None
    tool_id: int | None = None
    more: int = 0
    crew_ids: list[int] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        return to_json(self)


def suppositions_of(run: Run) -> list[Supposition]:
    """Returns the run's what-if changes, with the current names of their machines and orders."""
    return [
        replace(each, machines=run.present_machines(each.machines), order="".join(run.present_orders([each.order])))
        for each in from_json(list[Supposition], run.what_if)
    ]


def assumptions_of(run: Run) -> dict[str, list[Any]]:
    """Returns the arguments that give another run the same relaxed orders and what-if changes."""
    return {
        "relaxed_orders": run.present_orders(run.relaxed_orders),
        "what_if": [each.as_json() for each in suppositions_of(run)],
    }


def irregularities(suppositions: Iterable[Supposition]) -> list[Irregularity]:
    return [
        Irregularity(machine, from_unix(each.start), from_unix(each.end), each.is_open)
        for each in suppositions
        for machine in each.machines
    ]


def adjustments(suppositions: Iterable[Supposition]) -> list[Adjustment]:
    found = []
    for each in suppositions:
        period = from_unix(each.start), from_unix(each.end) if each.end else None
        found += [Adjustment(pk, None, 0, *period, is_shift=True) for pk in each.crew_ids]
        found += [Adjustment(each.crew_id, each.tool_id, each.more, *period)] if each.more else []
    return found


def change_orders(
    suppositions: Iterable[Supposition], orders: MutableMapping[str, Order], catalogue: Catalogue
) -> None:
    """Applies the changes to a run's in-memory copies of the orders.

    An order or product that has since been deleted is skipped.
    """
    products = {product.name: product for product in catalogue.products.values()}
    for each in suppositions:
        values = dict(each.values)
        if product := products.get(values.pop("product", "")):
            orders[each.order] = Order(name=each.order, product=product)
        for name, value in values.items() if each.order in orders else ():
            setattr(orders[each.order], name, _as_field(name, value))


def _as_field(name: str, value: Any) -> datetime | Decimal | int | str:
    if name == "quantity":
        return as_quantity(value)
    return from_unix(value) if name in _TIMES else Decimal(value) if name == "weight" else value
