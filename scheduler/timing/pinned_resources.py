"""Finds what crews, tools and unbroken work have against pins. Plain Python, so that pages can ask."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from scheduler.errors import listed
from scheduler.model.amounts import millionths, say_amount
from scheduler.model.parts import Job, Machine, Pin, Step
from scheduler.model.resources import Need
from scheduler.timing.by_name import timings_alone
from scheduler.timing.empty_shop import EmptyShop
from scheduler.timing.stretches import State, capacity_at, timeline


@dataclass(frozen=True)
class BrokenPin:
    """`why` completes the sentence "The pin cannot hold: ". `other` is the job whose pin is in the way, if any, and
    `resources` are the crews or tools that are lacking."""

    job: Job
    pin: Pin
    why: str
    other: Job | None = None
    resources: tuple[str, ...] = ()


@dataclass(frozen=True)
class PinnedStep:
    """`step` has only the needs of its processing on the pin's machine, and only the resources that the pin allows."""

    job: Job
    pin: Pin
    step: Step

    @classmethod
    def of(cls, job: Job, pin: Pin, step: Step) -> "PinnedStep":
        needs = step.needs_on(pin.machine)
        if pin.resources:
            needs = tuple(
                need if len(need.resources) == 1 else replace(need, resources=(name,))
                for need, name in zip(needs, pin.resources, strict=True)
            )
        needs = tuple(need for need in needs if need.covers("processing"))
        return cls(job, pin, step if needs == step.needs else replace(step, needs=needs))


def pinned_end(shop: EmptyShop, step: Step, pin: Pin) -> int | None:
    """Returns the earliest end of processing that starts exactly at the pin, or None if it cannot start then."""
    machine = shop.machines[pin.machine]
    timings = timings_alone(shop.binding(step, machine), machine, pin.start, shop.resources)
    return min((end for start, end in timings if start == pin.start), default=None)


def why_not_then(shop: EmptyShop, pinned: PinnedStep, say_time: Callable[[int], str]) -> BrokenPin:
    """Explains why processing that has no `pinned_end` cannot start at its pin, though the machine works then."""
    job, pin, step = pinned.job, pinned.pin, pinned.step
    if pinned_end(shop, replace(step, needs=()), pin) is None:
        stops = next(begin for begin, _ in shop.machines[pin.machine].breaks if begin > pin.start)
        return BrokenPin(job, pin, f"the step may not pause, but {pin.machine} stops at {say_time(stops)}")
    for need in step.needs:
        most = max(capacity_at(shop.resources[name], pin.start)[0] for name in need.resources)
        if most < millionths(need.amount):
            names, when = listed(need.resources, "or"), say_time(pin.start)
            amount = say_amount(millionths(need.amount))
            too_few = f"it needs {amount} of {names}, and at {when} there is only {say_amount(most)}"
            why = too_few if most else f"it needs {names}, not available at {when}"
            return BrokenPin(job, pin, why, None, tuple(need.resources))
    alone = (need for need in step.needs if pinned_end(shop, replace(step, needs=(need,)), pin) is None)
    at_fault = next(((need,) for need in alone), step.needs)
    resources = tuple(dict.fromkeys(name for need in at_fault for name in need.resources))
    why = f"there is not enough of {listed(resources)} from {say_time(pin.start)} until the step ends"
    return BrokenPin(job, pin, f"{why}, and it may not pause" if step.unbroken else why, None, resources)


@dataclass(frozen=True)
class PinnedLoad:
    """Pinned steps that start together on a batch machine, or one on any other. They cannot `end` sooner."""

    machine: Machine
    members: Sequence[PinnedStep]
    end: int


def overbooked_pins(
    shop: EmptyShop, loads: Sequence[PinnedLoad], say_time: Callable[[int], str]
) -> Iterator[BrokenPin]:
    """Yields pins that take more of some resources than earlier pins leave. A need with a choice counts against all of
    its resources together."""
    users: dict[frozenset[str], dict[int, None]] = defaultdict(dict)
    for index, load in enumerate(loads):
        for member in load.members:
            for need in member.step.needs:
                users[frozenset(need.resources)][index] = None
    dropped: set[int] = set()
    for pool in sorted(users, key=len):
        indexes = sorted({index for names in users if names <= pool for index in users[names]} - dropped)
        for index, broken in _overbooked(shop, pool, {index: loads[index] for index in indexes}, say_time):
            dropped.add(index)
            yield from broken


def _overbooked(
    shop: EmptyShop, pool: frozenset[str], loads: dict[int, PinnedLoad], say_time: Callable[[int], str]
) -> Iterator[tuple[int, list[BrokenPin]]]:
    """Goes through time, and drops the load that starts last whenever the pool is overbooked."""

    def amount_of(member: PinnedStep) -> int:
        return sum(millionths(need.amount) for need in _needs_within(member, pool))

    amounts = {index: max(map(amount_of, load.members)) for index, load in loads.items()}
    names = tuple(name for name in shop.resources if name in pool)
    changes: dict[int, list[tuple[int, bool]]] = defaultdict(list)
    for index, load in loads.items():
        for begin, end in _sure_spans(shop, load, pool):
            changes[begin].append((index, True))
            changes[end].append((index, False))
    active: set[int] = set()
    for moment in sorted({*changes, *(moment for name in names for moment, _ in shop.resources[name].steps)}):
        for index, is_on in changes.get(moment, ()):
            (active.add if is_on and index in amounts else active.discard)(index)
        capacity = sum(capacity_at(shop.resources[name], moment)[0] for name in names) if active else 0
        while (wanted := sum(amounts[index] for index in active)) > capacity:
            *earlier, last = sorted(active, key=lambda index: (loads[index].members[0].pin.start, index))
            jobs = [max(loads[index].members, key=amount_of).job for index in earlier]
            why = (
                f"at {say_time(moment)}, pinned work needs {say_amount(wanted)} of {listed(names)}, but there is only"
                f" {say_amount(capacity)}"
            )
            why += (
                f", and {listed([job.name for job in jobs])} {'is' if len(jobs) == 1 else 'are'} pinned then too"
                if jobs
                else ""
            )
            other = jobs[-1] if jobs else None
            yield (
                last,
                [BrokenPin(each.job, each.pin, why, other, names) for each in loads[last].members if amount_of(each)],
            )
            active.remove(last)
            del amounts[last]


def _needs_within(member: PinnedStep, pool: frozenset[str]) -> Iterator[Need]:
    return (need for need in member.step.needs if pool.issuperset(need.resources))


def _sure_spans(shop: EmptyShop, load: PinnedLoad, pool: frozenset[str]) -> Iterator[tuple[int, int]]:
    """Yields the spans in which the load uses the pool in every schedule: for crews, while nothing can pause it."""
    start = load.members[0].pin.start
    if not any(shop.resources[name].is_crew for name in pool):
        yield start, load.end
        return
    if any(member.step.unbroken for member in load.members):
        yield start, load.end
        return
    own = {name for member in load.members for need in member.step.needs for name in need.resources}
    crews = shop.crews_with_absences if load.machine.is_batch else shop.crews_with_absences & own
    yield start, start + 1  # it starts at its pin, so its crews are there
    for begin, end, state in timeline(load.machine, [(shop.resources[name], 1) for name in crews], start + 1):
        if begin >= load.end:
            return
        if state is State.WORKING:
            yield begin, min(end, load.end)
