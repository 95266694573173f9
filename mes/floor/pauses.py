"""Works out when reported work went on outside the shifts, and when it stood still because its crew was away."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

from django.db.models import QuerySet

from mes.common.times import from_unix, unix
from mes.floor.loads import ReportedLoad
from mes.floor.models import Report
from mes.floor.timeline import FloorTimeline
from mes.plant.models import Machine, Need, RouteStep
from mes.plant.needs import Needs
from mes.plant.roster import Roster
from mes.plant.working_time import Span, touching, without


class Pauses:
    """For these `reports`, which lie within the `timeline`.

    A gap in the shifts of a machine or a crew is a pause if it lies wholly inside a report. If the report begins or
    ends in it, somebody was working. An unbroken step has no pause until it has had its time, and then waits for the
    next shift.
    """

    def __init__(self, reports: QuerySet[Report], timeline: FloorTimeline) -> None:
        self._timeline, self._around = timeline, (timeline.first - 1, timeline.last + 1)
        self._needs = Needs(Need.objects.filter(tool=None).select_related("crew"))
        self._products = dict(reports.values_list("order", "order__product")) if self._needs.rows else {}
        unbroken = RouteStep.objects.filter(is_unbroken=True, route__in=reports.values("route"))
        self._unbroken = set(unbroken.order_by().values_list("route", "number"))
        self._away: dict[str, list[Span]] = {}

    def overtime(self, machine: Machine, loads: Sequence[ReportedLoad], shifts: Sequence[Span]) -> Iterator[Span]:
        """Yields the time worked outside the machine's shifts."""
        closed = list(without([self._around], shifts))
        for load in loads:
            if done := self._unbroken_until(machine, load) if self._unbroken else None:
                yield load.start, done
            for report in load.reports:
                times = (report.setup_start, report.start, None if done else report.end)
                for first, last in pairwise(unix(time) for time in times if time):
                    for begin, end in touching(closed, first, last):
                        if begin < first or last < end:
                            yield max(begin, first), min(end, last)

    def for_want_of_crews(self, machine: Machine, load: ReportedLoad) -> list[Span]:
        """Returns the pauses in a load's setup and processing in which a crew that it needs was away, in order."""
        if not self._needs.rows:
            return []
        done = self._unbroken_until(machine, load)
        phases = {Need.During.SETUP: (load.setup_start, load.start), Need.During.PROCESSING: (load.start, load.end)}
        steps = {(self._products.get(each.order_id, 0), each.step) for each in load.reports}
        is_going_on = any(each.end is None for each in load.reports)
        pauses = []
        for row, during in {need for step in steps for need in self._needs.of(machine, *step)}:
            for phase, (first, last) in phases.items():
                for begin, end in touching(self._away_for(row), first, last) if during in (phase, "both") else ():
                    if done and phase == Need.During.PROCESSING:
                        pauses.append((max(begin, done), min(end, last)))
                    elif first <= begin and (end <= last or (is_going_on and last == load.end)):
                        pauses.append((begin, min(end, last)))
        return list(without(sorted(each for each in pauses if each[0] < each[1]), ()))

    def _unbroken_until(self, machine: Machine, load: ReportedLoad) -> int | None:
        """Returns when an unbroken load had had its time or, if that is sooner, ended. None for any other load."""
        if not any((each.route_id, each.step) in self._unbroken and each.start for each in load.reports):
            return None
        left = load.rated_seconds
        for begin, end in self._timeline.up(machine, [(load.start, load.end)]) if left else ():
            if left <= end - begin:
                return begin + left
            left -= end - begin
        return load.end

    def _away_for(self, need: Need) -> list[Span]:
        """Returns when nobody was there who could meet the need."""
        if need.resource not in self._away:
            self._away[need.resource] = self._roster.unstaffed(need, self._around[1])
        return self._away[need.resource]

    @cached_property
    def _roster(self) -> Roster:
        return Roster(from_unix(self._around[0]))
