"""Checks entries and applies them to reports, in memory. Terminals, corrections and imports all use `Ledger.record`."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from copy import copy
from dataclasses import replace
from datetime import datetime

from django.db.models import Q
from django.utils import timezone

from mes.common.quantities import as_quantity, not_negative, share_of
from mes.common.refusal import RefusedError
from mes.common.times import from_unix, moment_at, unix
from mes.floor import rules
from mes.floor.entries import Entry, Planned, entry_of, facts_of, units_of
from mes.floor.models import Downtime, Report
from mes.floor.occupancy import Occupancy
from mes.floor.parts import Parts
from mes.floor.progress import finished_at, last_begun, update_pallet
from mes.floor.restoring import Lapse, Lapses, is_in_new_plant
from mes.floor.routing import RouteWithSteps, Routing
from mes.orders.models import Order, Pallet
from mes.orders.staged_pallets import StagedPallets
from mes.orders.status_history import StatusRecord, status_history

_FIELDS = [field.name for field in Report._meta.fields if field.name not in ("id", "order", "pallet", "step")]


class Ledger:
    """Records entries in a `Staging`. A refused entry changes nothing. For several entries, call `read` first."""

    def __init__(
        self, pallets: StagedPallets, routing: Routing, planned: Callable[[Entry], Planned], is_generated: bool = False
    ) -> None:
        self.pallets, self.staging, self.routing = pallets, pallets.staging, routing
        self.planned, self.is_generated = planned, is_generated
        self.parts = Parts(self.staging, routing)
        self.lapses = Lapses()
        self.any_status_orders: set[int] = set()
        """Ids of orders that accept reports whatever their status, which does not tell when the work was done."""
        self.outdated: set[int] = set()
        """Ids of finished reports that are about to get another start or machine. They do not block other reports."""
        self._reports: dict[tuple[int, int], dict[int, Report]] = {}
        self._work: dict[int, Occupancy[Report]] = defaultdict(Occupancy)
        self._stops: dict[int, Occupancy[Downtime]] = defaultdict(Occupancy)
        self._statuses: dict[int, list[StatusRecord]] = {}
        self._has_read = False

    def read(self, entries: Sequence[Entry]) -> None:
        """Loads everything that these entries are checked against, with a few queries for each machine."""
        orders = {entry.order for entry in entries}
        self.pallets.read(orders)
        self.routing.read(orders)
        self.parts.read(orders)
        self._read_reports({(entry.order.pk, entry.pallet) for entry in entries})
        self._statuses = status_history([order for order in orders if order.status != Order.Status.OPEN])
        by_machine = defaultdict(list)
        for entry in entries:
            by_machine[entry.machine.pk].append(entry)
        for own in by_machine.values():
            self._read_machine(own)
        self._has_read = True

    def report(self, order: Order, number: int, step: int) -> Report | None:
        """Returns the step's report, unless it is withdrawn. Raises `RefusedError` if there is no such pallet."""
        return self._pallet_and_reports(order, number)[1].get(step)

    def record(self, entry: Entry, why: str = "") -> tuple[Report, bool]:
        """Creates or updates the step's report from the entry. Returns the report, and whether it changed.

        Raises `RefusedError` if a rule is broken. `why` is the reason kept in the history. If a correction changes the
        good units, the quantities of the later steps are adjusted too.
        """
        pallet, reports = self._pallet_and_reports(entry.order, entry.pallet)
        entry, old = replace(entry, order=pallet.order), reports.get(entry.step)
        begins = old is None or (old.start is None and entry.start is not None)
        report = copy(old) or Report(pallet=entry.pallet, step=entry.step, is_generated=self.is_generated)
        report.order = pallet.order
        begun = [each for _, each in sorted(reports.items()) if each.start]
        earlier = [each for each in begun if each.step < entry.step]
        way = self._fill_in(report, entry, pallet, begun, begins)
        is_outdated = report.pk in self.outdated
        self.outdated.discard(report.pk)
        if old and facts_of(report) == facts_of(old):
            return old, False
        if not self._has_read:
            self._read_machine([entry])
        is_restored = _is_restored(entry, way)
        may_differ = is_restored and not way.route.is_shared  # steps that are not shared may change at any time
        if entry.is_live:
            rules.step_is_left_to_do(report, begun, way)
        if begins:
            self._check_beginning(report, earlier, way, is_restored)
        rules.times_are_in_order(report)
        if old is None or is_outdated or facts_of(old)[2:4] != facts_of(report)[2:4]:
            rules.pallet_is_ready(report, earlier, None if may_differ else way)
            if may_differ:
                with self.lapses.excusing(Lapse.WAIT, report, True):
                    rules.pallet_is_ready(report, earlier, way)
            if begins:
                with self.lapses.excusing(Lapse.MISSED_STEP, report, may_differ):
                    rules.no_step_is_missed(report, earlier, way)
            if rules.is_first_step(report, earlier, way) and _starts_sooner(report, old):
                with self.lapses.excusing(Lapse.PARTS, report, is_restored):
                    rules.parts_are_finished(report, self.parts)
        rules.units_add_up(report)
        self._take_machine(report, old, bool(entry.shared_its_machine) and is_in_new_plant(entry))
        done = [*earlier, report]
        for later in (each for each in begun if each.step > entry.step):
            done.append(self._adjust_later_step(later, done))
        for each in done[len(earlier) :]:
            if each is not reports.get(each.step):
                self._put(each, reports, why)
        self._update_pallet(pallet, reports.values(), None)
        return report, True

    def end_complete_work(self, entry: Entry, why: str) -> list[Report]:
        """Ends the running work that is in the entry's way although its step is marked complete, and returns it.

        Such work has no known end, so it gets the latest that lets the entry's pallet and machine go on.
        """
        latest: dict[Report, datetime] = {}
        if (own := self.routing.own_operations(entry.order)) and entry.start:
            reports = self._pallet_and_reports(entry.order, entry.pallet)[1]
            if before := last_begun([each for each in reports.values() if each.step < entry.step]):
                latest[before] = moment_at(entry.start, -rules.wait_seconds(own, entry.step))
        if (begins := entry.setup_start or entry.start) and not entry.machine.is_unlimited:
            for other in self._work[entry.machine.pk].during(begins, moment_at(begins, 1)):
                if (other.order_id, other.pallet, other.step) != (entry.order.pk, entry.pallet, entry.step):
                    latest[other] = min(begins, latest.get(other, begins), key=unix)
        return [
            self.record(entry_of(report, end=max(end, report.start, key=unix), good=None), why)[0]
            for report, end in latest.items()
            if report.start and not report.end and self.routing.is_complete(report)
        ]

    def withdraw(self, report: Report, why: str) -> None:
        """Marks a report as withdrawn: it is kept, but counts for nothing. Raises `RefusedError`."""
        pallet, reports = self._pallet_and_reports(report.order, report.pallet)
        if reports.get(report.step) != report:
            return
        report = reports[report.step]
        if report.start and (last := max(step for step, each in reports.items() if each.start)) > report.step:
            raise RefusedError(f"Step {last} of this pallet has been started since. Withdraw that report first.")
        report.is_withdrawn = True
        self.staging.change(report, ["is_withdrawn"], why)
        self._work[report.machine_id].drop(report)
        del reports[report.step]
        own = self.routing.own_operations(pallet.order) if report.start else None
        is_complete = own is not None and own.next_after() is None
        self._update_pallet(pallet, reports.values(), (pallet.through_at or timezone.now()) if is_complete else None)

    def _check_beginning(self, report: Report, earlier: list[Report], way: RouteWithSteps, is_restored: bool) -> None:
        """Checks the order and the machine. Work on a step that is complete was done, whatever the order's state."""
        reopens = report.order.status == Order.Status.CLOSED and self.routing.is_staged(way.step(report.step))
        if way.is_open(report.step) and not reopens and report.order_id not in self.any_status_orders:
            rules.order_is_open(report, self._status_history(report.order))
        if rules.is_first_step(report, earlier, way):
            with self.lapses.excusing(Lapse.EARLIEST_START, report, is_restored):
                rules.earliest_start_has_come(report)
        rules.machine_is_up(report, self._stops[report.machine_id])

    def _take_machine(self, report: Report, old: Report | None, has_shared: bool) -> None:
        """Sets whether the report takes its machine, and checks that the machine is free.

        Work that `has_shared` the machine was done while that was unlimited.
        """
        stays = old if old and old.machine_id == report.machine_id else None
        report.takes_machine = not report.machine.is_unlimited and (stays is None or stays.takes_machine)
        if has_shared and report.takes_machine:
            report.takes_machine = False
            self.lapses.add(Lapse.SHARED_MACHINE, report)
        rules.machine_is_free(report, self._work[report.machine_id], self.outdated, stays is None)

    def _pallet_and_reports(self, order: Order, number: int) -> tuple[Pallet, dict[int, Report]]:
        """Returns the pallet, and its reports by step, without the withdrawn ones."""
        pallet = self.pallets.get(order, number)
        if pallet is None:
            raise RefusedError(f"Order {order} has no pallet {number}.", "pallet")
        if (key := (order.pk, number)) not in self._reports and pallet.is_started:
            self._read_reports({key})
        reports = self._reports.setdefault(key, {})
        for report in reports.values():
            report.order = pallet.order  # saves a query
        return pallet, reports

    def _read_reports(self, pallets: Collection[tuple[int, int]]) -> None:
        self._reports.update((key, {}) for key in pallets)
        orders, numbers = {order for order, _ in pallets if order > 0}, {number for _, number in pallets}
        found = Report.objects.standing().filter(order__in=orders, pallet__in=numbers)
        for report in self.staging.load(found.select_related("machine", "route")):
            if (key := (report.order_id, report.pallet)) in pallets and not report.is_withdrawn:
                self._reports[key][report.step] = report

    def _read_machine(self, entries: Sequence[Entry]) -> None:
        """Loads the reports and downtime on these entries' machine, over the period that the entries cover."""
        machine = entries[0].machine.pk
        times = [unix(time) for each in entries for time in (each.setup_start, each.start, each.end) if time]
        first, last = from_unix(min(times) - 1), from_unix(max(times) + 1)
        work = Report.objects.ending_after(first).filter(machine=machine)
        if all(entry.end for entry in entries):
            work = work.filter(Q(setup_start__lt=last) | Q(start__lt=last))
        for report in self.staging.load(work):
            if not report.is_withdrawn:
                self._work[machine].put(report)
        for stop in self.staging.load(Downtime.objects.during(first, last).filter(machine=machine)):
            self._stops[machine].put(stop)

    def _status_history(self, order: Order) -> list[StatusRecord] | None:
        """Returns the order's status history, including a staged change. None if it has not been loaded."""
        stored = self._statuses.get(order.pk)
        if not self.staging.is_changed(order) or order.status == Order.Status.OPEN:
            return stored
        return [*(stored or status_history([order])[order.pk]), StatusRecord(timezone.now(), order.status, None)]

    def _fill_in(
        self, report: Report, entry: Entry, pallet: Pallet, begun: list[Report], begins: bool
    ) -> RouteWithSteps:
        """Copies the entry into the report, and derives its route, quantity and planned values. Returns the route."""
        keeps_group = not begins and report.machine.group_id == entry.machine.group_id
        needs_routing = begins or report.machine != entry.machine or entry.route not in (None, report.route)
        had_ended, route_before = report.end is not None, report.route_id
        report.machine, report.reason = entry.machine, entry.reason
        for name in ("setup_start", "start", "end"):
            setattr(report, name, (time := getattr(entry, name)) and from_unix(int(time.timestamp())))
        if needs_routing:
            planned = self.planned(entry)
            may_differ = keeps_group or is_in_new_plant(entry)
            way = self.routing.choose(report, begun, entry.route, planned.route, may_differ)
            if is_in_new_plant(entry) and not self.routing.allows(report, way):
                self.lapses.add(Lapse.OFF_ROUTE, report)
            report.route = way.route
            report.route_is_named = entry.route is not None
            report.planned_machine, report.planned_on_id = planned.machine, planned.machine_id
            report.planned_start = planned.start
            report.quantity = as_quantity(pallet.quantity - sum(each.scrap for each in begun if each.step < entry.step))
            report.rated_seconds = self._rated_seconds(report, way, _is_restored(entry, way))
        report.good, report.scrap = units_of(entry, report.quantity)
        way = self.routing.way(report.route)
        if not had_ended or report.route_id != route_before:
            report.is_last_step = way.next_after(report.step) is None
        if entry.ended_its_route and is_in_new_plant(entry) and report.end and not report.is_last_step:
            report.is_last_step = way.route.order_id is None  # an order's own operations always say what is left
            if report.is_last_step:
                self.lapses.add(Lapse.STEP_LEFT, report)
        return way

    def _rated_seconds(self, report: Report, way: RouteWithSteps, is_restored: bool) -> int:
        """Returns how long the step should take. If the route has changed so that it cannot tell, that is 0."""
        if (step := way.step(report.step)) is None or not way.fits(report):
            return report.rated_seconds or 0
        with self.lapses.excusing(Lapse.UNSUITED, report, is_restored and not way.route.is_shared):
            return self.routing.pace(report.order.product, way.route, step, report.machine).seconds_for(report.quantity)
        return 0

    def _adjust_later_step(self, later: Report, earlier: list[Report]) -> Report:
        """Checks a later step's report against the corrected earlier ones.

        Returns it, or a copy with new quantities.
        """
        way = self.routing.way(later.route)
        try:
            if later.pk not in self.outdated:
                rules.pallet_is_ready(later, earlier, way)
            if (quantity := earlier[-1].good or 0) != later.quantity:
                later, step = copy(later), way.step(later.step)
                if step and step.fixed_minutes:
                    later.rated_seconds = step.seconds_for(quantity)
                else:
                    later.rated_seconds = share_of(later.rated_seconds, quantity, later.quantity)
                later.quantity = quantity
                later.good = not_negative(quantity - later.scrap) if later.end else later.good
                rules.units_add_up(later)
        except RefusedError as refusal:
            raise RefusedError(f"That does not agree with the report of step {later.step}. {refusal}", "end") from None
        return later

    def _put(self, report: Report, reports: dict[int, Report], why: str) -> None:
        if old := reports.get(report.step):
            self._work[old.machine_id].drop(old)
            self.staging.change(report, _FIELDS, why)
        else:
            self.staging.add(report, why)
        reports[report.step] = report
        self._work[report.machine_id].put(report)

    def _update_pallet(self, pallet: Pallet, reports: Collection[Report], if_not_begun: datetime | None) -> None:
        """Updates the pallet and its order from `reports`, which are all of the pallet's that are not withdrawn.

        If no step is begun, the pallet counts as finished at `if_not_begun`.
        """
        last = last_begun(reports)
        if update_pallet(self.pallets, pallet, reports, finished_at(last, self.routing) if last else if_not_begun):
            self.pallets.update_status(pallet.order)


def _is_restored(entry: Entry, way: RouteWithSteps) -> bool:
    """Whether the entry is taken to come from an export, which names each shared route."""
    return is_in_new_plant(entry) and (entry.route is not None or not way.route.is_shared)


def _starts_sooner(report: Report, old: Report | None) -> bool:
    return not (old and old.start and report.start) or unix(report.start) < unix(old.start)
