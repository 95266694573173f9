"""Finds the pins that a crew or tool cannot set up for in time. Plain Python, so that pages can ask."""

from collections.abc import Callable, Iterator

from scheduler.errors import listed
from scheduler.model.parts import Machine
from scheduler.model.problem import Problem
from scheduler.timing.by_name import times_alone
from scheduler.timing.pinned_resources import BrokenPin
from scheduler.timing.pins import pinned_operations
from scheduler.timing.stretches import choices, first_fit


def pins_without_a_setup(problem: Problem, say_time: Callable[[int], str]) -> Iterator[BrokenPin]:
    """Yields each pin for which even the shortest setup does not fit after the pin before it, if it needs resources."""
    resources = {resource.name: resource for resource in problem.resources}
    queues = pinned_operations(problem) if resources else {}
    for machine in (machine for machine in problem.machines if machine.has_setups):
        free, previous = 0, machine.initial_product
        for each in queues.get(machine.name, ()):
            step = problem.routes[each.job.routes[0]][each.pin.step - 1]
            setting = step.setting or each.job.product
            needs = [need for need in step.needs_on(machine.name) if need.covers("setup")]
            if needs and (setup := _least_setup(problem, machine, previous, setting)):
                begin = times_alone(machine, free, 0)[0]
                fits = (first_fit(machine, taken, False, begin, setup) for taken in choices(needs, resources, "setup"))
                if not any(times and times[1] <= each.pin.start for times in fits):
                    names = tuple(dict.fromkeys(name for need in needs for name in need.resources))
                    why = f"{machine.name} cannot be set up by {say_time(each.pin.start)}, which needs {listed(names)}"
                    yield BrokenPin(each.job, each.pin, why, None, names)
                    continue
            free, previous = max(free, each.end), setting


def _least_setup(problem: Problem, machine: Machine, previous: str | None, setting: str) -> int:
    """Returns the shortest time of the last setup on any way from the `previous` setting to this one."""
    names = (setting, problem.families.get(setting))
    direct = (machine.setup_time(before, setting, problem.families) for before in (previous, None))
    return min(*direct, *(setup.time for setup in machine.setups if setup.previous and setup.to in names))
