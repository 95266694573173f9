"""Checks whether a draft still fits the orders, the plant and the reports, and re-times one that does not."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models.functions import Coalesce
from django.utils import timezone

from mes.common.locks import writing
from mes.common.refusal import RefusedError
from mes.common.times import from_unix, unix
from mes.common.wording import counted, duration, first_few, moment, some, units
from mes.planning.analysis.route_names import shown_route
from mes.planning.analysis.staleness import changed_orders, changes_since
from mes.planning.inputs.snapshot import Snapshot, job_name
from mes.planning.inputs.what_if import assumptions_of
from mes.planning.models import Plan
from mes.planning.store.resources import has_resource_rows
from mes.planning.workbench.limits import checked_rows, first_broken_limit
from mes.planning.workbench.present import Projection, project
from mes.planning.workbench.resource_fit import resource_misfits
from mes.planning.workbench.selection import held_back
from mes.plant.renaming import renamed
from mes.plant.working_time import overlap
from mes.runs.models import Run

DRIFT = 15 * 60
"""A draft still fits if the floor is up to this many seconds behind it, since a planner takes time to read it."""
_REASONS_OF_A_KIND = 3


def misfits(plan: Plan, now: datetime | None = None) -> list[str]:
    """Returns the reasons why the plan no longer fits, or an empty list if it does."""
    present, changed = project(plan, now), changed_orders(plan)
    found = []
    if changed:
        verb = "has" if len(changed) == 1 else "have"
        found.append(f"Since it was made, {some(changed, 'order')} {verb} been added, changed or taken out.")
    for kind in (_pallet_misfits, _supply_misfits, _step_misfits, resource_misfits):
        found += first_few(list(dict.fromkeys(kind(plan, present, set(changed)))), _REASONS_OF_A_KIND)
    return found or list(_time_misfits(plan, present))


def retime(plan: Plan, user: Any = None, now: datetime | None = None) -> Plan:
    """Stores a new draft on the current data, in which machines keep their sequences unless work must catch up.

    Raises `RefusedError`.
    """
    held = held_back(plan)
    present = project(plan, now, held, catches_up=True)
    snapshot = present.snapshot
    if not present.schedule:
        raise RefusedError("No work is left to plan.")
    if why := first_broken_limit(snapshot, present.schedule):
        raise RefusedError(f"Re-timing is not enough. {why} Start a run instead.")
    same = {name: getattr(plan.run, name) for name in ("method", "objective", "time_limit", "options")}
    same |= assumptions_of(plan.run)
    run = Run(
        **same, start=from_unix(snapshot.zero), requested_by=user, status=Run.Status.DONE, ended_at=timezone.now()
    )
    change = f"Re-timed {str(plan).lower()} on the present data, from {moment(snapshot.zero)}."
    made = checked_rows(
        snapshot,
        present.schedule,
        snapshot.steps_of(plan, held),
        run=run,
        parent=plan,
        change=change,
        made_by=user,
        is_what_if=plan.is_what_if,
        notes=snapshot.notes,
    )
    with writing():
        plan.refuse_if_retired()
        run.problem = snapshot.store()
        run.save()
        return made.save()


def _pallet_misfits(plan: Plan, present: Projection, changed: set[str]) -> Iterator[str]:
    """Yields the pallets that are missing from the plan, or whose route or quantity has changed."""
    snapshot, listed = present.snapshot, {each.job for each in present.listed}
    jobs, operations = snapshot.jobs_of(plan), plan.operations.annotate(name=Coalesce("plant_route__name", "route"))
    rows = operations.values_list("order__name", "pallet", "plant_route", "name", "quantity").distinct()
    planned = {jobs.get(job_name(*row[:2])): row[2:] for row in rows}
    unit_of = {each["name"]: each["unit"] for each in snapshot.orders}
    had_times = set(plan.orders.exclude(end=None).values_list("order", flat=True))
    for order in snapshot.orders:
        if order["cause"] and order["name"] not in changed and order["order_id"] in had_times:
            yield f"Order {order['name']} can no longer be planned. {order['cause']}"
    for job in snapshot.problem.jobs:
        pallet, (route_id, route, quantity) = snapshot.pallets[job.name], planned.get(job.name, (None, "", 0))
        routes = [snapshot.route_names[key] for key in job.routes]
        if job.order in changed:
            continue
        if not route:
            yield f"Pallet {job.name} is not in the plan."
        elif route_id not in map(snapshot.route_ids.get, routes):
            if shown_route(route) and all(map(shown_route, routes)):
                yield f"Pallet {job.name} is planned on route {route}, but can only take {', '.join(routes)}."
            else:
                yield f"Pallet {job.name} has other steps now than those planned."
        elif job.name not in listed:
            yield f"Pallet {job.name} can no longer take its planned steps and machines."
        elif quantity != pallet.quantity:
            yield f"Pallet {job.name} has {units(pallet.quantity, unit_of[pallet.order])} now, not {quantity:,}."


def _supply_misfits(plan: Plan, present: Projection, changed: set[str]) -> Iterator[str]:
    """Yields the orders that are planned to start before their material comes, or an order that they wait for ends."""
    snapshot, zero = present.snapshot, present.snapshot.zero
    orders, jobs = {each["name"]: each for each in snapshot.orders}, {job.name: job for job in snapshot.problem.jobs}
    ends = {each.job: each.end for each in present.listed}
    last_parts = {
        after: max(after, key=lambda part: ends.get(part, 0)) for after in {job.after for job in jobs.values()} if after
    }
    for each in (each for each in present.listed if each.step == 1):
        job, name = jobs[each.job], snapshot.pallets[each.job].order
        if name in changed:
            continue
        what, comes = f"Order {name} is planned to start {moment(zero + each.start)}", orders[name]["material_at"]
        if comes and zero + max(0, each.start) < comes <= zero + job.release:
            yield f"{what}, but its material comes {moment(comes)}. {orders[name]['material']}"
        elif (part := last_parts.get(job.after)) and ends.get(part, 0) > each.start:
            yield f"{what}, but must wait for order {snapshot.pallets[part].order}."


def _step_misfits(plan: Plan, present: Projection, changed: set[str]) -> Iterator[str]:
    """Yields the steps that were begun on another machine, take a different time, or have lost working time."""
    now, zero = present.snapshot, present.snapshot.zero
    assert plan.run.problem_id is not None
    then = Snapshot.stored_as(plan.run.problem_id)
    before = {(each.job, then.number_of(each.route, each.step)): each for each in then.schedule_of(plan)}
    closed = {machine.name: machine.breaks for machine in now.problem.machines}
    was_closed = {machine.name: machine.breaks for machine in then.problem.machines}
    former_orders, machines = renamed(now.order_ids, then.order_ids), renamed(then.machine_ids, now.machine_ids)
    for each in present.listed:
        pallet, number = now.pallets[each.job], now.number_of(each.route, each.step)
        old = before.get((job_name(former_orders.get(pallet.order, ""), pallet.number), number))
        if (
            old is None
            or pallet.order in changed
            or each.machine not in closed
            or then.pallets[old.job].quantity != pallet.quantity
        ):
            continue
        what = f"step {number} of pallet {each.job}"
        if pallet.is_fixed and each.step == 1:
            if each.machine not in (machines.get(old.machine), now.waiting):
                yield f"The floor has begun {what} on {each.machine}, not on {machines.get(old.machine, old.machine)}."
            continue
        takes, took = (
            own.problem.routes[op.route][op.step - 1].machines[op.machine] for own, op in ((now, each), (then, old))
        )
        first = max(0, each.setup_start)
        lost = overlap(closed[each.machine], first, each.end) - overlap(
            was_closed[old.machine], first + zero - then.zero, old.end
        )
        if takes != took and not (then.pallets[old.job].is_fixed and old.step == 1):
            yield f"On {each.machine}, {what} takes {duration(takes)} now, not {duration(took)}."
        elif lost > 0:
            yield (
                f"{each.machine} is closed or down for {duration(lost)} of {what}, which is planned for"
                f" {moment(zero + each.start)}."
            )


def _time_misfits(plan: Plan, present: Projection) -> Iterator[str]:
    """Yields the first broken pin, the delay of the operations that are behind, or else a broken hard limit."""
    snapshot, timed = present.snapshot, {(each.job, each.step): each for each in present.schedule}
    if not timed:
        yield "None of its work is left to do."
        return
    planned = {(each.job, each.step): each for each in present.listed}
    for job in snapshot.problem.jobs:
        for pin in job.pins[snapshot.pallets[job.name].is_fixed and job.pins[0].step == 1 :] if job.pins else ():
            if planned[job.name, pin.step].start != pin.start:
                number = snapshot.number_of(job.routes[0], pin.step)
                yield (
                    f"Step {number} of pallet {job.name} is pinned to"
                    f" {moment(snapshot.zero + pin.start)}, which the plan does not keep."
                )
                return
    is_live = snapshot.zero > unix(plan.start)
    slips = [(timed[key].end - each.end, each) for key, each in planned.items() if each.machine != snapshot.waiting]
    behind = [slip for slip in slips if slip[0] > DRIFT * is_live]
    if behind and is_live and has_resource_rows(snapshot) and _is_only_drift(plan, present):
        behind = []
    if behind:
        slip, first = min(behind, key=lambda pair: pair[1].start)
        number = snapshot.number_of(first.route, first.step)
        yield (
            f"{counted(len(behind), 'operation')} can no longer be done at the planned time. The first is step"
            f" {number} of pallet {first.job} on {first.machine}, which would end {duration(slip)} later."
        )
    elif why := first_broken_limit(snapshot, present.schedule):
        yield why


def _is_only_drift(plan: Plan, present: Projection) -> bool:
    """Tells whether the plant is unchanged, and every machine is within `DRIFT` of the plan.

    Where crews work shifts, a delay of a minute soon puts some later step off to the next day. That must not spoil
    every draft a minute after it was made.
    """
    problem, ends = present.snapshot.problem, {(each.job, each.step): each.end for each in present.schedule}
    machines, products = {each.name: each for each in problem.machines}, {job.name: job.product for job in problem.jobs}
    free, seen = {name: machine.available_from for name, machine in machines.items()}, set[str]()
    for each in (each for each in present.listed if each.machine != present.snapshot.waiting):
        machine = machines[each.machine]
        if present.is_fixed(each):  # these are listed first
            delay = abs(ends[each.job, 1] - each.end)
            free[machine.name] = 0 if machine.is_unlimited else ends[each.job, 1]
        elif machine.name not in seen:
            seen.add(machine.name)
            setting = problem.routes[each.route][each.step - 1].setting or products[each.job]
            setup = machine.setup_time(machine.initial_product, setting, problem.families)
            delay = free[machine.name] + setup - each.start
        else:
            continue
        if delay > DRIFT:
            return False
    return not changes_since(plan)
