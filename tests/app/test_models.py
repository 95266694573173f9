from decimal import Decimal

import pytest
from django.db import IntegrityError

from mes.orders.models import Order, Pallet
from mes.planning.models import Operation, Plan
from mes.plant import models
from mes.runs.models import Run
from tests.helpers.plants import MONDAY, at, load, load_sample, plan

LONG_AGO = "2000-01-01T00:00Z"


@pytest.mark.parametrize(
    ("model", "change"),
    [
        (models.Product, {"pallet_size": 0}),
        (models.Product, {"name": "same"}),
        (models.MachineGroup, {"last_step": None}),
        (models.Rate, {"units_per_hour": 1, "minutes_per_unit": 1}),
        (models.Rate, {"units_per_hour": None, "minutes_per_unit": None}),
        (models.Rate, {"units_per_hour": 0, "minutes_per_unit": None}),
        (models.Rate, {"setup_minutes": -1}),
        (models.Changeover, {"to_product": None}),
        (models.Changeover, {"minutes": -1}),
        (models.RouteStep, {"number": 1}),
        (models.RouteStep, {"max_wait_minutes": 10}),
        (models.ProductRoute, {"valid_from": LONG_AGO, "valid_to": LONG_AGO}),
        (models.Shift, {"days": ""}),
        (models.Closure, {"end": LONG_AGO}),
        (models.Closure, {"calendar": None}),
        (Order, {"quantity": 0}),
        (Order, {"weight": -1}),
        (Order, {"deadline": LONG_AGO}),
        (Pallet, {"number": 1}),
    ],
)
def test_the_database_itself_refuses_unsound_rows(model, change):
    load_sample()
    with pytest.raises(IntegrityError):
        model.objects.update(**change)


def test_the_database_allows_one_released_plan_and_no_unsound_run_or_operation():
    load_sample()
    first = plan(MONDAY, "edd", "--release")
    plan(MONDAY, "spt", "--release")
    first.refresh_from_db()
    assert first.status == "superseded"
    for model, change in ((Plan, {"status": "released"}), (Run, {"status": "running"}), (Operation, {"end": 0})):
        with pytest.raises(IntegrityError):
            model.objects.update(**change)


@pytest.mark.parametrize(
    ("rate", "quantity", "seconds"),
    [
        ({"units_per_hour": "215.3"}, 240, 4014),
        ({"units_per_hour": "0.7"}, 21, 108_000),
        ({"minutes_per_unit": "1.1"}, 50, 3300),
    ],
)
def test_processing_time_is_exact_and_rounded_up(rate, quantity, seconds):
    assert models.Rate(**{name: Decimal(value) for name, value in rate.items()}).seconds_for(quantity) == seconds


def test_pallets_follow_the_quantity_and_the_pallet_size_and_keep_their_rows():
    load(products="product,pallet size / A,10", orders="order,product,quantity / O,A,25")
    order, first = Order.objects.get(), Pallet.objects.get(number=1)

    def quantities():
        return [pallet.quantity for pallet in order.pallets.order_by("number")]

    order.quantity = 12
    order.save()
    assert quantities() == [10, 2]
    order.product.pallet_size = 5
    order.product.save()
    assert quantities() == [5, 5, 2]
    load(products="product,pallet size / A,8")
    assert quantities() == [8, 4]
    assert Pallet.objects.get(number=1) == first


def test_a_period_includes_its_start_but_not_its_end():
    period = models.ProductRoute(valid_from=at("2027-03-01"), valid_to=at("2027-03-02"))
    assert [period.is_valid_at(at(day)) for day in ("2027-02-28 23:59", "2027-03-01", "2027-03-02")] == [
        False,
        True,
        False,
    ]
