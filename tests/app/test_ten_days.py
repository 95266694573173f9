"""A small plant is played for ten days: operators follow the terminals' queues, things go wrong, and every night
replans."""

import io
from datetime import timedelta
from random import Random
from uuid import uuid4

import pytest
import time_machine
from django.core.management import call_command
from django.db import connection
from django.db.models import Sum
from django.utils import timezone

from mes.common.times import unix
from mes.floor import taps
from mes.floor.models import Downtime, Report
from mes.floor.timeline import FloorTimeline
from mes.nightly.models import NightlyJob
from mes.orders.models import Order, Pallet
from mes.orders.pallets import add_make_up_pallets, short_orders
from mes.planning.floor_link import recorder
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import Plan
from mes.plant.models import Machine
from mes.plant.working_time import overlap
from mes.terminals.queue import queue_of
from scheduler import Operation, check
from tests.helpers.plants import at, load

STEP = 20 * 60
PLANT = {
    "shifts": "calendar,days,start,end / Days,Mon-Sat,06:00,18:00",
    "machine_groups": "group / Cut / Paint / Pack",
    "machines": "machine,group,calendar / Saw,Cut,Days / Laser,Cut,Days / Booth,Paint,Days / Packer,Pack,Days",
    "products": "product,pallet size / A,60 / B,40",
    "rates": "machine,product,minutes per unit,setup minutes / Saw,A,2,20 / Laser,A,2.5,10 / Booth,A,1,20"
    " / Packer,A,0.5,0 / Saw,B,3,20 / Laser,B,3,10 / Booth,B,2,20 / Packer,B,1,0",
    "routes": "route,step,group,min wait minutes,max wait minutes / R,1,Cut,, / R,2,Paint,,900 / R,3,Pack,240,"
    " / Bare,1,Cut,, / Bare,2,Pack,,",
    "product_routes": "product,route / A,R / B,R / B,Bare",
}


class Operator:
    def __init__(self, machine, dice):
        self.machine, self.dice = machine, dice
        self.shifts = FloorTimeline(unix(timezone.now()), unix(timezone.now()) + 11 * 86400).shifts(machine)
        self.report, self.stop, self.left = None, None, 0

    def work(self, now, is_calm):
        dice = self.dice
        if self.stop and dice.random() < 0.06:
            self.stop = taps.machine_up(self.stop)
        if self.stop or not overlap(self.shifts, now, now + 1):
            return
        if not is_calm and dice.random() < 0.015:
            self.stop = taps.machine_down(self.machine, "Breakdown", dice.choice([None, timedelta(hours=8)]), uuid4())
        elif self.report:
            self.go_on(is_calm)
        if not self.report and not self.stop:
            self.begin()

    def go_on(self, is_calm):
        report, self.left = self.report, self.left - STEP
        if self.left <= 0:
            scrap = 0 if is_calm else min(report.quantity, self.dice.choice([0] * 8 + [3, 7, 99]))
            taps.count(recorder(), report, report.quantity - scrap, scrap, "Handling", finishes=True)
            self.report = None
        elif self.dice.random() < 0.2:
            good = max(0, report.quantity - report.quantity * self.left // report.rated_seconds - 1)
            taps.count(recorder(), report, int(good), 0, "", finishes=False)

    def begin(self):
        for task in queue_of(Plan.objects.released(), self.machine, 10):
            if not task.obstacle:
                self.report = taps.begin(
                    recorder(), self.machine, task.pallet.order, task.pallet.number, task.step, False
                )
                self.left = self.report.rated_seconds * self.dice.uniform(0.9, 1.6)
                return


def assert_sound(plan):
    """Asserts that the plan passes the checker, and has exactly the steps that the reports leave to do."""
    snapshot = Snapshot.stored_as(plan.run.problem_id)
    jobs, schedule = {job.name: job for job in snapshot.problem.jobs}, []
    rows = list(plan.operations.select_related("order", "machine"))
    for row in rows:
        job = jobs[f"{row.order}/{row.pallet}"]
        [route] = [key for key in job.routes if snapshot.route_names[key] == row.route]
        times = (time - snapshot.zero for time in (row.setup_start, row.start, row.end))
        schedule.append(Operation(job.name, route, snapshot.step_numbered(route, row.step), row.machine.name, *times))
    waiting = [job for job in jobs.values() if snapshot.waiting in snapshot.problem.routes[job.routes[0]][0].machines]
    schedule += [Operation(job.name, job.routes[0], 1, snapshot.waiting, 0, 0, 0) for job in waiting]
    assert check(snapshot.problem, schedule) == []

    for pallet in Pallet.objects.select_related("order"):
        reports = list(Report.objects.begun().filter(order=pallet.order, pallet=pallet.number).order_by("step"))
        own = sorted(
            (row for row in rows if (row.order.name, row.pallet) == (pallet.order.name, pallet.number)),
            key=lambda row: row.step,
        )
        assert bool(own) == (pallet.through_at is None)
        if own:
            finished = [report for report in reports if report.end]
            assert [row.step for row in own] == list(range(len(finished) + 1, {"R": 4, "Bare": 3}[own[0].route]))
            assert {row.quantity for row in own} == {finished[-1].good if finished else pallet.quantity}
            assert not reports or own[0].route == reports[-1].route.name
            assert len(finished) == len(reports) or own[0].machine.machine_id == reports[-1].machine_id


@pytest.mark.parametrize("seed", [2 if connection.vendor == "postgresql" else 1])
def test_ten_days_of_delays_scrap_and_breakdowns(seed):
    dice, notes = Random(seed), []
    with time_machine.travel(unix(at("2027-03-22 02:00")), tick=False) as clock:  # the clocks change on the seventh day
        load(**PLANT)
        NightlyJob(releases=True, time_limit=0.1).save()
        operators = [Operator(machine, dice) for machine in Machine.objects.all()]
        for day in range(10):
            due = timezone.localdate() + timedelta(days=2)
            rows = [
                f"O{day}{n},{dice.choice('AB')},{dice.randint(30, 130)},{due},{due if n and day == 1 else ''}"
                for n in range(3 * (day < 4))
            ]
            load(**PLANT, orders=" / ".join(["order,product,quantity,due,deadline", *rows]))
            for order in short_orders():
                add_make_up_pallets(order)
            call_command("nightly", stdout=io.StringIO())
            if Order.objects.filter(status="open").exists():
                assert Plan.objects.released().start == timezone.now()
                assert_sound(Plan.objects.released())
                notes += Plan.objects.released().notes
            for _ in range(86400 // STEP):
                clock.shift(STEP)
                for operator in operators:
                    operator.work(unix(timezone.now()), is_calm=day > 4)

    for order in Order.objects.all():
        reports = order.reports.standing()
        delivered = reports.filter(machine__name="Packer").aggregate(units=Sum("good"))["units"]
        begun = order.pallets.aggregate(units=Sum("quantity"))["units"]
        assert (order.status, delivered) == ("closed", order.quantity)
        assert begun == delivered + reports.aggregate(units=Sum("scrap"))["units"]
    assert min(Order.objects.count(), Downtime.objects.count(), Pallet.objects.filter(is_make_up=True).count()) > 3
    assert any("Work in the next 8 h keeps its order" in note for note in notes)
