"""Finds the pins that cannot hold, whatever else is scheduled. Plain Python, so that pages can ask."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from operator import attrgetter

from scheduler.model import support
from scheduler.model.parts import Job, Machine, Pin
from scheduler.model.problem import Problem
from scheduler.timing.by_name import after_work, earliest_alone, ready_at


@dataclass(frozen=True)
class Pinned:
    job: Job
    pin: Pin
    end: int


@dataclass(frozen=True)
class BrokenPin:
    """`why` completes the sentence "The pin cannot hold: ". `other` is the job whose pin is in the way, if any."""

    job: Job
    pin: Pin
    why: str
    other: Job | None = None


def pinned_operations(problem: Problem) -> dict[str, list[Pinned]]:
    """Returns each machine's pinned operations, in time order."""
    machines = {machine.name: machine for machine in problem.machines}
    queues: dict[str, list[Pinned]] = {name: [] for name in machines}
    for job in problem.jobs:
        for pin in job.pins:
            duration = problem.routes[job.routes[0]][pin.step - 1].machines[pin.machine]
            queues[pin.machine].append(Pinned(job, pin, after_work(machines[pin.machine], pin.start, duration)))
    return {name: sorted(queue, key=attrgetter("pin.start", "end")) for name, queue in queues.items()}


def broken_pins(problem: Problem, say_time: Callable[[int], str] = str) -> Iterator[BrokenPin]:
    """Yields each pin that is proved not to hold. Setups are left out, since another job may shorten them."""
    if not any(job.pins for job in problem.jobs) or not problem.rules <= support.PIN_PROOF:
        return
    machines = {machine.name: machine for machine in problem.machines}
    for job in problem.jobs:
        if job.pins:
            yield from _out_of_reach(problem, machines, job, say_time)
    for name, queue in pinned_operations(problem).items():
        holder = None
        for each in queue:
            job, pin = each.job, each.pin
            if pin.start < machines[name].available_from:
                yield BrokenPin(job, pin, f"{name} is engaged until {say_time(machines[name].available_from)}")
            elif after_work(machines[name], pin.start, 0) != pin.start:
                yield BrokenPin(job, pin, f"{name} does not work at {say_time(pin.start)}")
            elif holder and pin.start < holder.end:
                why = f"{holder.job.name} is pinned to {name} until {say_time(holder.end)}"
                yield BrokenPin(job, pin, why, holder.job)
            else:
                holder = each


def _out_of_reach(
    problem: Problem, machines: dict[str, Machine], job: Job, say_time: Callable[[int], str]
) -> Iterator[BrokenPin]:
    """Yields the pins that the job cannot reach in time, even with the shop to itself."""
    pins, ready = {pin.step: pin for pin in job.pins}, job.release
    for number, step in enumerate(problem.routes[job.routes[0]][: max(pins)], start=1):
        ready = ready_at(step, ready) if number > 1 else ready
        pin = pins.get(number)
        if pin and pin.start >= ready:
            ready = after_work(machines[pin.machine], pin.start, step.machines[pin.machine])
            continue
        if pin:
            yield BrokenPin(job, pin, f"the pallet cannot be there before {say_time(ready)}")
        ready = earliest_alone(step, machines, ready)[1]
