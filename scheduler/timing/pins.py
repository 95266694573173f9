"""Pins that cannot hold, whatever else is scheduled."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from operator import attrgetter

from scheduler.model.parts import Job, Machine, Pin
from scheduler.model.problem import Problem
from scheduler.timing.by_name import after_work


@dataclass(frozen=True)
class Pinned:
    job: Job
    pin: Pin
    end: int


@dataclass(frozen=True)
class BrokenPin:
    """`why` goes on from "The pin cannot hold: ". `other` is the job whose pin is in the way, if one is."""

    job: Job
    pin: Pin
    why: str
    other: Job | None = None


def pinned_operations(problem: Problem) -> dict[str, list[Pinned]]:
    """By machine, in time order."""
    machines = {machine.name: machine for machine in problem.machines}
    queues: dict[str, list[Pinned]] = {name: [] for name in machines}
    for job in problem.jobs:
        for pin in job.pins:
            duration = problem.routes[job.routes[0]][pin.step - 1].machines[pin.machine]
            queues[pin.machine].append(Pinned(job, pin, after_work(machines[pin.machine], pin.start, duration)))
    return {name: sorted(queue, key=attrgetter("pin.start", "end")) for name, queue in queues.items()}


def broken_pins(problem: Problem, say_time: Callable[[int], str] = str) -> Iterator[BrokenPin]:
    """Setups are left out, since another job may shorten them."""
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
    pins, ready = {pin.step: pin for pin in job.pins}, job.release
    for number, step in enumerate(problem.routes[job.routes[0]][: max(pins)], start=1):
        ready += step.min_wait * (number > 1)
        pin = pins.get(number)
        if pin and pin.start >= ready:
            ready = after_work(machines[pin.machine], pin.start, step.machines[pin.machine])
            continue
        if pin:
            yield BrokenPin(job, pin, f"the pallet cannot be there before {say_time(ready)}")
        ready = min(
            after_work(machines[name], max(ready, machines[name].available_from), duration)
            for name, duration in step.machines.items()
        )
