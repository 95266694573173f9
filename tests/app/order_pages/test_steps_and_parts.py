"""What the pages say of an order's steps, parts, note and unit."""

from decimal import Decimal

import pytest
from django.utils.html import escape

from mes.floor.models import Report
from mes.orders.models import Order, Pallet
from mes.plant.models import Machine, Product
from tests.helpers.floor import Terminal, give_steps, load_job_shop, load_three_steps, mark, report
from tests.helpers.plants import MONDAY, plan, told

_STEP, _PRODUCT, _NOTE = "Coat <b>twice</b>", "Resin <i>clear</i>", "Keep <u>dry</u>"


def save(client, path, **values):
    return client.post(path, {"product": Product.objects.first().pk, "quantity": 1, "weight": 1} | values, follow=True)


@pytest.fixture
def resin(admin_client):
    """An order of 12.5 kg, in one pallet, whose first step is complete and whose second is running."""
    load_job_shop()
    Product.objects.update(unit="kg", description=_PRODUCT, pallet_size=None)
    order = Order.objects.get()
    save(admin_client, f"/orders/{order.pk}/edit/", name="O", quantity="12.5", note=_NOTE)
    give_steps("O", description=_STEP, setup_minutes=30, fixed_minutes=150, minutes_per_unit=6)
    mark("O", "22 05:00", done=[10])
    plan(MONDAY, "edd", "--release")
    assert Terminal(admin_client, "Booth").start("22 06:00", "O/1", 20) == "Started: O, step 20."
    return order


def test_descriptions_and_units_are_shown_as_text_wherever_a_step_is_read(resin, admin_client):
    paths = [f"/terminals/{each.pk}/" for each in Machine.objects.filter(name__in=["Booth", "Packer"])]
    paths += [resin.get_absolute_url(), f"/orders/{resin.pk}/labels/", Pallet.objects.get().get_absolute_url()]
    for path in [*paths, f"/floor/reports/{Report.objects.get().pk}/correct/"]:
        text = admin_client.get(path).text.split("History</h2>")[0]
        assert [each for each in (_STEP, _PRODUCT, _NOTE, "12.5 kg") if escape(each) not in text] == [], path
        assert [each for each in ("<b>", "<i>", "<u>", "(operations)", "O/1", "1 pallet") if each in text] == [], path
    for path in ("/floor/", "/floor/reports/"):
        assert escape(_STEP) in admin_client.get(path).text
    listed = admin_client.get("/orders/?q=resin").text
    assert ("12.5 kg" in listed, escape(_PRODUCT) in listed, "Pallets</a>" in listed) == (True, True, False)


def test_the_order_page_gives_each_steps_times_and_state(resin, admin_client):
    rows = admin_client.get(resin.get_absolute_url()).context["steps"]
    assert [row.state for row in rows] == ["Complete", "Running on Booth", "To do"]
    assert (rows[0].setup, rows[0].work) == ("30 min", "2.5 h + 6 min per kg")
    assert "Marked complete" in admin_client.get(Pallet.objects.get().get_absolute_url()).text


def test_a_time_is_not_given_per_a_plural(resin, admin_client):
    resin.product.unit = "sheets"
    resin.product.save()
    assert admin_client.get(resin.get_absolute_url()).context["steps"][0].work == "2.5 h + 6 min each"


def test_a_step_says_how_many_pallets_are_through_it(admin_client):
    load_job_shop(products="product,pallet size / A,5")
    give_steps(Product.objects.get())
    report("O,1,10,Saw,22T06:00,22T06:10,,")
    rows = admin_client.get(Order.objects.get().get_absolute_url()).context["steps"]
    assert [row.state for row in rows] == ["To do; 1 of 2 pallets are through it", "To do", "To do"]


def test_a_decimal_count_is_corrected_and_its_shortfall_accepted(resin, admin_client):
    booth = Terminal(admin_client, "Booth")
    assert 'inputmode="decimal" step="any"' in admin_client.get(booth.url).text
    booth.finish("22 07:00", "12.5")
    values = {"machine": booth.machine.pk, "start": "2027-03-22T06:00", "end": "2027-03-22T07:00", "why": "Weighed"}
    admin_client.post(f"/floor/reports/{Report.objects.get().pk}/correct/", values | {"good": "12.25", "scrap": "0.25"})
    assert 'name="units" value="0.25"' in admin_client.get(resin.get_absolute_url()).text
    accepted = admin_client.post(f"/orders/{resin.pk}/accept-shortfall/", {"units": "0.25"}, follow=True)
    assert told(accepted) == "Order O is accepted 0.25 kg short."
    assert Order.objects.get().accepted_shortfall == Decimal("0.25")


def test_a_plant_of_whole_units_and_shared_routes_sees_none_of_it(admin_client):
    load_three_steps()
    saw = Terminal(admin_client, "Saw")
    saw.start("22 06:00", "O/1", 1)
    assert saw.finish("22 07:00", "99.5", "0.5") == "Good: Enter a whole number."
    assert "decimal" not in admin_client.get(saw.url).text
    assert "Description" not in admin_client.get("/orders/").text
    text = admin_client.get(Order.objects.get().get_absolute_url()).text
    assert [each for each in ('id="steps"', 'id="parts"', "hx-get", "a part of") if each in text] == []


def test_a_parent_is_typed_by_name_and_a_circle_is_refused(admin_client):
    load_job_shop()
    parent = Order.objects.get()
    for prefill in (parent.pk, "O"):
        assert 'name="parent" value="O"' in admin_client.get("/orders/new/", {"parent": prefill}).text
    assert "There is no order of that name." in save(admin_client, "/orders/new/", name="P", parent="Q").text
    assert "a part of" in save(admin_client, "/orders/new/", name="P", parent=" O ").text
    part = Order.objects.get(parent=parent)
    assert 'name="parent" value="O"' in admin_client.get(f"/orders/{part.pk}/edit/").text
    assert f'href="{part.get_absolute_url()}"' in admin_client.get(parent.get_absolute_url()).text
    assert "form a circle: O → P → O" in save(admin_client, f"/orders/{parent.pk}/edit/", name="O", parent="P").text
    save(admin_client, f"/orders/{part.pk}/edit/", name="P", parent="")
    assert not parent.parts.exists()


def test_an_order_with_a_bill_of_materials_loads_what_it_needs(admin_client):
    load_job_shop(products="product,pallet size / A,100 / X,1", bill_of_materials="product,component,quantity / A,X,2")
    order = Order.objects.get()
    path = admin_client.get(order.get_absolute_url()).text.split('hx-get="')[1].split('"')[0]
    assert "Materials" in admin_client.get(path).text
