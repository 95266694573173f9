"""The answer to "Why late?": an order's time, split by step and cause."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from mes.planning.analysis.causes import Cause, Shortage, Stretch, title_of
from mes.planning.analysis.holders import OrderKey
from mes.planning.models import Operation, PlannedOrder

_ORDERS_NAMED = 6
_HOLDERS_NAMED = 3
_NO_DELAYS = ("release", "closed", "work")
_OF_LOADS_AND_PAUSES = ("filling", "unbroken", "longest")


@dataclass
class StepTime:
    """The time from the end of the previous step, or the plan's start, to the end of this step.

    parts: the seconds for each cause. `seconds` lists them for the `causes` that are shown.
    behind: the queueing, split by the order ahead. It includes that order's work, its setups, and the time that the
    machine stood idle waiting for it.
    put_off: the part of the waits in which the pallet was ready and could have started. `hold` says what
    keeps it, or its load, in its place.
    short: when each crew, skill or tool held up the pallet or the work ahead of it. `through_others` is the seconds of
    the latter, and `holders` has the orders that had it meanwhile.
    last_in, slowest: the member of its load that comes last, and the one that takes longest.
    """

    operation: Operation
    parts: Counter[Cause] = field(default_factory=Counter)
    causes: Sequence[Cause] = ()
    behind: Counter[OrderKey] = field(default_factory=Counter)
    put_off: int = 0
    hold: str = ""
    short: dict[Shortage, list[Stretch]] = field(default_factory=lambda: defaultdict(list))
    through_others: Counter[Shortage] = field(default_factory=Counter)
    holders: dict[Shortage, Counter[OrderKey]] = field(default_factory=dict)
    last_in: Operation | None = None
    slowest: Operation | None = None

    @property
    def seconds(self) -> list[int]:
        return [self.parts[name] for name in self.causes]

    @property
    def longest_behind(self) -> list[tuple[OrderKey, int]]:
        return self.behind.most_common(_ORDERS_NAMED)

    @property
    def behind_the_rest(self) -> list[int]:
        """The seconds spent behind each order that `longest_behind` leaves out."""
        return [seconds for _, seconds in self.behind.most_common()[_ORDERS_NAMED:]]

    @property
    def seconds_behind_the_rest(self) -> int:
        return sum(self.behind_the_rest)

    @property
    def shortages(self) -> list["Delay"]:
        return [_delay(cause, [self]) for cause in self.causes if cause in self.short]

    def add(self, stretch: Stretch) -> None:
        self.parts[stretch.cause] += stretch.end - stretch.start
        if isinstance(stretch.cause, Shortage):
            self.short[stretch.cause].append(stretch)


@dataclass(frozen=True)
class Delay:
    """One cause's share of some steps, and the `step` at which it costs most. The rest is as in `StepTime`."""

    cause: Cause
    seconds: int
    step: StepTime
    through_others: int
    holders: Counter[OrderKey]

    @property
    def title(self) -> str:
        return title_of(self.cause)

    @property
    def at_its_step(self) -> int:
        return self.step.parts[self.cause]

    @property
    def chief_holders(self) -> list[tuple[OrderKey, int]]:
        return self.holders.most_common(_HOLDERS_NAMED)

    @property
    def other_holders(self) -> int:
        return max(0, len(self.holders) - _HOLDERS_NAMED)


def _delay(cause: Cause, steps: Sequence[StepTime]) -> Delay:
    through_others, holders = 0, Counter[OrderKey]()
    if isinstance(cause, Shortage):
        through_others = sum(step.through_others[cause] for step in steps)
        holders = sum((step.holders[cause] for step in steps if cause in step.holders), holders)
    worst = max(steps, key=lambda step: step.parts[cause])
    return Delay(cause, sum(step.parts[cause] for step in steps), worst, through_others, holders)


@dataclass(frozen=True)
class Explanation:
    """`last_part` is the order whose end the pallet waits for, if it waits for parts."""

    pallet: int
    steps: list[StepTime]
    last_part: PlannedOrder | None

    @cached_property
    def parts(self) -> dict[Cause, int]:
        return {name: sum(step.parts[name] for step in self.steps) for name in self.steps[0].causes}

    @property
    def total(self) -> int:
        return sum(self.parts.values())

    @property
    def shares(self) -> list[tuple[str, int, float]]:
        """Each part's title, seconds and percentage."""
        return [(title_of(name), seconds, 100 * seconds / max(self.total, 1)) for name, seconds in self.parts.items()]

    @property
    def longest_queue(self) -> StepTime:
        return max(self.steps, key=lambda step: step.parts["queueing"])

    @property
    def has_shortages(self) -> bool:
        return any(step.short for step in self.steps)

    @cached_property
    def headlines(self) -> list[Delay]:
        """The largest cause of delay and, if that is no shortage, the largest shortage.

        There are none unless a crew, a tool, a load or an unbroken step has cost time.
        """
        causes = [cause for cause, seconds in self.parts.items() if seconds and cause not in _NO_DELAYS]
        causes.sort(key=lambda cause: -self.parts[cause])
        shortages = [cause for cause in causes if isinstance(cause, Shortage)]
        if not shortages and set(causes).isdisjoint(_OF_LOADS_AND_PAUSES):
            return []
        return [_delay(cause, self.steps) for cause in dict.fromkeys([causes[0], *shortages[:1]])]
