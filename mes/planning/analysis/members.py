"""Groups a stored plan's operations into the loads of its batch machines."""

from collections import defaultdict
from collections.abc import Iterable

from mes.planning.inputs.snapshot import Snapshot, job_name
from mes.planning.models import Operation


def in_loads(operations: Iterable[Operation]) -> list[list[Operation]]:
    """Returns each load's members, in the order given. Off a batch machine, each operation is on its own."""
    loads = defaultdict(list)
    for operation in operations:
        loads[operation.load or -operation.pk].append(operation)
    return list(loads.values())


def seconds_alone(snapshot: Snapshot, members: Iterable[Operation], machine: str) -> dict[Operation, int]:
    """Returns how long each member of a load would take without the others. `snapshot` is that of their plan."""
    names = {job_name(each.order.name, each.pallet): each for each in members}
    return {
        member: snapshot.problem.routes[key][step - 1].machines[machine]
        for job in snapshot.problem.jobs
        if (member := names.get(job.name))
        for key in job.routes
        if snapshot.route_names[key] == member.route and (step := snapshot.step_numbered(key, member.step))
    }
