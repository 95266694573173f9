"""Planning situations with known right answers, from the tables to the stored plan."""

from datetime import timedelta

import pytest

from mes.orders.models import Pallet
from mes.planning.inputs.problem import PlantProblem
from mes.plant.models import Calendar, Product
from tests.helpers.plants import MONDAY, at, clock, load, plan, times, try_import

ON_CALENDAR = "machine,group,calendar / M,G,C"
TWO_STEPS = {
    "machine_groups": "group / G / H",
    "machines": "machine,group / M,G / N,H",
    "rates": "machine,product,minutes per unit / M,A,1 / N,A,1",
    "routes": "route,step,group / R,1,G / R,2,H",
}
TWO_MACHINES = {"machines": "machine,group / M,G / N,G", "rates": TWO_STEPS["rates"]}


def order(minutes):
    return f"order,product,quantity / O,A,{minutes}"


def shifts(*rows):
    return " / ".join(["calendar,days,start,end", *(f"C,{row}" for row in rows)])


@pytest.mark.parametrize(("hours", "end"), [(20, "Tue 02:00"), (21, "Tue 07:00")])
def test_a_shift_runs_over_midnight(hours, end):
    load(machines=ON_CALENDAR, shifts=shifts("Mon-Fri,06:00,14:00", "Mon-Fri,14:00,02:00"), orders=order(hours * 60))
    assert times(plan()) == [("Mon 06:00", end)]


def test_work_pauses_over_lunch_and_the_night():
    load(machines=ON_CALENDAR, shifts=shifts("Mon-Fri,09:00,13:00", "Mon-Fri,14:00,18:00"), orders=order(600))
    assert times(plan("2027-03-22 09:00")) == [("Mon 09:00", "Tue 11:00")]


@pytest.mark.parametrize(
    ("start", "end"), [("2027-03-27 22:00", "2027-03-28 23:00"), ("2027-10-30 22:00", "2027-10-31 05:00")]
)
def test_the_night_on_which_the_clocks_change_has_its_real_length(settings, start, end):
    settings.TIME_ZONE = "Europe/Berlin"
    load(machines=ON_CALENDAR, shifts=shifts("Mon-Sun,22:00,06:00"), orders=order(480))
    assert plan(start).end == at(end)


def test_drying_takes_clock_time_and_holds_no_machine():
    load(
        machine_groups=TWO_STEPS["machine_groups"],
        machines="machine,group,calendar / M,G,C / N,H,C",
        products="product,pallet size / A,60",
        rates=TWO_STEPS["rates"],
        routes="route,step,group,min wait minutes / R,1,G, / R,2,H,1440",
        shifts=shifts("Mon-Fri,08:00,16:00"),
        orders=order(120),
    )
    made = plan("2027-03-26 14:00")
    assert times(made, step=1) == [("Fri 14:00", "Fri 15:00"), ("Fri 15:00", "Fri 16:00")]
    assert times(made, step=2) == [("Mon 08:00", "Mon 09:00"), ("Mon 09:00", "Mon 10:00")]


@pytest.mark.parametrize("method", ["auto", "hia", "multi-pcp"])
def test_a_machine_begins_with_the_product_it_is_set_up_for(method):
    load(
        machines="machine,group,current product / M,G,A",
        products="product,pallet size / A,60 / B,60",
        rates="machine,product,minutes per unit / M,A,1 / M,B,1",
        product_routes="product,route / A,R / B,R",
        changeovers="machine,from,to,minutes / M,A,B,20 / M,B,A,40",
        orders="order,product,quantity / OB,B,60 / OA,A,60",
    )
    made = plan("2027-03-22 08:00", method)
    assert times(made, order__product="A") == [("Mon 08:00", "Mon 09:00")]
    assert times(made, order__product="B") == [("Mon 09:20", "Mon 10:20")]
    assert clock(made.operations.get(order__product="B").setup_start) == "Mon 09:00"


def test_a_pallet_moves_on_without_waiting_for_the_rest_of_its_order():
    load(**TWO_STEPS, products="product,pallet size / A,20", orders=order(100))
    made = plan()
    assert times(made, step=2)[0][0] == "Mon 06:20"
    assert made.end - made.start == timedelta(minutes=120)


def test_the_last_pallet_is_partial_and_takes_its_share_of_the_time():
    load(products="product,pallet size / A,480", orders=order(1000))
    assert list(Pallet.objects.order_by("number").values_list("quantity", flat=True)) == [480, 480, 40]
    minutes = {each.pallet: (each.end - each.start) / 60 for each in plan().operations.all()}
    assert minutes == {1: 480, 2: 480, 3: 40}


@pytest.mark.parametrize("method", ["auto", "hia", "multi-pcp", "edd", "atc"])
def test_two_overdue_orders_start_at_once_on_two_idle_machines(method):
    load(**TWO_MACHINES, orders="order,product,quantity,due / O1,A,240,2027-03-01 / O2,A,240,2027-03-02")
    assert times(plan(MONDAY, method)) == [("Mon 06:00", "Mon 10:00")] * 2


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({}, "B has no route."),
        ({"product_routes": "product,route,valid to / B,R,2027-03-21"}, "B has no route valid on Mon 22 Mar"),
        ({"product_routes": "product,route / B,R"}, "No machine in group G has a rate for B."),
        (
            {
                "product_routes": "product,route / B,R",
                "rates": "machine,product,minutes per unit / M,B,1",
                "machines": "machine,components / M,glass",
            },
            "The components of B suit no machine in group G.",
        ),
    ],
)
def test_one_order_without_a_usable_route_is_listed_and_the_others_are_planned(admin_client, tables, cause):
    orders = " / ".join(["order,product,quantity", "Odd,B,5", *(f"O{number},A,5" for number in range(49))])
    load(products="product,pallet size,components / A,10,glass / B,10,steel", orders=orders)
    if tables:
        assert try_import(**tables).errors == []
    made = plan(MONDAY, "edd")
    assert made.operations.count() == 49
    page, fix = admin_client.get(made.get_absolute_url()).text, Product.objects.get(name="B").admin_url()
    assert f"<td>Odd</td><td>{cause}" in page
    assert f'href="{fix}"' in page
    assert admin_client.get(fix).status_code == 200


@pytest.mark.parametrize("closed_by", ["no shifts", "a closure"])
def test_a_machine_without_working_time_is_not_used_and_the_data_check_names_it(admin_client, closed_by):
    load(
        machines="machine,group,calendar / M,G,C / N,G,",
        rates="machine,product,minutes per unit / M,A,0.1 / N,A,1",
        shifts=shifts("Mon-Fri,06:00,14:00"),
        orders=order(60),
    )
    if closed_by == "no shifts":
        Calendar.objects.get().shifts.all().delete()
    else:
        try_import(closures="calendar,from,to / C,2000-01-01,9999-12-31")
    assert times(plan(), machine__name="N") == [("Mon 06:00", "Mon 07:00")]
    assert "Machine M has no working time" in admin_client.get("/data-check/").text


def test_the_span_of_expanded_shifts_grows_until_the_order_book_fits():
    # The estimate of the span knows nothing of setups, and here they are nearly all the work.
    products = [f"P{number}" for number in range(60)]
    load(
        machines=ON_CALENDAR,
        shifts=shifts("Mon-Fri,08:00,16:00"),
        products=" / ".join(["product,pallet size", *(f"{each},1" for each in products)]),
        rates=" / ".join(
            ["machine,product,minutes per unit,setup minutes", *(f"M,{each},10,950" for each in products)]
        ),
        product_routes=" / ".join(["product,route", *(f"{each},R" for each in products)]),
        orders=" / ".join(["order,product,quantity", *(f"O{each},{each},1" for each in products)]),
    )
    made = plan(MONDAY, "edd")
    assert (made.end - made.start).total_seconds() > 3 * PlantProblem(at(MONDAY)).likely_span()
    assert made.end == at("2027-09-03 16:00")  # 120 working days
    assert {end for _, end in times(made)} == {f"{day} 16:00" for day in ("Mon", "Tue", "Wed", "Thu", "Fri")}


def test_a_mistyped_release_is_named_as_the_cause(admin_client):
    load(orders="order,product,quantity,release / O,A,1, / Far,A,1,2072-03-22")
    assert "more than 10 years away" in plan().orders.get(name="Far").cause
    assert "Far cannot be planned" in admin_client.get("/data-check/").text


def test_an_order_that_a_retired_machine_could_not_finish_is_left_out():
    load(
        closures="machine,from,to / M,2027-03-22 08:00,2099-01-01",
        orders="order,product,quantity,due / Soon,A,100,2027-03-22 / Never,A,100,2027-03-23",
    )
    made = plan(MONDAY, "edd")
    assert times(made) == [("Mon 06:00", "Mon 07:40")]
    assert made.orders.get(name="Never").cause == "Its step 1 on M would not end within 10 years."
