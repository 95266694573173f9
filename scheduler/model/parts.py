"""The parts of a shop's problem. Times are whole numbers in any one unit; `docs/engine.md` has the timing rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from scheduler.model.require import as_dict, as_tuple


@dataclass(frozen=True)
class Setup:
    """A setup time. With `previous`, both names are products or both are families; without, `to` is a product."""

    to: str
    time: int
    previous: str | None = None


@dataclass(frozen=True)
class Machine:
    """`breaks` are sorted, disjoint `[from, to)` spans; after the last one the machine always works."""

    name: str
    available_from: int = 0
    initial_product: str | None = None
    breaks: Sequence[tuple[int, int]] = ()
    setups: Sequence[Setup] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "breaks", as_tuple(self.breaks, f"Machine {self.name}: breaks"))
        object.__setattr__(self, "setups", as_tuple(self.setups, f"Machine {self.name}: setups", Setup))

    @cached_property
    def _setup_times(self) -> dict[tuple[str | None, str], int]:
        return {(setup.previous, setup.to): setup.time for setup in self.setups}

    def setup_time(self, previous: str | None, product: str, families: Mapping[str, str]) -> int:
        """The first found of: the product pair, the family pair, the new product alone, zero."""
        if previous == product:
            return 0
        times = self._setup_times
        if previous is not None:
            if (previous, product) in times:
                return times[previous, product]
            if previous in families and product in families and (families[previous], families[product]) in times:
                return times[families[previous], families[product]]
        return times.get((None, product), 0)


@dataclass(frozen=True)
class Step:
    """`machines` maps each machine that can do the step to its processing time. Waits count from the step before."""

    machines: Mapping[str, int]
    min_wait: int = 0
    max_wait: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "machines", as_dict(self.machines, "A step's machines"))


@dataclass(frozen=True)
class Pin:
    """A step, counted from 1, whose processing must begin on this machine at exactly this time."""

    step: int
    machine: str
    start: int


@dataclass(frozen=True)
class Job:
    """One pallet, which takes one of its `routes`; with `pins` it has only one. `product` and `order` default to its
    name."""

    name: str
    routes: Sequence[str]
    product: str = ""
    order: str = ""
    release: int = 0
    due: int | None = None
    deadline: int | None = None
    weight: float = 1
    pins: Sequence[Pin] = ()

    def __post_init__(self) -> None:
        for attribute in ("product", "order"):
            if getattr(self, attribute) == "":
                object.__setattr__(self, attribute, self.name)
        object.__setattr__(self, "routes", as_tuple(self.routes, f"Job {self.name}: routes"))
        object.__setattr__(self, "pins", as_tuple(self.pins, f"Job {self.name}: pins", Pin))
