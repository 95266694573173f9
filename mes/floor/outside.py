"""Works out when the pallets that are out on unlimited machines, such as outside suppliers, are due back."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from mes.common.times import unix
from mes.floor.models import Report
from mes.plant.models import Closure, Machine, Shift
from mes.plant.working_time import Span, open_spans


@dataclass(frozen=True)
class Away:
    """A pallet that is out. `due_back` is a Unix time, or None if its step has no time or its machine never works."""

    report: Report
    due_back: int | None
    overdue: int
    """The seconds since it was due back, or 0."""


def due_back(reports: Iterable[Report], machines: Iterable[Machine], now: int) -> list[Away]:
    """Returns those running reports that are on the unlimited ones of these machines, the first due back first.

    A pallet is due back when its machine's calendar has had the step's time since the pallet went out.
    """
    unlimited = {machine.pk: machine for machine in machines if machine.is_unlimited}
    running = [(each, each.start) for each in reports if each.start and each.machine_id in unlimited]
    if not running:
        return []
    shifts = list(Shift.objects.filter(calendar__in={machine.calendar_id for machine in unlimited.values()}))
    closures = list(Closure.objects.filter(end__gt=min(start for _, start in running)))
    found = []
    for report, start in running:
        report.machine = machine = unlimited[report.machine_id]
        own = [shift for shift in shifts if shift.calendar_id == machine.calendar_id] if machine.calendar_id else None
        end = _end_of_work(open_spans(own, filter(machine.is_closed_by, closures), start), start, report.rated_seconds)
        found.append(Away(report, end, max(0, now - end) if end else 0))
    return sorted(found, key=lambda each: (each.due_back is None, each.due_back or 0, each.report.pk))


def _end_of_work(spans: Iterable[Span], start: datetime, seconds: int) -> int | None:
    """Returns when so many seconds have been worked in the spans, which count from `start`."""
    for begin, end in spans if seconds else ():
        if seconds <= end - begin:
            return unix(start) + begin + seconds
        seconds -= end - begin
    return None
