"""The rules for the reports that share a batch machine. Each check raises `RefusedError` if its rule is broken.

A terminal keeps to the rules of a load. A file or a correction tells what happened, and is refused only if it cannot
be true.
"""

from collections.abc import Iterable, Sequence

from mes.common.quantities import Quantity, as_quantity
from mes.common.refusal import RefusedError
from mes.common.times import unix
from mes.common.wording import moment, some, units
from mes.floor.models import Report
from mes.floor.routing import Routing
from mes.plant.step_rules import setting_of


def total_units(reports: Iterable[Report]) -> Quantity:
    return as_quantity(sum(report.quantity for report in reports))


def setting_for(report: Report, routing: Routing) -> str:
    return setting_of(report.order.product.name, report.route, routing.step_of(report))


def can_join(report: Report, load: Sequence[Report], routing: Routing) -> None:
    """Checks that work which begins now has the setting of the load that is in the machine, and fits into it."""
    machine, setting = report.machine, setting_for(report, routing)
    if report.start is None and any(each.start for each in load):
        raise RefusedError(f"{machine} has a load in it, so it cannot be set up.", "machine")
    for other in load:
        if (present := setting_for(other, routing)) != setting:
            raise RefusedError(f"The pallet needs the setting “{setting}”, but the load has “{present}”.", "machine")
    if machine.capacity and (total := total_units([report, *load])) > machine.capacity:
        what = f"with this pallet the load would have {total:,}" if load else f"the pallet has {total:,}"
        raise RefusedError(f"{machine} holds {units(machine.capacity)}, and {what}.", "machine")


def named_settings_agree(report: Report, others: Iterable[Report], routing: Routing) -> None:
    """Checks that the machine was not at two settings at once. A step that names none may have shared any load."""
    if not (setting := _named_setting(report, routing)):
        return
    for other in others:
        if (present := _named_setting(other, routing)) not in ("", setting):
            assert other.start is not None
            until = f"until {moment(other.end)}" if other.end else "and that is not finished"
            raise RefusedError(
                f"This step needs the setting “{setting}”, but {report.machine} has “{present}” for {other} from"
                f" {moment(other.start)} {until}.",
                "machine",
            )


def was_within_capacity(report: Report, others: Sequence[Report]) -> None:
    """Checks that the machine never held more than its capacity while the report's pallet was in it."""
    capacity = report.machine.capacity
    if not capacity or total_units([report, *others]) <= capacity:
        return
    assert report.start is not None
    for time in sorted({report.start, *(each.start for each in others if each.start)}, key=unix):
        inside = [each for each in others if _is_running(each, unix(time))]
        if unix(time) >= unix(report.start) and (total := total_units([report, *inside])) > capacity:
            pallets = some([f"{each.order}/{each.pallet}" for each in (report, *inside)], "pallet")
            raise RefusedError(
                f"{report.machine} holds {units(capacity)}, but would have had {total:,} on {moment(time)}: {pallets}."
                " Correct the times, or raise its capacity.",
                "machine",
            )


def _is_running(report: Report, time: int) -> bool:
    return report.start is not None and unix(report.start) <= time and (report.end is None or time < unix(report.end))


def _named_setting(report: Report, routing: Routing) -> str:
    return "" if report.route.is_shared else routing.step_of(report).setting
