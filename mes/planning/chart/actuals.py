"""Bars for reported work and downtime, drawn over the planned bars."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from mes.common.times import from_unix, unix
from mes.common.wording import counted
from mes.floor.models import Downtime, Report

_NARROWEST = 12  # pixels


@dataclass
class Actual:
    lane: int
    start: int
    end: int
    lines: list[str]
    count: int = 1


def reported_work(
    lanes: Mapping[tuple[object, ...], int], first: int, last: int, now: int, pixel: float
) -> list[Actual]:
    """Returns bars for the work reported between `first` and `last`. Narrow neighbours are merged into one.

    The keys of `lanes` are `(machine,)`, `(order, step, machine)` or `(order, step)`, with the plant's ids. `pixel` is
    the seconds that one pixel covers.
    """
    reports = Report.objects.during(from_unix(first), from_unix(last))
    fields = ("order", "step", "machine", "order__name", "pallet", "machine__name", "start", "end", "good", "scrap")
    bars: list[Actual] = []
    latest: dict[int, Actual] = {}
    for order, step, machine, name, pallet, where, start, end, good, scrap in reports.order_by("start").values_list(
        *fields
    ):
        lane = next((lanes[key] for key in ((machine,), (order, step, machine), (order, step)) if key in lanes), None)
        if lane is None or start is None:
            continue
        span = (unix(start), max(unix(end) if end else now, unix(start) + max(1, int(pixel))))
        if (bar := latest.get(lane)) and span[1] - bar.start < _NARROWEST * pixel:
            bar.end, bar.count = span[1], bar.count + 1
            bar.lines = [f"Reported: {counted(bar.count, 'step')}"]
            continue
        state = f"{good:,} good, {scrap:,} scrap" if end else "Running"
        latest[lane] = Actual(lane, *span, [f"Reported: {name}/{pallet}, step {step}, on {where}", state])
        bars.append(latest[lane])
    return bars


def downtime(lanes: Mapping[tuple[object, ...], int], first: int, last: int, now: int) -> Iterator[Actual]:
    for stop in Downtime.objects.during(from_unix(first), from_unix(last)):
        if (stop.machine_id,) in lanes:
            end = max(unix(stop.end) if stop.end else now, unix(stop.start) + 1)
            yield Actual(lanes[stop.machine_id,], unix(stop.start), end, [f"Down: {stop.reason}"])
