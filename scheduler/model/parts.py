"""The parts of a shop's problem. Times are whole numbers in any one unit; `docs/engine.md` has the timing rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from scheduler.model.require import as_dict, as_tuple
from scheduler.model.resources import Need

MachineKind = Literal["single", "unlimited", "batch"]


@dataclass(frozen=True)
class Setup:
    """The time to set a machine up for `to`.

    With `previous`, it applies only after that one, and the two names are both settings or both families. Without, `to`
    is a setting, and the time applies whenever no pair does.
    """

    to: str
    time: int
    previous: str | None = None


@dataclass(frozen=True)
class Machine:
    """A machine, or anything else that works on jobs.

    available_from: no work or setup starts on it before this time.
    initial_product: the setting that it is set up for at first, if any.
    breaks: sorted, disjoint `[from, to)` spans in which it does not work. After the last one it always works.
    kind: a `single` machine does one operation at a time. An `unlimited` one does any number at once, with no setups.
        A `batch` machine works in loads: operations with one setting that start and end together.
    capacity: the most that the sizes of a load's jobs may add up to. Only a batch machine has one.
    """

    name: str
    available_from: int = 0
    initial_product: str | None = None
    breaks: Sequence[tuple[int, int]] = ()
    setups: Sequence[Setup] = ()
    kind: MachineKind = "single"
    capacity: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "breaks", as_tuple(self.breaks, f"Machine {self.name}: breaks"))
        object.__setattr__(self, "setups", as_tuple(self.setups, f"Machine {self.name}: setups", Setup))

    @property
    def is_unlimited(self) -> bool:
        return self.kind == "unlimited"

    @property
    def is_batch(self) -> bool:
        return self.kind == "batch"

    @property
    def has_setups(self) -> bool:
        return bool(self.setups) and not self.is_unlimited

    @cached_property
    def _setup_times(self) -> dict[tuple[str | None, str], int]:
        return {(setup.previous, setup.to): setup.time for setup in self.setups}

    def setup_time(self, previous: str | None, product: str, families: Mapping[str, str]) -> int:
        """Returns the time to change from the setting `previous` to the setting `product`; 0 if they are the same.

        It is the first setup found for: the pair of settings, the pair of their families, the new setting alone. With
        none of these it is 0.
        """
        if previous == product or self.is_unlimited:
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
    """One step of a route.

    machines: maps each machine that can do the step to its processing time.
    min_wait, max_wait: limits on the time from the end of the previous step to the start of this one's processing.
    setting: what the machine must be set up for. By default it is the job's product.
    unbroken: whether its processing must run without a pause.
    needs: the crews and tools that it takes besides its machine.
    """

    machines: Mapping[str, int]
    min_wait: int = 0
    max_wait: int | None = None
    setting: str | None = None
    unbroken: bool = False
    needs: Sequence[Need] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "machines", as_dict(self.machines, "A step's machines"))
        if self.needs != ():
            object.__setattr__(self, "needs", as_tuple(self.needs, "A step's needs", Need))

    def needs_on(self, machine: str) -> tuple[Need, ...]:
        """Returns the needs that apply on this machine, in the order of an operation's `resources`."""
        if not self.needs:
            return ()
        return tuple(need for need in self.needs if not need.machines or machine in need.machines)


@dataclass(frozen=True)
class Pin:
    """Fixes a step, counted from 1: its processing must begin on this machine at exactly this time.

    resources: the one to take for each need that applies. Without them, the choice is free.
    setup_start: when the setup began in the schedule that the pin came from. It is only a hint.
    """

    step: int
    machine: str
    start: int
    resources: Sequence[str] = ()
    setup_start: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "resources", as_tuple(self.resources, "A pin's resources"))


@dataclass(frozen=True)
class Job:
    """One pallet, which takes one of its `routes`. A job with `pins` must list only one route.

    `product` and `order` default to its name. It may end after `due`, but not after `deadline`. Its first step's
    processing starts only when the jobs named in `after` have ended; its setup may come earlier. `size` is the room
    that it takes in a batch machine.
    """

    name: str
    routes: Sequence[str]
    product: str = ""
    order: str = ""
    release: int = 0
    due: int | None = None
    deadline: int | None = None
    weight: float = 1
    pins: Sequence[Pin] = ()
    after: Sequence[str] = ()
    size: float = 1

    def __post_init__(self) -> None:
        for attribute in ("product", "order"):
            if getattr(self, attribute) == "":
                object.__setattr__(self, attribute, self.name)
        object.__setattr__(self, "routes", as_tuple(self.routes, f"Job {self.name}: routes"))
        object.__setattr__(self, "pins", as_tuple(self.pins, f"Job {self.name}: pins", Pin))
        object.__setattr__(self, "after", as_tuple(self.after, f"Job {self.name}: after"))
