"""Checks entries and applies them to reports, in memory. Terminals, corrections and imports all use `Ledger.record`."""

from collections.abc import Callable, Collection, Sequence
from copy import copy
from dataclasses import replace
from datetime import datetime

from django.utils import timezone

from mes.common.refusal import RefusedError
from mes.common.times import moment_at, unix
from mes.floor import rules
from mes.floor.deriving import Deriver
from mes.floor.entries import Entry, Planned, entry_of, facts_of
from mes.floor.machine_use import MachineUse
from mes.floor.models import Report
from mes.floor.parts import Parts
from mes.floor.progress import finished_at, last_begun, update_pallet
from mes.floor.restoring import Lapse, Lapses, is_from_export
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
        self.is_generated = is_generated
        self.parts = Parts(self.staging, routing)
        self.lapses = Lapses()
        self.any_status_orders: set[int] = set()
        """Ids of orders that accept reports whatever their status, which does not tell when the work was done."""
        self.outdated: set[int] = set()
        """Ids of finished reports that are about to get another start or machine. They do not block other reports."""
        self._deriver = Deriver(routing, planned, self.lapses)
        self._machines = MachineUse(self.staging, routing, self.lapses, self.outdated)
        self._reports: dict[tuple[int, int], dict[int, Report]] = {}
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
        self._machines.read(entries)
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
        way = self._deriver.fill_in(report, entry, pallet, begun, begins)
        is_outdated = report.pk in self.outdated
        self.outdated.discard(report.pk)
        if old and facts_of(report) == facts_of(old):
            return old, False
        if not self._has_read:
            self._machines.read([entry])
        is_restored = is_from_export(entry, way)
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
        self._machines.admit(report, old, entry)
        done = [*earlier, report]
        for later in (each for each in begun if each.step > entry.step):
            done.append(self._deriver.adjust_later_step(later, done, later.pk in self.outdated))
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
        if begins := entry.setup_start or entry.start:
            for other in self._machines.in_the_way(entry.machine, begins):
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
        self._machines.drop(report)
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
        self._machines.check_is_up(report)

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

    def _status_history(self, order: Order) -> list[StatusRecord] | None:
        """Returns the order's status history, including a staged change. None if it has not been loaded."""
        stored = self._statuses.get(order.pk)
        if not self.staging.is_changed(order) or order.status == Order.Status.OPEN:
            return stored
        return [*(stored or status_history([order])[order.pk]), StatusRecord(timezone.now(), order.status, None)]

    def _put(self, report: Report, reports: dict[int, Report], why: str) -> None:
        if old := reports.get(report.step):
            self._machines.drop(old)
            self.staging.change(report, _FIELDS, why)
        else:
            self.staging.add(report, why)
        reports[report.step] = report
        self._machines.put(report)

    def _update_pallet(self, pallet: Pallet, reports: Collection[Report], if_not_begun: datetime | None) -> None:
        """Updates the pallet and its order from `reports`, which are all of the pallet's that are not withdrawn.

        If no step is begun, the pallet counts as finished at `if_not_begun`.
        """
        last = last_begun(reports)
        if update_pallet(self.pallets, pallet, reports, finished_at(last, self.routing) if last else if_not_begun):
            self.pallets.update_status(pallet.order)


def _starts_sooner(report: Report, old: Report | None) -> bool:
    return not (old and old.start and report.start) or unix(report.start) < unix(old.start)
