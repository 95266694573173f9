"""Finds the pins that cannot hold, whatever else is scheduled. Plain Python, so that pages can ask."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

from scheduler.model import support
from scheduler.model.amounts import millionths, say_amount
from scheduler.model.links import joins_of, with_all_parts
from scheduler.model.parts import Job, Machine, Pin, Step
from scheduler.model.problem import Problem
from scheduler.model.rules import Rule
from scheduler.timing.by_name import after_work, earliest_alone, ready_at
from scheduler.timing.empty_shop import EmptyShop
from scheduler.timing.pinned_resources import (
    BrokenPin,
    PinnedLoad,
    PinnedStep,
    overbooked_pins,
    pinned_end,
    why_not_then,
)


@dataclass(frozen=True)
class Pinned:
    job: Job
    pin: Pin
    end: int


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
    shop, loads = EmptyShop(problem), list[PinnedLoad]()
    yield from _out_of_reach(shop, say_time)
    for name, queue in pinned_operations(problem).items():
        yield from _on_one_machine(shop, shop.machines[name], queue, loads, say_time)
    if problem.resources:
        yield from overbooked_pins(shop, loads, say_time)


def _on_one_machine(
    shop: EmptyShop, machine: Machine, queue: Sequence[Pinned], loads: list[PinnedLoad], say_time: Callable[[int], str]
) -> Iterator[BrokenPin]:
    """Yields the pins that cannot hold on the machine, and adds the others to `loads` if they take any time."""
    holder = None
    for each in queue:
        job, pin = each.job, each.pin
        pinned = PinnedStep.of(job, pin, shop.problem.routes[job.routes[0]][pin.step - 1])
        joined = holder if holder and machine.is_batch and holder.members[0].pin.start == pin.start else None
        if pin.start < machine.available_from:
            yield BrokenPin(job, pin, f"{machine.name} is engaged until {say_time(machine.available_from)}")
        elif after_work(machine, pin.start, 0) != pin.start:
            yield BrokenPin(job, pin, f"{machine.name} does not work at {say_time(pin.start)}")
        elif (
            end := pinned_end(shop, pinned.step, pin) if pinned.step.needs or pinned.step.unbroken else each.end
        ) is None:
            yield why_not_then(shop, pinned, say_time)
        elif holder and not joined and pin.start < holder.end:
            other = holder.members[-1].job
            yield BrokenPin(job, pin, f"{other.name} is pinned to {machine.name} until {say_time(holder.end)}", other)
        elif machine.is_batch and (broken := _cannot_join(machine, joined.members if joined else (), pinned)):
            yield broken
        elif joined:
            holder = loads[-1] = PinnedLoad(machine, [*joined.members, pinned], max(end, joined.end))
        elif end > pin.start:
            loads.append(PinnedLoad(machine, [pinned], end))
            holder = None if machine.is_unlimited else loads[-1]


def _cannot_join(machine: Machine, members: Sequence[PinnedStep], pinned: PinnedStep) -> BrokenPin | None:
    """Says why the step cannot share a load with the `members`, which are pinned to the same start."""
    job, capacity = pinned.job, millionths(machine.capacity or 0)
    if millionths(job.size) > capacity:
        return BrokenPin(job, pinned.pin, f"it is too large for {machine.name}, which holds {say_amount(capacity)}")
    if not members:
        return None
    other = members[-1]
    if (other.step.setting or other.job.product) != (pinned.step.setting or job.product):
        why = f"{other.job.name} is pinned to the same load of {machine.name}, and needs another setting"
        return BrokenPin(job, pinned.pin, why, other.job)
    if (size := sum(millionths(each.job.size) for each in (*members, pinned))) > capacity:
        why = (
            f"the load that is pinned then would be {say_amount(size)}, but {machine.name} holds {say_amount(capacity)}"
        )
        return BrokenPin(job, pinned.pin, why, other.job)
    return None


@dataclass(frozen=True)
class _Reach:
    """The earliest `time` at which a job can end. `pin_of` is the job whose pin decides that time, if any."""

    time: int
    job: Job
    pin_of: Job | None = None


def _out_of_reach(shop: EmptyShop, say_time: Callable[[int], str]) -> Iterator[BrokenPin]:
    """Yields the pins that their jobs cannot reach in time, even if no job ever waits for a machine."""
    problem = shop.problem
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
            reach, missed = _play_alone(job, steps, shop, held_by, say_time)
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
    shop: EmptyShop,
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
            end = pinned_end(shop, PinnedStep.of(job, pin, step).step, pin) if step.needs else None
            ready = end or after_work(shop.machines[pin.machine], pin.start, step.machines[pin.machine])
            pin_of, held_by = job, None
            continue
        if pin:
            why = f"the pallet cannot be there before {say_time(ready)}"
            if held_by:
                why += f", as it waits for {held_by.job.name}, which cannot end before {say_time(held_by.time)}"
            missed.append(BrokenPin(job, pin, why, None if pin_of is job else pin_of))
        ready = shop.earliest_end(step, ready) or earliest_alone(step, shop.machines, ready)[1]
    return _Reach(ready, job, pin_of), missed
