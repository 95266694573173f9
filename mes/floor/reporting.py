"""Recording work. The terminals, the import and a planner's corrections all come through `Recorder.record`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction

from mes.floor import rules
from mes.floor.models import Report
from mes.floor.routing import Routing, Way
from mes.orders.models import Order, Pallet
from mes.orders.pallets import settle_orders, trim_make_up_pallets
from mes.plant.models import Machine, Route
from mes.plant.working_time import from_unix, unix
from mes.refusal import RefusedError


@dataclass(frozen=True)
class Planned:
    """What the plan had for a step. It has no `machine` unless that plan was the released one at the time."""

    route: str = ""
    machine: str = ""
    start: datetime | None = None


@dataclass(frozen=True)
class Entry:
    """All that is known of one step of one pallet. With an end, the good units or the scrap may be left to follow."""

    order: Order
    pallet: int
    step: int
    machine: Machine
    setup_start: datetime | None = None
    start: datetime | None = None
    end: datetime | None = None
    good: int | None = None
    scrap: int | None = None
    reason: str = ""
    route: Route | None = None


Locked = tuple[Pallet, list[Report]]
_FACTS = ("machine_id", "route_id", "setup_start", "start", "end", "good", "scrap", "reason")


class Recorder:
    def __init__(self, planned: Callable[[Entry], Planned], is_generated: bool = False) -> None:
        self.planned, self.is_generated, self.routing = planned, is_generated, Routing()
        self.without_past: set[int] = set()
        """Orders whose present status says nothing of when the work was done."""
        self.outdated: set[int] = set()
        """Finished reports that are about to get another start or machine. Until then they stand in nobody's way."""

    @transaction.atomic
    def record(self, entry: Entry, why: str = "", locked: Locked | None = None) -> tuple[Report, bool]:
        """Make the step's report say this. Returns it, and whether it changed. Raises `RefusedError`.

        `why` goes into its history. Where a correction changes the good units, later steps' good units follow.
        """
        pallet, reports = locked or lock(entry.order, entry.pallet, entry.machine)
        report = next((each for each in reports if each.step == entry.step), None)
        before = _facts(report) if report else None
        begins = report is None or (report.start is None and entry.start is not None)
        report = report or Report(
            order=pallet.order, pallet=entry.pallet, step=entry.step, is_generated=self.is_generated
        )
        earlier = [each for each in reports if each.step < entry.step and each.start]
        way = self._fill_in(report, entry, pallet, earlier, begins)
        is_outdated = report.pk in self.outdated
        self.outdated.discard(report.pk)
        if _facts(report) == before:
            return report, False
        if begins:
            rules.order_may_be_worked_on(report, by_status=report.order_id not in self.without_past)
            rules.machine_is_up(report)
        rules.times_are_in_order(report)
        if before is None or is_outdated or before[2:4] != _facts(report)[2:4]:
            rules.pallet_is_ready(report, earlier, way)
        rules.units_add_up(report)
        rules.machine_is_free(report, self.outdated)
        _save(report, why)
        done = [*earlier, report]
        for later in (each for each in reports if each.step > entry.step and each.start):
            self._follow(later, done, why)
            done.append(later)
        self._settle(pallet, [*(each for each in reports if each.step != entry.step), report])
        return report, True

    @transaction.atomic
    def withdraw(self, report: Report, why: str, locked: Locked | None = None) -> None:
        """It stays on record, and no longer counts. Raises `RefusedError`."""
        pallet, reports = locked or lock(report.order, report.pallet, report.machine)
        if report not in reports:
            return
        report = reports[reports.index(report)]
        if report.start and (later := [each for each in reports if each.step > report.step and each.start]):
            raise RefusedError(f"Step {later[-1].step} of this pallet builds on it. Withdraw that report first.")
        report.is_withdrawn = True
        _save(report, why)
        self._settle(pallet, [each for each in reports if each != report])

    def _fill_in(self, report: Report, entry: Entry, pallet: Pallet, earlier: list[Report], begins: bool) -> Way:
        is_elsewhere = begins or report.machine != entry.machine or entry.route not in (None, report.route)
        had_ended, route_before = report.end is not None, report.route_id
        report.machine, report.reason = entry.machine, entry.reason
        for name in ("setup_start", "start", "end"):
            setattr(report, name, (time := getattr(entry, name)) and from_unix(int(time.timestamp())))
        if is_elsewhere:
            planned = self.planned(entry)
            report.route = self.routing.choose(report, earlier, entry.route, planned.route).route
            report.route_is_named = entry.route is not None
            report.planned_machine, report.planned_start = planned.machine, planned.start
            report.quantity = pallet.quantity - sum(each.scrap for each in earlier)
            report.rated_seconds = self.routing.rate(pallet.order.product, entry.machine).seconds_for(report.quantity)
        report.good, report.scrap = _units(entry, report.quantity)
        way = self.routing.way(report.route)
        if not had_ended or report.route_id != route_before:
            report.is_last_step = report.step >= len(way.steps)
        return way

    def _follow(self, later: Report, earlier: list[Report], why: str) -> None:
        try:
            if later.pk not in self.outdated:
                rules.pallet_is_ready(later, earlier, self.routing.way(later.route))
            if gain := (earlier[-1].good or 0) - later.quantity:
                later.rated_seconds = -(-later.rated_seconds * (later.quantity + gain) // later.quantity)
                later.quantity += gain
                later.good = max(0, later.quantity - later.scrap) if later.end else later.good
                rules.units_add_up(later)
                _save(later, why)
        except RefusedError as refusal:
            raise RefusedError(f"That does not agree with the report of step {later.step}. {refusal}", "end") from None

    def _settle(self, pallet: Pallet, reports: list[Report]) -> None:
        """`reports` are all its standing ones."""
        last = max((each for each in reports if each.start), key=lambda each: each.step, default=None)
        is_through = last and last.end and (last.good == 0 or last.is_last_step)
        was_through, pallet.through_at = pallet.through_at, last.end if last and is_through else None
        scrap_before, pallet.scrap = pallet.scrap, sum(each.scrap for each in reports)
        was_started, pallet.is_started = pallet.is_started, bool(reports)
        if (was_started, scrap_before, was_through) != (pallet.is_started, pallet.scrap, pallet.through_at):
            pallet.save(update_fields=["is_started", "scrap", "through_at"])
        if pallet.scrap < scrap_before:
            trim_make_up_pallets(pallet.order)
        if was_through != pallet.through_at or pallet.scrap < scrap_before:
            settle_orders([pallet.order])


def lock_machine(machine: Machine) -> None:
    """Until the transaction ends, nobody else reports on it."""
    list(Machine.objects.select_for_update(no_key=True).filter(pk=machine.pk).values_list("pk"))


def lock(order: Order, number: int, machine: Machine) -> Locked:
    """The pallet and its standing reports, which nobody else changes until the transaction ends."""
    lock_machine(machine)
    order = Order.objects.select_for_update(no_key=True, of=["self"]).select_related("product").get(pk=order.pk)
    pallet = order.pallets.filter(number=number).first()
    if pallet is None:
        raise RefusedError(f"Order {order} has no pallet {number}.", "pallet")
    if not pallet.is_started:
        return pallet, []
    reports = order.reports.standing().filter(pallet=number).select_related("machine", "route").order_by("step")
    return pallet, list(reports)


def entry_of(report: Report, **changes: Any) -> Entry:
    names = ("order", "pallet", "step", "machine", "setup_start", "start", "end", "good", "scrap", "reason")
    return Entry(**{name: getattr(report, name) for name in names} | changes)


def says_the_same(report: Report, entry: Entry) -> bool:
    times = [time and int(time.timestamp()) for time in (entry.setup_start, entry.start, entry.end)]
    route = entry.route.pk if entry.route else report.route_id
    return _facts(report) == (entry.machine.pk, route, *times, *_units(entry, report.quantity), entry.reason)


def _units(entry: Entry, quantity: int) -> tuple[int | None, int]:
    if entry.end and entry.good is None:
        return max(0, quantity - (entry.scrap or 0)), entry.scrap or 0
    if entry.end and entry.good is not None and entry.scrap is None:
        return entry.good, max(0, quantity - entry.good)
    return entry.good, entry.scrap or 0


def _facts(report: Report) -> tuple[object, ...]:
    return tuple(unix(value) if isinstance(value := getattr(report, name), datetime) else value for name in _FACTS)


def _save(report: Report, why: str) -> None:
    report._change_reason = why or None
    report.save()
