"""Checks what happens on each machine: its hours, setups, processing times and loads."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from scheduler.checking.calendars import Calendar
from scheduler.checking.resources import ResourceLedger, choice_rules
from scheduler.checking.wording import violation_by
from scheduler.errors import Violation, listed
from scheduler.model.amounts import millionths, say_amount
from scheduler.model.parts import Job, Machine, Step
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule, as_loads, by_machine
from scheduler.objectives import setup_times


def machine_rules(problem: Problem, schedule: Schedule) -> Iterator[Violation]:
    """Every name in the schedule, except those of resources, must be one that the problem allows."""
    jobs, queues, ledger = {job.name: job for job in problem.jobs}, by_machine(schedule), ResourceLedger(problem)
    setups = (time for _, time in setup_times(problem, schedule))  # in the order of the loops below
    loads = {machine.name: as_loads(machine, queues.get(machine.name, ())) for machine in problem.machines}
    for machine in problem.machines:
        calendar = Calendar(machine.breaks if loads[machine.name] else ())
        for load in loads[machine.name]:
            steps = [problem.routes[each.route][each.step - 1] for each in load]
            setup = next(setups)
            if machine.is_batch:
                setup = max([setup, *islice(setups, len(load) - 1)])
                yield from _batch_rules(machine, load, steps, jobs)
            yield from _load_rules(machine, load, steps, setup, calendar, ledger)
    unlimited = {machine.name for machine in problem.machines if machine.is_unlimited}
    for name in queues:
        if name not in unlimited:
            yield from _overlaps([load[0] for load in loads[name]])
    yield from ledger.overloads()


def _batch_rules(
    machine: Machine, load: Sequence[Operation], steps: Sequence[Step], jobs: Mapping[str, Job]
) -> Iterator[Violation]:
    which = f"The load that starts at {load[0].start} on {machine.name} ({listed([each.job for each in load])})"
    settings = {step.setting or jobs[each.job].product for each, step in zip(load, steps, strict=True)}
    if len(settings) > 1:
        yield Violation("load-setting", f"{which} mixes the settings {listed(sorted(settings))}.")
    size, capacity = sum(millionths(jobs[each.job].size) for each in load), millionths(machine.capacity or 0)
    if size > capacity:
        yield Violation(
            "load-capacity", f"{which} has a size of {say_amount(size)}, but the capacity is {say_amount(capacity)}."
        )


def _load_rules(
    machine: Machine,
    load: Sequence[Operation],
    steps: Sequence[Step],
    setup: int,
    calendar: Calendar,
    ledger: ResourceLedger,
) -> Iterator[Violation]:
    """Checks the times of a load, which off a batch machine is one operation, and books its crews and tools."""
    operation, longest = load[0], steps[0]
    takes_resources, unbroken = longest.needs or operation.resources, longest.unbroken
    for each, step in zip(load[1:], steps[1:], strict=True) if len(load) > 1 else ():
        takes_resources, unbroken = takes_resources or step.needs or each.resources, unbroken or step.unbroken
        if step.machines[machine.name] > longest.machines[machine.name]:
            operation, longest = each, step
    setup_start, start, end, duration = (
        operation.setup_start,
        operation.start,
        operation.end,
        longest.machines[machine.name],
    )
    if not setup_start <= start <= end:
        yield violation_by(
            "time-order", operation, f"has times out of order: setup {setup_start}, start {start}, end {end}"
        )
        return
    if setup_start < machine.available_from:
        yield violation_by(
            "availability", operation, f"begins at {setup_start}; the machine is engaged until {machine.available_from}"
        )
    if calendar.starts:
        yield from _break_rules(operation, calendar)
    setting_up, processing, with_setters, with_operators = calendar, calendar, "", ""
    if takes_resources:
        if wrong := list(choice_rules(load, steps)):
            yield from wrong  # without the right crews, the working time is not known
            return
        setters, operators = ledger.book(load, steps, setup, calendar)
        yield from ledger.absences(operation, setters.crews if setup else (), operators.crews)
        setting_up, processing, with_setters, with_operators = (
            setters.calendar,
            operators.calendar,
            setters.words,
            operators.words,
        )
    if (worked := processing.working_time(start, end)) != duration:
        yield violation_by(
            "duration",
            operation,
            f"has {worked} of working time{with_operators}, but its processing time is {duration}",
        )
    if setup and (allowed := setting_up.working_time(setup_start, start)) < setup:
        yield violation_by("setup", operation, f"leaves {allowed}{with_setters} for a setup that takes {setup}")
    if unbroken and worked < end - start:
        whose = "its load" if len(load) > 1 else "it"
        yield violation_by(
            "unbroken", operation, f"pauses for {end - start - worked} between {start} and {end}, but {whose} may not"
        )


def _break_rules(operation: Operation, calendar: Calendar) -> Iterator[Violation]:
    setup_start, start, end = operation.setup_start, operation.start, operation.end
    if setup_start < start and not calendar.works_at(setup_start):
        yield violation_by("break", operation, f"begins its setup at {setup_start}, inside a break")
    if not calendar.works_at(start):
        yield violation_by("break", operation, f"starts at {start}, inside a break")
    if start < end and not calendar.works_at(end - 1):
        yield violation_by("break", operation, f"ends at {end}, though the machine was on a break just before")


def _overlaps(queue: Sequence[Operation]) -> Iterator[Violation]:
    """Yields a violation for each operation that begins while its machine is busy. `queue` is in time order."""
    last_to_end = queue[0]
    for operation in queue[1:]:
        if operation.setup_start < last_to_end.end:
            yield violation_by(
                "overlap",
                operation,
                f"begins at {operation.setup_start}; job {last_to_end.job} holds the machine until {last_to_end.end}",
            )
        if operation.end >= last_to_end.end:
            last_to_end = operation
