"""Records that must stay as they are: when a name changes, when the clocks change, and for an operator's token."""

import pytest

from mes.common.roles import Role
from mes.floor.models import Downtime
from mes.orders.models import Order
from mes.plant.models import Machine
from mes.plating.models import Line, Tank, TravelTime
from mes.plating.work import line_problem
from tests.helpers.api import Caller
from tests.helpers.floor import Terminal, load_three_steps, report
from tests.helpers.plants import LINE, MONDAY, at, load, on, plan, rename, try_import


def test_adherence_does_not_change_when_machines_and_orders_are_renamed(admin_client):
    load_three_steps(orders="order,product,quantity,due / O,A,100,2027-03-22 / P,B,10,2027-03-23")
    with on(MONDAY):
        plan(MONDAY, "edd", "--release")
    report("O,1,1,Saw,22T06:20,22T08:00,,")
    rename(Machine, "Saw", "Old saw")
    rename(Machine, "Laser", "Saw")
    rename(Machine, "Booth", "Cabin")
    rename(Order, "O", "Q")
    Terminal(admin_client, "Cabin").start("22 08:00", "Q/1", 2)
    with on("2027-03-22 09:00"):
        total = admin_client.get("/floor/performance/").context["total"]
        pallet = Order.objects.get(name="Q").pallets.get()
        pages = [admin_client.get(url).text for url in ("/floor/reports/", pallet.get_absolute_url())]
    assert (total.planned_starts, total.adherence) == (2, 1)
    assert all("Old saw" in page for page in pages)
    assert not any("(planned:" in page or ", on " in page for page in pages)


def test_work_on_another_machine_names_the_planned_one_as_it_is_called_today(admin_client):
    load_three_steps()
    with on(MONDAY):
        plan(MONDAY, "edd", "--release")
    report("O,1,1,Laser,22T06:20,22T08:00,,")
    rename(Machine, "Saw", "Old saw")
    rename(Machine, "Laser", "Saw")
    with on("2027-03-22 09:00"):
        assert admin_client.get("/floor/performance/").context["total"].adherence == 0
        assert ", on Old saw" in admin_client.get("/floor/reports/").text


def test_travel_times_follow_a_renamed_tank():
    load(**LINE, travel_times="line,from,to,seconds / L,in,Acid,7 / L,Acid,Zinc,9")
    before, _ = line_problem(Line.objects.get(), at(MONDAY))
    rename(Tank, "Acid", "Pickle")
    assert list(TravelTime.objects.order_by("pk").values_list("origin", "target")) == [
        ("in", "Pickle"),
        ("Pickle", "Zinc"),
    ]
    assert line_problem(Line.objects.get(), at(MONDAY))[0].line.travel == before.line.travel


@pytest.mark.parametrize(
    ("table", "rows", "column"),
    [
        ("orders", "order,product,quantity,release,deadline / O,A,1,{},{}", "deadline"),
        ("closures", "machine,from,to / M,{},{}", "to"),
        ("product_routes", "product,route,valid from,valid to / A,R,{},{}", "valid to"),
        ("downtime", "machine,start,end,reason / M,{},{},Belt", "end"),
    ],
)
def test_two_times_are_in_order_by_real_time_when_the_clocks_change(table, rows, column):
    load()
    [error] = try_import(**{table: rows.format("2027-03-28 02:30", "2027-03-28 03:15")}).errors
    assert error.row == 2
    [error] = try_import(**{table: rows.format("2026-10-25 02:10+01:00", "2026-10-25 02:50+02:00")}).errors
    assert (error.row, error.column) == (2, column)
    assert try_import(**{table: rows.format("2026-10-25 02:50+02:00", "2026-10-25 02:10+01:00")}).errors == []


@pytest.mark.parametrize("change", [{"expected_end": "2027-03-22T12:00"}, {"expected_end": None}, {"reason": "Other"}])
def test_an_operator_cannot_change_anything_of_a_downtime_that_has_ended(change):
    load()
    operator = Caller(Role.OPERATOR)
    stop = {"machine": "M", "start": "2027-03-22T08:00", "expected_end": "2027-03-22T10:00", "reason": "Belt"}
    ended = stop | {"end": "2027-03-22T09:00"}
    for row in (stop, ended, ended, stop):
        operator.post("downtime", [row])
    assert "A planner can correct it" in operator.post("downtime", [ended | change], 422)["message"]
    assert Downtime.history.count() == 2
    assert Caller().post("downtime", [ended | change])["tables"]["downtime"]["changed"] == 1
