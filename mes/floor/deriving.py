"""Works out the fields of a report that nobody enters: its route, quantity, rated time and planned values."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

from mes.common.quantities import as_quantity, not_negative, share_of
from mes.common.refusal import RefusedError
from mes.common.times import from_unix
from mes.floor import rules
from mes.floor.entries import Entry, Planned, units_of
from mes.floor.models import Report
from mes.floor.restoring import Lapse, Lapses, is_from_export, is_in_new_plant
from mes.floor.routing import RouteWithSteps, Routing
from mes.orders.models import Pallet


@dataclass(frozen=True)
class Deriver:
    routing: Routing
    planned: Callable[[Entry], Planned]
    lapses: Lapses

    def fill_in(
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
            report.rated_seconds = self._rated_seconds(report, way, is_from_export(entry, way))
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

    def adjust_later_step(self, later: Report, earlier: list[Report], is_outdated: bool) -> Report:
        """Checks a later step's report against the corrected earlier ones.

        Returns it, or a copy with new quantities. If it `is_outdated`, its times are not checked.
        """
        way = self.routing.way(later.route)
        try:
            if not is_outdated:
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
