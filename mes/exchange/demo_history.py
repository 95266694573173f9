"""Generates past work for the demo, so that the performance page has something to show. It is marked as generated."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from random import Random
from typing import NamedTuple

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
from mes.plant.models import Machine, PlantSettings, RouteStep
from mes.plant.step_rules import setting_of, setup_minutes
from mes.plant.working_time import breaks_until, without
from scheduler import Machine as Calendar
from scheduler.timing.by_name import after_work

_HOUR = 3600


@writing_alone()
def add_history(first: datetime, last: datetime, orders: int) -> None:
    """Adds up to so many closed orders that were made between the two times, with slow running, scrap and stops."""
    floor = _Floor(first, seconds_after(first, last))
    for number in range(1, orders + 1):
        floor.make_order(f"DEMO-{number}", (number - 1) * floor.open_length // orders)


class _Timed(NamedTuple):
    """When a setup begins, and its processing starts and ends. `expected` is that start without a breakdown."""

    begins: int
    start: int
    end: int
    expected: int
    has_setup: bool


class _Floor:
    """Simulates the shop floor. Each step is appended to the machine that is free first, preferring no changeover.

    Times are seconds from `first`. `state` holds, for each machine, when it is free and the setting that it last had.
    """

    def __init__(self, first: datetime, length: int) -> None:
        self.first, self.length, self.random, self.catalogue = first, length, Random(1), Catalogue(first)
        self.calendars = {
            pk: Calendar(each.name, breaks=breaks_until(self.catalogue.open_spans(each), 2 * length))
            for pk, each in self.catalogue.machines.items()
        }
        self.shortest = max(self.calendars.values(), key=lambda each: sum(end - begin for begin, end in each.breaks))
        self.open_length = sum(end - begin for begin, end in without([(0, length)], self.shortest.breaks)) - 8 * _HOUR
        self.state: dict[int, tuple[int, str | None]] = dict.fromkeys(self.calendars, (0, None))
        self.settings, self.routing = PlantSettings.read(), Routing()

    def make_order(self, name: str, worked: int) -> None:
        """Simulates an order that starts after `worked` seconds of working time. Stores it if it ends in time."""
        random, state = self.random, dict(self.state)
        product = random.choice(list(self.catalogue.products.values()))
        routes = self.catalogue.routes_for(product, None)
        assert isinstance(routes, list)
        assert isinstance(product.pallet_size, int)
        release, pallets, route = (
            after_work(self.shortest, 0, max(worked, 0)),
            random.randint(2, 7),
            random.choice(routes),
        )
        order = Order(name=name, product=product, quantity=pallets * product.pallet_size, customer="Generated history")
        stops: list[Downtime] = []
        lots = self._lots(pallets, product.pallet_size, route)
        entries = [each for units in lots for each in self._lot(order, units, route, release, stops)]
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

    def _lots(self, pallets: int, size: int, route: UsableRoute) -> Iterator[dict[int, int]]:
        """Yields the pallets that move together, with their units by number: one, or as many as fit in a load."""
        machines = [self.catalogue.machines[pk] for _, paces in route.steps for pk in paces]
        most = min((int(each.capacity // size) for each in machines if each.capacity and each.is_batch), default=1)
        for first in range(1, pallets + 1, most):
            yield dict.fromkeys(range(first, min(first + most, pallets + 1)), size)

    def _lot(
        self, order: Order, units: dict[int, int], route: UsableRoute, release: int, stops: list[Downtime]
    ) -> Iterator[tuple[Entry, Planned]]:
        """Takes these pallets through the route, one after another except on a batch machine."""
        random, ready = self.random, dict.fromkeys(units, release)
        for step, paces in route.steps:
            setting = setting_of(order.product.name, route.route, step)
            is_load = all(self.catalogue.machines[pk].is_batch for pk in paces)
            for load in [list(units)] if is_load else [[number] for number in units]:
                pk = min(paces, key=lambda each: self.state[each][0] - _HOUR * (self.state[each][1] == setting))
                machine, pace = self.catalogue.machines[pk], paces[pk]
                earliest = max(ready[number] for number in load) + int(step.min_wait_minutes or 0) * 60
                work = max(pace.seconds_for(units[number]) for number in load)
                timed = self._place(machine, step, setting, setup_minutes(step, pace), work, earliest, stops)
                begins, start, end = (moment_at(self.first, time) for time in (timed.begins, timed.start, timed.end))
                for number in load:
                    scrap = random.randint(1, max(1, units[number] // 12)) * (random.random() < 0.25)
                    units[number], ready[number] = units[number] - scrap, timed.end
                    reason = self._one_of(self.settings.scrap_reasons) if scrap else ""
                    times = (begins if timed.has_setup else None, start, end)
                    entry = Entry(order, number, step.number, machine, *times, units[number], scrap, reason)
                    planned_start = moment_at(self.first, timed.expected - random.randint(0, 4000))
                    yield entry, Planned(route.name, machine.name, planned_start, machine.pk)

    def _place(
        self,
        machine: Machine,
        step: RouteStep,
        setting: str,
        minutes: Decimal | None,
        work: int,
        earliest: int,
        stops: list[Downtime],
    ) -> _Timed:
        """Appends work with a setup of about so many `minutes` to the machine, now and then after a breakdown."""
        random, calendar = self.random, self.calendars[machine.pk]
        free, former = self.state[machine.pk]
        begins = planned = after_work(calendar, max(free, earliest), 0)
        if random.random() < 0.06 and not machine.is_unlimited:
            begins = after_work(calendar, begins, random.randint(10, 120) * 60)
            stops.append(self._stop(machine, planned, begins))
            begins = after_work(calendar, begins, 0)
        setup = round(float(minutes or 0) * 60 * random.uniform(0.8, 1.3)) * (former != setting)
        start = after_work(calendar, after_work(calendar, begins, setup), 0)
        work = round(work * random.uniform(1, 1.25))
        for closed, opened in calendar.breaks if step.is_unbroken else ():
            if start <= closed < start + work:
                start = opened
        end = after_work(calendar, start, work)
        if not machine.is_unlimited:
            self.state[machine.pk] = end, setting
        return _Timed(begins, start, end, planned + setup, setup > 0)

    def _stop(self, machine: Machine, start: int, end: int) -> Downtime:
        times = {"start": moment_at(self.first, start), "end": moment_at(self.first, end)}
        return Downtime(
            machine=machine, reason=self._one_of(self.settings.downtime_reasons), is_generated=True, **times
        )

    def _one_of(self, reasons: str) -> str:
        """Picks one of the lines at random. Earlier lines are more likely."""
        lines = reasons.splitlines()
        return self.random.choices(lines, [1 / rank for rank in range(1, len(lines) + 1)])[0]
