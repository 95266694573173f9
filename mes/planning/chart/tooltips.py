"""The words on a bar, and in its tooltip."""

from collections import defaultdict
from collections.abc import Mapping

from mes.common.quantities import Quantity
from mes.common.wording import counted, duration, first_few, units, until
from mes.planning.analysis.loads import fill_in_words
from mes.planning.analysis.route_names import shown_route
from mes.planning.analysis.uses import names_taken
from mes.planning.chart.bars import Bar
from mes.planning.models import PlannedMachine, PlannedOrder

_MOST_NAMES = 6


def describe(bar: Bar, order: PlannedOrder, machine: PlannedMachine, resources: Mapping[int, str]) -> list[str]:
    """Returns the tooltip's lines for anything but one whole load. `resources` are the names by position."""
    if bar.is_mixed:
        hint = "Search for an order, or choose this group, to see each" if bar.overlap else "Click to zoom in"
        what = counted(bar.loads, "load") if bar.loads else f"{counted(bar.pallets, 'pallet')} of several orders"
        return [what + ", some late" * bar.is_late, hint]
    first = bar.first
    what = f"Pallet {first.pallet} of {order.pallets}, {units(first.quantity, order.unit)}"
    route = shown_route(first.route)
    lines = [
        f"{order.name}: {order.product}",
        order.description,
        what if bar.pallets == 1 else counted(bar.pallets, "pallet"),
        f"Step {first.step}{f' of route {route}' * bool(route)}, on {machine.name}",
        first.description,
        f"In load {first.load}: {first.setting}" if first.load and first.load == bar.works[-1].load else "",
        _takes(bar, resources),
    ]
    if order.due and order.lateness is not None:
        lines.append(f"Due {until(order.due)}" + f"; the order is {duration(order.lateness)} late" * _is_late(order))
    if order.deadline:
        lines.append(f"Deadline {until(order.deadline)}")
    return [*lines, _slack(bar)]


def describe_load(
    bar: Bar, orders: Mapping[int, PlannedOrder], machine: PlannedMachine, resources: Mapping[int, str]
) -> list[str]:
    quantities: dict[int, Quantity] = defaultdict(int)
    for work in bar.works:
        quantities[work.order] += work.quantity
    members = [
        f"{order.name}: {order.product}, {units(quantities[order.pk], order.unit)}"
        + f"; {duration(order.lateness or 0)} late" * _is_late(order)
        for order in sorted(map(orders.__getitem__, quantities), key=lambda each: (not _is_late(each), each.name))
    ]
    return [
        f"Load {bar.first.load} on {machine.name}: {bar.first.setting}, {_fill(bar, machine)}",
        *first_few(members, _MOST_NAMES),
        _takes(bar, resources),
        _slack(bar),
    ]


def load_labels(bar: Bar, machine: PlannedMachine) -> list[str]:
    """Returns the labels for a load's bar, longest first."""
    fill, orders = _fill(bar, machine), counted(len({work.order for work in bar.works}), "order")
    return [f"{bar.first.setting} · {fill} · {orders}", f"{fill} · {orders}", fill, fill.replace(" of ", "/")]


def _fill(bar: Bar, machine: PlannedMachine) -> str:
    return fill_in_words(sum(work.quantity for work in bar.works), machine)


def _takes(bar: Bar, resources: Mapping[int, str]) -> str:
    names = names_taken([use for work in bar.works for use in work.uses or ()], resources) if resources else []
    return f"Takes {', '.join(first_few(names, _MOST_NAMES))}" if names else ""


def _slack(bar: Bar) -> str:
    if bar.slack is None:
        return ""
    return f"May slip by {duration(bar.slack)}" if bar.slack else "No slack: any slip adds to an order's delay"


def _is_late(order: PlannedOrder) -> bool:
    return (order.lateness or 0) > 0
