"""Finds the pins that cannot hold, whatever else is scheduled. Plain Python, so that pages can ask."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

from scheduler.model import support
from scheduler.model.links import joins_of, with_all_parts
from scheduler.model.parts import Job, Machine, Pin, Step
from scheduler.model.problem import Problem
from scheduler.model.rules import Rule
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


def broken_pins(
    problem: Problem, say_time: Callable[[int], str] = str, rules: frozenset[Rule] | None = None
) -> Iterator[BrokenPin]:
    """Yields each pin that is proved not to hold. Setups are left out, since another job may shorten them.

    `rules` are the problem's, if the caller has them already.
    """
    if not any(job.pins for job in problem.jobs) or not (rules or problem.rules) <= support.PIN_PROOF:
        return
    machines = {machine.name: machine for machine in problem.machines}
    yield from _out_of_reach(problem, machines, say_time)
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
            elif not machines[name].is_unlimited:
                holder = each


@dataclass(frozen=True)
class _Reach:
    """The earliest `time` at which a job can end. `pin_of` is the job whose pin decides that time, if any."""

    time: int
    job: Job
    pin_of: Job | None = None


def _out_of_reach(
    problem: Problem, machines: dict[str, Machine], say_time: Callable[[int], str]
) -> Iterator[BrokenPin]:
    """Yields the pins that their jobs cannot reach in time, even if no job ever waits for a machine."""
    jobs, joins = {job.name: job for job in problem.jobs}, joins_of(problem.jobs)
    needed = with_all_parts(problem.jobs, (job.name for job in problem.jobs if job.pins))
    parts = {name for join in joins for name in join.parts}
    ends: dict[str, _Reach] = {}
    broken: list[BrokenPin] = []

    def play(job: Job, last_part: _Reach | None) -> None:
        held_by = last_part if last_part and last_part.time > job.release else None
        reached = []
        for route in job.routes:
            steps = problem.routes[route]
            steps = steps if job.name in parts else steps[: max(pin.step for pin in job.pins)]
            reach, missed = _play_alone(job, steps, machines, held_by, say_time)
            reached.append(reach)
        ends[job.name] = min(reached, key=attrgetter("time"))
        broken.extend(missed)  # a job with pins has only one route

    for job in problem.jobs:
        if job.name in needed and not job.after:
            play(job, None)
    for join in joins:
        if parents := [jobs[name] for name in join.parents if name in needed]:
            last_part = max((ends[name] for name in join.parts), key=attrgetter("time"))
            for job in parents:
                play(job, last_part)
    yield from broken


def _play_alone(
    job: Job,
    steps: Sequence[Step],
    machines: dict[str, Machine],
    held_by: _Reach | None,
    say_time: Callable[[int], str],
) -> tuple[_Reach, list[BrokenPin]]:
    """Returns the earliest end of the steps, and the pins that they miss. `held_by` is the part that ends last."""
    pins, missed = {pin.step: pin for pin in job.pins}, []
    ready, pin_of = (held_by.time, held_by.pin_of) if held_by else (job.release, None)
    for number, step in enumerate(steps, start=1):
        ready = ready_at(step, ready) if number > 1 else ready
        pin = pins.get(number)
        if pin and pin.start >= ready:
            ready, pin_of, held_by = after_work(machines[pin.machine], pin.start, step.machines[pin.machine]), job, None
            continue
        if pin:
            why = f"the pallet cannot be there before {say_time(ready)}"
            if held_by:
                why += f", as it waits for {held_by.job.name}, which cannot end before {say_time(held_by.time)}"
            missed.append(BrokenPin(job, pin, why, None if pin_of is job else pin_of))
        ready = earliest_alone(step, machines, ready)[1]
    return _Reach(ready, job, pin_of), missed
