"""Schedules, and the result that `solve` returns."""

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
