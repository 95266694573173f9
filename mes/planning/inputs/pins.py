"""Adds planners' pins to a problem. A pin that cannot be kept is left out and reported; it never stops a run."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import scheduler
from mes.common.times import unix
from mes.common.wording import moment
from mes.planning.inputs.snapshot import Snapshot, job_name
from mes.planning.models import Pin
from scheduler import Job, Problem
from scheduler.errors import listed
from scheduler.timing.empty_shop import EmptyShop
from scheduler.timing.pinned_resources import BrokenPin, pinned_end
from scheduler.timing.pins import broken_pins
from scheduler.workbench.pinned_setups import pins_without_a_setup


@dataclass(frozen=True)
class DroppedPin:
    pin: Pin
    why: str

    def __str__(self) -> str:
        return f"{self.pin} cannot hold: {self.why}."


def read_pins() -> list[Pin]:
    return list(Pin.objects.ahead().select_related("pallet__order", "route", "machine"))


def with_pins(snapshot: Snapshot, pins: Iterable[Pin]) -> tuple[Snapshot, list[DroppedPin]]:
    """Returns the snapshot with the pins added, and the pins that were dropped.

    Pins of pallets and steps that are not in the problem are ignored.
    """
    problem, zero = snapshot.problem, snapshot.zero
    jobs = {job.name: job for job in problem.jobs}
    orders, machines = ({pk: name for name, pk in ids.items()} for ids in (snapshot.order_ids, snapshot.machine_ids))
    dropped, kept = [], {}
    for pin in pins:
        job = jobs.get(job_name(orders.get(pin.pallet.order_id, ""), pin.pallet.number))
        if job:
            routes = [key for key in job.routes if snapshot.route_ids.get(snapshot.route_names[key]) == pin.route_id]
            step = routes and snapshot.step_numbered(routes[0], pin.step)
            if routes and pin.step < snapshot.number_of(routes[0], 1) + snapshot.pallets[job.name].is_fixed:
                continue
            if not routes:
                dropped.append(DroppedPin(pin, f"the pallet cannot take route {pin.route}"))
            elif not step or machines.get(pin.machine_id) not in problem.routes[routes[0]][step - 1].machines:
                dropped.append(DroppedPin(pin, f"{pin.machine} can no longer do that step"))
            elif unix(pin.start) < zero:
                dropped.append(DroppedPin(pin, f"its time, {moment(pin.start)}, has passed"))
            else:
                kept[job.name, step] = pin
                jobs[job.name] = replace(job, routes=routes)

    def say_time(time: int) -> str:
        return moment(zero + time)

    while kept:
        own = defaultdict(list)
        for (name, step), pin in kept.items():
            own[name].append(scheduler.Pin(step, machines[pin.machine_id], unix(pin.start) - zero))
        changed = {name: replace(jobs[name], pins=[*jobs[name].pins, *more]) for name, more in own.items()}
        pinned = replace(problem, jobs=[changed.get(job.name, job) for job in problem.jobs])
        broken = {}
        for each in list(broken_pins(pinned, say_time)) or pins_without_a_setup(pinned, say_time):
            if (key := (each.job.name, each.pin.step)) in kept:
                broken[key] = _blocked_by_running_work(snapshot, each) or each.why
            elif other := _in_the_way(pinned, each, kept):  # of a running step, which cannot give way
                broken[other] = f"{each.job.name} is running on {each.pin.machine}"
                broken[other] += f", and needs {listed(each.resources, 'or')}" if each.resources else ""
        if not broken:
            return replace(snapshot, problem=pinned), dropped
        dropped += [DroppedPin(kept.pop(key), why) for key, why in broken.items()]
    return snapshot, dropped


def _blocked_by_running_work(snapshot: Snapshot, broken: BrokenPin) -> str:
    """Says that a running step has the crew, tool or batch machine that the pin needs. Empty if that is not why."""
    other, problem = broken.other, snapshot.problem
    if other is None or not snapshot.pallets[other.name].is_fixed or not other.pins or other.pins[0].step > 1:
        return ""
    shop, step, running = EmptyShop(problem), problem.routes[other.routes[0]][0], other.pins[0]
    end = pinned_end(shop, step, running)
    if end is None or end <= broken.pin.start:
        return ""
    until = moment(snapshot.zero + end)
    if taken := [name for need in step.needs for name in need.resources if name in broken.resources]:
        return f"it needs {taken[0]}, which is taken by {other.name}, running until {until}"
    is_its_oven = running.machine == broken.pin.machine and shop.machines[running.machine].is_batch
    return f"a load is running on {running.machine} until {until}" if is_its_oven else ""


def _in_the_way(problem: Problem, running: BrokenPin, kept: Collection[tuple[str, int]]) -> tuple[str, int] | None:
    """Returns the job and step of the planner's pin that last takes a running step's machine or resources before it."""

    def competes(job: Job, pin: scheduler.Pin) -> bool:
        if not running.resources:
            return job is running.other and pin.machine == running.pin.machine
        needs = problem.routes[job.routes[0]][pin.step - 1].needs_on(pin.machine)
        return any(name in running.resources for need in needs for name in need.resources)

    rivals = [
        (pin.start, job.name, pin.step)
        for job in problem.jobs
        for pin in job.pins
        if (job.name, pin.step) in kept and pin.start <= running.pin.start and competes(job, pin)
    ]
    return max(rivals)[1:] if rivals else None
