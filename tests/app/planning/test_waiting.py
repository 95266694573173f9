"""Parent orders wait for their parts, and are left out with them."""

import pytest

from mes.orders.models import Order
from mes.orders.shortfalls import accept
from mes.planning.data_check import check_data
from mes.planning.inputs import waiting
from mes.planning.release import release
from scheduler.methods import METHODS
from tests.helpers.floor import report, steps
from tests.helpers.plants import at, clock, on, plan, times, try_import

START = "2027-03-22 08:00"
PUMP = {
    "machines": "machine,group / Lathe,Turn / Mill,Milling / Bench,Assembly",
    "products": "product,pallet size / Shaft, / Housing,1 / Pump, / Lost,",
    "routings": "product,step,group,minutes per unit / Shaft,10,Turn,120 / Housing,10,Milling,90 / Pump,10,Assembly,60",
    "orders": "order,product,quantity,parent order / S,Shaft,1,P / H,Housing,2,P / P,Pump,1,",
}


def given(**tables):
    assert list(map(str, try_import(**PUMP | tables).errors)) == []


def causes(made):
    return dict(made.orders.exclude(cause="").values_list("name", "cause"))


@pytest.mark.parametrize("method", METHODS)
def test_a_parent_starts_when_the_last_pallet_of_its_parts_has_ended(method):
    given()
    made = plan(START, method)
    assert times(made, order__name="P") == [("Mon 11:00", "Mon 12:00")]
    assert made.orders.get(name="P").waits_for == ["S", "H"]
    assert clock(made.operations.get(order__name="P").ready) == "Mon 11:00"


def test_a_replan_waits_for_a_part_that_runs_late_and_not_for_one_that_is_done():
    given()
    with on(START):
        release(plan(START), "planner", None)
    report("H,1,10,Mill,22T08:00,22T09:00,1,0", "H,2,10,Mill,22T09:00,22T10:00,1,0", "S,1,10,Lathe,22T10:00,,,")
    made = plan("2027-03-22 10:30")
    assert steps(made, "P") == [(10, "Bench", "Mon 12:00", "Mon 13:00")]
    assert made.orders.get(name="P").waits_for == ["S"]


def test_a_held_part_keeps_its_parent_out_and_a_cancelled_one_does_not():
    given()
    Order.objects.filter(name="H").update(status="held")
    assert causes(plan(START)) == {"P": "It waits for its part H, which is on hold."}
    assert [each.effect for each in check_data(at(START))] == ["P cannot be planned."]
    Order.objects.filter(name="H").update(status="cancelled")
    assert times(plan(START), order__name="P") == [("Mon 10:00", "Mon 11:00")]


def test_all_that_waits_for_an_order_which_cannot_be_planned_is_left_out_with_the_cause():
    given(orders="order,product,quantity,parent order / L,Lost,1,H / H,Housing,1,P / P,Pump,1, / S,Shaft,1,")
    expected = {
        "L": "Lost has no route.",
        "H": "It waits for order L, which cannot be planned. Lost has no route.",
        "P": "It waits for order H, which cannot be planned.",
    }
    assert causes(plan(START)) == expected
    assert {each.cause for each in check_data(at(START))} == set(expected.values())


def test_a_circle_through_parents_and_material_is_named_and_the_rest_is_planned():
    given(
        orders="order,product,quantity,parent order / S,Shaft,1, / P,Pump,1,S / H,Housing,1,",
        bill_of_materials="product,component,quantity / Pump,Shaft,1",
    )
    left_out = causes(plan(START))
    assert set(left_out) == {"S", "P"}
    assert left_out["P"].endswith(("in a circle: S → P → S.", "in a circle: P → S → P."))


def test_too_many_links_between_pallets_leave_the_parent_out(monkeypatch):
    monkeypatch.setattr(waiting, "_MOST_LINKS", 2)
    given()
    assert "make 3 pairs; the limit is 2" in causes(plan(START))["P"]


def test_a_part_that_was_all_scrapped_keeps_its_parent_out_until_that_is_accepted():
    given()
    report("S,1,10,Lathe,22T06:00,22T07:00,0,1")
    assert causes(plan(START)) == {"P": "All of its part S was scrapped. Make that up, or accept the shortfall."}
    accept(Order.objects.get(name="S"), 1)
    assert causes(plan(START)) == {}


def test_a_part_that_closed_short_is_noted():
    given()
    report("H,1,10,Mill,22T06:00,22T07:00,0,1", "H,2,10,Mill,22T07:00,22T08:00,1,0")
    assert "Order P is planned, though its part H closed 1 short of 2." in plan(START).notes


def test_a_receipt_that_is_many_years_away_is_named_as_the_cause():
    given(
        bill_of_materials="product,component,quantity / Pump,Seal,4",
        receipts="product,quantity,date / Seal,4,2099-12-31",
    )
    assert causes(plan(START))["P"].startswith(
        "It needs 4 units of Seal, and waits for a receipt. That is due on Thu 31 Dec 2099"
    )


def test_a_parent_leaves_the_frozen_window_when_its_part_gains_a_step():
    given()
    with on(START):
        release(plan(START), "planner", None)
    given(routings=PUMP["routings"] + " / Shaft,20,Turn,120")
    made = plan(START)
    assert list(made.operations.filter(order__name="S").order_by("step").values_list("hold", flat=True)) == [
        "frozen",
        "",
    ]
    assert times(made, order__name="P") == [("Mon 12:00", "Mon 13:00")]
    assert not any("frozen window was not kept" in note for note in made.notes)
