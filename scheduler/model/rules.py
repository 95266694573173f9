"""The rules that a problem may use beyond the basic job shop, and how to tell which ones it does use."""

from collections.abc import Mapping, Sequence
from enum import StrEnum

from scheduler.model.parts import Job, Machine, Step
from scheduler.model.resources import Resource


class Rule(StrEnum):
    """The values are the words that messages use."""

    MACHINE_CHOICE = "a choice of machines"
    ROUTE_CHOICE = "a choice of routes"
    RELEASES = "release times"
    AVAILABILITY = "machines that are not free at first"
    BREAKS = "breaks"
    SETUPS = "setups"
    MIN_WAITS = "minimum waits"
    MAX_WAITS = "maximum waits"
    DEADLINES = "deadlines"
    PINS = "pins"
    SETTINGS = "settings by step"
    UNLIMITED_MACHINES = "unlimited machines"
    AFTER = "jobs that wait for other jobs"
    CREWS = "crews"
    TOOLS = "tools"
    LOADS = "batch machines"
    UNBROKEN = "steps that may not pause"


RESOURCE_RULES = frozenset({Rule.CREWS, Rule.TOOLS, Rule.LOADS, Rule.UNBROKEN})
"""The rules that a temporal network cannot state: with them, an operation cannot start at just any working time."""


def rules_used(
    machines: Sequence[Machine],
    routes: Mapping[str, Sequence[Step]],
    jobs: Sequence[Job],
    resources: Sequence[Resource] = (),
) -> frozenset[Rule]:
    """What has no effect does not count: a route that no job takes, a wait before a first step, a break in the past,
    a setting on a machine without setups, a resource that no step needs, an unbroken step where nothing pauses."""
    taken = [routes[name] for name in {name for job in jobs for name in job.routes}]
    with_setups = {machine.name for machine in machines if machine.has_setups}
    unlimited = {machine.name for machine in machines if machine.is_unlimited}
    batch = {machine.name for machine in machines if machine.is_batch}
    needed = _needed_resources(taken) if resources else set()
    is_used = {
        Rule.MACHINE_CHOICE: any(len(step.machines) > 1 for steps in taken for step in steps),
        Rule.ROUTE_CHOICE: any(len(job.routes) > 1 and len(set(job.routes)) > 1 for job in jobs),
        Rule.RELEASES: any(job.release for job in jobs),
        Rule.AVAILABILITY: any(machine.available_from for machine in machines),
        Rule.BREAKS: any(machine.breaks and machine.breaks[-1][1] > 0 for machine in machines),
        Rule.SETUPS: bool(with_setups),
        Rule.MIN_WAITS: any(step.min_wait for steps in taken for step in steps[1:]),
        Rule.MAX_WAITS: any(step.max_wait is not None for steps in taken for step in steps[1:]),
        Rule.DEADLINES: any(job.deadline is not None for job in jobs),
        Rule.PINS: any(job.pins for job in jobs),
        Rule.SETTINGS: any(
            step.setting and not with_setups.isdisjoint(step.machines) for steps in taken for step in steps
        ),
        Rule.UNLIMITED_MACHINES: bool(unlimited)
        and any(not unlimited.isdisjoint(step.machines) for steps in taken for step in steps),
        Rule.AFTER: any(job.after for job in jobs),
        Rule.CREWS: any(resource.is_crew and resource.name in needed for resource in resources),
        Rule.TOOLS: any(not resource.is_crew and resource.name in needed for resource in resources),
        Rule.LOADS: bool(batch) and any(not batch.isdisjoint(step.machines) for steps in taken for step in steps),
    }
    can_pause = is_used[Rule.BREAKS] or is_used[Rule.CREWS]
    is_used[Rule.UNBROKEN] = can_pause and any(step.unbroken for steps in taken for step in steps)
    return frozenset(rule for rule in Rule if is_used[rule])


def _needed_resources(routes: Sequence[Sequence[Step]]) -> set[str]:
    return {
        name
        for steps in routes
        for step in steps
        for need in step.needs
        if not need.machines or not step.machines.keys().isdisjoint(need.machines)
        for name in need.resources
    }
