"""Planners' pins in a problem. One that cannot hold is left out and reported; it never stops a run."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import scheduler
from mes.planning.inputs.snapshot import job_name
from mes.planning.models import Pin
from mes.plant.working_time import unix
from mes.wording import moment
from scheduler.pins import broken_pins


@dataclass(frozen=True)
class DroppedPin:
    pin: Pin
    why: str

    def __str__(self) -> str:
        return f"{self.pin} cannot hold: {self.why}."


def read_pins() -> list[Pin]:
    return list(Pin.objects.select_related("pallet__order", "route", "machine"))


def with_pins(
    problem: scheduler.Problem, pins: Iterable[Pin], zero: int, route_names: Mapping[str, str]
) -> tuple[scheduler.Problem, list[DroppedPin]]:
    """Pins of pallets that are not in the problem are passed over."""
    jobs = {job.name: job for job in problem.jobs}
    dropped, kept = [], {}
    for pin in pins:
        if job := jobs.get(job_name(pin.pallet.order.name, pin.pallet.number)):
            routes = [key for key in job.routes if route_names[key] == pin.route.name]
            steps = problem.routes[routes[0]] if routes else ()
            if not routes:
                dropped.append(DroppedPin(pin, f"the pallet cannot take route {pin.route}"))
            elif pin.step > len(steps) or pin.machine.name not in steps[pin.step - 1].machines:
                dropped.append(DroppedPin(pin, f"{pin.machine} can no longer do that step"))
            elif unix(pin.start) < zero:
                dropped.append(DroppedPin(pin, f"its time, {moment(pin.start)}, has passed"))
            else:
                kept[job.name, pin.step] = pin
                jobs[job.name] = replace(job, routes=routes)
    while kept:
        own = defaultdict(list)
        for (name, step), pin in kept.items():
            own[name].append(scheduler.Pin(step, pin.machine.name, unix(pin.start) - zero))
        pinned = replace(
            problem,
            jobs=[replace(jobs[job.name], pins=own[job.name]) if job.name in own else job for job in problem.jobs],
        )
        broken = {(each.job.name, each.pin.step): each.why for each in broken_pins(pinned, lambda t: moment(zero + t))}
        if not broken:
            return pinned, dropped
        dropped += [DroppedPin(kept.pop(key), why) for key, why in broken.items()]
    return problem, dropped
