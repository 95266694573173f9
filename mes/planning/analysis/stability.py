"""How much of the released plan a new one changes."""

from mes.common.wording import counted, duration
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import Plan
from scheduler.model.schedule import Schedule

_SLIGHT = 15 * 60  # seconds


def moved_since(released: Plan, snapshot: Snapshot, schedule: Schedule) -> str:
    """Counted over the operations, not yet begun, of the pallets that the released plan has too."""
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
    if slight := sum(shift < _SLIGHT for shift in shifts.values()):
        text += f" {slight:,} only shifted by less than {duration(_SLIGHT)}."
    if frozen:
        slips = [shifts[key] for key in frozen if key in shifts]
        text += f" The frozen window holds {len(frozen):,}"
        text += f", of which {len(slips):,} slipped, by up to {duration(max(slips))}." if slips else "."
    return text
