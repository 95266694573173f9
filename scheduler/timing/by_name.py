"""The part of `placing` that concerns one job on its own, in plain Python and for the problem's own classes.

Pages and the data check use it, since they must not wait for Numba. It has no setups and no other jobs, so its answers
are lower bounds or estimates; only the simulator's times reach a schedule. A test holds it equal to `placing`.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter

from scheduler.model.parts import Machine, Step
from scheduler.model.resources import Resource
from scheduler.timing.stretches import choices, first_fit


def after_work(machine: Machine, moment: int, amount: int) -> int:
    """Returns the end of `amount` of work from `moment` on. Work of no length ends at the next working moment."""
    index = bisect_right(machine.breaks, moment, key=lambda span: span[1])
    while index < len(machine.breaks) and moment + max(amount, 1) > machine.breaks[index][0]:
        begin, end = machine.breaks[index]
        moment, amount, index = end, amount - max(0, begin - moment), index + 1
    return moment + amount


def ready_at(step: Step, previous_end: int) -> int:
    """Returns the first moment at which a step may start after the step before it."""
    return previous_end + step.min_wait


def wait_overrun(step: Step, previous_end: int, start: int) -> int:
    """Returns by how much the start breaks the step's maximum wait, or 0."""
    return 0 if step.max_wait is None else max(0, start - previous_end - step.max_wait)


def times_alone(machine: Machine, ready: int, duration: int) -> tuple[int, int]:
    """Returns the start and end of processing on a machine that has no other work."""
    start = after_work(machine, max(ready, machine.available_from), 0)
    return start, after_work(machine, start, duration)


def timings_alone(
    step: Step, machine: Machine, ready: int, resources: Mapping[str, Resource], chosen: Sequence[str] = ()
) -> Iterator[tuple[int, int]]:
    """Yields the start and end of a step's processing with each choice of resources that fits, until one costs no time.

    It takes the `chosen` resources, if one is given for each need that applies.
    """
    duration, needs = step.machines[machine.name], step.needs_on(machine.name)
    unhindered = times_alone(machine, ready, duration)
    if not duration or not (needs or step.unbroken):
        yield unhindered
        return
    for taken in choices(needs, resources, "processing", chosen):
        if times := first_fit(machine, taken, step.unbroken, unhindered[0], duration):
            yield times
        if times == unhindered:
            return


def step_alone(
    step: Step, machine: Machine, ready: int, resources: Mapping[str, Resource], chosen: Sequence[str] = ()
) -> tuple[int, int] | None:
    """Returns those of `timings_alone` that end first, or None if the step fits nowhere from `ready` on."""
    return min(timings_alone(step, machine, ready, resources, chosen), key=itemgetter(1, 0), default=None)


def earliest_with(
    step: Step, machines: Mapping[str, Machine], ready: int, resources: Mapping[str, Resource]
) -> tuple[int, int] | None:
    """As `earliest_alone`, but with the step's crews and tools, and unbroken if it must be. None if it fits nowhere."""
    timings = [times for name in step.machines for times in timings_alone(step, machines[name], ready, resources)]
    return (min(start for start, _ in timings), min(end for _, end in timings)) if timings else None


def earliest_alone(step: Step, machines: Mapping[str, Machine], ready: int) -> tuple[int, int]:
    """Returns the earliest start and the earliest end of a step, each on the machine that is best for it.

    Only the machines' hours count.
    """
    starts, ends = zip(*(times_alone(machines[name], ready, time) for name, time in step.machines.items()), strict=True)
    return min(starts), min(ends)
