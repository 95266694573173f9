"""A random machine shop with crews, a fixture, ovens, assemblies and an outside supplier.

The orders come first. Machines, crews and due dates are then sized to their work, so that operators are the bottleneck.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from math import ceil
from random import Random

from django.utils import timezone

from mes.common.times import when
from mes.exchange.generator.shape import TWO_SHIFTS, Rows, Shape, WorkingClock
from mes.exchange.generator.shop_parts import (
    FIXTURE,
    MACHINE_NAMES,
    MILLS,
    NEEDS,
    OPERATORS,
    OVEN_CAPACITY,
    OVENS,
    SUPPLIER,
    Part,
    Step,
    random_parts,
)
from mes.exchange.reading.sheets import Sheet

_BOTH, _EARLY, _LATE = "Two shifts", "Early shift", "Late shift"
_SHIFTS = {_BOTH: TWO_SHIFTS, _EARLY: TWO_SHIFTS[:1], _LATE: TWO_SHIFTS[1:]}
_CUSTOMERS = ("Pumps", "Conveyors", "Farm machines", "Spares")
_MOST_PALLETS = 4  # in an order
_USUAL_LOAD = 0.7  # the most that anything but the operators is busy
_IDLE_OPERATORS = 0.25  # on average in a good plan, since half-attended machines leave halves over
_ABSENT_AFTER, _DAY_HOURS = 24, 16  # working hours
_HEADERS = {
    "shifts": "calendar,days,start,end",
    "machines": "machine,group,calendar,kind,capacity",
    "products": "product,description,pallet size",
    "routings": "product,step,group,description,setup minutes,minutes per unit,fixed minutes,setting,unbroken",
    "crews": "crew,people,calendar,skills",
    "tools": "tool,count",
    "needs": "group,resource,amount,during,product,step",
    "closures": "crew,people,from,to,reason",
    "orders": "order,product,quantity,due,weight,customer,parent order",
}


@dataclass(frozen=True)
class _Order:
    part: Part
    quantity: int
    children: tuple["_Order", ...] = ()

    @property
    def pallets(self) -> int:
        """Counts its own pallets and its children's."""
        return self._own_pallets + sum(child.pallets for child in self.children)

    @property
    def _own_pallets(self) -> int:
        return ceil(self.quantity / self.part.pallet_size)

    def work(self) -> Iterator[tuple[str, float]]:
        """Yields the hours that it and its children take of each group, crew, skill and tool, step by step."""
        for child in self.children:
            yield from child.work()
        for number, step in self.part.numbered_steps:
            setup, processing = self._hours(step)
            phases = {"setup": setup, "processing": processing, "both": setup + processing}
            yield step.group, phases["both"]
            yield from (
                (need.resource, need.amount * phases[need.during]) for need in NEEDS if need.group == step.group
            )
            if number == self.part.fixture_step:
                yield FIXTURE, phases["both"]

    def hours_alone(self) -> float:
        """Returns the working hours that it takes if its steps follow each other without a wait."""
        own = sum(sum(self._hours(step)) for step in self.part.steps)
        return own + max((child.hours_alone() for child in self.children), default=0)

    def _hours(self, step: Step) -> tuple[float, float]:
        """Returns a step's setup and processing hours. An order fits in one load, and goes to the supplier at once."""
        turns = 1 if step.group in (OVENS, SUPPLIER) else self._own_pallets
        return (step.setup or 0) / 60, (turns * (step.fixed or 0) + self.quantity * (step.per_unit or 0)) / 60


def generate_machine_shop(shape: Shape) -> list[Sheet]:
    shop = _Shop(shape)
    tables: dict[str, Rows] = {
        "shifts": [[name, *shift] for name, shifts in _SHIFTS.items() for shift in shifts],
        "machines": shop.machines(),
        "products": [[part.name, part.description, part.pallet_size] for part in shop.parts],
        "routings": [
            [part.name, number, *step[:-1], "yes" if step.is_unbroken else None]
            for part in shop.parts
            for number, step in part.numbered_steps
        ],
        "crews": shop.crews(),
        "tools": [[FIXTURE, shop.enough_for(FIXTURE)]],
        "needs": shop.needs(),
        "closures": [[OPERATORS, 1, *_day_of(shop.clock.after(_ABSENT_AFTER)), "Training"]],
        "orders": shop.order_rows(),
    }
    return [Sheet(name, f"generated {name}", [[*_HEADERS[name].split(",")], *rows]) for name, rows in tables.items()]


class _Shop:
    """`hours` is the order book's work on each group and resource. `span` is the time that the machines need for it."""

    def __init__(self, shape: Shape) -> None:
        self.shape, self.random, self.clock = shape, Random(shape.seed), WorkingClock(shape.start)
        self.parts = random_parts(shape.products, self.random)
        self.orders = list(self._orders())
        self.hours: dict[str, float] = defaultdict(float)
        for name, hours in (each for order in self.orders for each in order.work()):
            self.hours[name] += hours
        busiest = max(self.hours[group] for group in MACHINE_NAMES if group != SUPPLIER)
        self.span = busiest / shape.machines / _USUAL_LOAD
        self.operators = max(1, int(self.hours[OPERATORS] / self.span + _IDLE_OPERATORS))

    def enough_for(self, name: str) -> int:
        """Returns how many machines, people or tools keep a group or a resource within its usual load."""
        return max(1, ceil(round(self.hours[name] / self.span / _USUAL_LOAD, 6)))

    def machines(self) -> Rows:
        rows: Rows = []
        for group, name in MACHINE_NAMES.items():
            if group == SUPPLIER:
                rows.append([name, group, None, "unlimited"])
                continue
            count = self.shape.machines if group in (MILLS, "Lathes") else self.enough_for(group)
            kind = ("batch", OVEN_CAPACITY) if group == OVENS else ()
            rows += [[f"{name} {number}", group, _BOTH, *kind] for number in range(1, count + 1)]
        return rows

    def crews(self) -> Rows:
        """Setups go to a setter or the shift lead, and inspections to an inspector, a fitter or the shift lead."""
        on_each_shift = [
            (OPERATORS, self.operators, None),
            ("Setters", self.enough_for("CNC setup"), "CNC setup"),
            ("Fitters", self.enough_for("Fitters"), "inspection"),
        ]
        rows: Rows = [
            [crew, people, shift, skills] for crew, people, skills in on_each_shift for shift in (_EARLY, _LATE)
        ]
        rows.append(["Inspectors", self.enough_for("inspection"), _EARLY, "inspection"])
        rows.append(["Shift lead", 1, _LATE, "CNC setup, inspection"])
        return rows

    def needs(self) -> Rows:
        rows: Rows = [[need.group, need.resource, need.amount, need.during] for need in NEEDS]
        rows += [[MILLS, FIXTURE, 1, "both", part.name, part.fixture_step] for part in self.parts if part.fixture_step]
        return rows

    def order_rows(self) -> Rows:
        """Makes each order due when the operators can have done it and those before it."""
        random, work = self.random, 0.0
        rows: Rows = []
        for order in self.orders:
            work += sum(hours for name, hours in order.work() if name == OPERATORS)
            queue = work / (self.operators - _IDLE_OPERATORS)
            queue += _DAY_HOURS / self.operators * (queue > _ABSENT_AFTER - _DAY_HOURS)
            hours = (queue * random.uniform(0.9, 1.25) + order.hours_alone()) * self.shape.allowance
            name, weight, customer = f"WO-{1001 + len(rows)}", random.choice((1, 1, 1, 2)), random.choice(_CUSTOMERS)
            rows.append([name, order.part.name, order.quantity, self.clock.after(hours), weight, customer])
            for child in order.children:
                rows.append([f"WO-{1001 + len(rows)}", child.part.name, child.quantity, None, weight, None, name])
        return rows

    def _orders(self) -> Iterator[_Order]:
        """Yields orders with exactly the shape's pallets in all. Each product comes once before any comes again."""
        left = self.shape.pallets
        while True:
            for part in self.random.sample(self.parts, len(self.parts)):
                pallets = min(left, self.random.randint(1, _MOST_PALLETS // 2 if part.parts else _MOST_PALLETS))
                quantity = pallets * part.pallet_size
                order = _Order(part, quantity, tuple(_Order(child, quantity) for child in part.parts))
                if order.pallets <= left:
                    left -= order.pallets
                    yield order
                if not left:
                    return


def _day_of(moment: datetime) -> tuple[datetime, datetime]:
    day = timezone.localdate(moment)
    return when(day, time(0)), when(day + timedelta(days=1), time(0))
