"""Draws a run's first objective over time as SVG points, for the progress page that htmx polls."""

from dataclasses import dataclass

from mes.runs.labels import objective_value

Trace = list[tuple[float, float, float]]
"""Seconds, the best value by then, and the lower bound."""

WIDTH, HEIGHT = 520, 150
_MOST_POINTS = 200


@dataclass(frozen=True)
class Curve:
    """`values` and `bounds` are SVG points.

    The axis runs from the first value, `top`, down to the first lower bound.
    """

    values: str
    bounds: str
    top: str
    bottom: str


def thinned(trace: Trace) -> Trace:
    """Drops every other point of a trace that has grown too long."""
    return trace[::2] if len(trace) > _MOST_POINTS else trace


def draw(trace: Trace, objective: str, seconds: float) -> Curve:
    top, bottom = trace[0][1], trace[0][2]
    length = max(seconds, trace[-1][0], 0.01)

    def points(column: int) -> str:
        shares = [(point[0] / length, (top - point[column]) / (top - bottom or 1)) for point in trace]
        return " ".join(f"{x * WIDTH:.1f},{y * HEIGHT:.1f}" for x, y in shares)

    return Curve(points(1), points(2), objective_value(objective, top), objective_value(objective, bottom))
