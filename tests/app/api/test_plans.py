"""Plans and delivery dates with decimal quantities, parts and material."""

from decimal import Decimal

import pytest

from tests.app.planning.job_shop import START, add_order, add_product, planned, supply
from tests.helpers.api import Caller
from tests.helpers.plants import on


@pytest.fixture
def made():
    add_product("Pump", (10, "Bench", 60, "Assemble"), description="Small pump")
    add_product("Shaft", (10, "Lathe", 120), unit="m")
    add_product("Steel", unit="kg", lead_days=2)
    add_order("Parent", product="Pump", quantity=2)
    add_order("Part", product="Shaft", quantity=Decimal("2.5"), parent="Parent")
    supply(bill_of_materials="product,component,quantity / Pump,Shaft,1.25 / Shaft,Steel,2")
    return planned()


def test_a_plans_quantities_are_numbers_and_whole_ones_are_whole(made):
    erp = Caller()
    part, parent = erp.get(f"plans/{made.pk}/operations")["items"]
    assert (repr(part["quantity"]), part["unit"], repr(parent["quantity"])) == ("2.5", "m", "2")
    assert list(parent.items())[-3:] == [
        ("description", "Assemble"),
        ("product_description", "Small pump"),
        ("unit", ""),
    ]
    parent, part = erp.get(f"plans/{made.pk}/orders")["items"]
    assert (repr(parent["quantity"]), parent["waits_for"], parent["material_available"]) == ("2", ["Part"], None)
    assert (part["quantity"], part["material_available"]) == (2.5, "2027-03-24T00:00:00+01:00")


def test_a_delivery_date_says_what_it_counts_on(made):
    erp = Caller()
    with on(START):
        answer = erp.get("delivery-date", product="Pump", quantity=1.5)
        for wrong in (0, -1, "nan", "inf", 1e-9, 10**30):
            erp.get("delivery-date", 422, product="Pump", quantity=wrong)
    assert [(each["product"], each["quantity"]) for each in answer["to_make"]] == [("Shaft", 1.875)]
    assert answer["materials"] == [
        {"product": "Steel", "quantity": 3.75, "short": 3.75, "available": "2027-03-24T00:00:00+01:00"}
    ]
    assert answer["end"] == "2027-03-24T03:00:00+01:00"
