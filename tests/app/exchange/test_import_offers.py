"""The page, the command and the API offer to end the orders and closures that an import's files lack."""

import pytest

from mes.orders.models import Order
from mes.plant.models import Closure
from tests.helpers.api import Caller
from tests.helpers.importing import Page, by_api, by_command
from tests.helpers.plants import load

TODAY = {"orders": "order,product,quantity / Kept,A,1", "closures": "machine,from,to / M,2097-03-25,2097-03-25"}
BOTH_STAY, BOTH_END = ("open", 2), ("cancelled", 1)


@pytest.fixture(autouse=True)
def _plant(_database):
    load(orders=f"{TODAY['orders']} / Gone,A,1", closures="machine,from,to / M,2097-03-24,2097-03-24")


def state():
    return Order.objects.get(name="Gone").status, Closure.objects.count()


def test_the_preview_offers_tick_boxes_and_shows_what_they_do_before_it_saves(admin_client):
    page = Page(admin_client, **TODAY)
    assert [field.name for field in page.response.context["offers"]] == ["whole_order_book", "all_closures"]
    seen = page.response.context["fingerprint"]
    assert "Gone. It is cancelled." in page.send(whole_order_book="on", all_closures="on", save=seen)
    assert (Order.objects.get(name="Gone").status, len(page.response.context["offers"])) == ("open", 2)
    page.save()
    assert state() == BOTH_END


def test_the_command_names_the_flags():
    output = by_command(**TODAY)
    assert ("--whole-order-book" in output, "--all-closures" in output, state()) == (True, True, BOTH_STAY)
    assert "import them with" not in by_command("--whole-order-book", "--all-closures", **TODAY)
    assert state() == BOTH_END


def test_the_api_names_the_settings():
    erp = Caller()
    assert (sorted(by_api(erp, **TODAY)["offers"]), state()) == (["all_closures", "whole_order_book"], BOTH_STAY)
    assert (by_api(erp, "whole_order_book=true&all_closures=true", **TODAY)["offers"], state()) == ([], BOTH_END)


def test_the_api_takes_the_settings_with_rows_too():
    erp = Caller()
    erp.post("orders?whole_order_book=true", [{"order": "Kept"}])
    erp.post("closures?all_closures=true", [{"machine": "M", "from": "2097-03-25", "to": "2097-03-25"}])
    erp.post("products?whole_order_book=true", [], 422)
    assert state() == BOTH_END
