"""Schedules, and the result that `solve` returns."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from typing import Generic, Literal, TypeVar

from scheduler.model.line import Move
from scheduler.model.parts import Machine, Pin
from scheduler.model.require import as_tuple

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, slots=True)
class Operation:
    """One step of one job. Steps count from 1; without a setup, `setup_start` equals `start`.

    `resources` names the one chosen for each need that applies on its machine, in the order of the needs.
    """

    job: str
    route: str
    step: int
    machine: str
    setup_start: int
    start: int
    end: int
    resources: Sequence[str] = ()

    def __post_init__(self) -> None:
        if type(self.resources) is not tuple:
            object.__setattr__(self, "resources", as_tuple(self.resources, "An operation's resources"))

    def as_pin(self) -> Pin:
        """Returns the pin that keeps it in place. The time of its setup matters only if it takes a crew or a tool."""
        return Pin(self.step, self.machine, self.start, self.resources, self.setup_start if self.resources else None)


Schedule = Sequence[Operation]
Row = TypeVar("Row", Operation, Move)


@dataclass(frozen=True)
class Conflict:
    """Names the orders whose deadlines and pins are why there is no schedule.

    orders: no schedule was found that meets all of their deadlines and pins together.
    is_proved: whether it is proved that there is none.
    to_relax: a schedule is known if these orders' deadlines and pins are dropped. They include `orders`. If pins
        contradict each other, they are just the orders of those pins.
    """

    orders: Sequence[str]
    is_proved: bool
    to_relax: Sequence[str]


@dataclass(frozen=True)
class Result(Generic[Row]):
    """The result of solving.

    status: `optimal` or `infeasible` if that is proved; otherwise `feasible`, or `unknown` if there is no schedule.
    schedule: None if none was found, and `notes` then say why.
    objective: each objective's value.
    seconds: the time spent solving.
    bound: for each objective, a value that no schedule can beat.
    is_of_a_line: whether the problem was a plating line, whose schedule has moves in place of operations.
    """

    status: Status
    schedule: Sequence[Row] | None
    objective: Mapping[str, float] = field(default_factory=dict)
    seconds: float = 0.0
    notes: Sequence[str] = ()
    bound: Mapping[str, float] = field(default_factory=dict)
    conflict: Conflict | None = None
    is_of_a_line: bool = False


def by_machine(operations: Iterable[Operation]) -> dict[str, list[Operation]]:
    """Returns each machine's operations in time order.

    Operations of zero length at the same instant keep the order in which they are listed.
    """
    queues = defaultdict(list)
    for operation in sorted(operations, key=lambda each: (each.start, each.end, each.setup_start)):
        queues[operation.machine].append(operation)
    return dict(queues)


def as_loads(machine: Machine, queue: Iterable[Operation]) -> list[tuple[Operation, ...]]:
    """Groups a machine's queue, as from `by_machine`, into loads: on a batch machine, operations with the same times.

    Any other operation is a load of its own, and so is one that takes no time at all.
    """
    if not machine.is_batch:
        return [(operation,) for operation in queue]
    loads: list[tuple[Operation, ...]] = []
    for (setup_start, _, end), members in groupby(queue, attrgetter("setup_start", "start", "end")):
        load = tuple(members)
        loads += [load] if setup_start < end else [(operation,) for operation in load]
    return loads
