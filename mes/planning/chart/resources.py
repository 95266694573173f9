"""The lanes below the machines: how much of each crew and tool is at work over time, against its capacity."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from mes.common.levels import stretches
from mes.common.times import unix
from mes.planning.chart.traces import escape, wall_clock
from mes.planning.models import Plan, PlannedResource
from mes.planning.models.resources import PlannedUse
from mes.plant.working_time import Span

USUAL_LANES = 12
_NARROWEST = 3  # pixels
_LANES_AT_FULL_DETAIL = 16  # with more, stretches are merged more coarsely
_ROUNDING = 1e-4  # three thirds of a person fill one


@dataclass(slots=True)
class _Stretch:
    """A time in which a resource's use does not change, or several short ones together.

    used, there: amounts times seconds.
    full: the seconds in which all of it is at work.
    busiest: the largest amount at work, and the middle of the first time with that amount.
    """

    start: int
    end: int
    used: float = 0
    there: int = 0
    full: int = 0
    parts: int = 0
    busiest: tuple[float, int] = (-1, 0)

    def add(self, start: int, end: int, used: float, there: int) -> None:
        self.end, self.parts = end, self.parts + 1
        self.used += used * (end - start)
        self.there += there * (end - start)
        self.full += end - start if is_full(used, there) else 0
        if used > self.busiest[0]:
            self.busiest = used, (start + end) // 2

    def cells(self) -> list[object]:
        """Returns its start, the average amounts at work and there, and the share of its time that is full.

        A merged one also has its busiest moment.
        """
        length = self.end - self.start
        amounts = (round(each / length, 2) for each in (self.used, self.there, self.full))
        return [str(wall_clock(self.start)), *amounts, *([str(wall_clock(self.busiest[1]))] if self.parts > 1 else [])]


def is_full(used: float, there: int) -> bool:
    return there > 0 and used >= there - _ROUNDING


def resource_lanes(
    plan: Plan, which: str, period: Span, pixel: float, selected: Sequence[PlannedUse], asked_for: str
) -> list[dict[str, Any]]:
    """Returns a lane for each crew and tool that is shown, crews first.

    `which` is "all", "none" or "busiest". The busiest are joined by those that the `selected` work uses, and by the one
    whose name is `asked_for`. `pixel` is the seconds that one pixel covers.
    """
    shown = [] if which == "none" else list(plan.resources.defer("capacity", "used"))
    if which == "busiest":
        busiest = sorted(shown, key=lambda each: -each.load)[:USUAL_LANES]
        wanted = {use.resource for use in selected} | {each.position for each in busiest}
        shown = [each for each in shown if each.position in wanted or each.name == asked_for]
    narrowest = _NARROWEST * pixel * max(1, len(shown) / _LANES_AT_FULL_DETAIL)
    lanes = []
    for resource in PlannedResource.objects.filter(pk__in=[each.pk for each in shown]):
        known_until = max([unix(plan.end), *(time for time, _ in resource.capacity[-1:])])
        first, last = max(period[0], unix(plan.start)), min(period[1], known_until)
        most = max((number for _, number in resource.capacity), default=0)
        own = [(use.start, use.end) for use in selected if use.resource == resource.position]
        lanes.append(
            {
                "name": resource.name,
                "label": escape(resource.name) + f" ({most:,})" * (most != 1),
                "group": f"{resource.get_kind_display()}s",
                "most": most,
                "stretches": [each.cells() for each in _merged(resource, first, last, narrowest)],
                "end": str(wall_clock(last)),
                "selected": [[str(wall_clock(time)) for time in span] for span in own],
            }
        )
    return lanes


def _merged(resource: PlannedResource, first: int, last: int, narrowest: float) -> Iterator[_Stretch]:
    """Yields the stretches of the period. Neighbours that are shorter than `narrowest` seconds become one."""
    stretch = None
    for opens, closes, there in stretches(resource.capacity, first, last):
        for start, end, used in stretches(resource.used, opens, closes):
            if stretch and max(stretch.end - stretch.start, end - start) >= narrowest:
                yield stretch
                stretch = None
            stretch = stretch or _Stretch(start, end)
            stretch.add(start, end, used, there)
    if stretch:
        yield stretch
