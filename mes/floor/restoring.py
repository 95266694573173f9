"""Keeps the reports that come in one import with their order and their machine, as when an export is imported back.

They were checked when they were made, but the plant may have changed since. So a report that breaks one of the rules
in `Lapse` is kept, and counted in a note.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum

from mes.common.refusal import RefusedError
from mes.common.wording import counted, some
from mes.floor.entries import Entry, step_title
from mes.floor.models import Report
from mes.floor.routing import RouteWithSteps


class Lapse(Enum):
    """A way in which a restored report may break a rule. Each value describes such reports in a note."""

    EARLIEST_START = "from before the order's earliest start"
    PARTS = "from before the order's parts were finished"
    WAIT = "from before the minimum wait was over"
    MISSED_STEP = "whose pallet has missed a step"
    OFF_ROUTE = "whose step or machine is not in the order's steps"
    UNSUITED = "on a machine that cannot make the product"
    SHARED_MACHINE = "of work that shared its machine, which takes one pallet at a time"
    MIXED_LOAD = "of work that shared a load with another setting"
    OVERFULL_LOAD = "of work in a load beyond its machine's capacity"
    STEP_LEFT = "after which the route has a step left, though the pallet is finished"


class Lapses:
    """Collects the rules that restored reports break."""

    def __init__(self) -> None:
        self._reports: dict[Lapse, list[str]] = defaultdict(list)

    def add(self, lapse: Lapse, report: Report) -> None:
        self._reports[lapse].append(step_title(report))

    @contextmanager
    def excusing(self, lapse: Lapse, report: Report, is_excused: bool) -> Iterator[None]:
        """Counts a refusal in its block as a lapse if the report `is_excused`, and otherwise lets it through."""
        try:
            yield
        except RefusedError:
            if not is_excused:
                raise
            self.add(lapse, report)

    def notes(self) -> list[str]:
        return [
            f"Kept {counted(len(names), 'report')} {lapse.value}: {some(names, 'report')}. Reports that come with their"
            " order and their machine are taken for past work, and the plant may have changed since."
            for lapse, names in self._reports.items()
        ]


def is_in_new_plant(entry: Entry) -> bool:
    """Whether the entry comes in one import with its order and its machine."""
    return entry.order.pk < 0 and entry.machine.pk < 0


def is_from_export(entry: Entry, way: RouteWithSteps) -> bool:
    """Whether the entry is taken to come from an export, which names each shared route."""
    return is_in_new_plant(entry) and (entry.route is not None or not way.route.is_shared)
