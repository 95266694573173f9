"""Says what an order's steps need, and which loads its pallets go into."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from mes.common.times import unix
from mes.common.wording import some
from mes.floor.models import Report
from mes.floor.routing import RouteWithSteps
from mes.orders.models import Order
from mes.planning.floor_link import PlannedNeeds, steps_left
from mes.planning.models import Plan
from mes.plant.models import Machine, RouteStep
from mes.plant.step_rules import setting_of

_LOADS_SHOWN = 3


@dataclass(frozen=True)
class LoadLine:
    """A load with some of the order's pallets. `others` are the names of the other orders in it."""

    machine: str
    start: int
    others: list[str]
    url: str
    is_running: bool


@dataclass(frozen=True)
class StepNotes:
    """`needs` has one line, or several if the machines differ. `setting` is that of the loads, on a batch machine."""

    needs: list[str]
    setting: str
    loads: list[LoadLine]
    more_loads: int

    def __bool__(self) -> bool:
        return bool(self.needs or self.setting)


def step_notes(order: Order, way: RouteWithSteps, plan: Plan | None, begun: Sequence[Report]) -> dict[int, StepNotes]:
    """Returns the notes of the steps that have any, by number. `begun` are the order's reports that have a start."""
    machines = list(Machine.objects.filter(group__in={step.group_id for step in way.steps}))
    needs, ovens = PlannedNeeds(machines), {each.group_id for each in machines if each.is_batch}
    loads = _loads(order, plan, begun) if ovens else {}
    notes = {}
    for step in way.steps:
        setting = setting_of(order.product.name, way.route, step) if step.group_id in ovens else ""
        own = loads.get(step.number, [])
        lines = _needs(order, step, [each for each in machines if each.group_id == step.group_id], needs)
        notes[step.number] = StepNotes(lines, setting, own[:_LOADS_SHOWN], len(own[_LOADS_SHOWN:]))
    return {number: each for number, each in notes.items() if each}


def _needs(order: Order, step: RouteStep, machines: Sequence[Machine], needs: PlannedNeeds) -> list[str]:
    by_text = defaultdict(list)
    for machine in machines:
        by_text[str(needs.of(machine, order.product_id, step.number, step.is_unbroken))].append(machine.name)
    return [
        f"On {some(names, 'machine')}. {text}" if len(by_text) > 1 else text for text, names in by_text.items() if text
    ]


def _loads(order: Order, plan: Plan | None, begun: Sequence[Report]) -> dict[int, list[LoadLine]]:
    """Returns each step's running loads, and then its planned ones."""
    lines: dict[int, list[LoadLine]] = defaultdict(list)
    running = {(each.step, each.machine_id): each for each in begun if each.end is None and each.machine.is_batch}
    inside = Report.objects.begun().going_on().filter(machine__in={machine for _, machine in running})
    others = list(inside.exclude(order=order).order_by("pk").values_list("machine", "order__name"))
    for (step, machine), report in running.items():
        assert report.start is not None
        names = list(dict.fromkeys(name for place, name in others if place == machine))
        lines[step].append(LoadLine(report.machine.name, unix(report.start), names, report.get_absolute_url(), True))
    if plan is None:
        return lines
    ahead = steps_left(plan).filter(order__order=order).exclude(load=None).select_related("order", "machine__machine")
    planned = {
        (each.step, each.load): each for each in ahead.defer("machine__closed", "order__choices").order_by("start")
    }
    members = plan.operations.filter(load__in={load for _, load in planned}).exclude(order__order=order)
    by_load: dict[int | None, dict[str, None]] = defaultdict(dict)
    for load, name in members.order_by("pk").values_list("load", "order__name"):
        by_load[load][name] = None
    for (step, load), each in planned.items():
        machine_name = str(each.machine.machine or each.machine)
        lines[step].append(LoadLine(machine_name, each.start, list(by_load[load]), each.get_absolute_url(), False))
    return lines
