"""Step numbers as given, descriptions, units and decimal quantities, wherever a plan is read."""

from decimal import Decimal

import pytest

from mes.planning.analysis import export
from mes.planning.analysis.route_names import shown_route
from mes.plant.models import Route
from tests.app.planning.job_shop import START, add_order, add_product, chart, move, planned, span
from tests.app.planning.test_questions import suppose
from tests.helpers.plants import load, plan


@pytest.fixture
def made():
    add_product("Bar", description="Bright <b>steel</b>", unit="kg")
    steps = (0, "Saw", 60, "Saw <i>off"), (10, "Bench", 0, "Count"), (20, "Lathe", 60, "Turn")
    add_order("O", *steps, product="Bar", quantity=Decimal("12.5"))
    add_order("Other", (5, "Mill", 60), quantity=3)
    return planned()


def test_the_chart_labels_describes_and_finds_steps(made, admin_client):
    data = chart(admin_client, made)
    trace = data["traces"]["on_time"]
    assert "O · Turn" in trace["text"]
    lines = ["O: Bar", "Bright &lt;b&gt;steel&lt;/b&gt;", "Pallet 1 of 1, 12.5 kg", "Step 20, on Lathe", "Turn"]
    assert lines in [text.split("<br>")[:5] for text in trace["hovertext"]]
    assert len(trace["x"]) == 4  # also the step that takes no time
    for text in ("turn", "BRIGHT"):
        assert chart(admin_client, made, q=text)["summary"] == "1 of 2 orders"


def test_step_0_can_be_chosen_and_moved(made, admin_client):
    assert span(move(admin_client, made, "O/1/0", "Saw", "22T10:00")[0], "O") == ("Mon 10:00", "Mon 12:00")
    assert "ready from step 0." in move(admin_client, made, "O/1/10", "Bench", "22T08:10")[1]


def test_pages_show_descriptions_and_units_but_no_generated_route_name(made, admin_client):
    order = f"orders/{made.orders.get(name='O').pk}/"
    for page in ("details/?selected=O/1/0", order, "operations/", f"dispatch/?day={START[:10]}", "orders/", "pallets/"):
        text = admin_client.get(made.get_absolute_url() + page).text
        assert "12.5 kg" in text
        assert not any(each in text for each in ("(operations)", "<b>steel", "<i>off"))
        assert page in ("orders/", "pallets/") or ("Saw &lt;i&gt;off" in text and "Count" in text)


def test_every_generated_route_name_is_hidden():
    for route in (Route(order_id=1), Route(product_id=1)):
        taken = set()
        for _ in range(3):
            route.name_after("x" * 100, taken)
            taken.add(route.name)
        assert set(map(shown_route, taken)) == {""}
    assert shown_route("Turning (long)") == "Turning (long)"


def test_exports_and_the_api_have_them_last(made, admin_client):
    lines = admin_client.get(f"{made.get_absolute_url()}plan.csv").content.decode("utf-8-sig").splitlines()
    assert lines[0].endswith("end,description,product description,unit")
    assert lines[3].startswith("O,1,Bar,12.5,O (operations),20,Lathe")
    assert lines[3].endswith("Turn,Bright <b>steel</b>,kg")
    for name in ("plan.xlsx", "orders.csv", f"dispatch.xlsx?day={START[:10]}"):
        assert admin_client.get(made.get_absolute_url() + name).status_code == 200


def test_a_plant_without_them_gets_no_empty_columns(admin_client):
    load(orders="order,product,quantity / O,A,10")
    made = plan()
    assert (export.operations(made).headers[-1], export.orders(made).headers[-1]) == ("end", "why it is not planned")
    for page in ("orders/", "operations/", "dispatch/"):
        assert "Description" not in admin_client.get(made.get_absolute_url() + page).text


def test_a_what_if_takes_a_decimal_quantity(made, admin_client):
    other = suppose(admin_client, made, order="O", quantity="7.25")["other"]
    assert (other.orders.get(name="O").quantity, other.origin) == (Decimal("7.25"), "What if: Order O is for 7.25 kg.")
    for wrong in ("0", "-1", "0.0000001", "NaN"):
        page = admin_client.post(f"{made.get_absolute_url()}what-if/", {"order": "O", "quantity": wrong})
        assert "quantity" in page.context["form"].errors
