"""Orders that are begun and finished by the steps of a daily export, with no report."""

import pytest
import time_machine

from mes.common.spreadsheets import as_workbook
from mes.exchange.exporting import plant_listings
from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.orders.models import Order
from mes.plant.models import Route
from tests.app.materials.shop import allocation, enter
from tests.helpers.api import Caller
from tests.helpers.floor import report
from tests.helpers.plants import at, on, plan, try_import

BILL = "product,component,quantity / P,X,1"
B_IS_SHORT = {"B X": {"on hand": 40, "short": 20}}
HEADER = "order,product,quantity,due,parent order,step,group,minutes per unit,step status"


def export(a="open,open", sub=None, parent=""):
    """Lists the steps 10 and 20 of each order with these statuses. A step without one is left out."""
    orders = {"A,P,60,2027-03-23,": a, "B,P,60,2027-03-26,": "open,open", f"Sub,X,70,,{parent}": sub or ","}
    steps = (
        f"{order},{number},G,1,{status}"
        for order, statuses in orders.items()
        for number, status in zip((10, 20), statuses.split(","), strict=True)
        if status
    )
    return " / ".join([HEADER, *steps])


@pytest.mark.parametrize("status", ["complete,open", ",open", "complete,complete"])
def test_a_step_done_since_the_count_draws_from_it_and_not_from_the_next(status):
    enter("22 05:00", order_operations=export(), bill_of_materials=BILL, stock="product,quantity / X,100")
    with on("2027-03-22 06:00"):
        plan("2027-03-22 06:00", "edd", "--release")
    enter("23 05:00", order_operations=export(status))
    assert allocation("23 06:00") == B_IS_SHORT
    enter("24 05:00", order_operations=export(status), stock="product,quantity / X,40")
    assert allocation("24 06:00") == B_IS_SHORT


@pytest.mark.parametrize("status", ["complete,open", ",open"])
def test_a_count_that_comes_with_the_news_is_without_what_was_drawn(status):
    enter("22 05:00", order_operations=export(), bill_of_materials=BILL, stock="product,quantity / X,100")
    with time_machine.travel(at("2027-03-23 05:00").timestamp(), tick=False) as clock:
        slowly = Options(progress=lambda *_: clock.shift(1.5))
        assert try_import(slowly, order_operations=export(status), stock="product,quantity / X,40").errors == []
    assert allocation("23 06:00") == B_IS_SHORT


@pytest.mark.parametrize("status", ["complete,open", ",open"])
def test_a_count_that_comes_after_the_news_is_without_what_was_drawn(status):
    enter("22 05:00", order_operations=export(), bill_of_materials=BILL, stock="product,quantity / X,100")
    enter("23 05:00", order_operations=export(status))
    enter("23 05:01", stock="product,quantity / X,40")
    assert allocation("23 06:00") == B_IS_SHORT


@pytest.mark.parametrize("as_of", ["", "2027-03-21", "2027-03-25"])
@pytest.mark.parametrize(
    ("status", "time"), [("complete,open", "05:00"), ("complete,open", "05:01"), (",open", "05:01")]
)
def test_news_right_after_the_count_draws_from_it(as_of, status, time):
    stock = f"product,quantity,as of / X,100,{as_of}"
    outcome = enter("22 05:00", order_operations=export(), bill_of_materials=BILL, stock=stock)
    assert ("is in the future for 1 product" in " ".join(outcome.notes)) == (as_of == "2027-03-25")
    enter(f"22 {time}", order_operations=export(status))
    assert allocation("22 06:00") == B_IS_SHORT


def test_a_component_completed_right_after_the_count_comes_on_top_of_it():
    enter("22 05:00", order_operations=export(sub="open,open"), bill_of_materials=BILL, stock="product,quantity / X,9")
    enter("22 05:01", order_operations=export(sub="complete,complete"))
    assert allocation("22 06:00")["B X"] == {"on hand": 19, "short": 41}


def test_a_started_component_completed_in_the_import_of_its_count_is_in_that_count():
    enter("22 05:00", order_operations=export(sub="open,open"), bill_of_materials=BILL)
    report("Sub,1,10,G,22T06:00,22T07:00,70,0")
    stock = "product,quantity,as of / X,70,2027-03-23"
    enter("23 05:00", order_operations=export(sub="complete,complete"), stock=stock)
    assert allocation("23 06:00")["B X"] == {"on hand": 10, "short": 50}


def test_an_order_stays_begun_when_the_export_leaves_out_its_complete_step():
    tables = {"bill_of_materials": BILL, "stock": "product,quantity / X,40"}
    enter("22 05:00", order_operations=export("complete,open"), **tables)
    assert allocation("22 06:00") == B_IS_SHORT
    enter("23 05:00", order_operations=export(",open"))
    assert allocation("23 06:00") == B_IS_SHORT


def test_an_order_is_not_begun_by_a_reopened_step_or_by_losing_a_later_one():
    enter("22 05:00", order_operations=export(), bill_of_materials=BILL, stock="product,quantity / X,100")
    enter("23 05:00", order_operations=export("complete,open"))
    enter("24 05:00", order_operations=export("open,"))
    assert allocation("24 06:00") == {"A X": {"on hand": 60}} | B_IS_SHORT


def test_an_order_is_not_begun_by_new_step_numbers():
    enter("22 05:00", order_operations=export(), bill_of_materials=BILL, stock="product,quantity / X,100")
    enter("23 05:00", order_operations=export().replace(",10,G", ",15,G"))
    assert allocation("23 06:00") == {"A X": {"on hand": 60}} | B_IS_SHORT


def test_a_component_whose_last_step_turns_complete_is_on_hand_until_the_next_count():
    enter("22 05:00", order_operations=export(sub="complete,open"), bill_of_materials=BILL)
    assert allocation("22 06:00")["A X"] == {"Sub": 60}
    enter("23 05:00", order_operations=export(sub="complete,complete"))
    assert allocation("23 06:00") == {"A X": {"on hand": 60}, "B X": {"on hand": 10, "short": 50}}
    enter("24 05:00", order_operations=export(sub="complete,complete"), stock="product,quantity / X,70")
    assert allocation("24 06:00")["B X"] == {"on hand": 10, "short": 50}


def test_a_part_that_was_complete_before_the_first_import_is_there_for_its_parent():
    enter("22 05:00", order_operations=export(sub="complete,complete", parent="B"), bill_of_materials=BILL)
    assert allocation("22 06:00")["B X"] == {"on hand": 60}


def test_the_missing_order_of_a_product_with_a_routing_follows_that(admin_client):
    enter("22 05:00", order_operations=export(sub="open,open"), bill_of_materials=BILL)
    caller = Caller()
    assert [each["is_made"] for each in caller.get("shortages")["items"]] == [True]
    assert try_import(routings="product,step,group,minutes per unit / X,10,G,1").errors == []
    admin_client.post(f"/materials/components/{Order.objects.get(name='Sub').product_id}/make/")
    assert (Order.objects.get(name="X for B").quantity, caller.get("shortages")["count"]) == (50, 0)
    assert not Route.objects.filter(order__name="X for B").exists()


def test_the_missing_order_gets_the_latest_orders_operations_if_the_product_has_no_route(admin_client):
    enter("22 05:00", order_operations=export(sub="open,open"), bill_of_materials=BILL)
    later = "Later,X,1,5,G,2,complete / Later,X,1,7,G,3,open"
    enter("22 05:30", order_operations=f"order,product,quantity,step,group,minutes per unit,step status / {later}")
    admin_client.post(f"/materials/components/{Order.objects.get(name='Sub').product_id}/make/")
    steps = Order.objects.get(name="X for B").own_route.steps
    assert list(steps.values_list("number", "minutes_per_unit", "is_done")) == [(5, 2, False), (7, 3, False)]
    assert not plan("2027-03-22 06:00", "edd").orders.filter(end=None).exists()


def test_an_export_imports_back_with_what_was_drawn_and_finished_since_the_count():
    enter("22 05:00", order_operations=export(sub="open,open"), bill_of_materials=BILL, stock="product,quantity / X,9")
    enter("23 05:00", order_operations=export("complete,open", sub="complete,complete"))
    assert allocation("23 06:00") == {"B X": {"on hand": 19, "short": 41}}
    with on("2027-03-23 07:00"):
        assert import_files([("all.xlsx", as_workbook(plant_listings()))], Options(replace=True)).errors == []
    assert allocation("23 08:00") == {"B X": {"on hand": 19, "short": 41}}
