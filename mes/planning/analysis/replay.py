"""Finds why work that needs crews or tools, shares a load or may not pause starts and ends when it does.

It replays the work with all else as planned: the setup as early as it fits, and then the processing. Each moment at
which the work cannot begin goes to what is in its way, and what is left before its planned start is a postponement.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from mes.planning.analysis.causes import Cause, Shortage, Stretch
from mes.planning.models import Operation, PlannedMachine, PlannedResource
from scheduler.model.amounts import millionths

_NEVER = 2**62


class _Curve:
    """An amount over time, made from `(from, amount)` pairs."""

    def __init__(self, pairs: Sequence[Sequence[float]]) -> None:
        self._times = [*(int(time) for time, _ in pairs), _NEVER]
        self._amounts = [0, *(millionths(amount) for _, amount in pairs)]

    def at(self, moment: int) -> tuple[int, int]:
        """Returns the amount in millionths, and until when it holds."""
        index = bisect_right(self._times, moment)
        return self._amounts[index], self._times[index]


class _Demand(NamedTuple):
    """What a phase takes of one resource, in millionths. `in_all` includes what other crews give to the same need."""

    resource: PlannedResource
    amount: int
    in_all: int
    busy: Shortage


class _Period(NamedTuple):
    """A period in which nothing changes for a phase.

    absent: one of its crews of which nobody is there, so that it would pause.
    lacking: why it could not begin, if its machine is open.
    lacks_tool: it could not even lie paused.
    """

    start: int
    end: int
    is_open: bool
    absent: Shortage | None
    lacking: Shortage | None
    lacks_tool: bool


class Availability:
    """When a plan's machines are closed, and how much of each crew and tool is there and in use."""

    def __init__(self, resources: Sequence[PlannedResource]) -> None:
        self.resources = resources
        self.there = cache(lambda position: _Curve(resources[position].capacity))
        self.used = cache(lambda position: _Curve(resources[position].used))
        self.closed = cache(_closed)


def _closed(machine: PlannedMachine) -> _Curve:
    return _Curve([pair for begin, end in machine.closed for pair in ((begin, 1), (end, 0))])


class Replay:
    """Replays one load, given as its `members`. Off a batch machine, that is one operation."""

    def __init__(self, availability: Availability, machine: PlannedMachine, members: Sequence[Operation]) -> None:
        self._availability, self._members, self._closed = availability, members, availability.closed(machine)
        self._start, self._end, self._setup_start = members[0].start, members[0].end, members[0].setup_start
        self._setup_seconds = max(each.setup_seconds for each in members)
        self._own_uses = next((each.planned_uses for each in members if each.uses), [])
        self._processing = self._demands("processing") if self._start < self._end else []

    def stretches(self, free: int, ready: int) -> list[Stretch]:
        """Splits the machine's working time by cause, for a member that is `ready` then.

        It runs from then, or from when the machine is `free` if that is later, to the load's end.
        """
        since, running = max(free, ready), list(self._running())
        seconds = sum(end - start for start, end, cause in running if cause == "work")
        before = self._before_start(since, seconds) if since < self._start else []
        return [each._replace(start=max(each.start, since)) for each in (*before, *running) if each.end > since]

    def _running(self) -> Iterator[Stretch]:
        for period in self._periods(self._processing, self._start, self._end):
            if period.is_open:
                yield Stretch(period.start, period.end, period.absent or "work")

    def _before_start(self, since: int, seconds: int) -> list[Stretch]:
        found, could_start = self._until_it_fits(since, seconds)
        filled = max(each.ready for each in self._members)
        if could_start < filled:
            later, start = self._processing_waits(filled, seconds)
            if not later:  # it starts as soon as it is full, so no shortage before that has delayed it
                found = [each if each.cause == "setups" else each._replace(cause="filling") for each in found]
            found, could_start = [*found, *self._all_for("filling", could_start, filled), *later], start
        return [*found, *self._all_for("waits", could_start, self._start)]

    def _until_it_fits(self, since: int, seconds: int) -> tuple[list[Stretch], int]:
        """Returns the setup and the waits until the processing could start, and that time."""
        if not self._setup_seconds:
            return self._processing_waits(since, seconds)
        found: list[Stretch] = []
        moment, for_setup = min(since, self._setup_start), self._demands("setup")
        kept_tools = [each for each in self._demands("both") if not each.resource.is_crew]
        while True:
            waits, setup = self._first_fit(for_setup, moment, self._setup_start, self._setup_seconds)
            setup_end = setup[-1].end if setup else self._start
            later, start = self._processing_waits(max(since, setup_end), seconds)
            between = self._periods(kept_tools, setup_end, min(start, self._setup_start))
            taken = next((period for period in between if period.lacking), None)
            if not taken or not taken.lacking:
                setup = [each._replace(cause="setups") if each.cause == "work" else each for each in setup]
                return [*found, *waits, *setup, *later], start
            # The tool could not have stayed on the machine until the processing, so the setup has to wait for it.
            tried = [each._replace(cause=taken.lacking) if each.cause == "work" else each for each in setup]
            found += [*waits, *tried, *_before(later, taken.end)]
            moment = taken.end

    def _processing_waits(self, since: int, seconds: int) -> tuple[list[Stretch], int]:
        """Returns the waits from `since` until the processing could start, and that time."""
        if since >= self._start or not seconds:
            return [], min(since, self._start)
        is_unbroken = any(each.is_unbroken for each in self._members)
        waits, work = self._first_fit(self._processing, since, self._start, seconds, is_unbroken)
        return waits, work[0].start if work else self._start

    def _first_fit(
        self, demands: Sequence[_Demand], since: int, planned: int, seconds: int, is_unbroken: bool = False
    ) -> tuple[list[Stretch], list[Stretch]]:
        """Returns a phase's waits until it first fits, and its work and pauses from there, up to the load's start.

        It is known to fit at its `planned` start. A gap that is too short goes to whatever ends it.
        """
        waits: list[Stretch] = []
        tried: list[Stretch] = []
        left = seconds
        for start, end, is_open, absent, lacking, lacks_tool in self._periods(demands, since, self._end):
            if not tried and start >= self._start:
                break
            advances = is_open and not absent
            if advances and (not lacking or (tried[0].start if tried else start) >= planned):
                tried.append(Stretch(start, min(end, start + left), "work"))
                if (left := left - (end - start)) <= 0:
                    break
            elif tried and not (advances or lacks_tool or is_unbroken):
                tried += [Stretch(start, end, absent)] if is_open and absent else []
            else:
                cause: Cause = lacking if lacking and (advances or lacks_tool) else "unbroken"
                waits += [each._replace(cause=cause) if each.cause == "work" else each for each in tried]
                waits += [Stretch(start, end, lacking)] if is_open and lacking else []
                tried, left = [], seconds
        return _before(waits, self._start), _before(tried, self._start)

    def _all_for(self, cause: Cause, start: int, end: int) -> list[Stretch]:
        return [Stretch(each.start, each.end, cause) for each in self._periods([], start, end) if each.is_open]

    def _periods(self, demands: Sequence[_Demand], moment: int, last: int) -> Iterator[_Period]:
        """Yields the periods up to `last`, as they would be without this load."""
        while moment < last:
            is_closed, until = self._closed.at(moment)
            absent = lacking = None
            lacks_tool = False
            for demand in demands:
                if is_closed and demand.resource.is_crew:
                    continue
                there, free, changes = self._supply(demand.resource.position, moment)
                until = min(until, changes)
                if free < demand.amount:
                    lacks_tool |= not demand.resource.is_crew
                    if not there and demand.resource.is_crew and not absent:
                        absent = _away(demand.resource)
                    shortage, changes = self._shortage(demand, moment)
                    until = min(until, changes)
                    lacking = shortage if not lacking or shortage.is_away > lacking.is_away else lacking
            yield _Period(moment, min(until, last), not is_closed, absent, lacking, lacks_tool)
            moment = until

    def _supply(self, position: int, moment: int) -> tuple[int, int, int]:
        """Returns how much of a resource is there, how much of that no other work uses, and until when."""
        there, until = self._availability.there(position).at(moment)
        used, used_until = self._availability.used(position).at(moment)
        for use in self._own_uses:
            if use.resource == position and moment < use.end:
                used -= millionths(use.amount) if use.start <= moment else 0
                until = min(until, use.end if use.start <= moment else use.start)
        return there, there - used, min(until, used_until)

    def _shortage(self, demand: _Demand, moment: int) -> tuple[Shortage, int]:
        """Tells whether those who could meet a demand are busy or away, and until when."""
        levels = [self._availability.there(each.position).at(moment) for each in demand.busy.resources]
        is_away = sum(there for there, _ in levels) < demand.in_all
        return _away(demand.resource) if is_away else demand.busy, min(until for _, until in levels)

    def _demands(self, during: str) -> list[_Demand]:
        """Returns the most that any member takes of each resource for all of that time."""
        resources = self._availability.resources
        demands: dict[int, _Demand] = {}
        for member in self._members:
            needs = [need for need in member.planned_needs if need.during in (during, "both")]
            amounts, in_all = Counter[int](), Counter[str]()
            for need in needs:
                amounts[need.resource] += millionths(need.amount)
                in_all[need.name] += millionths(need.amount)
            for need in needs:
                if need.resource not in demands or amounts[need.resource] > demands[need.resource].amount:
                    busy = Shortage(need.name, tuple(resources[each] for each in need.choices), False)
                    demands[need.resource] = _Demand(
                        resources[need.resource], amounts[need.resource], in_all[need.name], busy
                    )
        return list(demands.values())


def _away(resource: PlannedResource) -> Shortage:
    return Shortage(resource.name, (resource,), True)


def _before(stretches: Sequence[Stretch], last: int) -> list[Stretch]:
    return [each if each.end <= last else each._replace(end=last) for each in stretches if each.start < last]
