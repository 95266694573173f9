"""Crews and tools, and what a step needs of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from scheduler.model.require import as_tuple

ResourceKind = Literal["crew", "tool"]
Phase = Literal["setup", "processing"]
During = Literal["both", "setup", "processing"]


@dataclass(frozen=True)
class Resource:
    """People or tools that steps need besides their machine.

    kind: work pauses while a `crew` that it needs has a capacity of 0, and frees its crews whenever it pauses. A `tool`
        is held from the first to the last moment of the work that needs it.
    capacity: a whole number, or `(from, number)` pairs in time order. It is 0 before the first pair, and the last one
        holds for ever.
    """

    name: str
    kind: ResourceKind = "crew"
    capacity: int | Sequence[tuple[int, int]] = 1

    def __post_init__(self) -> None:
        if not isinstance(self.capacity, int | float | str | None):
            pairs = as_tuple(self.capacity, f"Resource {self.name}: capacity")
            object.__setattr__(self, "capacity", tuple(tuple(each) if type(each) is list else each for each in pairs))

    @property
    def is_crew(self) -> bool:
        return self.kind == "crew"

    @cached_property
    def steps(self) -> tuple[tuple[int, int], ...]:
        """The capacity as `(from, number)` pairs. The first is from 0, and each later one changes the number."""
        if isinstance(self.capacity, int):
            return ((0, self.capacity),)
        steps = [(0, 0)]
        for moment, number in self.capacity:
            if moment <= 0:
                steps[0] = (0, number)
            elif number != steps[-1][1]:
                steps.append((moment, number))
        return tuple(steps)


@dataclass(frozen=True)
class Need:
    """A step takes `amount` of one of these `resources`, `during` its setup, its processing or both.

    With `machines`, the need applies only on those.
    """

    resources: Sequence[str]
    amount: float = 1
    during: During = "both"
    machines: Sequence[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "resources", as_tuple(self.resources, "A need's resources"))
        object.__setattr__(self, "machines", as_tuple(self.machines, "A need's machines"))

    def covers(self, phase: Phase) -> bool:
        return self.during in ("both", phase)
