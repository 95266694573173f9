"""Validates a shop's problem. Kernels trust their arrays, so everything that they rely on is checked here."""

import reprlib
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import get_args

from scheduler.errors import InputError, did_you_mean
from scheduler.model.links import joins_of
from scheduler.model.parts import Job, Machine, MachineKind, Step
from scheduler.model.require import (
    MAX_TIME,
    require_amount,
    require_kind,
    require_name,
    require_one_of,
    require_unique,
    require_whole,
)
from scheduler.model.resource_validation import validate_need, validate_pinned_resources, validate_resources
from scheduler.model.resources import Resource
from scheduler.model.settings import products_as_settings, step_settings

MAX_OPERATIONS = 10**6  # with MAX_TIME, this keeps every time of a schedule inside a 64-bit integer
MAX_WEIGHT = 10**9
MAX_SETUP_CELLS = 2 * 10**8


def validate(
    machines: Sequence[Machine],
    routes: Mapping[str, Sequence[Step]],
    jobs: Sequence[Job],
    family_of: Mapping[str, str],
    resources: Sequence[Resource],
) -> None:
    for product, family in family_of.items():
        require_name(product, "A product in families")
        require_name(family, f"The family of {product}")
    require_unique((machine.name for machine in machines), "machine")
    require_unique((job.name for job in jobs), "job")
    validate_resources(resources)
    machine_names, resource_names = {machine.name for machine in machines}, {resource.name for resource in resources}
    for name, steps in routes.items():
        _validate_route(name, steps, machine_names, resource_names)
    for job in jobs:
        _validate_job(job, routes)
        if job.pins:
            _validate_pins(job, routes[job.routes[0]])
    _validate_links(jobs)
    initial = {machine.initial_product for machine in machines if isinstance(machine.initial_product, str)}
    settings = {job.product for job in jobs} | set(family_of) | initial
    settings |= {step.setting for steps in routes.values() for step in steps if step.setting}
    families = set(family_of.values())
    only_settings, only_families = settings - families, families - settings
    for machine in machines:
        _validate_machine(machine)
        _validate_setups(machine, only_settings, only_families)
    rows = sum(1 + len({setup.previous for setup in machine.setups}) for machine in machines)
    columns = len(initial.union(products_as_settings(routes, jobs)))
    columns += max(map(len, step_settings(machines, routes).values()), default=0)
    if rows * columns > MAX_SETUP_CELLS:
        raise InputError(
            f"With {len(machines):,} machines and {columns:,} products or settings, the table of setups would have"
            f" {rows * columns:,} cells; the limit is {MAX_SETUP_CELLS:,}. Give identical jobs the same product."
        )
    operations = sum(max(len(routes[route]) for route in job.routes) for job in jobs)
    if operations > MAX_OPERATIONS:
        raise InputError(f"The problem has {operations:,} operations; the limit is {MAX_OPERATIONS:,}.")


def _validate_machine(machine: Machine) -> None:
    where = f"Machine {machine.name}"
    require_one_of(machine.kind, get_args(MachineKind), f"{where}: kind")
    if machine.is_batch and machine.capacity is None:
        raise InputError(f"{where} is a batch machine, so it needs a capacity.")
    if machine.capacity is not None:
        if not machine.is_batch:
            raise InputError(f'{where} has a capacity, which only a batch machine can have. Give it the kind "batch".')
        require_amount(machine.capacity, f"{where}: capacity")
    require_whole(machine.available_from, f"{where}: available_from")
    if machine.initial_product is not None:
        require_name(machine.initial_product, f"{where}: initial_product")
    previous_end = -MAX_TIME
    for span in machine.breaks:
        if not isinstance(span, list | tuple) or len(span) != 2:
            raise InputError(f"{where}: a break is a pair [from, to], but one is {reprlib.repr(span)}.")
        for moment in span:
            require_whole(moment, f"{where}: a break's time", least=-MAX_TIME)
        if span[1] <= span[0]:
            raise InputError(f"{where}: the break {list(span)} must end after it starts.")
        if span[0] < previous_end:
            raise InputError(f"{where}: breaks must be sorted and disjoint, but {list(span)} starts too early.")
        previous_end = span[1]


def _validate_setups(machine: Machine, only_settings: set[str], only_families: set[str]) -> None:
    """Checks a machine's setups. A name can be both a setting and a family; the two sets hold those that are not."""
    where = f"Machine {machine.name}"
    for setup in machine.setups:
        require_name(setup.to, f"{where}: a setup's to")
        require_whole(setup.time, f"{where}: the time of the setup to {setup.to}")
        if setup.previous is None:
            if setup.to in only_families:
                raise InputError(f'{where}: the setup to the family {setup.to} needs a "from" family.')
            continue
        require_name(setup.previous, f"{where}: a setup's from")
        names = {setup.previous, setup.to}
        if names & only_settings and names & only_families:
            raise InputError(
                f"{where}: the setup from {setup.previous} to {setup.to} must name two products or two families."
            )
    distinct = {(setup.previous, setup.to, setup.time) for setup in machine.setups}
    for (previous, to), count in Counter(entry[:2] for entry in distinct).items():
        if count > 1:
            source = f" from {previous}" if previous else ""
            raise InputError(f"{where}: the setup{source} to {to} is given {count} different times.")


def _validate_route(name: str, steps: Sequence[Step], machine_names: set[str], resource_names: set[str]) -> None:
    require_name(name, "A route's name")
    if not steps:
        raise InputError(f"Route {name} has no steps.")
    for number, step in enumerate(steps, start=1):
        where = f"Route {name}, step {number}"
        if not step.machines:
            raise InputError(f"{where} has no machines.")
        for machine, duration in step.machines.items():
            if machine not in machine_names:
                raise InputError(f'{where}: there is no machine "{machine}".{did_you_mean(machine, machine_names)}')
            require_whole(duration, f"{where}: the processing time on {machine}")
        if step.setting is not None:
            require_name(step.setting, f"{where}: setting")
        require_whole(step.min_wait, f"{where}: min_wait")
        if step.max_wait is not None:
            require_whole(step.max_wait, f"{where}: max_wait")
            if step.max_wait < step.min_wait:
                raise InputError(f"{where}: max_wait ({step.max_wait}) is less than min_wait ({step.min_wait}).")
        if step.unbroken is not False:
            require_kind(step.unbroken, bool, f"{where}: unbroken", "true or false")
        for need in step.needs:
            validate_need(need, where, resource_names, machine_names)


def _validate_job(job: Job, routes: Collection[str]) -> None:
    where = f"Job {job.name}"
    require_name(job.product, f"{where}: product")
    require_name(job.order, f"{where}: order")
    if not job.routes:
        raise InputError(f"{where}: routes must list at least one route.")
    for route in job.routes:
        require_name(route, f"{where}: a route's name")
        if route not in routes:
            raise InputError(f'{where}: there is no route "{route}".{did_you_mean(route, routes)}')
    require_amount(job.size, f"{where}: size")
    require_whole(job.release, f"{where}: release")
    for name, limit in (("due", job.due), ("deadline", job.deadline)):
        if limit is not None:
            require_whole(limit, f"{where}: {name}", least=-MAX_TIME)
    if not isinstance(job.weight, int | float) or isinstance(job.weight, bool) or not 0 <= job.weight <= MAX_WEIGHT:
        raise InputError(
            f"{where}: weight must be a number from 0 to {MAX_WEIGHT:,}, but is {reprlib.repr(job.weight)}."
        )


def _validate_links(jobs: Sequence[Job]) -> None:
    names = {job.name for job in jobs}
    for job in jobs:
        if job.after and not _are_all_among(job.after, names):
            for name in job.after:
                require_name(name, f"Job {job.name}: a name in after")
                if name not in names:
                    raise InputError(f'Job {job.name}: after: there is no job "{name}".{did_you_mean(name, names)}')
    joins_of(jobs)


def _are_all_among(values: Sequence[object], names: set[str]) -> bool:
    try:
        return names.issuperset(values)
    except TypeError:  # a value such as a list, which cannot be in a set
        return False


def _validate_pins(job: Job, steps: Sequence[Step]) -> None:
    where = f"Job {job.name}"
    if len(set(job.routes)) > 1:
        raise InputError(f"{where} has pins, so its routes must list only the one that they belong to.")
    for pin in job.pins:
        require_whole(pin.step, f"{where}: a pin's step", least=1, most=len(steps))
        require_name(pin.machine, f"{where}: a pin's machine")
        require_whole(pin.start, f"{where}: a pin's start")
        if pin.machine not in (machines := steps[pin.step - 1].machines):
            raise InputError(
                f"{where}: step {pin.step} is pinned to {pin.machine}, but can run only on {', '.join(machines)}."
            )
        if pin.resources:
            validate_pinned_resources(pin, steps[pin.step - 1], where)
        if pin.setup_start is not None:
            require_whole(pin.setup_start, f"{where}: a pin's setup_start", least=-MAX_TIME)
    for step, count in Counter(pin.step for pin in job.pins).items():
        if count > 1:
            raise InputError(f"{where}: step {step} is pinned {count} times.")
