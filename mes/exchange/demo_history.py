"""Generates past work for the demo, so that the performance page has something to show. It is marked as generated."""

from collections.abc import Iterator
from datetime import datetime
from random import Random

from mes.common.locks import writing_alone
from mes.common.staging import Staging
from mes.common.times import moment_at, seconds_after
from mes.floor.entries import Entry, Planned
from mes.floor.ledger import Ledger
from mes.floor.models import Downtime
from mes.floor.routing import Routing
from mes.orders.models import Order
from mes.orders.staged_pallets import StagedPallets
from mes.plant.catalogue import Catalogue, UsableRoute
from mes.plant.models import Machine, PlantSettings
from mes.plant.step_rules import Pace
from mes.plant.working_time import breaks_until, without
from scheduler import Machine as Calendar
from scheduler.timing.by_name import after_work

_MOST_ORDERS = 60
_HOUR = 3600


@writing_alone()
def add_history(first: datetime, last: datetime) -> None:
    """Adds closed orders that were made between the two times, with slow running, scrap and breakdowns."""
    floor = _Floor(first, seconds_after(first, last))
    for number in range(1, _MOST_ORDERS + 1):
        floor.make_order(f"DEMO-{number}", (number - 1) * floor.open_length // _MOST_ORDERS)


class _Floor:
    """Simulates the shop floor. Each step is appended to the machine that is free first, preferring no changeover.

    Times are seconds from `first`. `state` holds, for each machine, when it is free and the product that it last made.
    """

    def __init__(self, first: datetime, length: int) -> None:
        self.first, self.length, self.random, self.catalogue = first, length, Random(1), Catalogue(first)
        self.calendars = {
            pk: Calendar(each.name, breaks=breaks_until(self.catalogue.open_spans(each), 2 * length))
            for pk, each in self.catalogue.machines.items()
        }
        self.shortest = max(self.calendars.values(), key=lambda each: sum(end - begin for begin, end in each.breaks))
        self.open_length = sum(end - begin for begin, end in without([(0, length)], self.shortest.breaks)) - 8 * _HOUR
        self.state: dict[int, tuple[int, int | None]] = dict.fromkeys(self.calendars, (0, None))
        self.settings, self.routing = PlantSettings.read(), Routing()

    def make_order(self, name: str, worked: int) -> None:
        """Simulates an order that starts after `worked` seconds of working time. Stores it if it ends in time."""
        random, state = self.random, dict(self.state)
        product = random.choice(list(self.catalogue.products.values()))
        routes = self.catalogue.routes_for(product, None)
        assert isinstance(routes, list)
        assert product.pallet_size is not None
        release, pallets, route = (
            after_work(self.shortest, 0, max(worked, 0)),
            random.randint(2, 7),
            random.choice(routes),
        )
        order = Order(name=name, product=product, quantity=pallets * product.pallet_size, customer="Generated history")
        stops: list[Downtime] = []
        entries = [
            each for number in range(1, pallets + 1) for each in self._pallet(order, number, route, release, stops)
        ]
        end = max(entry.end for entry, _ in entries if entry.end)
        if seconds_after(self.first, end) > self.length:
            self.state = state
            return
        scrap = sum(entry.scrap or 0 for entry, _ in entries)
        order.due = moment_at(end, random.randint(-3, 20) * _HOUR).replace(minute=0, second=0)
        order.save()
        plans, staging = {(entry.pallet, entry.step): planned for entry, planned in entries}, Staging()
        ledger = Ledger(StagedPallets(staging), self.routing, lambda entry: plans[entry.pallet, entry.step], True)
        ledger.read([entry for entry, _ in entries])
        for entry, _ in entries:
            ledger.record(entry, "Generated for the demo")
        staging.write()
        Downtime.objects.bulk_create(stops)
        Order.objects.filter(pk=order.pk).update(quantity=order.quantity - scrap)  # so that no made-up order is short

    def _pallet(
        self, order: Order, number: int, route: UsableRoute, ready: int, stops: list[Downtime]
    ) -> Iterator[tuple[Entry, Planned]]:
        random, units = self.random, order.product.pallet_size
        assert isinstance(units, int)
        for step, paces in route.steps:
            pk = min(paces, key=lambda each: self.state[each][0] - _HOUR * (self.state[each][1] == order.product_id))
            machine, calendar, rate = self.catalogue.machines[pk], self.calendars[pk], paces[pk]
            free, product = self.state[machine.pk]
            begins = planned = after_work(calendar, max(free, ready + int(step.min_wait_minutes or 0) * 60), 0)
            if random.random() < 0.06:
                begins = after_work(calendar, begins, random.randint(10, 120) * 60)
                stops.append(self._stop(machine, planned, begins))
                begins = after_work(calendar, begins, 0)
            setup = self._setup(rate) * (product != order.product_id)
            start = after_work(calendar, after_work(calendar, begins, setup), 0)
            ready = after_work(calendar, start, round(rate.seconds_for(units) * random.uniform(1, 1.25)))
            scrap = random.randint(1, units // 12) * (random.random() < 0.25)
            units, self.state[machine.pk] = units - scrap, (ready, order.product_id)
            times = [moment_at(self.first, time) for time in (begins, start, ready)]
            reason = self._one_of(self.settings.scrap_reasons) if scrap else ""
            entry = Entry(
                order,
                number,
                step.number,
                machine,
                times[0] if setup else None,
                times[1],
                times[2],
                units,
                scrap,
                reason,
            )
            planned_start = moment_at(self.first, planned + setup - random.randint(0, 4000))
            yield entry, Planned(route.name, machine.name, planned_start, machine.pk)

    def _setup(self, rate: Pace) -> int:
        return round(float(rate.setup_minutes or 0) * 60 * self.random.uniform(0.8, 1.3))

    def _stop(self, machine: Machine, start: int, end: int) -> Downtime:
        times = {"start": moment_at(self.first, start), "end": moment_at(self.first, end)}
        return Downtime(
            machine=machine, reason=self._one_of(self.settings.downtime_reasons), is_generated=True, **times
        )

    def _one_of(self, reasons: str) -> str:
        """Picks one of the lines at random. Earlier lines are more likely."""
        lines = reasons.splitlines()
        return self.random.choices(lines, [1 / rank for rank in range(1, len(lines) + 1)])[0]
