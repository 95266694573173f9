"""Describes how much of the released plan a new schedule changes."""

from mes.common.wording import counted, duration, exact_duration
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import Plan
from scheduler.model.schedule import Schedule

_SMALL_SHIFT = 15 * 60  # seconds


def moved_since(released: Plan, snapshot: Snapshot, schedule: Schedule) -> str:
    """Returns a note that counts the moved operations.

    Only steps not yet begun count, on pallets that both plans have.
    """
    before = {
        (each.job, each.step): (each.machine, each.start) for each in snapshot.schedule_of(released, any_route=True)
    }
    jobs, frozen = {job for job, _ in before}, set(snapshot.frozen)
    shared = [each for each in schedule if each.job in jobs and each.step > snapshot.pallets[each.job].is_fixed]
    moved = [each for each in shared if before.get((each.job, each.step)) != (each.machine, each.start)]
    stayed = [each for each in moved if before.get((each.job, each.step), ("",))[0] == each.machine]
    elsewhere = len(moved) - len(stayed)
    text = f"Against the released {str(released).lower()}, {len(moved):,} of {counted(len(shared), 'operation')} moved"
    text += f", {elsewhere:,} of them to another machine." if elsewhere else "."
    shifts = {(each.job, each.step): abs(each.start - before[each.job, each.step][1]) for each in stayed}
    if slight := sum(shift < _SMALL_SHIFT for shift in shifts.values()):
        text += f" {slight:,} only shifted by less than {duration(_SMALL_SHIFT)}."
    if frozen:
        slips = [shifts[key] for key in frozen if key in shifts]
        window = f"next {exact_duration(snapshot.frozen_seconds)}" if snapshot.frozen_seconds else "frozen window"
        text += f" Work in the {window} keeps its order"
        text += f", and starts up to {duration(max(slips))} later." if slips else " and its times."
    return text
