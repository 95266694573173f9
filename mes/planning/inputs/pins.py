"""Adds planners' pins to a problem. A pin that cannot be kept is left out and reported; it never stops a run."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import scheduler
from mes.common.times import unix
from mes.common.wording import moment
from mes.planning.inputs.snapshot import Snapshot, job_name
from mes.planning.models import Pin
from scheduler.timing.pins import broken_pins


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
    while kept:
        own = defaultdict(list)
        for (name, step), pin in kept.items():
            own[name].append(scheduler.Pin(step, machines[pin.machine_id], unix(pin.start) - zero))
        changed = {name: replace(jobs[name], pins=[*jobs[name].pins, *more]) for name, more in own.items()}
        pinned = replace(problem, jobs=[changed.get(job.name, job) for job in problem.jobs])
        broken = {}
        for each in broken_pins(pinned, lambda time: moment(zero + time)):
            if (each.job.name, each.pin.step) in kept:
                broken[each.job.name, each.pin.step] = each.why
            else:  # a running step is blocked, so drop the planner's pin that blocks it
                at_fault = [
                    key
                    for key, pin in kept.items()
                    if each.other and (key[0], machines[pin.machine_id]) == (each.other.name, each.pin.machine)
                ]
                broken |= dict.fromkeys(at_fault[:1], f"{each.job.name} is running on {each.pin.machine}")
        if not broken:
            return replace(snapshot, problem=pinned), dropped
        dropped += [DroppedPin(kept.pop(key), why) for key, why in broken.items()]
    return snapshot, dropped
