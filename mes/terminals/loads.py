"""Puts together what a batch machine's terminal shows: the load that is in it, and the loads that could start."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from mes.common.quantities import Quantity, as_quantity
from mes.common.times import moment_at
from mes.common.wording import units
from mes.floor.load_rules import setting_for, total_units
from mes.floor.models import Report
from mes.floor.requirements import Requirements, of_a_load
from mes.floor.routing import Routing
from mes.orders.models import Pallet
from mes.planning.floor_link import PlannedNeeds, released_operations
from mes.planning.models import Operation, Plan
from mes.plant.models import Machine
from mes.terminals.queue import being_set_up, queue_of, ready_for
from mes.terminals.tasks import Task, Tasks

_LOADS_SHOWN = 5
_READY_READ = 200
_SPARES_SHOWN = 20


@dataclass
class Offer:
    """A load that can be started.

    members: its pallets. Those with an obstacle cannot go in now.
    spares: other pallets of its setting that are ready, and could be added or take a member's place.
    """

    key: str
    setting: str
    members: list[Task]
    spares: list[Task]
    planned: Operation | None = None
    setup_seconds: int = 0

    @property
    def units(self) -> Quantity:
        return _units(each for each in self.members if not each.obstacle)

    @property
    def units_to_come(self) -> Quantity:
        return _units(each for each in self.members if each.obstacle and each.can_be_set_up)

    @property
    def requirements(self) -> Requirements:
        needed = of_a_load([each.requirements for each in self.members])
        return needed.without_setup() if self.planned and not self.setup_seconds else needed


@dataclass
class RunningLoad:
    """The load that is in the machine. `spares` are ready pallets that it has room for."""

    reports: list[Report]
    setting: str
    units: Quantity
    start: datetime
    end: datetime | None
    """When its longest step has had its time. None if it has no time, or may pause for its machine or a crew."""
    seconds: int
    planned_end: int | None
    requirements: Requirements
    spares: list[Task]


class LoadPage:
    """`inside` are the machine's reports that have not ended, and `scanned` the ids of pallets scanned for a load.

    running: the load that is in the machine.
    setting_up: the reports of a load that is being set up.
    in_hand: that load with the scanned pallets, or those alone.
    offers: the released plan's next loads or, if it has none, loads of the pallets that are ready.
    """

    def __init__(
        self, machine: Machine, plan: Plan | None, inside: Sequence[Report], scanned: Sequence[int], needs: PlannedNeeds
    ) -> None:
        self._machine, self._needs = machine, needs
        self._ready = ready_for(machine, _READY_READ, needs)
        started = [each for each in inside if each.start]
        self.running = self._running(started) if started else None
        self.setting_up = [] if started else list(inside)
        tasks = being_set_up(self.setting_up, machine, needs)
        self.scanned = [] if started else self._scanned(scanned, {each.pallet.pk for each in tasks})
        self.in_hand = self._offer("in-hand", tasks + self.scanned) if tasks or self.scanned else None
        taken = {(each.pallet.pk, each.step) for each in tasks}
        planned = [
            each for each in queue_of(plan, machine, _LOADS_SHOWN, needs) if (each.pallet.pk, each.step) not in taken
        ]
        self.offers = self._planned(planned) or self._of_ready({pk for pk, _ in taken})

    def as_addition(self, task: Task) -> Task:
        """Returns the task with, as its obstacle, any reason why it cannot join the running load."""
        assert self.running is not None
        return self._checked(task, self.running.setting, self.running.units)

    def _running(self, reports: list[Report]) -> RunningLoad:
        setting, total = setting_for(reports[0], Routing()), total_units(reports)
        starts = [(each.start, each.rated_seconds) for each in reports if each.start]
        end = max((moment_at(start, seconds) for start, seconds in starts if seconds), default=None)
        requirements = of_a_load(self._needs.of_reports(reports, self._machine))
        spares = [each for each in self._ready if not self._checked(each, setting, total).obstacle]
        has_hours = self._machine.calendar_id or any(not each.is_tool for each in requirements.wanted)
        planned = released_operations([(each.order_id, each.pallet) for each in reports])
        ends = [own.end for each in reports if (own := planned.get((each.order_id, each.pallet, each.step)))]
        return RunningLoad(
            reports,
            setting,
            total,
            min(starts)[0],
            None if has_hours and not requirements.is_unbroken else end,
            max(seconds for _, seconds in starts),
            max(ends, default=None),
            requirements,
            spares[:_SPARES_SHOWN],
        )

    def _scanned(self, ids: Sequence[int], known: Collection[int]) -> list[Task]:
        pallets = Pallet.objects.filter(pk__in=[pk for pk in ids if pk not in known])
        tasks = Tasks(self._machine, pallets, self._needs).all_next_here()
        return sorted(tasks, key=lambda task: ids.index(task.pallet.pk))

    def _planned(self, tasks: Iterable[Task]) -> list[Offer]:
        by_load = defaultdict(list)
        for task in tasks:
            assert task.planned is not None
            by_load[task.planned.load].append(task)
        return [
            replace(
                self._offer(f"load-{number}", own),
                planned=own[0].planned,
                setup_seconds=max(each.planned.setup_seconds for each in own if each.planned),
            )
            for number, own in by_load.items()
        ]

    def _of_ready(self, taken: Collection[int]) -> list[Offer]:
        """Returns one load for each setting, filled with the most urgent pallets that fit."""
        by_setting: dict[str, list[Task]] = {}
        for task in self._ready:
            load = by_setting.get(task.setting, [])
            if task.pallet.pk not in taken and not self._checked(task, task.setting, _units(load)).obstacle:
                by_setting[task.setting] = [*load, task]
        return [self._offer(f"ready-{setting}", own) for setting, own in by_setting.items()]

    def _offer(self, key: str, tasks: Sequence[Task]) -> Offer:
        """Makes a load of these tasks. The first gives the setting, and any that cannot go with it gets an obstacle."""
        setting = tasks[0].setting
        members: list[Task] = []
        for task in tasks:
            members.append(self._checked(task, setting, _units(each for each in members if each.can_be_set_up)))
        own = {each.pallet.pk for each in members}
        spares = [
            each for each in self._ready if each.pallet.pk not in own and not self._checked(each, setting, 0).obstacle
        ]
        return Offer(key, setting, members, spares[:_SPARES_SHOWN])

    def _checked(self, task: Task, setting: str, filled: Quantity) -> Task:
        """Returns the task, with an obstacle if it cannot join a load of this setting that has `filled` units."""
        capacity = self._machine.capacity or 0
        if task.setting != setting:
            obstacle = f"It needs the setting “{task.setting}”, but the load has “{setting}”."
        elif filled + task.units > capacity:
            obstacle = f"It does not fit: the load has room for {units(max(0, capacity - filled))}."
        else:
            return task
        return replace(task, obstacle=obstacle, can_be_set_up=False) if task.can_be_set_up else task


def _units(tasks: Iterable[Task]) -> Quantity:
    return as_quantity(sum(task.units for task in tasks))
