"""The table `routings`, and what the other tables gained with it."""

from decimal import Decimal

import pytest

from mes.exchange.options import Options
from mes.orders.models import Order, Pallet
from mes.plant.models import Changeover, Machine, Product, Route
from tests.helpers.importing import error_of, notes_of
from tests.helpers.plants import everything, load, plan, times, try_import

EIGHT = "2027-03-22 08:00"
LATHE = "product,step,group,setup minutes,minutes per unit / A,10,Lathe,30,6 / A,20,Lathe,15,1"


def test_case_62_each_visit_to_a_machine_has_its_own_setup_and_time():
    notes_of(routings=LATHE, orders="order,product,quantity / X,A,10")
    assert times(plan(EIGHT)) == [("Mon 08:30", "Mon 09:30"), ("Mon 09:45", "Mon 09:55")]


def test_case_63_a_quantity_may_have_decimals_and_a_fixed_time_counts_for_each_pallet():
    notes_of(
        products="product,unit,pallet size / Dough,kg, / Tray,,10",
        routings="product,step,group,minutes per unit,fixed minutes / Dough,10,Mixer,6, / Tray,10,Oven,,15",
        orders="order,product,quantity / X,Dough,12.5 / Y,Tray,13",
    )
    made = plan(EIGHT)
    assert times(made, machine__name="Mixer") == [("Mon 08:00", "Mon 09:15")]
    assert times(made, machine__name="Oven") == [("Mon 08:00", "Mon 08:15"), ("Mon 08:15", "Mon 08:30")]


def test_a_routing_makes_the_products_groups_and_machines_that_it_needs():
    outcome = try_import(routings=LATHE)
    assert outcome.counts() == [
        "machine groups: 1 added",
        "products: 1 added",
        "machines: 1 added",
        "routings: 2 added",
    ]
    assert outcome.summary[:2] == ["1 new product: A.", "1 new group: Lathe."]
    assert Product.objects.get().pallet_size is None
    assert try_import(routings=LATHE).counts() == ["routings: 2 unchanged"]


def test_a_file_replaces_the_steps_of_the_products_that_it_names():
    notes_of(routings=f"{LATHE} / B,10,Lathe,0,1")
    outcome = try_import(routings="product,step,group,units per hour / A,20,Lathe,30 / A,30,Lathe,60")
    assert outcome.counts() == ["routings: 1 added, 1 changed, 1 removed"]
    assert [row[:2] + row[4:7] for row in everything()["routings"]] == [
        ["A", 20, 15, None, 30],
        ["A", 30, None, None, 60],
        ["B", 10, 0, 1, None],
    ]


def test_a_wait_before_a_routings_first_step_is_refused():
    error = error_of(routings="product,step,group,min wait minutes / A,10,G,5")
    assert "The routing of A: a wait comes before its step" in error


def test_a_shared_route_may_count_in_tens_and_goes_by_the_rates_alone():
    load(routes="route,step,group,fixed minutes / R,10,G, / R,20,G,30", orders="order,product,quantity / X,A,60")
    assert times(plan(EIGHT)) == [("Mon 08:00", "Mon 09:00"), ("Mon 09:00", "Mon 10:00")]


@pytest.mark.parametrize(
    "tables",
    [{"routes": "route,step,group / A (routing),1,Lathe"}, {"product_routes": "product,route / A,A (routing)"}],
)
def test_no_table_reaches_a_routing_by_its_generated_name(tables):
    notes_of(routings=LATHE)
    assert "Use a shared route" in error_of(**tables)
    assert everything()["routes"] == []


def test_a_shared_route_keeps_a_name_that_a_routing_would_have_got():
    load(routes="route,step,group / A (routing),1,G", product_routes="product,route / A,A (routing)", routings=LATHE)
    assert Route.objects.shared().get().name == "A (routing)"
    assert Product.objects.get().routing.steps.count() == 2


def test_a_changeover_may_be_between_settings():
    changeovers = "machine,from,to,minutes,between / M,A,red,5,settings / M,A,A,7,"
    load(changeovers=changeovers)
    assert everything()["changeovers"] == [["M", "A", "red", 5, "settings"], ["M", "A", "A", 7, "products"]]
    assert try_import(changeovers=changeovers).counts() == ["changeovers: 2 unchanged"]
    assert Changeover.objects.get(minutes=5).from_product is None


def test_a_machine_may_be_unlimited_and_name_a_new_group():
    outcome = try_import(machines="machine,group,kind / Plater,Outside,Unlimited / Saw,Saws,")
    assert outcome.summary == ["2 new groups: Outside, Saws."]
    assert [machine.is_unlimited for machine in Machine.objects.all()] == [True, False]


@pytest.mark.parametrize(
    ("written", "read"), [("2.375", Decimal("2.375")), ("12.0", 12), ('"1,200.5"', Decimal("1200.5"))]
)
def test_quantities_keep_their_decimals_and_whole_ones_stay_whole(written, read):
    load(orders=f"order,product,quantity / X,A,{written}")
    for quantity in (Order.objects.get().quantity, Pallet.objects.get().quantity):
        assert (quantity, type(quantity)) == (read, type(read))


def test_a_quantity_that_may_be_thousands_is_asked_about():
    load()
    assert "Choose the decimal mark" in error_of(orders="order,product,quantity / X,A,1.200")
    notes_of(Options(decimal="comma"), orders="order,product,quantity / X,A,1.200")
    assert Order.objects.get().quantity == 1200


def test_a_tiny_pallet_size_cannot_fill_the_database():
    load(orders="order,product,quantity / X,A,1000")
    assert "1,000,000 pallets" in error_of(products="product,pallet size / A,0.001")


def test_a_long_description_is_cut_and_does_not_stop_the_import():
    assert 'cut "Description" to 200 characters in row 2' in notes_of(products=f"product,Description / A,{'x' * 300}")
    assert Product.objects.get().description == "x" * 199 + "…"


def test_columns_that_only_resemble_a_description_or_a_unit_are_ignored():
    notes = notes_of(products="product,Unit Price,Description 2 / A,3,x")
    assert 'ignored the columns "Unit Price", "Description 2"' in notes
