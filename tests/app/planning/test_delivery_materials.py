"""Delivery dates for products that need material."""

from decimal import Decimal

import pytest
from django.urls import reverse

from mes.common.refusal import RefusedError
from mes.orders.models import Order
from mes.planning.forms import what_if
from mes.planning.workbench.delivery import earliest_delivery
from mes.plant.models import Product
from tests.app.planning.job_shop import START, add_order, add_product, change, planned, supply
from tests.app.planning.test_questions import ask
from tests.helpers.floor import report
from tests.helpers.plants import clock, on, told


@pytest.fixture
def made():
    """A pump takes 1 h and two shafts. Shafts take 2 h, and 0.5 kg of steel each. Other work is under way."""
    with on("2027-03-22 07:00"):
        add_product("Pump", (10, "Bench", 60, "Assemble"))
        add_product("Shaft", (10, "Lathe", 120))
        add_product("Steel", unit="kg")
        add_order("Other", (10, "Mill", 60))
        supply(
            bill_of_materials="product,component,quantity / Pump,Shaft,2 / Shaft,Steel,0.5",
            stock="product,quantity / Shaft,4 / Steel,5",
        )
    with on(START):
        released = planned("--release")
        report("Other,1,10,Mill,22T08:00,,,")
        yield released


def date_for(made, quantity, product="Pump"):
    return earliest_delivery(made, Product.objects.get(name=product), quantity)


def to_make(answer):
    return [(each.product.name, each.quantity, clock(each.end)) for each in answer.to_make]


def test_what_is_in_stock_is_not_waited_for(made, admin_client):
    page = ask(admin_client, made, 2, "Pump")
    assert clock(page.context["answer"].end) == "Mon 09:00"
    assert "Assemble" in page.text
    assert not any(text in page.text for text in ("What it waits for", "(routing)"))


def test_a_missing_component_that_the_plant_makes_is_fitted_in_too(made, admin_client):
    page = ask(admin_client, made, "3.5", "Pump")
    assert (clock(page.context["answer"].end), to_make(page.context["answer"])) == (
        "Mon 11:00",
        [("Shaft", 3, "Mon 10:00")],
    )
    assert "A new order for 3 units of Shaft" in page.text
    assert Order.objects.count() == 1


def test_components_are_made_level_by_level(made):
    add_product("Steel", (10, "Furnace", 30))
    answer = date_for(made, 10)
    assert to_make(answer) == [("Steel", 3, "Mon 08:30"), ("Shaft", 16, "Mon 10:30")]
    assert clock(answer.end) == "Mon 11:30"


def test_missing_bought_material_is_named_until_it_has_a_receipt_or_lead_days(made, admin_client):
    assert "It would be short of 3 kg of Steel." in ask(admin_client, made, 10, "Pump").text
    change(Product.objects.get(name="Steel"), lead_days=Decimal(3))
    assert clock(date_for(made, 10).end) == "Thu 03:00"
    assert "3 kg" in ask(admin_client, made, 10, "Pump").text
    supply(receipts="product,quantity,date / Steel,10,2027-03-23 06:00")
    answer = date_for(made, 10)
    assert clock(answer.end) == "Tue 09:00"
    assert [(each.product.name, each.quantity, each.short) for each in answer.materials] == [("Steel", 8, 0)]


def test_the_enquiry_is_last_in_line_and_no_other_order_gets_what_is_made_for_it(made):
    add_order("Short of shafts", product="Pump", quantity=500)
    answer = date_for(made, 1)
    assert (to_make(answer), clock(answer.end)) == ([("Shaft", 2, "Mon 10:00")], "Mon 11:00")
    assert clock(date_for(made, 10, "Shaft").end) == "Mon 10:00"


def test_it_waits_for_an_open_order_that_makes_its_material(made):
    add_order("Shafts", product="Shaft", quantity=10, release="22 12:00", due="22 14:00")
    answer = date_for(made, 5)
    assert [(each.order, clock(each.end)) for each in answer.waits_for] == [("Shafts", "Mon 14:00")]
    assert (answer.to_make, clock(answer.end)) == ([], "Mon 15:00")


@pytest.mark.parametrize("parts", [1, 7])
def test_orders_added_since_the_plan_may_wait_for_each_other(made, parts):
    add_order("Level 0", (10, "Bench", 60), due="22 09:00")
    for level in range(parts):
        add_order(f"Level {level + 1}", (10, "Bench", 60), parent=f"Level {level}")
    assert clock(date_for(made, 1).end) == f"Mon {10 + parts}:00"


def test_a_component_that_cannot_be_made_is_named(made):
    change(Product.objects.get(name="Shaft"), pallet_size=Decimal("0.001"))
    with pytest.raises(RefusedError, match="1,996 units of Shaft, which is too much"):
        date_for(made, 1000)
    with pytest.raises(RefusedError, match="Steel has no route"):
        date_for(made, 1, "Steel")


def test_a_product_without_a_routing_gets_a_date_and_an_order_by_its_longest_earlier_operations(made, admin_client):
    whole = add_order("Whole", (10, "Saw", 30), (20, "Saw", 60), product="Gear")
    change(whole.own_route.steps.get(number=10), is_done=True)
    add_order("Rest", (20, "Drill", 600), product="Gear")
    visits = date_for(made, 1, "Gear").visits
    assert [(each.step, each.machine, each.end - each.start) for each in visits] == [
        (10, "Saw", 1800),
        (20, "Saw", 3600),
    ]
    values = {"name": "New", "product": whole.product_id, "quantity": 1, "weight": 1}
    assert "got the operations of order Whole" in told(admin_client.post(reverse("add-order"), values, follow=True))
    assert list(Order.objects.get(name="New").own_route.steps.values_list("number", "is_done")) == [
        (10, False),
        (20, False),
    ]


def test_a_quantity_that_would_take_for_ever_gets_no_date(made, admin_client):
    change(add_product("Slow", (10, "Bench", 0)).routing.steps.get(), minutes_per_unit=1000)
    page = ask(admin_client, made, 10**9, "Slow")
    assert page.context["answer"] is None
    assert page.context["form"].non_field_errors()


def test_among_many_products_the_name_is_typed(made, admin_client, monkeypatch):
    monkeypatch.setattr(what_if, "_PRODUCTS_LISTED", 2)
    url = f"{made.get_absolute_url()}delivery/"
    assert "Shaft" not in admin_client.get(url).text
    assert clock(admin_client.get(url, {"product": "Pump", "quantity": 1}).context["answer"].end) == "Mon 09:00"
    assert "There is no product &quot;Pomp&quot;" in admin_client.get(url, {"product": "Pomp", "quantity": 1}).text
