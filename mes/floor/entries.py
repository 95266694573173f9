"""Entries: what a terminal, a file or a correction says about a step, before it is checked and becomes a report."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from mes.common.quantities import Quantity, not_negative
from mes.common.times import unix
from mes.floor.models import Report
from mes.orders.models import Order
from mes.plant.models import Machine, Route

_REPORTED_FIELDS = ("machine_id", "route_id", "setup_start", "start", "end", "good", "scrap", "reason")


@dataclass(frozen=True)
class Planned:
    """What the plan had for a step. `machine` is set only if that plan was the released one at the time."""

    route: str = ""
    machine: str = ""
    start: datetime | None = None
    machine_id: int | None = None


@dataclass(frozen=True)
class Entry:
    """The reported state of one step of one pallet. With an `end`, `good` or `scrap` may be None, to be inferred.

    An entry that `is_live` begins work now, so its step must be still to do. Any other tells what has happened.
    The last two fields are an export's, and count only where it is imported back: see `restoring`.
    """

    order: Order
    pallet: int
    step: int
    machine: Machine
    setup_start: datetime | None = None
    start: datetime | None = None
    end: datetime | None = None
    good: Quantity | None = None
    scrap: Quantity | None = None
    reason: str = ""
    route: Route | None = None
    is_live: bool = False
    shared_its_machine: bool | None = None
    ended_its_route: bool | None = None


def entry_of(report: Report, **changes: Any) -> Entry:
    names = ("order", "pallet", "step", "machine", "setup_start", "start", "end", "good", "scrap", "reason")
    return Entry(**{name: getattr(report, name) for name in names} | changes)


def step_title(report: Report) -> str:
    return f"step {report.step} of {report.order}/{report.pallet}"


def says_the_same(report: Report, entry: Entry) -> bool:
    """Whether recording the entry would leave the report as it is."""
    times = [time and int(time.timestamp()) for time in (entry.setup_start, entry.start, entry.end)]
    route = entry.route.pk if entry.route else report.route_id
    return facts_of(report) == (entry.machine.pk, route, *times, *units_of(entry, report.quantity), entry.reason)


def units_of(entry: Entry, quantity: Quantity) -> tuple[Quantity | None, Quantity]:
    """Returns the entry's good and scrapped units. For a finished step, a missing count is the rest of `quantity`."""
    if entry.end and entry.good is None:
        return not_negative(quantity - (entry.scrap or 0)), entry.scrap or 0
    if entry.end and entry.good is not None and entry.scrap is None:
        return entry.good, not_negative(quantity - entry.good)
    return entry.good, entry.scrap or 0


def facts_of(report: Report) -> tuple[object, ...]:
    """Returns a report's reported values as a tuple for comparing, with times in whole seconds."""
    return tuple(
        unix(value) if isinstance(value := getattr(report, name), datetime) else value for name in _REPORTED_FIELDS
    )
