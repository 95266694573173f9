"""Derives a pallet's state, and with it its order's, from the pallet's reports and the steps that are left."""

from collections.abc import Collection
from datetime import datetime

from mes.common.quantities import as_quantity
from mes.floor.models import Report
from mes.floor.routing import Routing
from mes.orders.models import Pallet
from mes.orders.staged_pallets import StagedPallets


def last_begun(reports: Collection[Report]) -> Report | None:
    return max((each for each in reports if each.start), key=lambda each: each.step, default=None)


def finished_at(last: Report, routing: Routing) -> datetime | None:
    """Returns when a pallet was finished, given the report of the last step begun on it, or None if it is not.

    If the steps after that one were marked complete later, it was finished then.
    """
    if last.end is None or last.good == 0:
        return last.end
    if last.route.order_id is None:
        return last.end if last.is_last_step else None
    way = routing.way(last.route)
    if way.next_after(last.step):
        return None
    marked = [step.done_at for step in way.steps if step.number > last.step and step.done_at]
    return max([last.end, *marked], key=datetime.timestamp)


def update_pallet(
    pallets: StagedPallets, pallet: Pallet, reports: Collection[Report], through_at: datetime | None
) -> bool:
    """Stages the pallet's state. `reports` are all of its own that are not withdrawn.

    Returns whether its order's status may have to change.
    """
    finished_before, pallet.through_at = pallet.through_at, through_at
    scrap_before, pallet.scrap = pallet.scrap, as_quantity(sum(each.scrap for each in reports))
    was_started, pallet.is_started = pallet.is_started, bool(reports)
    if (was_started, scrap_before, finished_before) != (pallet.is_started, pallet.scrap, pallet.through_at):
        pallets.staging.change(pallet, ["is_started", "scrap", "through_at"])
    if pallet.scrap < scrap_before:
        pallets.trim_make_up(pallet.order)
        pallets.cap_accepted_shortfall(pallet.order)
    return finished_before != pallet.through_at or pallet.scrap < scrap_before
