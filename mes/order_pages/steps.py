"""Lists an order's steps with their times, and how far its pallets have got."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from mes.common.wording import some
from mes.floor.models import Report
from mes.floor.routing import RouteWithSteps, Routing
from mes.order_pages.step_notes import StepNotes
from mes.orders.models import Order, Pallet
from mes.plant.models import RouteStep


@dataclass(frozen=True)
class StepRow:
    step: RouteStep
    setup: str
    work: str
    state: str
    notes: StepNotes | None


def route_to_show(order: Order, followed: Collection[int]) -> RouteWithSteps | None:
    """Returns the order's own operations, or else its product's routing. `followed` are its reports' route ids.

    A shared route is returned only if it is the order's one route.
    """
    routing = Routing()
    way = routing.prescribed(order)
    if way and (way.route.order_id is not None or not followed or way.route.pk in followed):
        return way
    ids = set(followed or order.product.routes.values_list("route", flat=True))
    return routing.way_by_id(ids.pop()) if len(ids) == 1 else None


def says_little(way: RouteWithSteps) -> bool:
    """Whether it is a shared route whose steps have neither descriptions nor times."""
    return way.route.is_shared and not any(step.description or step.has_time for step in way.steps)


def step_rows(
    order: Order,
    way: RouteWithSteps,
    pallets: Sequence[Pallet],
    begun: Sequence[Report],
    notes: Mapping[int, StepNotes],
) -> list[StepRow]:
    """Returns a row for each step. `begun` are the order's reports that have a start, sorted by step."""
    last = {report.pallet: report for report in begun}
    on_route = [each for each in pallets if each.number not in last or last[each.number].route_id == way.route.pk]
    running = defaultdict(list)
    for report in (each for each in last.values() if each.end is None and each.route_id == way.route.pk):
        running[report.step].append(report.machine.name)
    rows = []
    for step in way.steps:
        past = sum(_is_past(pallet, last.get(pallet.number), step) for pallet in on_route)
        so_far = f"{past:,} of {len(on_route):,} pallets are through it" if past else ""
        if machines := sorted(set(running[step.number])):
            state = "; ".join(filter(None, [f"Running on {some(machines, 'machine')}", so_far]))
        elif step.is_done or (on_route and past == len(on_route)):
            state = "Complete"
        else:
            state = "; ".join(filter(None, ["To do", so_far]))
        rows.append(
            StepRow(step, _minutes(step.setup_minutes), _work(step, order.product.unit), state, notes.get(step.number))
        )
    return rows


def _is_past(pallet: Pallet, last: Report | None, step: RouteStep) -> bool:
    if pallet.through_at or last is None:
        return pallet.through_at is not None
    return last.step > step.number or (last.step == step.number and last.end is not None)


def _work(step: RouteStep, unit: str) -> str:
    """Words a step's time, as in "15 min + 6 min per kg"."""
    if not step.has_time:
        return "By the machine's rate, if any"
    parts = [_minutes(step.fixed_minutes)]
    if step.minutes_per_unit:
        per = "each" if unit.casefold().rstrip(".").endswith("s") else f"per {unit or 'unit'}"  # not "per sheets"
        parts.append(f"{_minutes(step.minutes_per_unit)} {per}")
    if step.units_per_hour:
        parts.append(f"{_figure(step.units_per_hour)} {unit or 'units'} per hour")
    return " + ".join(filter(None, parts)) or "0 min"


def _minutes(minutes: Decimal | None) -> str:
    if not minutes:
        return ""
    return f"{_figure(minutes / 60)} h" if minutes >= 120 and minutes % 15 == 0 else f"{_figure(minutes)} min"


def _figure(number: Decimal) -> str:
    return f"{round(number, 4).normalize():,f}"
