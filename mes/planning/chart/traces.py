"""Builds the columns of Plotly's traces.

Plotly's date axis has no time zones, so times are the plant's wall clock and widths are wall-clock differences. Plotly
also reads HTML tags in any text, so every name is escaped.
"""

import html
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from django.utils import timezone

from mes.common.wording import until
from mes.plant.working_time import Span, touching, without

_PIXELS_A_LETTER = 6.5
_WIDTH_OF_A_MOMENT = 2  # pixels, for work that takes no time


def escape(text: str) -> str:
    return html.escape(text, quote=False)


def wall_clock(time: int) -> datetime:
    return datetime.fromtimestamp(time, timezone.get_default_timezone()).replace(tzinfo=None)


class BarTrace:
    """Bars of one kind. `pixel` is the seconds that one pixel covers."""

    def __init__(self, pixel: float) -> None:
        self.pixel = pixel
        self.columns: dict[str, list[object]] = defaultdict(list)

    def add(
        self,
        row: int,
        span: Span,
        closed: Sequence[Span],
        lines: list[str],
        labels: Sequence[str] = (),
        pauses: Iterable[Span] = (),
        **more: object,
    ) -> None:
        """Adds a bar, in pieces if the work pauses while the machine is `closed`, or has other `pauses`.

        Each piece gets the first of the `labels` that fits. Empty `lines` are left out.
        """
        hover = "<br>".join(map(escape, [*filter(None, lines), until(*span)]))
        moment = (span[0], span[0] + max(1, int(_WIDTH_OF_A_MOMENT * self.pixel)))
        for start, end in [moment] if span[0] == span[1] else without([span], [*touching(closed, *span), *pauses]):
            base = wall_clock(start)
            width = (wall_clock(end) - base) / timedelta(seconds=1)
            width = width if width > 0 else end - start  # in the hour that repeats in autumn
            label = next((each for each in labels if width / self.pixel > _PIXELS_A_LETTER * (len(each) + 1)), "")
            cells = {"y": row, "base": str(base), "x": 1000 * width, "hovertext": hover, "text": escape(label)}
            for name, cell in (cells | more).items():
                self.columns[name].append(cell)


class Marks:
    def __init__(self) -> None:
        self.columns: dict[str, list[object]] = {"y": [], "x": [], "hovertext": []}

    def add(self, row: float, time: int, text: str = "") -> None:
        for column, cell in zip(self.columns.values(), (row, str(wall_clock(time)), escape(text)), strict=True):
            column.append(cell)
