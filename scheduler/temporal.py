"""States and solves general temporal constraint networks (Cheng & Smith 1995, section 2.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from scheduler.errors import InputError, did_you_mean
from scheduler.model.require import MAX_TIME, require_name, require_time_limit, require_whole
from scheduler.warm_up import warm_up

MOST_POINTS = 3000


@dataclass(frozen=True)
class Point:
    name: str
    index: int


@dataclass(frozen=True)
class Interval:
    name: str
    start: Point
    end: Point


class Lag(NamedTuple):
    """The constraint `target - source >= least`. Both points are given by index."""

    source: int
    target: int
    least: int


Span = tuple[int | None, int | None]
Alternatives = list[list[Lag]]
"""An either-or constraint: it holds if all the lags of at least one list hold."""

# Each relation is written as comparisons of the first interval's start and end (s, e) with the second's (S, E).
# A point counts as an interval that starts and ends at once.
_BETWEEN_INTERVALS = {
    "before": "e<S",
    "meets": "e=S",
    "before-or-meets": "e≤S",
    "overlaps": "s<S S<e e<E",
    "during": "S<s e<E",
    "starts": "s=S e<E",
    "finishes": "S<s e=E",
    "equal": "s=S e=E",
}
_INVERSES = {
    "after": "before",
    "met-by": "meets",
    "after-or-met-by": "before-or-meets",
    "overlapped-by": "overlaps",
    "contains": "during",
    "started-by": "starts",
    "finished-by": "finishes",
}
_APPLICABLE: dict[tuple[type, type], Sequence[str]] = {
    (Interval, Interval): (*_BETWEEN_INTERVALS, *_INVERSES),
    (Point, Point): ("before", "equal", "after"),
    (Point, Interval): ("before", "starts", "during", "finishes", "after"),
    (Interval, Point): ("before", "started-by", "contains", "finished-by", "after"),
}


@dataclass(frozen=True)
class TemporalResult:
    """`times` holds every point's time if the status is `feasible`."""

    status: Literal["feasible", "infeasible", "unknown"]
    times: Mapping[Point, int] = field(default_factory=dict)


class TemporalProblem:
    """Points and intervals on whole-number time from 0 to `horizon`, and constraints between them."""

    def __init__(self, horizon: int) -> None:
        require_whole(horizon, "The horizon")
        self._horizon = horizon
        self._points = [Point("the origin", 0)]
        self._constraints: list[Alternatives] = []

    def point(self, name: str) -> Point:
        require_name(name, "A point's name")
        if len(self._points) > MOST_POINTS:
            raise InputError(f"A temporal problem can have at most {MOST_POINTS:,} points.")
        self._points.append(Point(name, len(self._points)))
        return self._points[-1]

    def interval(self, name: str, shortest: int, longest: int | None = None) -> Interval:
        """Adds an interval whose length is from `shortest` (at least 1) to `longest` (by default, `shortest`)."""
        require_whole(shortest, f"The shortest length of {name}", least=1)
        require_whole(shortest if longest is None else longest, f"The longest length of {name}", least=shortest)
        interval = Interval(name, self.point(f"{name} start"), self.point(f"{name} end"))
        self.separate(interval.start, interval.end, (shortest, shortest if longest is None else longest))
        return interval

    def restrict(self, point: Point, *spans: Span) -> None:
        """Requires the point to lie in one of the spans. A span includes its ends, and None leaves an end open."""
        self.separate(self._points[0], point, *spans)

    def separate(self, first: Point, second: Point, *spans: Span) -> None:
        """Requires `second - first` to lie in one of the spans."""
        one, other = self._index(first), self._index(second)
        alternatives = []
        for least, most in (_pair(span, "A span", "its minimum and its maximum") for span in spans):
            for end in (least, most):
                require_whole(0 if end is None else end, "The end of a span", least=-MAX_TIME)
            if least is not None and most is not None and most < least:
                raise InputError(
                    f"The span ({least}, {most}) from {first.name} to {second.name} ends before it starts."
                )
            lags = [] if least is None else [Lag(one, other, least)]
            alternatives.append(lags if most is None else [*lags, Lag(other, one, -most)])
        self._add(alternatives)

    def relate(self, first: Point | Interval, second: Point | Interval, *relations: str | tuple[str, int]) -> None:
        """Requires one of the relations to hold between `first` and `second`.

        A "before" or "after" relation may be given as a pair of its name and the minimum gap between the two.
        """
        applicable = _APPLICABLE.get((type(first), type(second)))
        if applicable is None:
            raise InputError("Only points and intervals can be related.")
        alternatives = []
        for relation in relations:
            name, lag = (
                (relation, 0)
                if isinstance(relation, str)
                else _pair(relation, "A relation with a lag", "its name and the lag")
            )
            if name not in applicable:
                hint = did_you_mean(name, applicable) or f" Choose from: {', '.join(applicable)}."
                raise InputError(f'"{name}" is no relation between {first.name} and {second.name}.{hint}')
            require_whole(lag, f"The lag of {name}")
            if lag and not name.startswith(("before", "after")):
                raise InputError(f'The relation "{name}" cannot have a lag.')
            pair = (second, first) if name in _INVERSES else (first, second)
            alternatives.append(self._lags(_BETWEEN_INTERVALS[_INVERSES.get(name, name)], *pair, lag))
        self._add(alternatives)

    def solve(self, *, time_limit: float = 10) -> TemporalResult:
        """Solves the problem by PCP with backtracking. Each point is as early as the chosen alternatives allow."""
        from scheduler.pcp.general import solve_network

        require_time_limit(time_limit)
        warm_up()
        is_settled, times = solve_network(len(self._points), self._horizon, self._constraints, time_limit)
        if times is None:
            return TemporalResult("infeasible" if is_settled else "unknown")
        return TemporalResult("feasible", {point: times[point.index] for point in self._points[1:]})

    def _add(self, alternatives: Alternatives) -> None:
        if not alternatives:
            raise InputError("A constraint needs at least one span or relation.")
        self._constraints.append(alternatives)

    def _index(self, point: Point) -> int:
        if not isinstance(point, Point) or point.index >= len(self._points) or self._points[point.index] is not point:
            raise InputError(f"{getattr(point, 'name', point)} is not a point of this problem.")
        return point.index

    def _lags(self, comparisons: str, first: Point | Interval, second: Point | Interval, lag: int) -> list[Lag]:
        """Turns comparisons from `_BETWEEN_INTERVALS` into lags, with a minimum gap of `lag`."""
        ends = [self._index(getattr(each, end, each)) for each in (first, second) for end in ("start", "end")]  # type: ignore[arg-type]
        lags = []
        for left, sign, right in map(list, comparisons.split()):
            one, other = ends["seSE".index(left)], ends["seSE".index(right)]
            lags += [Lag(one, other, max(lag, int(sign == "<"))), *[Lag(other, one, 0)] * (sign == "=")]
        return lags


def _pair(value: Any, what: str, parts: str) -> tuple[Any, Any]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InputError(f"{what} must be a pair of {parts}, but is {value!r}.")
    return value[0], value[1]
