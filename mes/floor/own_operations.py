"""Brings reports, pallets and statuses into line with an order's own operations, after these have changed."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime

from django.db.models import Q

from mes.common.quantities import not_negative
from mes.common.staging import Staging
from mes.common.wording import counted, some
from mes.floor.entries import step_title
from mes.floor.models import Report
from mes.floor.progress import finished_at, last_begun, update_pallet
from mes.floor.routing import RouteWithSteps, Routing
from mes.orders.models import Order, Pallet
from mes.orders.staged_pallets import StagedPallets

_NOTES = {
    "ended": ("report", "Ended {count} of running work whose step is complete, with the units left as good: {names}."),
    "withdrawn": ("setup", "Withdrew {count} whose step is complete or no longer listed: {names}."),
    "unlisted": ("report", "Left {count} running whose step is no longer listed, to be finished as usual: {names}."),
    "passed": (
        "step",
        "Found {count} open but not planned, since a later step has been reported: {names}. To have such a step"
        " planned, give it a number above the last reported one, or withdraw the later reports on the pallet's page."
        " If it has been done, mark it complete.",
    ),
    "regrouped": (
        "step",
        "Found {count} reported in another group than the one now listed: {names}. Such a step is not planned again."
        " If the steps were renumbered, give the reported work its former number, or withdraw its report on the"
        " pallet's page and report it under the new one.",
    ),
    "elsewhere": ("pallet", "Left {count} on the route on which work had already begun: {names}."),
    "closed": ("order", "Closed {count} with no step left to do: {names}."),
    "reopened": ("order", "Reopened {count} with work to do again: {names}."),
}


def follow_operations(orders: Iterable[Order], pallets: StagedPallets, now: datetime) -> list[str]:
    """Stages what follows from these orders' own operations, and returns notes that say what it did.

    Running work on a complete step ends `now`. Pallets with no step left are finished, those with work again are
    reopened, and the orders' statuses follow. The steps and orders may be staged, and the orders not yet split.
    """
    staging, routing = pallets.staging, Routing(pallets.staging)
    orders = list(dict.fromkeys(orders))
    routing.read_steps(orders)
    touched = _with_progress(orders, staging)
    affected = [
        order
        for order in orders
        if order.pk in touched or ((way := routing.own_operations(order)) and way.next_after() is None)
    ]
    pallets.read(affected)
    reports = _standing_reports(touched, staging)
    routing.read_steps([], {each.route_id for own in reports.values() for each in own})
    follower = _Follower(pallets, routing, now.replace(microsecond=0))
    for order in affected:
        follower.follow(order, reports)
    return [
        note.format(count=counted(len(names), noun), names=some(names, noun))
        for kind, (noun, note) in _NOTES.items()
        if (names := list(dict.fromkeys(follower.done[kind])))
    ]


def _with_progress(orders: Collection[Order], staging: Staging) -> set[int]:
    """Returns the ids of those orders that have a started or finished pallet."""
    ids = {order.pk for order in orders}
    stored = Pallet.objects.filter(Q(is_started=True) | Q(through_at__isnull=False))
    staging.watch(found := stored.filter(order__in=[pk for pk in ids if pk > 0]).values_list("order").distinct())
    staged = (*staging.added(Pallet), *staging.changed(Pallet))
    return {pk for (pk,) in found} | ({each.order_id for each in staged if each.is_started or each.through_at} & ids)


def _standing_reports(orders: Collection[int], staging: Staging) -> dict[tuple[int, int], list[Report]]:
    """Returns these orders' reports that are not withdrawn, by order id and pallet number."""
    by_pallet, rows = defaultdict(list), Report.objects.standing().select_related("route", "machine")
    for own in staging.grouped(rows, "order", orders).values():
        for report in (each for each in own if not each.is_withdrawn):
            by_pallet[report.order_id, report.pallet].append(report)
    return by_pallet


class _Follower:
    """Updates one order after another. `done` names, for each kind of note, what it applies to."""

    def __init__(self, pallets: StagedPallets, routing: Routing, now: datetime) -> None:
        self.pallets, self.staging, self.routing, self.now = pallets, pallets.staging, routing, now
        self.done: dict[str, list[str]] = defaultdict(list)

    def follow(self, order: Order, reports: dict[tuple[int, int], list[Report]]) -> None:
        was_closed, way = order.status == Order.Status.CLOSED, self.routing.own_operations(order)
        if sum(each.quantity for each in self.pallets.of(order) if not each.is_make_up) != order.quantity:
            self.pallets.resplit(order)
        for pallet in self.pallets.of(order):
            self._follow_pallet(pallet, reports.get((order.pk, pallet.number), []), way)
        self.pallets.update_status(order)
        if was_closed != (order.status == Order.Status.CLOSED):
            self.done["reopened" if was_closed else "closed"].append(order.name)

    def _follow_pallet(self, pallet: Pallet, reports: list[Report], own: RouteWithSteps | None) -> None:
        last = last_begun(reports)
        way = self.routing.way(last.route) if last else own
        if way and way.route.order_id is not None:
            for report in reports:
                report.order = pallet.order  # saves a query
                self._follow_report(report, way, report is last)
            if last:
                self._note_unplanned_steps(pallet.order, reports, last, way)
        elif last and own and not pallet.through_at:
            self.done["elsewhere"].append(str(pallet))
        if last:
            end = finished_at(last, self.routing)
        else:
            end = (pallet.through_at or self.now) if own and own.next_after() is None else None
        update_pallet(self.pallets, pallet, [each for each in reports if not each.is_withdrawn], end)

    def _note_unplanned_steps(self, order: Order, reports: list[Report], last: Report, way: RouteWithSteps) -> None:
        """Notes the open steps that the pallet has passed without a report, or with one from another group."""
        begun = {report.step: report for report in reports if report.start}
        for step in (each for each in way.steps if each.number <= last.step and not each.is_done):
            if (report := begun.get(step.number)) is None:
                self.done["passed"].append(f"step {step.number} of {order}")
            elif not way.fits(report):
                self.done["regrouped"].append(f"step {step.number} of {order} (on {report.machine}, now {step.group})")

    def _follow_report(self, report: Report, way: RouteWithSteps, is_latest: bool) -> None:
        step = way.step(report.step)
        if report.start is None and not way.is_open(report.step):
            report.is_withdrawn = True
            self.staging.change(report, ["is_withdrawn"], "Its step is no longer to be done")
            self.done["withdrawn"].append(step_title(report))
        elif report.start and report.end is None and step is None:
            self.done["unlisted"].append(step_title(report))
        elif report.start and report.end is None and step and step.is_done:
            report.end = max(self.now, report.start, key=datetime.timestamp)
            report.good = not_negative(report.quantity - report.scrap)
            self.staging.change(report, ["end", "good"], "Its step was marked complete")
            self.done["ended"].append(step_title(report))
        if report.start and report.is_last_step != (is_last := is_latest and way.next_after(report.step) is None):
            report.is_last_step = is_last
            self.staging.change(report, ["is_last_step"])
