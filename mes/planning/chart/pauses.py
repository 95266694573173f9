"""Finds where work pauses although its machine is open, because a crew that it needs is away."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from mes.common.levels import level_at
from mes.planning.analysis.uses import attended
from mes.planning.chart.bars import Work
from mes.planning.models import Plan, PlannedResource
from mes.plant.working_time import Span, touching, without


class Pauses:
    """Finds the pauses that lie in the `period`, and last `shortest` seconds or more."""

    def __init__(self, plan: Plan, period: Span, shortest: float) -> None:
        self._plan, self._period, self._shortest = plan, period, shortest

    def of(self, works: Iterable[Work], phase: str, closed: Sequence[Span]) -> dict[Span, str]:
        """Returns the pauses in this phase of the operations, each with its cause. Leaves out the `closed` time."""
        return dict(pause for work in works if work.uses for pause in self._of_one(work, phase, closed))

    def _of_one(self, work: Work, phase: str, closed: Sequence[Span]) -> Iterator[tuple[Span, str]]:
        span = work.setup if phase == "setup" else (work.start, work.end)
        if span[1] - span[0] < self._shortest:
            return
        shown = max(span[0], self._period[0]), min(span[1], self._period[1])
        for start, end in without([shown], [*attended(span, phase, work.uses, self._crews), *touching(closed, *span)]):
            if end - start >= self._shortest:
                own = {use[0] for use in work.uses or () if use[1] == phase}
                crews = (crew for position, crew in self._crews.items() if position in own)
                away = ", ".join(crew.name for crew in crews if not level_at(crew.capacity, start))
                yield (start, end), f"Away: {away}" * bool(away)

    @cached_property
    def _crews(self) -> dict[int, PlannedResource]:
        return {each.position: each for each in self._plan.resources.defer("used") if each.is_crew}
