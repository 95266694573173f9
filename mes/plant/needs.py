"""Which needs apply to a step on a machine. Planning and the floor both go by these."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from mes.plant.models import Machine, Need

_PHASES = (Need.During.SETUP, Need.During.PROCESSING)


class StepNeed(NamedTuple):
    """A need that applies. `during` is less than the row's where a more specific row has the other phase."""

    row: Need
    during: str


class Needs:
    """Needs for different resources add up. Of those for one resource, the most specific wins.

    A row with a step is the most specific, then one with a product, one with a machine, and one for a single phase.
    """

    def __init__(self, rows: Iterable[Need] | None = None) -> None:
        self.rows = list(Need.objects.select_related("crew", "tool") if rows is None else rows)
        self._by_place: dict[tuple[int | None, int | None, int | None], list[Need]] = defaultdict(list)
        for row in self.rows:
            self._by_place[row.group_id, row.machine_id, row.product_id].append(row)

    def of(self, machine: Machine, product_id: int, step: int) -> tuple[StepNeed, ...]:
        """Returns the needs of the step with this number, in the order of their rows."""
        if not self.rows:
            return ()
        places = [
            place
            for product in (None, product_id)
            for place in ((machine.group_id, None, product), (None, machine.pk, product))
        ]
        rows = [row for place in places for row in self._by_place.get(place, ()) if row.step in (None, step)]
        winners = {
            (row.tool_id or row.resource.casefold(), phase): row
            for row in sorted(rows, key=_specificity)
            for phase in _PHASES
            if row.during in (phase, Need.During.BOTH)
        }
        phases = defaultdict(list)
        for (_, phase), row in winners.items():
            phases[row].append(phase)
        return tuple(
            StepNeed(row, str(Need.During.BOTH if len(phases[row]) > 1 else phases[row][0]))
            for row in sorted(phases, key=lambda row: row.pk)
        )


def _specificity(row: Need) -> tuple[bool, ...]:
    return row.step is not None, row.product_id is not None, row.machine_id is not None, row.during != Need.During.BOTH
