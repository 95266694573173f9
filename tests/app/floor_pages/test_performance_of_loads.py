"""The figures of batch machines, of unbroken steps, and of work that waits for its crew."""

import pytest

from mes.plant.models import Machine
from tests.helpers.floor import report
from tests.helpers.loads import end_load_at, import_ovens, oven, start_load_at
from tests.helpers.plants import on, plan
from tests.helpers.workshop import MORNING, import_workshop

HOUR = 3600
COLUMNS = "order,pallet,step,machine,setup start,start,end,good,scrap"


@pytest.fixture
def figures(admin_client):
    def of(machine):
        period = {"first": "2027-03-22", "last": "2027-03-23", "machine": Machine.objects.get(name=machine).pk}
        with on("2027-04-01"):
            return admin_client.get("/floor/performance/", period).context["total"]

    return of


def test_a_loads_time_counts_once_also_after_the_machine_has_become_a_single_one(figures):
    import_ovens()
    report(
        "A,1,10,Oven,22T07:30,22T08:00,22T12:00,,",
        "B,1,10,Oven,22T07:30,22T08:00,22T12:00,41,9",
        "C,1,10,Oven,,22T12:00,22T17:00,,",
        columns=COLUMNS,
    )
    total = figures("Oven")
    assert (total.setup, total.production, total.made) == (HOUR / 2, 9 * HOUR, 120)
    assert (total.effectiveness, total.quality) == pytest.approx((8 / 9, 111 / 120))
    machine = oven()
    machine.kind = Machine.Kind.SINGLE
    machine.save()
    assert figures("Oven") == total


def test_a_load_is_one_start_in_the_adherence(figures):
    import_ovens(orders="order,product,quantity,due / A,Lid,40,2027-03-23 / B,Cup,50,2027-03-23 / H,Pin,10,2027-03-30")
    with on(MORNING):
        plan(MORNING, "edd", "--release")
    start_load_at("22 08:30", "A", "B")
    end_load_at("22 12:30")
    start_load_at("22 18:00", "H")
    assert (figures("Oven").planned_starts, figures("Oven").adherence) == (2, 0.5)


@pytest.mark.parametrize(("end", "hours"), [("22T18:10", 3), ("23T07:55", 3), ("23T08:30", 3.5), ("22T17:00", 2)])
def test_an_unbroken_load_runs_on_past_the_shift_for_its_time(figures, end, hours):
    import_workshop()
    report("A,1,10,Press 1,22T08:30,22T09:50,,", f"A,1,20,Oven,22T15:00,{end},,")
    total = figures("Oven")
    assert (total.production, total.planned_busy) == (hours * HOUR, (16 + min(hours, 3) - 1) * HOUR)
    assert total.effectiveness == pytest.approx(3 / hours)


@pytest.mark.parametrize("end", ["13:40", "12:40"], ids=["paused", "worked on"])
def test_the_time_in_which_its_crew_is_away_does_not_count_against_a_step(figures, end):
    import_workshop(closures="crew,from,to / Operators,2027-03-22 12:00,2027-03-22 13:00")
    report(f"A,1,10,Press 1,22T11:20,22T{end},,")
    total = figures("Press 1")
    assert (total.production, total.effectiveness) == (80 * 60, 1)
