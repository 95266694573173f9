"""The admin console's pages for routings, own operations, suppliers and assemblies."""

import pytest
from django.urls import reverse

from mes.floor.models import Report
from mes.orders.models import Order
from mes.orders.own_routes import own_route
from mes.plant.models import Changeover, Machine, Product, Route, RouteStep
from tests.helpers.floor import Terminal, load_three_steps
from tests.helpers.plants import MONDAY, at, on, plan
from tests.helpers.shop import filled_in, group, order_with, send, stand_ins

MINUTE = {"minutes_per_unit": 1}


@pytest.fixture
def order():
    stand_ins("Saw", "Mill")
    return order_with("O", ("Saw", MINUTE), ("Mill", MINUTE))


def folded_sections(page):
    return [each.name for each in page.context["adminform"] if each.is_collapsible]


def test_a_plant_that_uses_none_of_it_has_it_folded_away(admin_client):
    load_three_steps()
    for model in (Product, Machine, Order):
        assert len(folded_sections(admin_client.get(model.objects.first().admin_url()))) == 1
    for table in ("plant/product", "plant/machine", "plant/changeover", "orders/order"):
        columns = admin_client.get(f"/admin/{table}/").context["cl"].list_display
        assert {"description", "unit", "kind", "from_setting", "parent"}.isdisjoint(columns)
    page = admin_client.get(Route.objects.get().admin_url()).text
    assert ('class="unfold">' in page, "is_done" in page) == (True, False)
    assert "By kind" not in admin_client.get("/admin/plant/route/").text


def test_what_is_in_use_is_shown(admin_client, order):
    own_route(order.product).steps.create(number=10, group_id=group("Saw"), **MINUTE)
    for row, link in ((order, order.own_route.admin_url()), (order.product, f"/start/products/{order.product_id}/")):
        page = admin_client.get(row.admin_url())
        assert (folded_sections(page), f'href="{link}"' in page.text) == ([], True)


def test_saving_a_machine_describes_it_and_its_reports_follow_its_kind(admin_client, order):
    order_with("P", ("Saw", MINUTE))
    saw, terminal = Machine.objects.get(name="Saw"), Terminal(admin_client, "Saw")
    terminal.start("22T06:00", "O/1", 10)
    send(admin_client, saw.admin_url(), {"kind": "unlimited"})
    terminal.start("22T06:05", "P/1", 10)
    assert list(Report.objects.values_list("takes_machine", "machine__is_stand_in")) == [(False, False)] * 2
    assert "2 pallets are at Saw now" in send(admin_client, saw.admin_url(), {"kind": "single"}).text
    terminal.finish("22T06:20", 10)
    send(admin_client, saw.admin_url(), {"kind": "single"})
    assert Report.objects.get(end=None).takes_machine


def test_a_changeover_between_settings_is_saved_once(admin_client, order):
    def save(count):
        row = {"from_setting": "red", "to_setting": "blue", "minutes": 5}
        rows = {f"changeovers-{index}-{name}": value for index in range(count) for name, value in row.items()}
        return send(admin_client, Machine.objects.first().admin_url(), rows | {"changeovers-TOTAL_FORMS": count})

    assert "red to blue on Mill is listed twice" in save(2).text
    assert save(1).status_code == 302
    assert "blue" in admin_client.get("/admin/plant/changeover/", {"q": "red"}).text
    again = {"machine": Changeover.objects.get().machine_id, "from_setting": "red", "to_setting": "blue", "minutes": 1}
    assert "already has a changeover" in admin_client.post("/admin/plant/changeover/add/", again).text


def test_completing_operations_ends_running_work_and_closes_the_order_until_one_is_reopened(admin_client, order):
    plan(MONDAY, "edd", "--release")
    Terminal(admin_client, "Saw").start("22T06:00", "O/1", 10)
    page, now = order.own_route.admin_url(), at("2027-03-22 07:00")
    with on("2027-03-22 07:00"):
        send(admin_client, page, {"steps-0-is_done": "on", "steps-1-is_done": "on", "name": "Not editable"})
    assert (Report.objects.get().end, Order.objects.get().status) == (now, "closed")
    with on("2027-03-22 08:00"):
        send(admin_client, page, {"steps-0-description": "Cut", "steps-1-is_done": None})
    assert list(RouteStep.objects.values_list("done_at", flat=True)) == [now, None]
    assert (Order.objects.get().status, Route.objects.get().name) == ("open", "O (operations)")


def test_an_order_gets_its_own_operations_from_a_copy_of_the_routing(admin_client, order):
    own_route(order.product).steps.create(number=10, group_id=group("Saw"), description="Cut", **MINUTE)
    other = order_with("P")
    address = f"/admin/plant/route/add/?order={other.pk}"
    assert address in admin_client.get(other.admin_url()).text
    assert (filled_in(admin_client.get(address))["steps-0-description"], Route.objects.count()) == (["Cut"], 2)
    assert (
        "listed twice"
        in send(
            admin_client, address, {"steps-TOTAL_FORMS": 2, "steps-1-number": 10, "steps-1-group": group("Mill")}
        ).text
    )
    added = {"steps-TOTAL_FORMS": 2, "steps-1-number": 20, "steps-1-group": group("Mill"), "steps-0-is_done": "on"}
    assert send(admin_client, address, added).status_code == 302
    route = Route.objects.get(order=other)
    assert list(route.steps.values_list("number", "is_done", "done_at")) == [(10, True, None), (20, False, None)]
    assert admin_client.get(address).url == route.admin_url()
    assert admin_client.get("/admin/plant/route/add/?order=x").status_code == 404


def test_a_circle_of_parents_is_refused(admin_client, order):
    part = order_with("P", parent=order)
    assert "circle: O → P → O" in send(admin_client, order.admin_url(), {"parent": part.pk}).text


def test_an_order_and_a_product_are_deleted_with_their_routes(admin_client, order):
    own_route(order.product).steps.create(number=10, group_id=group("Saw"), **MINUTE)
    for row in (order, order.product):
        assert admin_client.post(row.admin_url().replace("change", "delete"), {"post": "yes"}).status_code == 302
    assert (Route.objects.count(), RouteStep.objects.count()) == (0, 0)


def test_an_order_whose_complete_operations_are_deleted_is_open_again(admin_client, order):
    send(admin_client, order.own_route.admin_url(), {"steps-0-is_done": "on", "steps-1-is_done": "on"})
    assert Order.objects.get().status == "closed"
    chosen = {"action": "delete_selected", "_selected_action": order.own_route.pk, "post": "yes"}
    admin_client.post("/admin/plant/route/", chosen)
    assert Order.objects.get().status == "open"


def test_the_list_of_routes_has_the_shared_ones_first_and_filters_by_kind(admin_client, order):
    load_three_steps(orders="order,product,quantity / Z,A,1")

    def listed(**query):
        return [route.name for route in admin_client.get("/admin/plant/route/", query).context["cl"].result_list]

    assert (listed(), listed(kind="operations")) == (["R", "O (operations)"], ["O (operations)"])
    field = {"app_label": "plant", "model_name": "productroute", "field_name": "route"}
    assert [each["text"] for each in admin_client.get("/admin/autocomplete/", field).json()["results"]] == ["R"]


def test_a_shared_routes_steps_have_no_times_or_setting(admin_client):
    load_three_steps()
    inputs = filled_in(admin_client.get(Route.objects.get().admin_url()))
    names = {name.removeprefix("steps-0-") for name in inputs if name.startswith("steps-0-")}
    assert names == {"id", "route", "number", "group", "description", "min_wait_minutes", "max_wait_minutes"}


def test_a_product_that_is_saved_as_new_gets_a_copy_of_the_routing(admin_client, order):
    own_route(order.product).steps.create(number=10, group_id=group("Saw"), setting="red", **MINUTE)
    assert send(admin_client, order.product.admin_url(), {"name": "B", "_saveasnew": "1"}).status_code == 302
    steps = RouteStep.objects.filter(route__order=None).order_by("pk")
    assert list(steps.values_list("route__product__name", "route__name", "number", "setting")) == [
        ("A", "A (routing)", 10, "red"),
        ("B", "B (routing)", 10, "red"),
    ]


def test_no_history_shows_the_made_up_name_of_an_orders_operations(admin_client, order):
    Terminal(admin_client, "Saw").start("22T06:00", "O/1", 10)
    pages = [order.get_absolute_url(), f"/pallets/{order.pallets.get().pk}/"]
    pages += [f"{reverse('history')}?table={table}" for table in ("floor.report", "plant.routestep")]
    for page in map(admin_client.get, pages):
        assert (page.status_code, "Added" in page.text, "(operations)" in page.text) == (200, True, False)
