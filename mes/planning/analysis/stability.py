"""How much of the released plan a new one changes."""

from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import Plan
from mes.wording import counted
from scheduler.schedule import Schedule


def moved_since(released: Plan, snapshot: Snapshot, schedule: Schedule) -> str:
    """Counted over the operations, not yet begun, of the pallets that the released plan has too."""
    before = {
        (each.job, each.step): (each.machine, each.start) for each in snapshot.schedule_of(released, any_route=True)
    }
    jobs, frozen = {job for job, _ in before}, {(job, step) for job, step in snapshot.frozen}
    shared = [each for each in schedule if each.job in jobs and each.step > snapshot.pallets[each.job].is_fixed]
    moved = [each for each in shared if before.get((each.job, each.step)) != (each.machine, each.start)]
    elsewhere = sum(before.get((each.job, each.step), ("",))[0] != each.machine for each in moved)
    text = f"Against the released {str(released).lower()}, {len(moved):,} of {counted(len(shared), 'operation')} moved"
    text += f", {elsewhere:,} of them to another machine." if elsewhere else "."
    if frozen:
        delayed = sum((each.job, each.step) in frozen for each in moved)
        text += f" The frozen window holds {len(frozen):,}"
        text += f", of which {delayed:,} could not keep their time." if delayed else "."
    return text
