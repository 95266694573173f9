"""Says why a step can never run on a machine, even in an empty shop. Plain Python, so that pages can ask."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from scheduler.errors import listed
from scheduler.model.amounts import millionths, say_amount
from scheduler.model.parts import Machine, Step
from scheduler.model.resources import Need, Phase, Resource
from scheduler.timing.stretches import FOR_EVER, State, Taken, choices, ends_stretch, timeline


@dataclass(frozen=True)
class Never:
    """Why a step cannot run on a `machine`.

    kind: one of these.
        `too-large`: the job's size is above the batch machine's capacity.
        `too-few`: the `resources` never have the amount that it takes.
        `never-there`: they are never there, in that amount, while the machine works.
        `no-stretch`: the work is longer than any time for which it can go on.
    resources: those that are the cause. Empty if the machine alone is.
    phase: whether it is the setup or the processing that cannot be done.
    needed, most: what it takes and the most that there is: a size, an amount or a length of work.
    """

    kind: Literal["too-large", "too-few", "never-there", "no-stretch"]
    machine: str
    resources: tuple[str, ...] = ()
    phase: Phase = "processing"
    needed: float = 0
    most: float = 0

    def __str__(self) -> str:
        work = f"its {self.phase} on {self.machine}"
        if self.kind == "no-stretch":
            along = f" with {listed(self.resources)}" if self.resources else ""
            return f"{work} takes {self.needed}, but can go on{along} for at most {self.most}"
        if self.kind == "never-there":
            return f"{work} needs {listed(self.resources)}, but the machine never works while enough of them are there"
        needed, most = say_amount(millionths(self.needed)), say_amount(millionths(self.most))
        if self.kind == "too-few":
            return f"{work} needs {needed} of {listed(self.resources, 'or')}, but the capacity is at most {most}"
        return f"its size of {needed} is too large for {self.machine}, which holds {most}"


def why_never(
    step: Step,
    machine: Machine,
    resources: Mapping[str, Resource],
    size: float = 1,
    setup: int = 0,
    until: int | None = None,
    since: int = 0,
) -> Never | None:
    """Returns why a job of this `size` cannot do the step on the machine, or None if nothing is known against it.

    setup: the time of a setup that cannot be avoided. The needs of a setup count only with one.
    until, since: only the time between them is looked at, as in `longest_work`.
    """
    if machine.capacity is not None and millionths(size) > millionths(machine.capacity):
        return Never("too-large", machine.name, needed=size, most=machine.capacity)
    needs = step.needs_on(machine.name)
    works: list[tuple[Phase, int]] = [("processing", step.machines[machine.name]), ("setup", setup)]
    for phase, length in works:
        unbroken = step.unbroken and phase == "processing"
        if length and (never := why_not_done(machine, needs, resources, phase, unbroken, length, until, since)):
            return never
    return None


def why_not_done(
    machine: Machine,
    needs: Sequence[Need],
    resources: Mapping[str, Resource],
    phase: Phase,
    unbroken: bool,
    length: int,
    until: int | None = None,
    since: int = 0,
) -> Never | None:
    """As `why_never`, for a setup or processing of this `length`. It names as few resources as explain the cause."""

    def longest_with(some: Sequence[Need]) -> int:
        longest = longest_work(machine, some, resources, phase, unbroken, until, since)
        return FOR_EVER if longest is None else longest

    needs = [need for need in needs if need.covers(phase)]
    if (longest := longest_with(needs)) >= length:
        return None
    for need in needs:
        most = max(_most_of(resources[name], since, until) for name in need.resources)
        if millionths(need.amount) > millionths(most):
            return Never("too-few", machine.name, tuple(need.resources), phase, need.amount, most)
    for need in list(needs):
        others = list(needs)
        others.remove(need)
        if (without := longest_with(others)) < length and bool(without) == bool(longest):
            needs, longest = others, without
    names = tuple(dict.fromkeys(name for need in needs for name in need.resources))
    if len(names) == 1 and (amount := sum(millionths(need.amount) for need in needs)):
        most = _most_of(resources[names[0]], since, until)
        if amount > millionths(most):
            return Never("too-few", machine.name, names, phase, sum(need.amount for need in needs), most)
    return Never("no-stretch" if longest or not names else "never-there", machine.name, names, phase, length, longest)


def longest_work(
    machine: Machine,
    needs: Sequence[Need],
    resources: Mapping[str, Resource],
    phase: Phase,
    unbroken: bool,
    until: int | None = None,
    since: int = 0,
) -> int | None:
    """Returns the most work that can be done in one go, with the best choice of resources. None if nothing limits it.

    needs: those that apply on the machine. Only those of the `phase` count.
    until: the time up to which hours are known. Work that can begin by then, and is stopped by nothing but pauses that
        it may take, is not limited.
    since: the first time at which the work may begin.
    """
    longest = 0
    for taken in choices(needs, resources, phase):
        if until is None and all(millionths(resource.steps[-1][1]) >= amount for resource, amount in taken):
            return None  # after its last break, a machine works for ever
        if (own := _longest_stretch(machine, taken, unbroken, max(since, machine.available_from), until)) is None:
            return None
        longest = max(longest, own)
    return longest


def _longest_stretch(machine: Machine, taken: Taken, unbroken: bool, since: int, until: int | None) -> int | None:
    longest, worked, is_limited = 0, 0, until is None
    until = FOR_EVER if until is None else until
    for begin, end, state in timeline(machine, taken, since):
        if begin >= until:
            break
        if state is State.WORKING:
            worked += min(end, until) - begin
            longest = max(longest, worked)
        elif ends_stretch(state, unbroken):
            worked, is_limited = 0, is_limited or worked > 0
    return longest if is_limited or (not longest and taken) else None


def _most_of(resource: Resource, since: int, until: int | None) -> int:
    """Returns the greatest capacity between the two times."""
    ends = [*(moment for moment, _ in resource.steps[1:]), FOR_EVER]
    spans = zip(resource.steps, ends, strict=True)
    return max(
        (number for (begin, number), end in spans if end > since and (until is None or begin < until)), default=0
    )
