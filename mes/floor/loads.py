"""Tells from their times which reports were in one load."""

from collections.abc import Iterable
from dataclasses import dataclass

from mes.common.times import unix
from mes.floor.models import Report


@dataclass
class ReportedLoad:
    """Reports that were on a machine together. Times are Unix times, and one that has not come is the present."""

    reports: list[Report]
    setup_start: int
    start: int
    end: int

    @classmethod
    def of_one(cls, report: Report, now: int) -> "ReportedLoad":
        start, end = (unix(time) if time else now for time in (report.start, report.end))
        return cls([report], unix(report.setup_start) if report.setup_start else start, start, end)

    @property
    def rated_seconds(self) -> int:
        return max(report.rated_seconds for report in self.reports)


def as_loads(reports: Iterable[Report], now: int) -> list[ReportedLoad]:
    """Groups a batch machine's reports into loads, in time order.

    A report joins a load if at least half of its time is before that load's end, since pallets that are booked one by
    one have times that differ a little.
    """
    loads: list[ReportedLoad] = []
    for own in sorted((ReportedLoad.of_one(each, now) for each in reports), key=lambda own: (own.start, -own.end)):
        last = loads[-1] if loads else None
        is_alike = last is not None and (last.reports[0].start is None) == (own.reports[0].start is None)
        if last and is_alike and own.start + own.end <= 2 * last.end:
            last.reports += own.reports
            last.setup_start, last.end = min(last.setup_start, own.setup_start), max(last.end, own.end)
        else:
            loads.append(own)
    return loads


def loaded_with(report: Report, now: int) -> list[Report]:
    """Returns the other reports of this one's load, with their orders and products."""
    begins = report.start or report.setup_start
    assert begins is not None
    rows = Report.objects.ending_after(begins).filter(machine=report.machine_id).select_related("order__product")
    rows = rows.filter(start__lt=report.end) if report.end else rows
    for load in as_loads({report, *rows}, now):
        if report in load.reports:
            return sorted((each for each in load.reports if each != report), key=lambda each: each.pk)
    return []
