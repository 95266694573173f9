"""The causes to which "Why late?" assigns an order's time."""

from typing import NamedTuple

from mes.planning.models import PlannedResource

PARTS = {
    "release": "Before its earliest start",
    "material": "Waiting for material",
    "parts": "Waiting for parts",
    "queueing": "Queueing",
    "filling": "Waited for its load to fill",
    "unbroken": "Waited for time to run without a pause",
    "setups": "Setups",
    "closed": "Closed time",
    "waits": "Waits",
    "longest": "Longer for the slowest in its load",
    "work": "Work",
}
ALWAYS_SHOWN = ("queueing", "setups", "closed", "waits", "work")


class Shortage(NamedTuple):
    """Work lacks a crew, skill or tool of this `name`, which any of the `resources` could provide.

    If it `is_away`, too few are there at all. Otherwise other work has them.
    """

    name: str
    resources: tuple[PlannedResource, ...]
    is_away: bool

    @property
    def title(self) -> str:
        if not self.is_away:
            return f"Waited for {self.name}"
        return f"{self.name} {'off shift or absent' if self.resources[0].is_crew else 'out of service'}"


Cause = str | Shortage
"""A key of `PARTS`, or a shortage."""


class Stretch(NamedTuple):
    """A period of a machine's working time, in Unix time, that has one cause."""

    start: int
    end: int
    cause: Cause


def title_of(cause: Cause) -> str:
    return PARTS[cause] if isinstance(cause, str) else cause.title


def position_of(cause: Cause) -> tuple[int, str]:
    """Returns a sort key that follows `PARTS`, with the shortages after queueing."""
    names = list(PARTS)
    return (names.index(cause), "") if isinstance(cause, str) else (names.index("queueing"), cause.title)
