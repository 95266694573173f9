"""How many of each crew and tool there are over time, in real seconds from a start."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import takewhile

from mes.common.levels import Levels, combined, levels_of, stretches
from mes.common.times import DAY, seconds_after, unix
from mes.common.wording import in_natural_order
from mes.plant.models import Closure, Crew, Need, Shift, Staffing, Tool
from mes.plant.working_time import LONGEST, Span, open_spans, without

CrewOrTool = Crew | Tool
_OVER_A_WEEK = 8 * DAY


@dataclass(frozen=True)
class Adjustment:
    """Supposes so many `more` of a crew or tool in a period, or fewer if that is negative.

    More people join each of the crew's shifts, and add no working time. An extra shift (`is_shift`) does add it: the
    crew is then as strong as in its largest shift, but for its absences.
    """

    crew_id: int | None
    tool_id: int | None
    more: int
    start: datetime
    end: datetime | None
    is_shift: bool = False


class Roster:
    """The plant's crews and tools from `start` on. Create it inside `consistent_reads`."""

    def __init__(self, start: datetime, adjustments: Iterable[Adjustment] = ()) -> None:
        self.start, self.adjustments = start, list(adjustments)
        self.crews = sorted(Crew.objects.all(), key=lambda crew: in_natural_order(crew.name))
        self.tools = sorted(Tool.objects.all(), key=lambda tool: in_natural_order(tool.name))
        self._staffing: dict[int, list[Staffing]] = defaultdict(list)
        self._shifts: dict[int, list[Shift]] = defaultdict(list)
        self._closures: list[Closure] = []
        if self.crews or self.tools:
            for row in Staffing.objects.all():
                self._staffing[row.crew_id].append(row)
            for shift in Shift.objects.all():
                self._shifts[shift.calendar_id].append(shift)
            self._closures = list(Closure.objects.filter(end__gt=start, machine=None))

    def able_to_meet(self, need: Need) -> list[CrewOrTool]:
        """Returns the need's tool, or else every crew that has its skill or the name of its crew."""
        if need.tool:
            return [need.tool]
        return [crew for crew in self.crews if crew.can_do(need.resource)]

    def strength(self, row: CrewOrTool) -> int:
        """Returns how many there would be if all shifts met and nobody were away."""
        return self._own(row) + sum(max(0, more) for _, _, more in self._adjusted(row))

    def levels(self, row: CrewOrTool, until: int, is_usual: bool = False) -> list[tuple[int, int]]:
        """Returns how many are there, as `(from, number)` pairs that hold up to `until`.

        If `is_usual`, holidays and absences are left out.
        """
        closures = [] if is_usual else self._closures
        shifts = [(0, LONGEST, row.count)] if isinstance(row, Tool) else list(self._rostered(row, closures, until))
        levels = levels_of(shifts)
        if isinstance(row, Crew) and (extra := self._adjusted(row, is_shift=True)):
            largest = max((there for _, there in levels_of(self._rostered(row, [], _OVER_A_WEEK))), default=0)
            levels, shifts = combined(levels, _within(extra, [(0, largest)]), max), [*shifts, *extra]
        away = [
            (*self._span(each.start, each.end), each.people or self._own(row))
            for each in closures
            if _is_about(each, row)
        ]
        if away:
            levels = combined(levels, levels_of(away), lambda there, gone: max(0, there - gone))
        if more := levels_of(self._adjusted(row)):
            levels = combined(levels, _within(shifts, more), lambda there, added: max(0, there + added))
        return [pair for pair in levels if pair[0] < until]

    def is_absent(self, crew: Crew, until: int) -> bool:
        """Whether absences or holidays leave nobody in one of the crew's usual shifts before `until`."""
        usual = levels_of(self._rostered(crew, [], until))
        empty = combined(usual, self.levels(crew, until), lambda rostered, there: 0 if there else rostered)
        return any(people for _, _, people in stretches(empty, 0, until))

    def _own(self, row: CrewOrTool) -> int:
        return row.count if isinstance(row, Tool) else sum(each.people for each in self._staffing[row.pk])

    def unstaffed(self, need: Need, last: int) -> list[Span]:
        """Returns when nobody is there who could meet the need, in Unix time and up to `last`."""
        first = unix(self.start)
        there = [
            (first + begin, first + end)
            for crew in self.able_to_meet(need)
            for begin, end, people in stretches(self.levels(crew, last - first), 0, last - first)
            if people
        ]
        return list(without([(first, last)], there))

    def _rostered(self, crew: Crew, closures: list[Closure], until: int) -> Iterator[tuple[int, int, int]]:
        for row in self._staffing[crew.pk]:
            holidays = [each for each in closures if each.calendar_id and each.calendar_id == row.calendar_id]
            spans = open_spans(self._shifts[row.calendar_id] if row.calendar_id else None, holidays, self.start)
            yield from ((*span, row.people) for span in takewhile(lambda span: span[0] < until, spans))

    def _adjusted(self, row: CrewOrTool, is_shift: bool = False) -> list[tuple[int, int, int]]:
        own = [each for each in self.adjustments if _is_about(each, row) and each.is_shift == is_shift]
        return [(*self._span(each.start, each.end), each.more) for each in own]

    def _span(self, start: datetime, end: datetime | None) -> tuple[int, int]:
        first, last = seconds_after(self.start, start), seconds_after(self.start, end) if end else LONGEST
        return min(max(0, first), LONGEST), min(max(0, last), LONGEST)


def _is_about(change: Closure | Adjustment, row: CrewOrTool) -> bool:
    return (change.tool_id if isinstance(row, Tool) else change.crew_id) == row.pk


def _within(spans: Iterable[tuple[int, int, int]], levels: Levels[int]) -> list[tuple[int, int]]:
    """Returns the levels inside the spans, and 0 outside them."""
    inside = levels_of((begin, end, 1) for begin, end, _ in spans)
    return combined(inside, levels, lambda count, level: count and level)
