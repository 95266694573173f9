"""Describes how much of the released plan a new schedule changes."""

from dataclasses import replace

from mes.common.wording import counted, duration, exact_duration
from mes.planning.inputs.snapshot import Snapshot, job_name
from mes.planning.models import Plan
from scheduler.model.schedule import Operation, Schedule

_SMALL_SHIFT = 15 * 60  # seconds


def moved_since(released: Plan, snapshot: Snapshot, schedule: Schedule) -> str:
    """Returns a note that counts the moved operations.

    Only steps not yet begun count, on pallets that both plans have. A step that was added to a route has not moved.
    """
    names, machines = snapshot.jobs_of(released), snapshot.machines_of(released)
    rows = released.operations.values_list("order__name", "pallet", "plant_route", "step", "machine__name", "start")
    before, routes, pinned = {}, {}, set(snapshot.frozen)
    for order, pallet, route, number, machine, start in rows:
        if job := names.get(job_name(order, pallet)):
            before[job, number], routes[job] = (machines.get(machine, ""), start - snapshot.zero), route

    def is_added(each: Operation) -> bool:
        is_same_route = routes[each.job] == snapshot.route_ids.get(snapshot.route_names[each.route])
        return is_same_route and (each.job, snapshot.number_of(each.route, each.step)) not in before

    ahead = [
        each
        for each in schedule
        if each.job in routes and each.step > snapshot.pallets[each.job].is_fixed and not is_added(each)
    ]
    shared = [replace(each, step=snapshot.number_of(each.route, each.step)) for each in ahead]
    frozen = {(new.job, new.step) for old, new in zip(ahead, shared, strict=True) if (old.job, old.step) in pinned}
    moved = [each for each in shared if before.get((each.job, each.step)) != (each.machine, each.start)]
    stayed = [each for each in moved if before.get((each.job, each.step), ("",))[0] == each.machine]
    elsewhere = len(moved) - len(stayed)
    text = f"Against the released {str(released).lower()}, {len(moved):,} of {counted(len(shared), 'operation')} moved"
    text += f", {elsewhere:,} of them to another machine." if elsewhere else "."
    shifts = {(each.job, each.step): abs(each.start - before[each.job, each.step][1]) for each in stayed}
    if slight := sum(shift < _SMALL_SHIFT for shift in shifts.values()):
        text += f" {slight:,} only shifted by less than {duration(_SMALL_SHIFT)}."
    if pinned:
        slips = [shifts[key] for key in frozen if key in shifts]
        window = f"next {exact_duration(snapshot.frozen_seconds)}" if snapshot.frozen_seconds else "frozen window"
        text += f" Work in the {window} keeps its order"
        text += f", and starts up to {duration(max(slips))} later." if slips else " and its times."
    return text
