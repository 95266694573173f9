from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext

from mes.common.spreadsheets import as_csv
from mes.exchange.exporting import listing_of
from mes.exchange.tables.materials import RECEIPTS
from mes.materials.allocation import allocate
from mes.materials.inventory import Inventory
from mes.materials.models import BillLine
from mes.orders.models import Order
from mes.planning.inputs.problem import PlantProblem
from mes.planning.inputs.what_if import Supposition
from mes.plant.models import Product
from tests.app.materials.shop import WEDNESDAYS_RECEIPT, allocation, enter, load_shop, set_status
from tests.helpers.plants import MONDAY, at, load, plan, times

TWO_LEVELS = "product,component,quantity / P,S,1 / S,X,2"


def make_part(part, parent):
    Order.objects.filter(name=part).update(parent=Order.objects.get(name=parent))


def test_case_66_the_order_due_first_starts_now_and_the_other_with_the_receipt():
    load_shop(receipts=WEDNESDAYS_RECEIPT)
    made = plan()
    assert times(made, order__name="A") == [("Mon 06:00", "Mon 07:00")]
    assert times(made, order__name="B") == [("Wed 00:00", "Wed 01:00")]
    assert allocation() == {"A X": {"on hand": 60}, "B X": {"on hand": 40, "PO-1": 20}}


def test_case_66_without_the_receipt_the_later_order_says_what_it_is_short_of():
    load_shop()
    made = plan()
    assert times(made, order__name="A") == [("Mon 06:00", "Mon 07:00")]
    assert made.orders.values_list("cause", "fix", "end").get(name="B") == ("Short of 20 X.", "/materials/", None)


def test_a_shortage_with_lead_days_is_planned_after_them():
    load_shop()
    Product.objects.filter(name="X").update(lead_days=3)
    assert times(plan(method="edd"), order__name="B") == [("Thu 00:00", "Thu 01:00")]


def test_a_deadline_counts_as_a_due_time_and_an_order_to_stock_comes_last():
    load_shop(orders="order,product,quantity,due,deadline / C,P,60,, / B,P,60,2027-03-24, / A,P,60,,2027-03-23")
    assert allocation() == {"A X": {"on hand": 60}, "B X": {"on hand": 40, "short": 20}, "C X": {"short": 60}}


def test_decimals_add_up_exactly():
    load_shop(
        orders="order,product,quantity / A,P,1 / B,P,2 / C,P,1",
        bill_of_materials="product,component,quantity / P,X,0.1",
        stock="product,quantity / X,0.3",
    )
    tenth = Decimal("0.1")
    assert allocation() == {"A X": {"on hand": tenth}, "B X": {"on hand": 2 * tenth}, "C X": {"short": tenth}}


def test_held_and_cancelled_orders_neither_take_nor_supply():
    load_shop(
        orders="order,product,quantity,due / A,P,60,2027-03-23 / B,P,60,2027-03-26 / S1,S,50, / S2,S,5,",
        bill_of_materials="product,component,quantity / P,S,1",
    )
    for status in ("held", "cancelled"):
        set_status("A", status)
        set_status("S1", status)
        assert allocation() == {"B S": {"S2": 5, "short": 55}}


def test_an_order_that_makes_a_component_is_as_urgent_as_its_user_on_every_level():
    load_shop(
        orders="order,product,quantity,due / Other,Q,20,2027-03-24 / Sub,S,10,2027-04-30 / A,P,10,2027-03-23",
        bill_of_materials=f"{TWO_LEVELS} / Q,X,1",
        stock="product,quantity / X,25",
    )
    assert allocation() == {"A S": {"Sub": 10}, "Sub X": {"on hand": 20}, "Other X": {"on hand": 5, "short": 15}}
    made = plan()
    assert times(made, order__name="A") == [("Mon 06:10", "Mon 06:20")]


def test_an_order_whose_component_cannot_be_made_is_left_out_with_the_first_cause():
    load_shop(orders="order,product,quantity / Sub,S,60 / A,P,60 / C,Q,1", bill_of_materials=TWO_LEVELS)
    cause = plan(method="edd").orders.get(name="A").cause
    assert cause == "It waits for order Sub, which cannot be planned. Short of 20 X."


def test_an_open_order_goes_before_a_receipt_that_comes_too_late_but_not_before_one_in_time():
    load_shop(
        orders="order,product,quantity,due / Sub,S,10, / A,P,10,2027-03-23 / B,P,10,2027-03-26",
        bill_of_materials="product,component,quantity / P,S,1",
        receipts="product,quantity,date,reference / S,10,2027-03-24,PO-1",
    )
    assert allocation() == {"A S": {"Sub": 10}, "B S": {"PO-1": 10}}
    set_status("A", "held")
    assert allocation() == {"B S": {"PO-1": 10}}


def test_a_part_goes_to_its_parent_and_only_its_surplus_to_others():
    load_shop(
        orders="order,product,quantity,due / Sub,S,15, / A,P,10,2027-03-23 / B,P,10,2027-03-26",
        bill_of_materials="product,component,quantity / P,S,1",
    )
    make_part("Sub", "B")
    assert allocation() == {"A S": {"Sub": 5, "short": 5}, "B S": {"Sub": 10}}
    set_status("B", "held")
    assert allocation() == {"A S": {"short": 10}}
    set_status("B", "cancelled")
    assert allocation() == {"A S": {"Sub": 10}}


def test_a_part_that_its_parents_bill_does_not_list_is_used_up_there_and_is_as_urgent():
    load_shop(
        orders="order,product,quantity,due / Sub,S,50, / Top,Q,1,2027-03-22 / A,P,1,2027-03-23",
        bill_of_materials=f"{TWO_LEVELS} / P,X,1",
    )
    make_part("Sub", "Top")
    assert allocation() == {"A S": {"short": 1}, "Sub X": {"on hand": 100}, "A X": {"short": 1}}


def test_what_if_orders_take_and_supply_like_stored_ones():
    load_shop(bill_of_materials="product,component,quantity / P,X,1 / Q,S,1")
    due = round(at("2027-03-22 12:00").timestamp())
    new = {"Rush": ("P", 30, {"due": due}), "Top": ("Q", 7, {}), "Sub": ("S", 5, {})}
    supposing = [
        Supposition(name, order=name, values={"product": product, "quantity": quantity, **more})
        for name, (product, quantity, more) in new.items()
    ]
    needs = PlantProblem(at(MONDAY), supposing=supposing).needs
    assert {need.order.name: (need.short, list(map(str, need.makers))) for need in needs} == {
        "Rush": (0, []),
        "A": (0, []),
        "B": (50, []),
        "Top": (2, ["Sub"]),
    }


def test_a_receipt_whose_time_has_passed_is_on_hand_until_a_count_includes_it():
    load_shop(receipts=WEDNESDAYS_RECEIPT)
    assert times(plan("2027-03-25 06:00", "edd"), order__name="B") == [("Thu 06:00", "Thu 07:00")]
    enter("25 07:00", stock="product,quantity / X,110")
    assert allocation("25 08:00")["B X"] == {"on hand": 50, "short": 10}


def test_a_receipt_of_today_is_on_top_of_todays_count_only_if_it_is_still_listed():
    load_shop(receipts=WEDNESDAYS_RECEIPT)
    enter("24 05:00", stock="product,quantity / X,101", receipts=WEDNESDAYS_RECEIPT)
    assert allocation("24 06:00")["B X"] == {"on hand": 41, "PO-1": 19}
    enter("24 12:00", stock="product,quantity / X,110")
    assert allocation("24 13:00")["B X"] == {"on hand": 50, "short": 10}
    enter("24 14:00", receipts=as_csv(listing_of(RECEIPTS)).decode())
    assert allocation("24 15:00")["B X"] == {"on hand": 50, "short": 10}


def test_a_circle_that_has_slipped_in_leaves_its_orders_out():
    load_shop(orders="order,product,quantity / A,P,1 / Sub,S,1", bill_of_materials="product,component,quantity / P,S,1")
    BillLine.objects.create(product=Product.objects.get(name="S"), component=Product.objects.get(name="P"), quantity=1)
    left_out = PlantProblem(at(MONDAY)).left_out
    assert sorted(left_out) == ["A", "Sub"]
    assert "in a circle" in left_out["A"].cause


def test_a_plant_without_bills_pays_one_query():
    load(orders="order,product,quantity / O,A,1", stock="product,quantity / A,5")
    orders = list(Order.objects.all())
    with CaptureQueriesContext(connection) as queries:
        assert allocate(Inventory(at(MONDAY), {}), orders) == []
    assert len(queries) == 1
