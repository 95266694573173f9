import pytest
from django.contrib import admin
from django.urls import reverse

from mes.materials.models import BillLine, Receipt, Stock
from mes.orders.models import Order
from mes.plant import models
from mes.plant.models.base import Tracked
from mes.plant.models.settings import Single
from tests.helpers.plants import LINE, at, load, load_sample, try_import

OWN_MODELS = [model for model in admin.site._registry if issubclass(model, Tracked) and not issubclass(model, Single)]


def url(model, page, *arguments):
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{page}", args=arguments)


def inline(prefix, rows):
    cells = {f"{prefix}-{index}-{name}": value for index, row in enumerate(rows) for name, value in row.items()}
    return cells | {f"{prefix}-TOTAL_FORMS": len(rows), f"{prefix}-INITIAL_FORMS": 0}


@pytest.mark.parametrize("model", OWN_MODELS)
def test_every_table_can_be_listed_searched_opened_and_refuses_an_empty_form(admin_client, model):
    load_sample()
    try_import(**LINE)
    product, component = models.Product.objects.all()[:2]
    BillLine.objects.create(product=product, component=component, quantity=1)
    Stock.objects.create(product=component, quantity=1)
    Receipt.objects.create(product=component, quantity=1, date=at("2027-03-22 06:00"))
    models.Need.objects.create(machine=models.Machine.objects.first(), crew=models.Crew.objects.create(name="Setters"))
    models.Tool.objects.create(name="Mould")
    assert admin_client.get(url(model, "changelist")).context["cl"].result_count == model.objects.count() > 0
    assert admin_client.get(url(model, "changelist"), {"q": "no such thing"}).context["cl"].result_count == 0
    assert admin_client.get(url(model, "change", model.objects.first().pk)).status_code == 200
    assert "This field is required" in admin_client.post(url(model, "add")).text


def test_a_route_that_goes_backwards_is_refused_and_a_sound_one_is_saved(admin_client):
    load_sample()
    saws, paint = (models.MachineGroup.objects.get(name=name).pk for name in ("Saws", "Paint"))

    def save(*groups):
        steps = [{"number": number, "group": group} for number, group in enumerate(groups, start=1)]
        return admin_client.post(url(models.Route, "add"), {"name": "New", **inline("steps", steps)})

    assert "group Saws starts at cutting, but group Paint has already covered painting" in save(paint, saws).text
    assert "needs at least one step" in save().text
    assert save(saws, paint).status_code == 302


def test_a_calendar_is_saved_with_its_shifts_and_closures(admin_client):
    def save(days):
        closure = {"start": "2027-05-01T00:00", "end": "2027-05-02T00:00"}
        rows = inline("shifts", [{"days": days, "start": "22:00", "end": "06:00"}]) | inline("closures", [closure])
        return admin_client.post(url(models.Calendar, "add"), {"name": "Nights", **rows})

    assert "does not name days" in save("weekdays").text
    assert save("monday - friday").status_code == 302
    assert (str(models.Shift.objects.get()), models.Closure.objects.get().calendar.name) == (
        "Mon-Fri 22:00-06:00",
        "Nights",
    )


def test_a_machine_is_saved_with_its_rates_closures_and_changeovers(admin_client):
    load()
    product = models.Product.objects.get().pk

    def save(**rate):
        closure = {"start": "2027-05-01T00:00", "end": "2027-05-02T00:00"}
        changeover = {"from_product": product, "to_product": product, "minutes": 5}
        rows = (
            inline("rates", [{"product": product, **rate}])
            | inline("closures", [closure])
            | inline("changeovers", [changeover])
        )
        return admin_client.post(
            url(models.Machine, "add"), {"name": "N", "group": models.MachineGroup.objects.get().pk, **rows}
        )

    refused = save(units_per_hour=1, minutes_per_unit=1).context["errors"]
    assert refused == [["Give exactly one of units per hour and minutes per unit."]]
    assert save(units_per_hour="215.3").status_code == 302
    assert 'value="215.3"' in admin_client.get(models.Machine.objects.get(name="N").admin_url()).text


def test_an_order_added_by_hand_gets_its_pallets(admin_client):
    load(products="product,pallet size / A,10")
    admin_client.post(
        url(Order, "add"), {"name": "O", "product": models.Product.objects.get().pk, "quantity": 25, "weight": 1}
    )
    assert Order.objects.get().pallets.count() == 3
    assert "3 pallets" in admin_client.get(Order.objects.get().admin_url()).text


def test_a_step_can_be_inserted_into_a_stored_route(admin_client):
    load(machine_groups="group / G / H", routes="route,step,group / R,1,G / R,2,G")
    route, group = models.Route.objects.get(), models.MachineGroup.objects.get(name="H")
    moved = [{"id": step.pk, "number": step.number + 1, "group": step.group_id} for step in route.steps.all()]
    steps = inline("steps", [*moved, {"number": 1, "group": group.pk}]) | {"steps-INITIAL_FORMS": 2}
    assert admin_client.post(route.admin_url(), {"name": "R", **steps}).status_code == 302
    assert [step.group.name for step in route.steps.all()] == ["H", "G", "G"]


def test_a_row_that_stands_twice_is_named(admin_client):
    load()
    shifts = inline("shifts", [{"days": days, "start": "06:00", "end": "14:00"} for days in ("Mon-Fri", "mon - fri")])
    page = admin_client.post(url(models.Calendar, "add"), {"name": "C", **shifts, **inline("closures", [])}).text
    assert "Mon-Fri 06:00-14:00 is listed twice" in page
    routes = inline("routes", [{"route": models.Route.objects.get().pk}] * 2) | inline("rates", [])
    page = admin_client.post(url(models.Product, "add"), {"name": "B", "pallet_size": 1, **routes}).text
    assert "B by R is listed twice" in page


@pytest.mark.parametrize("due", ["0001-01-01T00:00", "0027-03-22T12:00", "9999-12-31T23:59", "03/04/2027"])
def test_a_time_that_nobody_can_have_meant_is_refused(admin_client, due):
    load()
    order = {"name": "O", "product": models.Product.objects.get().pk, "quantity": 1, "weight": 1, "due": due}
    assert list(admin_client.post(url(Order, "add"), order).context["adminform"].form.errors) == ["due"]


def test_an_orders_release_is_called_its_earliest_start_and_imports_under_that_header(admin_client):
    load(orders="order,product,quantity,Earliest start / O,A,1,2027-03-22 06:00")
    order = Order.objects.get()
    assert order.release == at("2027-03-22 06:00")
    for address in ("/admin/orders/order/", order.admin_url()):
        page = admin_client.get(address).text
        assert "Earliest start" in page
        assert ">Release" not in page
