"""What operations need besides a machine's time, as arrays: crews, tools, room in a load, and time without a pause."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Records, record_type
from scheduler.model.amounts import ONE, millionths
from scheduler.model.parts import Machine, Pin, Step
from scheduler.model.problem import Problem
from scheduler.model.resources import Need, Resource
from scheduler.model.rules import Rule

DEMANDS = record_type("capacity setup_hint", small="choices_from choices_to setting is_unbroken pin")
CHOICE = record_type("setup between processing", small="resource is_crew alternatives")
STRETCH = record_type("start end free", small="before after resource is_open")


class Needs(NamedTuple):
    """All three arrays are empty in a problem that needs nothing but machines. Amounts are in millionths.

    options: for each of the shop's options, its range of `choices`, and the `capacity` of its machine or 0 if that is
        no batch machine. A load shares one `setting`, which is `NONE` where the job's `load_setting` serves. A pinned
        option has its index in the shop's pins as `pin`, and may have a `setup_hint`.
    choices: need after need, one row for each of its `alternatives`. A row gives the amount taken during the `setup`,
        during the `processing`, and `between` the two, which only a tool is.
    stretches: the resources' capacities over time, as `profiles` describes them.
    """

    options: Records
    choices: Records
    stretches: Records


NO_NEEDS = Needs(np.empty(0, DEMANDS), np.empty(0, CHOICE), np.empty(0, STRETCH))


def uses_needs(problem: Problem) -> bool:
    """Tells whether any step needs more than a machine's time. The quick tests come first."""
    steps = (step for steps in problem.routes.values() for step in steps)
    if not any(machine.is_batch for machine in problem.machines) and not any(s.needs or s.unbroken for s in steps):
        return False
    return not problem.rules.isdisjoint({Rule.CREWS, Rule.TOOLS, Rule.LOADS, Rule.UNBROKEN})


class NeedTable:
    """Builds `Needs`, option by option. Options with the same needs share their choices."""

    def __init__(self, problem: Problem) -> None:
        self.resources = problem.resources
        self.numbers = {resource.name: index for index, resource in enumerate(problem.resources)}
        steps = (step for steps in problem.routes.values() for step in steps)
        self.popularity = Counter(name for step in steps for need in step.needs for name in need.resources)
        self.settings: dict[str, int] = {}
        self.ranges: dict[tuple[Sequence[Need], Sequence[str]], tuple[int, int]] = {}
        self.options: list[tuple[int, ...]] = []
        self.choices: list[tuple[int, ...]] = []

    def setting_number(self, name: str) -> int:
        return self.settings.setdefault(name, len(self.settings))

    def add(self, step: Step, machine: Machine, pin: Pin | None) -> None:
        key = (step.needs_on(machine.name), pin.resources if pin else ())
        if key not in self.ranges:
            self.ranges[key] = self._add_choices(*key)
        capacity = millionths(machine.capacity or 0)
        hint = NONE if pin is None or pin.setup_start is None else max(pin.setup_start, NONE)
        setting = NONE if step.setting is None else self.setting_number(step.setting)
        self.options.append((capacity, hint, *self.ranges[key], setting, step.unbroken, NONE))

    def _add_choices(self, needs: Sequence[Need], kept: Sequence[str]) -> tuple[int, int]:
        """Lists first the resources that the fewest steps ask for, so that ties leave the versatile ones free."""
        first = len(self.choices)
        for place, need in enumerate(needs):
            names = [kept[place]] if kept else sorted(need.resources, key=self.popularity.__getitem__)
            amount = millionths(need.amount)
            for number in map(self.numbers.__getitem__, names):
                is_crew = self.resources[number].is_crew
                phases = (need.covers("setup"), need.during == "both" and not is_crew, need.covers("processing"))
                self.choices.append((*(amount * each for each in phases), number, is_crew, len(names)))
        return first, len(self.choices)

    def finish(self) -> Needs:
        return Needs(np.array(self.options, DEMANDS), np.array(self.choices, CHOICE), _stretches(self.resources))


def _stretches(resources: Sequence[Resource]) -> Records:
    firsts, others = [], list[tuple[int, ...]]()
    for index, resource in enumerate(resources):
        starts = [-NEVER, *(moment for moment, _ in resource.steps[1:]), NEVER]
        base = len(resources) + len(others)
        links = [NONE, index, *range(base, base + len(starts) - 2), NONE]
        own = [
            (starts[place], starts[place + 1], number * ONE, links[place], links[place + 2], index, number > 0)
            for place, (_, number) in enumerate(resource.steps)
        ]
        firsts.append(own[0])
        others += own[1:]
    return np.array(firsts + others, STRETCH)


def most_needs(needs: Needs) -> int:
    """Returns the greatest number of needs that an option has."""
    counted = np.r_[0, np.cumsum(1 / needs.choices["alternatives"])]
    return round((counted[needs.options["choices_to"]] - counted[needs.options["choices_from"]]).max(initial=0))


def resource_count(needs: Needs) -> int:
    return int(needs.stretches["resource"].max(initial=NONE)) + 1
