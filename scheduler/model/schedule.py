"""What solving gives back."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from scheduler.model.line import Move

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, slots=True)
class Operation:
    """One step of one job. Steps count from 1; without a setup, `setup_start` equals `start`."""

    job: str
    route: str
    step: int
    machine: str
    setup_start: int
    start: int
    end: int


Schedule = Sequence[Operation]
Row = TypeVar("Row", Operation, Move)


@dataclass(frozen=True)
class Conflict:
    """The deadlines and pins of `orders` were not all met together; if `is_proved`, they cannot be.

    `to_relax` are orders without whose deadlines and pins a schedule is known; if pins contradict each other, they are
    just those pins' orders. They include `orders`.
    """

    orders: Sequence[str]
    is_proved: bool
    to_relax: Sequence[str]


@dataclass(frozen=True)
class Result(Generic[Row]):
    """`schedule` is None when none was found, and `notes` then say why. `seconds` is the time spent solving.

    `bound` holds, for each objective, a value that no schedule can beat. If it `is_of_a_line`, its schedule has moves.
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
    """Each machine's operations in time order. Those of no length at one instant keep the order they are listed in."""
    queues = defaultdict(list)
    for operation in sorted(operations, key=lambda each: (each.start, each.end, each.setup_start)):
        queues[operation.machine].append(operation)
    return dict(queues)
