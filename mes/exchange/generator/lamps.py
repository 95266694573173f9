"""Random plants after Kulcsár & Erdélyi (2006, sections 3.2 and 3.6): four technology steps, ten groups, eight routes.

The paper gives no distributions; these describe a lamp factory.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import time
from itertools import combinations, combinations_with_replacement, pairwise
from random import Random

from mes.exchange.generator.shape import TWO_SHIFTS, Rows, Shape, WorkingClock
from mes.exchange.reading.sheets import Sheet
from mes.exchange.tables import TABLES

_STEPS = ("Preparation", "Assembly", "Testing", "Packing")
_CODES = "PATK"
_MINUTES_A_PALLET = (25, 45, 25, 20)
_FAMILIES = ("Bulb", "Tube", "Spot", "Panel", "Flood")
_CUSTOMERS = ("Wholesale", "Retail", "Export", "Projects")
_COOLING_MINUTES = 45  # between testing and packing, where they are on different machines
_SHIFTS = {
    "Two shifts": TWO_SHIFTS,
    "Three shifts": [("Mon-Sat", time(6), time(14)), ("Mon-Sat", time(14), time(22)), ("Mon-Sat", time(22), time(6))],
}


def generate(shape: Shape) -> list[Sheet]:
    """Generates a lamp factory."""
    plant = _Plant(shape)
    plant.add_layout()
    for number in range(shape.products):
        plant.add_product(number)
    plant.add_orders()
    return [
        Sheet(table.name, f"generated {table.name}", [[column.header for column in table.columns], *rows])
        for table in TABLES
        if (rows := plant.rows[table.name])
    ]


class _Plant:
    def __init__(self, shape: Shape) -> None:
        self.shape, self.random = shape, Random(shape.seed)
        self.rows: dict[str, Rows] = defaultdict(list)
        self.machines: dict[str, list[str]] = {}
        self.routes: dict[str, list[str]] = {}
        self.pallet_sizes: dict[str, int] = {}
        self.clock = WorkingClock(shape.start)

    def add_layout(self) -> None:
        self.rows["technology steps"] = [[step] for step in _STEPS]
        self.rows["shifts"] = [[name, *shift] for name, shifts in _SHIFTS.items() for shift in shifts]
        for first, last in combinations_with_replacement(range(len(_STEPS)), 2):
            group = _CODES[first : last + 1]
            self.rows["machine groups"].append([group, _STEPS[first], _STEPS[last]])
            count = max(1, self.shape.machines - (last - first + 1) // 2)
            self.machines[group] = [f"{group}-{number}" for number in range(1, count + 1)]
            for machine in self.machines[group]:
                self.rows["machines"].append([machine, group, self.random.choice(list(_SHIFTS))])
                self.rows["changeovers"] += [
                    [machine, each, each, self.random.choice((5, 10, 15))] for each in self._families()
                ]
        for cuts in (cuts for count in range(len(_STEPS)) for cuts in combinations(range(1, len(_STEPS)), count)):
            groups = [_CODES[first:last] for first, last in pairwise((0, *cuts, len(_STEPS)))]
            self.routes[route := "-".join(groups)] = groups
            for number, group in enumerate(groups, start=1):
                self.rows["routes"].append([route, number, group, _COOLING_MINUTES if group == "K" else None])

    def add_product(self, number: int) -> None:
        random, family = self.random, _FAMILIES[number % len(_FAMILIES)]
        product = f"{family.upper()}-{10 + number // len(_FAMILIES) * 5}W"
        size = self.pallet_sizes[product] = random.choice((200, 300, 400, 600))
        self.rows["products"].append([product, size, family])
        routes = random.sample(list(self.routes), random.randint(2, 4))
        self.rows["product routes"] += [[product, route] for route in routes]
        minutes = {
            code: usual * random.uniform(0.7, 1.3) for code, usual in zip(_CODES, _MINUTES_A_PALLET, strict=True)
        }
        for group in dict.fromkeys(group for route in routes for group in self.routes[route]):
            machines = self.machines[group]
            for machine in random.sample(machines, random.randint((len(machines) + 1) // 2, len(machines))):
                # A line overlaps its steps, so it takes less than their sum.
                pallet_minutes = (
                    sum(minutes[code] for code in group) * 0.9 ** (len(group) - 1) * random.uniform(0.85, 1.15)
                )
                rate = round(size * 60 / pallet_minutes, 1)
                self.rows["rates"].append([machine, product, rate, None, random.randrange(25, 65, 5)])

    def add_orders(self) -> None:
        shape, random = self.shape, self.random
        machine_count = sum(map(len, self.machines.values()))
        pallet_hours = sum(_MINUTES_A_PALLET) / 60
        book_hours = shape.pallets * pallet_hours / machine_count
        for number, pallets in enumerate(self._order_sizes(), start=1):
            product = random.choice(list(self.pallet_sizes))
            size = self.pallet_sizes[product]
            quantity = pallets * size - random.choice((0, 0, random.randrange(10, size, 10)))
            allowed = (pallet_hours + 0.5 * pallets + book_hours * random.uniform(0.05, 1)) * shape.allowance
            due = self.clock.after(allowed) if random.random() < 0.95 else None
            release = self.clock.after(allowed * random.uniform(0.1, 0.4)) if random.random() < 0.15 else None
            weight, customer = random.choice((1, 1, 1, 2, 4)), due and random.choice(_CUSTOMERS)
            self.rows["orders"].append([f"PO-{1000 + number}", product, quantity, due, release, None, weight, customer])

    def _families(self) -> tuple[str, ...]:
        return _FAMILIES[: self.shape.products]

    def _order_sizes(self) -> Iterator[int]:
        left = self.shape.pallets
        while left:
            pallets = min(left, self.random.randint(1, 10))
            left -= pallets
            yield pallets
