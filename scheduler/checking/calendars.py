"""Measures working time for the checker."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate

Span = tuple[int, int]


class Calendar:
    """The time outside some breaks, which may overlap. `break_totals[n]` is the total length of the first n."""

    def __init__(self, breaks: Iterable[Span]) -> None:
        self.starts: list[int] = []
        self.ends: list[int] = []
        for start, end in sorted(map(tuple, breaks)):
            if self.ends and start <= self.ends[-1]:
                self.ends[-1] = max(end, self.ends[-1])
            else:
                self.starts.append(start)
                self.ends.append(end)
        self.break_totals = [0, *accumulate(end - start for start, end in self.breaks())]

    def breaks(self) -> Iterator[Span]:
        return zip(self.starts, self.ends, strict=True)

    def break_time_before(self, moment: int) -> int:
        begun = bisect_right(self.starts, moment)
        return self.break_totals[begun] - max(0, self.ends[begun - 1] - moment) if begun else 0

    def working_time(self, start: int, end: int) -> int:
        return end - start - (self.break_time_before(end) - self.break_time_before(start))

    def works_at(self, moment: int) -> bool:
        begun = bisect_right(self.starts, moment)
        return not begun or self.ends[begun - 1] <= moment

    def working_spans(self, start: int, end: int, most: int) -> list[Span]:
        """Returns the spans of working time from `start` on, until `end` or until `most` has been worked."""
        spans, index = [], bisect_right(self.ends, start)
        while start < end and most > 0:
            stop = min(end, start + most, self.starts[index] if index < len(self.starts) else end)
            if start < stop:
                spans.append((start, stop))
                most -= stop - start
            start = self.ends[index] if index < len(self.ends) else end
            index += 1
        return spans
