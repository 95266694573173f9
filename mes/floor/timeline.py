"""The machines' working time and downtime over a past period, in Unix time."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import takewhile

from mes.common.times import from_unix, unix
from mes.floor.models import Downtime
from mes.plant.models import Closure, Machine, Shift
from mes.plant.working_time import Span, open_spans, without


class FloorTimeline:
    def __init__(self, first: int, last: int) -> None:
        self.first, self.last = first, last
        self._shifts = list(Shift.objects.all())
        self._closures = list(Closure.objects.filter(end__gt=from_unix(first), start__lt=from_unix(last)))
        self.downtimes: dict[int, list[Downtime]] = defaultdict(list)
        for stop in Downtime.objects.during(from_unix(first), from_unix(last)).order_by("start"):
            self.downtimes[stop.machine_id].append(stop)

    def shifts(self, machine: Machine) -> list[Span]:
        """Returns the machine's working time according to its calendar and closures."""
        shifts = [shift for shift in self._shifts if shift.calendar_id == machine.calendar_id]
        closures = [closure for closure in self._closures if machine.is_closed_by(closure)]
        spans = open_spans(shifts if machine.calendar_id else None, closures, from_unix(self.first))
        within = takewhile(lambda span: self.first + span[0] < self.last, spans)
        return [(self.first + begin, min(self.first + end, self.last)) for begin, end in within]

    def span_of(self, stop: Downtime) -> Span:
        return unix(stop.start), unix(stop.end) if stop.end else self.last

    def up(self, machine: Machine, spans: Iterable[Span]) -> list[Span]:
        """Returns these spans with the machine's downtime cut out."""
        return list(without(spans, map(self.span_of, self.downtimes[machine.pk])))
