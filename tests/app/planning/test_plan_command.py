import csv
import io

import pytest
from django.core.management import CommandError, call_command

from mes.orders.models import Order
from mes.planning.models import Plan
from mes.runs.models import Run
from tests.helpers.plants import MONDAY, load, plan


def test_it_writes_one_row_for_each_operation_with_offsets(tmp_path):
    load(
        products="product,pallet size / A,60",
        rates="machine,product,minutes per unit,setup minutes / M,A,1,30",
        orders="order,product,quantity / =1+1,A,70",
    )
    plan("2027-03-28T01:00", "edd", "--out", tmp_path / "plan.csv")
    assert list(csv.reader((tmp_path / "plan.csv").read_text().splitlines())) == [
        ["order", "pallet", "product", "quantity", "route", "step", "machine", "setup start", "start", "end"],
        [
            "'=1+1",
            "1",
            "A",
            "60",
            "R",
            "1",
            "M",
            *(f"2027-03-28T{time}" for time in ("01:00:00+01:00", "01:30:00+01:00", "03:30:00+02:00")),
        ],
        ["'=1+1", "2", "A", "10", "R", "1", "M", *(f"2027-03-28T03:{minute}:00+02:00" for minute in (30, 30, 40))],
    ]


def test_the_objective_decides_the_plan():
    load(orders="order,product,quantity,due / Long,A,100,2027-03-22 07:40 / Short,A,10,2027-03-23")
    for objective, first in (("total-flow-time", "Short"), ("order-tardiness", "Long")):
        assert plan(MONDAY, "hia", "--objective", objective).orders.earliest("start").name == first


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["tomorrow"], "not a time like"),
        ([MONDAY, "hya"], 'Did you mean "hia"'),
        ([MONDAY, "hia", "--objective", "speed"], 'no objective "speed"'),
        ([MONDAY, "hia", "--time-limit", "nan"], "time limit"),
        ([MONDAY, "hia", "--out", "no/folder/plan.csv"], "folder that exists"),
    ],
)
def test_a_bad_argument_is_named_and_leaves_no_run(arguments, message):
    with pytest.raises(CommandError, match=message):
        plan(*arguments)
    assert not Run.objects.exists()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({}, "no open orders to plan"),
        ({"product_routes": "product,route", "orders": "order,product,quantity / O,A,1"}, "Order O: A has no route"),
        ({"orders": "order,product,quantity,deadline / O,A,600,2027-03-22 07:00"}, "cannot honour deadline"),
    ],
)
def test_without_a_plan_it_fails_and_says_why(tables, message):
    load(**tables)
    with pytest.raises(CommandError, match=message):
        plan(MONDAY, "hia")
    assert (Run.objects.get().status, Plan.objects.count()) == ("failed", 0)


def test_a_run_that_starts_from_an_earlier_plan_is_no_worse_and_takes_in_new_orders():
    call_command("generate_plant", "--pallets", "80", "--tightness", "0.8", "--start", MONDAY, stdout=io.StringIO())
    good = plan(MONDAY, "atc")
    assert plan(MONDAY, "lpt").values["order-tardiness"] > good.values["order-tardiness"]
    assert plan(MONDAY, "lpt", "--start-from", good.pk).values["order-tardiness"] == good.values["order-tardiness"]
    Order.objects.first().delete()
    Order.objects.create(name="New", product=Order.objects.first().product, quantity=1)
    again = plan(MONDAY, "lpt", "--start-from", good.pk)
    assert again.orders.get(name="New").end is not None
    assert again.values["order-tardiness"] < plan(MONDAY, "lpt").values["order-tardiness"]
    with pytest.raises(CommandError, match="no such plan"):
        plan(MONDAY, "auto", "--start-from", 10**9)
