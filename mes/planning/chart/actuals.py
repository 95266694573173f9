"""Bars for reported work and downtime, drawn over the planned bars."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from mes.common.times import from_unix, unix
from mes.common.wording import counted
from mes.floor.models import Downtime, Report
from mes.planning.chart.lanes import Lane, Stack

_NARROWEST = 12  # pixels
_FIELDS = ("order", "pallet", "step", "machine", "order__name", "machine__name", "start", "end", "good", "scrap")

LanesByIds = Mapping[tuple[object, ...], Lane]
"""The keys are `(machine,)`, `(order, step, machine)` or `(order, step)`, with the plant's ids."""


@dataclass
class Actual:
    """`row` counts within the lane."""

    lane: Lane
    row: int
    start: int
    end: int
    lines: list[str]
    count: int = 1


def reported_work(
    lanes: LanesByIds,
    period: tuple[int, int],
    now: int,
    pixel: float,
    wish: Callable[[Lane, int, int, int], tuple[bool, int]],
) -> list[Actual]:
    """Returns bars for the work reported in the period. Narrow or overlapping neighbours are merged into one.

    `pixel` is the seconds that one pixel covers. `wish` takes a lane, order, pallet and step, and returns the last two
    arguments for `Stack.place`.
    """
    reports = Report.objects.during(*map(from_unix, period)).order_by("start", "pk").values_list(*_FIELDS)
    bars: list[Actual] = []
    latest: dict[tuple[Lane, int], Actual] = {}
    stacks = {lane: Stack(lane) for lane in lanes.values()}
    for order, pallet, step, machine, name, where, start, end, good, scrap in reports:
        lane = next((lanes[key] for key in ((machine,), (order, step, machine), (order, step)) if key in lanes), None)
        if lane is None or start is None:
            continue
        span = (unix(start), unix(end) if end else now)
        own = stacks[lane].place(*span, *wish(lane, order, pallet, step))
        span = (span[0], max(span[1], span[0] + max(1, int(pixel))))
        for row in (0, own) if own and lane.members else (own,):  # under an opened load, and under its pallet
            if (bar := latest.get((lane, row))) and (
                span[1] - bar.start < _NARROWEST * pixel or span[0] < bar.end - max(1, pixel)
            ):
                bar.end, bar.count = max(bar.end, span[1]), bar.count + 1
                bar.lines = [f"Reported: {counted(bar.count, 'step')}"]
                continue
            state = f"{good:,} good, {scrap:,} scrap" if end else "Running"
            latest[lane, row] = Actual(lane, row, *span, [f"Reported: {name}/{pallet}, step {step}, on {where}", state])
            bars.append(latest[lane, row])
    return bars


def downtime(lanes: LanesByIds, period: tuple[int, int], now: int) -> Iterator[Actual]:
    """Yields a bar for each row of a machine that is down. Call it when the lanes have their heights."""
    for stop in Downtime.objects.during(*map(from_unix, period)):
        if lane := lanes.get((stop.machine_id,)):
            end = max(unix(stop.end) if stop.end else now, unix(stop.start) + 1)
            for row in range(len(lane.rows)):
                yield Actual(lane, row, unix(stop.start), end, [f"Down: {stop.reason}"])
