"""Makes a work centre's machines batch machines, and its steps unbroken."""

from mes.common.quantities import Quantity
from mes.common.staging import Staging
from mes.guided_start.work_centres import WHY
from mes.plant.machine_kinds import follow_kind
from mes.plant.models import Machine, MachineGroup, RouteStep


def kind_for(capacity: Quantity | None) -> str:
    return Machine.Kind.SINGLE if capacity is None else Machine.Kind.BATCH


def set_capacity(group: MachineGroup, capacity: Quantity | None) -> None:
    """Gives the group's machines this capacity for a load. With None, they take one pallet at a time."""
    for machine in group.machines.all():
        former = machine.kind
        machine.kind, machine.capacity, machine._change_reason = kind_for(capacity), capacity, WHY
        machine.save()
        if machine.kind != former:
            follow_kind(machine)


def unbroken_groups() -> set[int]:
    """Returns the ids of the groups whose steps are all unbroken."""
    kinds = set(RouteStep.objects.order_by().values_list("group", "is_unbroken").distinct())
    return {group for group, _ in kinds if (group, False) not in kinds}


def set_unbroken(group: MachineGroup, is_unbroken: bool) -> None:
    staging = Staging()
    for step in staging.load(group.route_steps.exclude(is_unbroken=is_unbroken)):
        step.is_unbroken = is_unbroken
        staging.change(step, ["is_unbroken"], WHY)
    staging.write()
