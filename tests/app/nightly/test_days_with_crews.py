"""Several days of a shop with crews, a mould and an oven, whose floor keeps to the plan only loosely."""

import io
import random
from collections import defaultdict
from dataclasses import replace
from datetime import timedelta

import pytest
import time_machine
from django.core.management import call_command

from mes.common.refusal import RefusedError
from mes.common.times import from_unix, unix
from mes.common.wording import plant_time
from mes.floor.models import Report
from mes.nightly.models import NightlyJob
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import Pin, Plan
from mes.planning.workbench import fit, moves, pinning
from mes.planning.workbench.delivery import earliest_delivery
from mes.planning.workbench.risk import orders_at_risk
from mes.planning.workbench.selection import find_operation, load_of
from mes.plant.models import Product
from scheduler import check
from tests.helpers.floor import report
from tests.helpers.plants import at, try_import
from tests.helpers.workshop import MORNING, import_workshop

CREWS = (
    "crew,people,calendar,skills / Operators,1,Days, / Setters,1,Days,checking"
    " / Checker 1,1,Days,checking / Checker 2,1,Days,checking"
)


def cell(time):
    return f"{plant_time(time):%Y-%m-%d %H:%M:%S}" if time else ""


def work_until(now, rng):
    """Reports the released plan's work with delays, with pallets left out, and with no regard to crews or tools."""
    loads = defaultdict(list)
    for each in Plan.objects.released().operations.select_related("order", "machine").order_by("start"):
        loads[each.machine.name, each.start].append(each)
    begun = {(each.order.name, each.step): each for each in Report.objects.begun()}
    ends = {key: unix(each.end) if each.end else now for key, each in begun.items()}
    free = defaultdict(int)
    for key, each in begun.items():
        free[each.machine.name] = max(free[each.machine.name], ends[key])
    rows = []
    for (machine, planned), load in loads.items():
        running = [each for each in load if (old := begun.get((each.order.name, each.step))) and not old.end]
        ready = {each: ends.get((each.order.name, each.step - 10), now) if each.step > 10 else 0 for each in load}
        members = running or [
            each
            for each in load
            if (each.order.name, each.step) not in begun and ready[each] < now and rng.random() < 0.9
        ]
        if running:
            start, end = unix(begun[running[0].order.name, running[0].step].start), load[0].end
        else:
            start = max(planned, free[machine], *map(ready.get, members)) + rng.choice([0, 0, 300, 2400])
            end = start + load[0].end - planned
        if members and start < now:
            free[machine] = end = min(now, end + rng.choice([0, 0, 900]))
            for each in members:
                ends[each.order.name, each.step] = end
                rest = f"{cell(end)},{each.quantity},0" if end < now else ",,"
                rows.append(f"{each.order},1,{each.step},{machine},{cell(start)},{rest}")
    if rows:
        report(*rows)


def assert_valid(made):
    snapshot = Snapshot.stored_as(made.run.problem_id)
    pins = {job.name: job.pins for job in snapshot.problem.jobs}
    schedule = [
        each if each.start >= 0 else replace(each, setup_start=pins[each.job][0].start, start=pins[each.job][0].start)
        for each in snapshot.schedule_of(made)
    ]
    allowed = {"pin"} if made.parent and made.parent.run == made.run else set()  # a move may shift frozen work
    assert {violation.kind for violation in check(snapshot.problem, schedule)} <= allowed


def change_at_random(made, now, rng):
    """Drags a pallet or a load, and pins it at times."""
    selected = rng.choice(list(made.operations.order_by("pk")))
    chosen = rng.choice([[selected], list(load_of(selected))])
    machine = made.machines.get(position=rng.choice(selected.choices)).name
    start = max(now, selected.ready) + 600 * rng.randint(0, 40)
    moved = unless_refused(moves.move, made, chosen, moves.Target(machine, start, rng.choice([None, 300])))
    if moved:
        assert_valid(moved)
        if rng.random() < 0.3:
            unless_refused(pinning.pin, moved, list(load_of(find_operation(moved, selected.key))))


def unless_refused(action, *arguments):
    """Returns None for a refusal, unless it comes from the checker."""
    try:
        return action(*arguments)
    except RefusedError as refusal:
        if refusal.__cause__:
            raise
        return None


@pytest.mark.parametrize("seed", [0])
def test_every_plan_is_valid_and_every_night_keeps_the_frozen_window(seed):
    rng = random.Random(seed)
    rows = (f"O{n},{rng.choice(['Lid', 'Cup'])},{rng.randint(15, 60)},2027-03-{23 + n // 4}" for n in range(16))
    import_workshop(orders=" / ".join(["order,product,quantity,due", *rows]), crews=CREWS)
    job = NightlyJob.read()
    job.time_limit, job.releases, job.workers = 0.1, True, 1
    job.save()
    times = [
        at(MORNING) + timedelta(days=day, minutes=rng.randint(*span))
        for day in range(3)
        for span in ((30, 230), (250, 560))
    ]
    for now in map(unix, [at(MORNING), *times]):
        with time_machine.travel(now, tick=False):
            if released := Plan.objects.released():
                work_until(now, rng)
                if rng.random() < 0.5:
                    away = f"{rng.choice(['Setters', 'Operators', 'Checker 1'])},{cell(now)},{cell(now + 7200)}"
                    assert not try_import(closures=f"crew,from,to / {away}").errors
                assert all(risk.slip > 0 for risk in orders_at_risk(released))
                if again := unless_refused(fit.retime, released):
                    assert_valid(again)
                    assert fit.misfits(again) == []
                else:
                    assert Pin.objects.exists()
            call_command("nightly", stdout=io.StringIO())
            made = Plan.objects.released()
            assert (made.start, made.parent) == (from_unix(now), None)
            assert_valid(made)
            assert "frozen window was not kept" not in " ".join(made.notes) or Pin.objects.exists()
            assert earliest_delivery(made, Product.objects.get(name="Lid"), 20).end > now
            change_at_random(made, now, rng)
