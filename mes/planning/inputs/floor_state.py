"""Reads from the reports where each pallet is, and what each machine did last."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import F, OuterRef, Subquery

from mes.common.quantities import share_of
from mes.common.times import from_unix, unix
from mes.common.wording import moment
from mes.floor.models import Downtime, Report
from mes.floor.setups import reported_setups
from mes.floor.timeline import FloorTimeline
from mes.orders.models import Pallet
from mes.planning.models import Operation, Plan, PlannedResource
from mes.plant.catalogue import Irregularity
from mes.plant.models import Machine, PlantSettings, RouteStep
from mes.plant.needs import Needs
from mes.plant.roster import CrewOrTool, Roster
from mes.plant.working_time import Span, overlap, without

_LEAST_REMAINING = 60  # seconds, for a step that should have ended by now but is still running


class FloorState:
    """The floor's state for a plan that begins at `start`. Reports of later times count too.

    Read it in the same transaction as the plant.

    pallets: the report of the last step begun on each unfinished pallet, by order id and pallet number.
    machines: the report of the last step begun on each machine, by machine id.
    running: the reports of the steps that have begun and not ended.
    setups: the setups with a crew or tool that are done or partly done, by machine id.
    """

    def __init__(self, start: datetime, needs: Needs) -> None:
        self.start, self._needs = start, needs
        unfinished = Pallet.objects.filter(is_started=True, through_at=None)
        reports = Report.objects.begun().select_related("route", "machine", "order")
        own = reports.filter(order__in=unfinished.values("order")).order_by("step")
        self.pallets = {(report.order_id, report.pallet): report for report in own}
        latest = (
            Report.objects.begun().filter(machine=OuterRef("pk")).order_by(F("end").desc(nulls_first=True), "-start")
        )
        last_ids = Machine.objects.annotate(last=Subquery(latest.values("pk")[:1])).values("last")
        self.machines = {report.machine_id: report for report in reports.filter(pk__in=last_ids)}
        latest_reports = [*self.machines.values(), *self.pallets.values()]
        self.running = list(dict.fromkeys(each for each in latest_reports if each.end is None))
        steps = RouteStep.objects.filter(
            route__in={each.route_id for each in latest_reports}, number__in={each.step for each in latest_reports}
        )
        self._steps = {(step.route_id, step.number): step for step in steps.order_by()}
        self.stops = list(Downtime.objects.ending_after(start).select_related("machine"))
        self._assumed = timedelta(hours=PlantSettings.read().breakdown_hours)
        begun = [unix(report.start) for report in self.running if report.start]
        self._timeline = FloorTimeline(min(begun), unix(start)) if begun and min(begun) < unix(start) else None
        self._roster = Roster(from_unix(min(begun))) if self._timeline and needs.rows else None
        self._planned = _planned_resources(self.running) if self.running and needs.rows else {}
        going_on = Report.objects.going_on().select_related("route", "machine", "order__product").order_by("pk")
        self.setups = reported_setups(going_on, unix(start), needs) if needs.rows else {}

    def step_of(self, report: Report) -> RouteStep:
        """Returns the step of one of these reports, or a blank one if its route has lost it since."""
        return self._steps.get((report.route_id, report.step)) or RouteStep(number=report.step)

    def planned_resources(self, running: Report) -> list[CrewOrTool]:
        """Returns the crews and tools that the released plan chose for a running step."""
        return self._planned.get((running.order_id, running.pallet, running.step), [])

    def breakdowns(self) -> list[Irregularity]:
        return [Irregularity(stop.machine.name, stop.start, self._end_of(stop)) for stop in self.stops]

    def notes(self) -> Iterator[str]:
        for stop in self.stops:
            if stop.end is None:
                yield (
                    f"{stop.machine} is down ({stop.reason}), and is assumed to work again from"
                    f" {moment(self._end_of(stop))}."
                )

    def remaining_seconds(self, running: Report) -> int:
        """Estimates a running step's remaining work.

        It goes by the units reported so far or, if none are, by the working time since the step began.
        """
        if running.good is not None:
            units = running.quantity - running.good - running.scrap
            return share_of(running.rated_seconds, units, running.quantity) or _LEAST_REMAINING
        assert running.start is not None
        spent = overlap(self._working_time(running), unix(running.start), unix(self.start))
        return max(running.rated_seconds - spent, min(running.rated_seconds, _LEAST_REMAINING))

    def _working_time(self, running: Report) -> list[Span]:
        """Returns when the step could advance, up to the plan's start. An unbroken one stops only for downtime."""
        if (timeline := self._timeline) is None:
            return []
        first, last, machine = timeline.first, timeline.last, running.machine
        if self.step_of(running).is_unbroken:
            return timeline.up(machine, [(first, last)])
        spans = timeline.up(machine, timeline.shifts(machine))
        for need, during in self._needs.of(machine, running.order.product_id, running.step):
            if self._roster and during != "setup" and not need.tool_id:
                spans = list(without(spans, self._roster.unstaffed(need, last)))
        return spans

    def _end_of(self, stop: Downtime) -> datetime:
        """Returns the downtime's actual end, else its expected end if that is still ahead, else an assumed one."""
        since = max(stop.start, self.start.astimezone(stop.start.tzinfo))
        return stop.end or (
            stop.expected_end if stop.expected_end and stop.expected_end > since else since + self._assumed
        )


def _planned_resources(running: list[Report]) -> dict[tuple[int, int, int], list[CrewOrTool]]:
    resources = PlannedResource.objects.filter(plan__status=Plan.Status.RELEASED).select_related("crew", "tool")
    rows = {each.position: row for each in resources.defer("capacity", "used") if (row := each.crew or each.tool)}
    operations = Operation.objects.filter(
        plan__status=Plan.Status.RELEASED,
        order__order__in={each.order_id for each in running},
        step__in={each.step for each in running},
        needs__isnull=False,
    )
    return {
        (each.order.order_id or 0, each.pallet, each.step): [
            rows[need.resource] for need in each.planned_needs if need.resource in rows and need.during != "setup"
        ]
        for each in operations.select_related("order")
    }
