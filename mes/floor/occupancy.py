"""An in-memory index of when a machine is occupied, so that checking for overlaps needs no queries."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from datetime import datetime
from math import inf
from typing import Generic, TypeVar

from mes.floor.models import Downtime, Report

R = TypeVar("R", Report, Downtime)


class Occupancy(Generic[R]):
    """One machine's reports or downtimes, indexed by time. A row without an end lasts for ever."""

    def __init__(self) -> None:
        self._rows: dict[int, tuple[float, float, R]] = {}
        self._ended: list[tuple[float, int]] = []
        self._going_on: set[int] = set()
        self._longest = 0.0

    def put(self, row: R) -> None:
        """Adds the row, replacing any earlier version of it."""
        self.drop(row)
        begins = row.setup_start or row.start if isinstance(row, Report) else row.start
        assert begins is not None
        first, last = begins.timestamp(), row.end.timestamp() if row.end else inf
        self._rows[row.pk] = first, last, row
        if row.end:
            insort(self._ended, (last, row.pk))
            self._longest = max(self._longest, last - first)
        else:
            self._going_on.add(row.pk)

    def drop(self, row: R) -> None:
        if (known := self._rows.pop(row.pk, None)) and known[1] < inf:
            del self._ended[bisect_left(self._ended, (known[1], row.pk))]
        self._going_on.discard(row.pk)

    def during(self, first: datetime, last: datetime | None) -> Iterator[R]:
        """Yields the rows that overlap the period. If `last` is None, the period has no end."""
        until = last.timestamp() if last else inf
        low = bisect_left(self._ended, (first.timestamp(), inf))
        high = bisect_left(self._ended, (until + self._longest, inf))
        ended = self._ended[low:high]
        for pk in [each for _, each in ended] + list(self._going_on):
            begins, _, row = self._rows[pk]
            if begins < until:
                yield row
