import io

import pytest
from django.core.management import call_command

from mes.common.times import seconds_after
from mes.planning.analysis.lateness import explain
from scheduler.model import support
from tests.helpers.plants import MONDAY, load, plan


def test_the_time_is_split_by_what_held_the_last_pallet(admin_client):
    load(
        machine_groups="group / Cut / Pack",
        machines="machine,group / Saw,Cut / Packer,Pack",
        products="product,pallet size / A,1000 / B,1000",
        rates="machine,product,minutes per unit,setup minutes / Saw,A,1,0 / Saw,B,1,20"
        " / Packer,A,0.1,0 / Packer,B,0.5,0",
        routes="route,step,group,min wait minutes / R,1,Cut, / R,2,Pack,15",
        product_routes="product,route / A,R / B,R",
        closures="machine,from,to / Saw,2027-03-22 08:00,2027-03-22 08:30",
        orders="order,product,quantity,release,due / First,A,180,,2027-03-22 07:00"
        " / Late,B,60,2027-03-22 07:00,2027-03-22 10:00",
    )
    order = plan(MONDAY, "edd").orders.get(name="Late")
    why = explain(order)
    minutes = {name: seconds / 60 for name, seconds in why.parts.items()}
    assert minutes == {"release": 60, "queueing": 120, "setups": 20, "closed": 30, "waits": 15, "work": 90}
    assert [(name, seconds) for (_, name), seconds in why.steps[0].longest_behind] == [("First", 7200)]
    assert "queues longest at Saw: 2 h" in admin_client.get(order.get_absolute_url()).text
    assert "In an empty plant it would be on time" in admin_client.get(f"{order.get_absolute_url()}alone/").text


@pytest.mark.parametrize("method", ["auto", "lpt"])
def test_the_parts_add_up_exactly_for_every_order(method):
    call_command("generate_plant", "--pallets", 300, "--start", "2027-03-26", stdout=io.StringIO())
    made = plan("2027-03-26 13:00", method)  # over a weekend on which the clocks change
    seen = set()
    for order in made.orders.all():
        why = explain(order)
        assert why.total == seconds_after(made.start, order.end)
        for step in why.steps:
            machine, operation = step.operation.machine, step.operation
            assert min(step.seconds) >= 0
            assert step.behind.total() == step.parts["queueing"]
            assert step.put_off == 0  # no pin or maximum wait, so nothing stands idle without a cause
            closed = (min(end, operation.end) - max(begin, operation.ready) for begin, end in machine.closed)
            assert step.parts["closed"] == sum(max(0, seconds) for seconds in closed)
        seen |= {name for name, seconds in why.parts.items() if seconds}
    assert seen >= {"queueing", "closed", "waits", "work"}


@pytest.mark.parametrize(("quantity", "setup"), [(200, 0), (100, 90)])
def test_an_order_that_is_late_even_in_an_empty_plant_is_said_to_be(admin_client, quantity, setup):
    load(
        products="product,pallet size / A,50",
        rates=f"machine,product,minutes per unit,setup minutes / M,A,1,{setup}",
        orders=f"order,product,quantity,due / O,A,{quantity},2027-03-22 09:00",
    )
    url = plan().orders.get().get_absolute_url()
    assert "could not be on time even in an empty plant" in admin_client.get(f"{url}alone/").text


def test_an_empty_plant_proves_nothing_for_a_rule_that_the_proof_does_not_support(admin_client, monkeypatch):
    load(
        products="product,pallet size / A,50",
        rates="machine,product,minutes per unit,setup minutes / M,A,1,90",
        orders="order,product,quantity,due / O,A,200,2027-03-22 09:00",
    )
    url = plan().orders.get().get_absolute_url()
    monkeypatch.setattr(support, "SUBSET_PROOF", frozenset())
    assert "though that is not proved" in admin_client.get(f"{url}alone/").text
