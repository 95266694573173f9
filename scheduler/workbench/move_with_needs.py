"""Makes a move in a shop with crews, tools, loads or unbroken steps.

The simulator gives a resource to the operation that is listed first, and keeps an operation's listed start, people and
load if it can. So the moved operations are listed as early as their links allow, and all others as they were.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scheduler.model.schedule import Operation, Schedule, by_machine
from scheduler.timing.limits import time_missed
from scheduler.timing.names import named_schedule
from scheduler.timing.sequencing import Sequencing, Timing
from scheduler.timing.stretches import FOR_EVER
from scheduler.timing.usage import loads
from scheduler.workbench.catching_up import caught_up
from scheduler.workbench.gaps import faults
from scheduler.workbench.load_relisting import LoadRelister, Missing
from scheduler.workbench.precedence import Name, with_all_after, with_all_before
from scheduler.workbench.relisting import Relister, listed, listing_of
from scheduler.workbench.retime import Holds, Retimer


class MoveWithNeeds:
    """`partial` times the schedule while it lacks the moved jobs' later steps."""

    def __init__(
        self, retimer: Retimer, partial: Retimer, schedule: Schedule, moved: Sequence[Operation], holds: Holds
    ) -> None:
        self.retimer, self.partial, self.problem = retimer, partial, retimer.problem
        self.schedule, self.moved, self.holds = schedule, moved, holds
        self.names = {_name(each) for each in moved}
        self.wanted = {_name(each): each for each in schedule}
        """Each operation as it is to be listed."""
        batch = {machine.name for machine in self.problem.machines if machine.is_batch}
        staying = [each for each in schedule if each.machine in batch and _name(each) not in self.names]
        self.old_loads = {_name(each): load for load in loads(self.problem, staying) for each in load}

    def to(self, machine: str, place: int, joining: Operation | None) -> list[Operation]:
        moved, relister, listing = self.moved, Relister(self.problem), listing_of(self.schedule)
        hold = self.holds.get(_name(moved[0]))
        if hold == moved[0].start and moved[0].machine == machine and not joining:
            return _no_sooner(self.retimer, self.schedule)
        later = relister.take_later_steps(listing, moved)
        if moved[0].machine == machine:
            self._move_up_overtaken([each for each in listed(listing) if _name(each) not in self.names], place)
        relister.put(listing, moved, machine, place)
        # Without a hold it may use the free time just before its place, but takes no resource from work long before.
        start = max(0, place - (moved[-1].end - moved[0].setup_start)) if hold is None else hold
        for each in moved:
            there, own = replace(each, machine=machine), self.holds.get(_name(each), start)
            self.wanted[_name(each)] = _beside(there, self.wanted[_name(joining)]) if joining else _at(there, own, own)
        # A first timing shows which operations the move delays, and so where the later steps fall among them.
        first_list = [self.wanted[_name(each)] for each in listed(listing)]
        delayed = _no_sooner(self.partial, self._moved_first(first_list))
        if not joining:
            self._prefer_free_resources(first_list, delayed)
        return self._with_later_steps(delayed, later)

    def _move_up_overtaken(self, others: Schedule, place: int) -> None:
        """Lets the work that goes ahead of the moved operations on their machine use the time that these leave."""
        first = self.moved[0]
        overtaken = {
            _name(each) for each in others if each.machine == first.machine and first.start < each.start < place
        }
        if overtaken:
            holds = {_name(each): each.start for each in others if _name(each) not in overtaken}
            for each in self.partial.retime(others, holds | dict(self.holds)):
                if _name(each) in overtaken and each.start < self.wanted[_name(each)].start:
                    self.wanted[_name(each)] = each

    def _moved_first(self, in_order: Schedule) -> list[Operation]:
        ahead = with_all_before(self.problem, in_order, self.names)
        return sorted(in_order, key=lambda each: _name(each) not in ahead)

    def _prefer_free_resources(self, first_list: Schedule, delayed: Schedule) -> None:
        """Gives the moved operations people and setup times that no other work has, if they then start as soon."""
        landed = {_name(each): each for each in delayed if _name(each) in self.names}
        if any(each.resources for each in landed.values()):
            behind = with_all_after(self.problem, first_list, self.names)
            others = [each for each in first_list if _name(each) not in behind]
            for each in _no_sooner(self.partial, [*others, *(_at(e, e.setup_start, e.start) for e in landed.values())]):
                if (own := landed.get(_name(each))) and (each.start, each.end) == (own.start, own.end):
                    landed[_name(each)] = each
        self.wanted |= {name: _at(each, each.setup_start, each.start) for name, each in landed.items()}

    def _with_later_steps(self, delayed: Schedule, later: Schedule) -> list[Operation]:
        """Lists the later steps too. If one misses its load, the way out that delays the jobs least is taken."""
        # Work that is before the time which the move frees has nothing to gain.
        freed = min(each.setup_start for each in self.moved)
        holds = {_name(each): each.start for each in self.schedule if each.start < freed} | dict(self.holds)
        results, lists = {}, []
        for missing in Missing:
            in_order, has_missed = self._followed(delayed, later, missing)
            if in_order not in lists:
                lists.append(in_order)
                results[missing] = self.retimer.indexed(self._moved_first(in_order), holds)
            if not has_missed:
                break
        missing = min(results, key=lambda each: self._harm(*results[each]))
        after = named_schedule(self.problem, self.retimer.shop, *results[missing])
        landed = [each for load in loads(self.problem, after) if self.names & set(map(_name, load)) for each in load]
        # Catching up begins from the order that the work would have if the move delayed none of it.
        own = {each.job for each in landed}
        undelayed = [each if each.job in own else self.wanted[_name(each)] for each in delayed]
        planned = self._followed(undelayed, later, missing)[0]
        mended = caught_up(self.retimer, planned, results[missing], holds, landed)
        return after if mended is results[missing] else named_schedule(self.problem, self.retimer.shop, *mended)

    def _followed(self, timed: Schedule, later: Schedule, missing: Missing) -> tuple[list[Operation], bool]:
        """Lists the `later` steps among the timed ones. Also tells whether a pallet has missed its load."""
        relister, listing = LoadRelister(self.problem, self.old_loads, missing), listing_of(timed)
        relister.follow(listing, by_machine(timed), self.moved, later)
        return [self._as_wanted(_name(each), relister) for each in listed(listing)], relister.has_missed

    def _as_wanted(self, name: Name, relister: LoadRelister) -> Operation:
        operation = self.wanted[name]
        if name in relister.partners:
            return _beside(operation, self.wanted[relister.partners[name]])
        start = relister.starts.get(name, operation.start)
        return operation if start == operation.start else _at(operation, start, start)

    def _harm(self, sequencing: Sequencing, timing: Timing) -> tuple[int, ...]:
        shop = self.retimer.shop
        lateness = np.maximum(timing.job_end - shop.jobs["due"], 0)
        totals = (time_missed(shop, sequencing, timing), lateness, timing.job_end)
        return len(faults(shop, sequencing, timing)), *(sum(each.tolist()) for each in totals)


def _name(operation: Operation) -> Name:
    return operation.job, operation.step


def _no_sooner(retimer: Retimer, in_order: Schedule) -> list[Operation]:
    """Times the operations, none before its listed start."""
    return retimer.retime(in_order, {_name(each): each.start for each in in_order})


def _at(operation: Operation, setup_start: int, start: int) -> Operation:
    """Returns the operation with other times. Its end is one that no planned load has, so that it joins none."""
    return replace(operation, setup_start=setup_start, start=start, end=FOR_EVER)


def _beside(operation: Operation, member: Operation) -> Operation:
    """Returns the operation in the member's load. It asks for the same resources, which a load takes only once."""
    resources = operation.resources if operation.start == member.start else member.resources
    return replace(operation, setup_start=member.setup_start, start=member.start, end=member.end, resources=resources)
