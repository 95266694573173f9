"""Decides which loads the later steps of a moved job go into."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import Enum, auto

from scheduler.model.amounts import millionths
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule, as_loads
from scheduler.timing.by_name import wait_overrun
from scheduler.workbench.precedence import Name
from scheduler.workbench.relisting import Listing, Queues, Relister, Trail


class Missing(Enum):
    """What becomes of a pallet that misses its load. Where that cannot be, the next in this list applies."""

    LOAD_WAITS = auto()
    JOINS_ANOTHER = auto()
    GOES_ALONE = auto()


class LoadRelister(Relister):
    """A step stays in its load if it can be there in time. A load whose members all follow the move does so as one.

    starts: about when each step that was listed anew starts.
    partners: for each of those that goes into a load of other operations, one of them.
    has_missed: whether any pallet has missed its load.
    """

    def __init__(self, problem: Problem, loads: Mapping[Name, Sequence[Operation]], missing: Missing) -> None:
        """`loads` has the members of each operation's load before the move, for those on batch machines."""
        super().__init__(problem)
        self.loads, self.missing, self.has_missed = loads, missing, False
        self.starts: dict[Name, int] = {}
        self.partners: dict[Name, Name] = {}
        self._added: dict[Name, int] = defaultdict(int)

    def list_steps(self, listing: Listing, queues: Queues, steps: Schedule, trails: dict[str, Trail]) -> None:
        groups: dict[Name, list[Operation]] = defaultdict(list)
        for each in sorted(steps, key=lambda each: (each.start, each.end)):
            first = self.loads.get((each.job, each.step), [each])[0]
            groups[first.job, first.step].append(each)
        names = {(each.job, each.step) for each in steps}
        for group in sorted(groups.values(), key=lambda group: (group[-1].start, group[-1].end)):
            mates = (
                listing[name][1]
                for each in self.loads.get((group[0].job, group[0].step), ())
                if (name := (each.job, each.step)) in listing and name not in names and name not in self.starts
            )
            if mate := next(mates, None):
                group = [
                    each for each in group if not self._finds_a_load(listing, queues, each, trails[each.job], mate)
                ]
            start = max((self.wanted_start(queues, each, trails[each.job]) for each in group), default=0)
            for each in group:
                self.list_at(listing, each, trails[each.job], start)
                self.starts[each.job, each.step] = start

    def _finds_a_load(self, listing: Listing, queues: Queues, own: Operation, trail: Trail, mate: Operation) -> bool:
        """Lists the operation in the load of its `mate`, or else in another. False if it is to have a new one."""
        ready, partner = self.ready_after(own, trail), mate
        if not self.is_pinned(own) and not self._is_in_time(own, trail, mate.start):
            self.has_missed = True
            # Up to its former end, a load can wait without any other work changing its order.
            if self.missing is not Missing.LOAD_WAITS or not mate.start < ready < mate.end:
                if self.missing is Missing.GOES_ALONE or not (other := self._load_with_room(queues, own, trail)):
                    return False
                partner = other
        self.list_at(listing, own, trail, max(ready, partner.start))
        self.starts[own.job, own.step] = partner.start
        self.partners[own.job, own.step] = partner.job, partner.step
        trail.end = max(trail.end, partner.end)
        return True

    def _is_in_time(self, operation: Operation, trail: Trail, start: int) -> bool:
        step = self.routes[operation.route][operation.step - 1]
        waits_too_long = operation.step > 1 and wait_overrun(step, trail.end, start)
        return self.ready_after(operation, trail) <= start and not waits_too_long

    def _load_with_room(self, queues: Queues, operation: Operation, trail: Trail) -> Operation | None:
        """Takes room in the first load that the operation can join, and returns one of its members."""
        machine, size = self.machines[operation.machine], millionths(self.jobs[operation.job].size)
        for load in as_loads(machine, queues.get(machine.name, ())):
            first, name = load[0], (load[0].job, load[0].step)
            if (
                self._is_in_time(operation, trail, first.start)
                and self.setting(first) == self.setting(operation)
                and not any((each.job, each.step) in self.starts or each.job == operation.job for each in load)
                and sum(millionths(self.jobs[each.job].size) for each in load) + self._added[name] + size
                <= millionths(machine.capacity or 0) - self._kept_for_followers(load)
            ):
                self._added[name] += size
                return first
        return None

    def _kept_for_followers(self, load: Sequence[Operation]) -> int:
        """Returns the room that the load's former members take, as far as they are not among these."""
        names = {(each.job, each.step) for each in load}
        former = self.loads.get((load[0].job, load[0].step), ())
        return sum(millionths(self.jobs[each.job].size) for each in former if (each.job, each.step) not in names)
