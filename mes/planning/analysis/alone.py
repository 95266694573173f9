"""Finds when an order would end if it had the plant to itself and to the orders that it waits for."""

from dataclasses import dataclass, replace

from mes.common.times import unix
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import PlannedOrder
from scheduler import solve
from scheduler.model import support
from scheduler.model.links import with_all_parts
from scheduler.model.rules import Rule

_SECONDS = 0.5


@dataclass(frozen=True)
class Alone:
    """The earliest `end` found. `is_hopeless` means that it is proved that no plan has the order on time.

    If it `waits` for other orders or for material, all this holds only for the supply that the plan has given it.
    """

    end: int
    lateness: int
    is_hopeless: bool
    waits: bool


def alone(order: PlannedOrder) -> Alone:
    """Solves the plan's problem with only this order and all that it waits for.

    The order must be planned and have a due time.
    """
    assert order.due is not None
    assert order.end is not None
    assert order.plan.run.problem_id is not None
    snapshot = Snapshot.stored_as(order.plan.run.problem_id)
    own = {job.name for job in snapshot.problem.jobs if job.order == order.name}
    needed = with_all_parts(snapshot.problem.jobs, own)
    jobs = [replace(job, deadline=None, pins=()) for job in snapshot.problem.jobs if job.name in needed]
    problem = replace(
        snapshot.problem, jobs=jobs, routes={key: snapshot.problem.routes[key] for job in jobs for key in job.routes}
    )
    result = solve(problem, "auto", "makespan", time_limit=_SECONDS, workers=1)
    end, due, rules = unix(order.end), unix(order.due), snapshot.problem.rules
    end = min(end, snapshot.zero + int(result.objective["makespan"])) if result.schedule else end
    # The bound holds whatever else shares its loads, since that only makes them longer.
    is_hopeless = snapshot.zero + result.bound.get("makespan", 0) > due and rules - {Rule.LOADS} <= support.SUBSET_PROOF
    if end > due and not is_hopeless:
        on_time = replace(problem, jobs=[replace(job, deadline=job.due) if job.name in own else job for job in jobs])
        result = solve(on_time, "pcp", "makespan", time_limit=_SECONDS, workers=1)
        end = snapshot.zero + int(result.objective["makespan"]) if result.schedule else end
        is_hopeless = result.status == "infeasible" and rules <= support.SUBSET_PROOF
    return Alone(end, end - due, is_hopeless and end > due, needed != own or order.material_at is not None)
