"""Checks whether a plan still fits the plant's crews, tools, needs, batch machines and unbroken steps."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Set
from operator import sub

from mes.common.levels import combined, levels_of, stretches
from mes.common.wording import moment
from mes.planning.inputs.snapshot import Snapshot, job_name
from mes.planning.models import Plan
from mes.planning.store.resources import has_resource_rows
from mes.planning.workbench.present import Projection
from mes.plant.renaming import renamed
from scheduler import Operation
from scheduler.model.amounts import ONE, millionths, say_amount
from scheduler.model.schedule import Schedule
from scheduler.timing.usage import loads, uses


def resource_misfits(plan: Plan, present: Projection, changed: set[str]) -> Iterator[str]:
    """Yields the steps whose needs have changed or that may not pause, spoilt loads, and resources that are short."""
    now = present.snapshot
    assert plan.run.problem_id is not None
    then = Snapshot.stored_as(plan.run.problem_id)
    if not has_resource_rows(now) and not has_resource_rows(then):
        return
    schedule, former_orders = then.schedule_of(plan), renamed(now.order_ids, then.order_ids)
    before = {(each.job, then.number_of(each.route, each.step)): each for each in schedule}
    pairs = {}
    for each in present.listed:
        pallet, number = now.pallets[each.job], now.number_of(each.route, each.step)
        old = before.get((job_name(former_orders.get(pallet.order, ""), pallet.number), number))
        if old and old.start >= 0 and not present.is_fixed(each) and pallet.order not in changed:
            pairs[old] = each
    names = {each["name"]: now.resource_names.get((each["crew_id"], each["tool_id"]), "") for each in then.resources}
    for old, each in pairs.items():
        if _needs(now, each, {}) != _needs(then, old, names):
            yield f"The crews or tools that {_title(now, each)} needs have changed."
    pausing = {
        pairs[old] for load in loads(then.problem, schedule) if _pauses(then, load) for old in load if old in pairs
    }
    yield from _load_misfits(now, list(pairs.values()), pausing)
    yield from _shortages(now, then, schedule, pairs, names)


def _title(snapshot: Snapshot, operation: Operation) -> str:
    return f"step {snapshot.number_of(operation.route, operation.step)} of pallet {operation.job}"


def _needs(snapshot: Snapshot, operation: Operation, names: Mapping[str, str]) -> Counter[object]:
    """Returns what the operation takes for each need. A need that its planned resources do not meet takes ""."""
    needs = snapshot.problem.routes[operation.route][operation.step - 1].needs_on(operation.machine)
    taken = [names.get(name, name) for name in operation.resources] or [""] * len(needs)
    return Counter((name, need.amount, need.during) for name, need in zip(taken, needs, strict=True))


def _pauses(snapshot: Snapshot, load: Schedule) -> bool:
    longest = max(snapshot.problem.routes[each.route][each.step - 1].machines.get(each.machine, 0) for each in load)
    return load[0].end - load[0].start > longest


def _load_misfits(now: Snapshot, planned: Schedule, pausing: Set[Operation]) -> Iterator[str]:
    problem = now.problem
    jobs, machines = {job.name: job for job in problem.jobs}, {machine.name: machine for machine in problem.machines}
    for load in loads(problem, planned):
        steps = [problem.routes[each.route][each.step - 1] for each in load]
        unbroken = [each for each, step in zip(load, steps, strict=True) if step.unbroken]
        if unbroken and load[0] in pausing:
            yield f"In the plan, {_title(now, unbroken[0])} pauses, but it may not."
        if not machines[load[0].machine].is_batch:
            continue
        which = f"The load of {moment(now.zero + load[0].start)} on {load[0].machine}"
        size = sum(millionths(jobs[each.job].size) for each in load)
        if size > (capacity := millionths(machines[load[0].machine].capacity or 0)):
            yield f"{which} would hold {say_amount(size)} of {say_amount(capacity)}."
        elif len({step.setting or jobs[each.job].product for each, step in zip(load, steps, strict=True)}) > 1:
            yield f"{which} would mix settings."


def _shortages(
    now: Snapshot, then: Snapshot, schedule: Schedule, ahead: Mapping[Operation, Operation], names: Mapping[str, str]
) -> Iterator[str]:
    """Yields each crew and tool of which the work still `ahead` takes more than there is now."""
    there, shift = {each.name: each.steps for each in now.problem.resources}, then.zero - now.zero
    known, lessened = min(now.span, then.span + shift), set()
    for each in then.problem.resources:
        lost = combined([(time + shift, number) for time, number in each.steps], there.get(names[each.name], ()), sub)
        if names[each.name] and any(amount > 0 for _, _, amount in stretches(lost, 0, known)):
            lessened.add(each.name)
    taken = defaultdict(list)
    for use in uses(then.problem, [each for each in schedule if each.start >= 0]) if lessened else ():
        if use.resource in lessened and use.end + shift > 0 and any(each in ahead for each in use.operations):
            taken[names[use.resource]].append((max(0, use.start + shift), use.end + shift, millionths(use.amount)))
    for name, spans in taken.items():
        lacks = combined(levels_of(spans), there[name], lambda wanted, number: max(0, wanted - number * ONE))
        for time, lack in lacks[:1]:
            yield f"At {moment(now.zero + time)}, {say_amount(lack)} of {name} that the plan needs will not be there."
