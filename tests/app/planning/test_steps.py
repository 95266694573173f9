"""Which time and setup a step gets, and how a pallet under way goes on along steps that are numbered 10, 20, 30."""

import pytest

from mes.planning.data_check import check_data
from mes.planning.inputs.problem import PlantProblem
from mes.planning.release import release
from mes.plant.models import Product, Route
from tests.helpers.floor import report, steps
from tests.helpers.plants import at, on, plan, rename, times, try_import

START = "2027-03-22 08:00"
LATHE = "machine,group / Lathe,Turn"
TWICE = "product,step,group,setup minutes,minutes per unit / P,10,Turn,30,6 / P,20,Turn,15,1"
OPERATIONS = "order,product,quantity,step,group,setup minutes,minutes per unit,setting"


def given(**tables):
    assert list(map(str, try_import(**{"machines": LATHE} | tables).errors)) == []


def setup_minutes(made):
    return [each.setup_seconds // 60 for each in made.operations.order_by("start")]


def findings():
    return " ".join(f"{each.cause} {each.effect}" for each in check_data(at(START)))


def test_an_orders_own_operations_go_before_the_routing_and_that_before_shared_routes():
    given(
        products="product / P / Q",
        rates="machine,product,minutes per unit / Lathe,P,60 / Lathe,Q,3",
        routes="route,step,group / R,1,Turn",
        product_routes="product,route / P,R / Q,R",
        routings="product,step,group,minutes per unit / P,10,Turn,2",
        orders="order,product,quantity / Routed,P,10 / Shared,Q,10",
        order_operations="order,product,quantity,step,group,minutes per unit / Own,P,10,0,Turn,1",
    )
    rows = plan(START).operations.order_by("step")
    assert [(each.order.name, each.step, (each.end - each.start) // 60) for each in rows] == [
        ("Own", 0, 10),
        ("Shared", 1, 30),
        ("Routed", 10, 20),
    ]
    assert findings() == "P has a routing, and shared routes too. Only its routing is used."


def test_a_step_without_a_time_takes_the_rates_and_keeps_its_own_setup():
    given(
        machines="machine,group / Slow,Turn / Unrated,Turn / Bench,Check",
        products="product / P",
        rates="machine,product,minutes per unit,setup minutes / Slow,P,2,5",
        routings="product,step,group,setup minutes / P,10,Turn,30 / P,20,Turn, / P,30,Check,",
        orders="order,product,quantity / O,P,10",
    )
    assert steps(plan(START)) == [
        (10, "Slow", "Mon 08:30", "Mon 08:50"),
        (20, "Slow", "Mon 08:55", "Mon 09:15"),
        (30, "Bench", "Mon 09:15", "Mon 09:15"),
    ]
    assert "Step 30 of P (routing) has no time, and no machine of Check has a rate." in findings()


def test_steps_with_one_setting_share_a_setup_even_if_their_setup_times_differ():
    rows = " / A,P,1,10,Turn,30,1,red / A,P,1,20,Turn,45,1,red / A,P,1,30,Turn,10,1,blue / A,P,1,40,Turn,45,1,red"
    given(order_operations=OPERATIONS + rows)
    assert setup_minutes(plan(START)) == [30, 0, 10, 45]


@pytest.mark.parametrize(
    ("changeover", "expected"),
    [
        ("Lathe,P,Q,7,", [30, 15, 7]),
        ("Lathe,Shafts,Shafts,4,", [30, 15, 4]),
        ("Lathe,P,P,1,", [30, 15, 20]),
        ('Lathe,"P, step 10","P, step 20",2,settings', [30, 2, 20]),
    ],
)
def test_a_changeover_goes_before_a_steps_setup_but_not_between_two_steps_of_a_product(changeover, expected):
    given(
        products="product,family / P,Shafts / Q,Shafts",
        routings=f"{TWICE} / Q,10,Turn,20,1",
        changeovers=f"machine,from,to,minutes,between / {changeover}",
        orders="order,product,quantity,release / O,P,10, / Later,Q,10,2027-03-23",
    )
    assert setup_minutes(plan(START)) == expected


def test_a_machine_that_is_set_up_for_a_product_is_so_for_its_first_step_there():
    given(
        products="product / P",
        machines="machine,group,current product / Lathe,Turn,P",
        routings=TWICE,
        orders="order,product,quantity / O,P,10",
    )
    assert setup_minutes(plan(START)) == [0, 15]


def test_setups_of_no_length_are_not_given_to_the_engine_which_is_faster_without_any():
    given(order_operations=f"{OPERATIONS} / A,P,1,10,Turn,0,1, / A,P,1,20,Turn,0,1,")
    assert [machine.setups for machine in PlantProblem(at(START)).snapshot().problem.machines] == [()]


def test_a_running_step_keeps_its_number_its_description_and_its_machines_setting():
    routings = (
        "product,step,group,setup minutes,minutes per unit,description / P,10,Turn,30,6,Rough / P,20,Turn,15,1,Fine"
    )
    given(routings=routings, orders="order,product,quantity / O,P,10")
    with on(START):
        release(plan(START), "planner", None)
    report("O,1,10,Lathe,22T08:30,,,")
    made = plan("2027-03-22 09:00")
    assert steps(made) == [(10, "Lathe", "Mon 09:00", "Mon 09:30"), (20, "Lathe", "Mon 09:45", "Mon 09:55")]
    assert [(each.description, each.hold) for each in made.operations.order_by("step")] == [
        ("Rough", "running"),
        ("Fine", "frozen"),
    ]


def test_a_machine_stays_set_up_for_the_step_of_an_order_that_has_closed():
    given(order_operations=f"{OPERATIONS} / Old,P,1,10,Turn,30,1, / New,P,1,10,Turn,40,1,")
    report("Old,1,10,Lathe,22T07:00,22T07:01,1,0")
    assert setup_minutes(plan(START)) == [0]


def test_a_step_that_arrives_complete_is_skipped_and_so_is_the_wait_after_it():
    columns = "order,product,quantity,step,group,fixed minutes,min wait minutes,step status"
    given(order_operations=f"{columns} / O,P,1,10,Turn,60,,Complete / O,P,1,20,Turn,60,600,Open / O,P,1,30,Turn,60,30,")
    assert steps(plan(START)) == [(20, "Lathe", "Mon 08:00", "Mon 09:00"), (30, "Lathe", "Mon 09:30", "Mon 10:30")]


def test_a_routing_follows_its_products_name_and_never_takes_that_of_another_route():
    given(routings=TWICE, routes="route,step,group / Q (routing),1,Turn")
    rename(Product, "P", "Q")
    assert Route.objects.get(product__name="Q").name == "Q (routing 2)"


def test_the_data_check_doubts_a_very_long_step_and_a_setup_outside():
    given(
        machines="machine,group,kind / Lathe,Turn, / Plater,Plate,unlimited / Spare,Idle,",
        order_operations=f"{OPERATIONS} / A,P,100,10,Turn,0,600, / A,P,100,20,Plate,30,1,",
    )
    assert [each.cause for each in check_data(at(START))] == [
        "Step 10 of A (operations) takes 41 d 16 h for one pallet.",
        "Step 20 of A (operations) has a setup, but the machines of Plate are unlimited.",
    ]


@pytest.mark.parametrize(("most", "count"), [(14, 1), (15, 0)])
def test_the_data_check_finds_a_setup_that_outlasts_the_wait_before_it(most, count):
    columns = "product,step,group,setup minutes,minutes per unit,max wait minutes"
    given(routings=f"{columns} / P,10,Turn,30,6, / P,20,Turn,15,1,{most}", orders="order,product,quantity / O,P,10")
    assert findings().count("The setup of step 20 of P (routing) on Lathe is longer than its maximum wait.") == count


def test_work_that_began_side_by_side_takes_turns_once_its_machine_is_single():
    rows = "order,product,quantity,step,group,fixed minutes / A,P,1,10,Turn,60 / B,P,1,10,Turn,60"
    given(machines="machine,group,kind / Lathe,Turn,unlimited", order_operations=rows)
    report("A,1,10,Lathe,22T07:30,,,", "B,1,10,Lathe,22T07:45,,,")
    assert times(plan(START)) == [("Mon 08:00", "Mon 08:30"), ("Mon 08:00", "Mon 08:45")]
    given(machines="machine,group,kind / Lathe,Turn,single")
    assert times(plan(START)) == [("Mon 08:00", "Mon 08:30"), ("Mon 08:30", "Mon 09:15")]


def test_an_order_that_would_take_for_ever_is_left_out_and_the_rest_are_planned():
    given(
        machines="machine,group / Lathe,Turn / Mill,Milling",
        order_operations=f"{OPERATIONS} / A,P,999999999,10,Turn,0,1000, / B,P,1,10,Milling,0,1,",
    )
    causes = dict(plan(START).orders.values_list("name", "cause"))
    assert causes == {"A": "Its step 10 on Lathe would not end within 10 years.", "B": ""}


@pytest.mark.parametrize("method", ["auto", "edd"])
def test_an_order_that_only_queues_behind_an_endless_one_is_planned(method):
    columns = "order,product,quantity,due,step,group,minutes per unit"
    given(order_operations=f"{columns} / A,P,1000000,2027-03-23,10,Turn,6 / B,Q,1,2027-03-24,10,Turn,1")
    assert steps(plan(START, method), "B") == [(10, "Lathe", "Mon 08:00", "Mon 08:01")]


def test_the_steps_before_an_added_one_stay_frozen_and_the_new_one_has_not_moved():
    columns = "order,product,quantity,step,group,fixed minutes"
    rows = f"{columns} / A,P,1,10,M,60 / A,P,1,20,N,60 / B,Q,1,10,M,120 / B,Q,1,20,N,180"
    given(order_operations=rows)
    with on(START):
        release(before := plan(START), "planner", None)
    given(order_operations=f"{rows} / A,P,1,30,K,6 / B,Q,1,30,K,1200")
    after = plan(START)
    assert [steps(after, name)[:2] for name in "AB"] == [steps(before, name) for name in "AB"]
    assert "0 of 4 operations moved." in after.notes[-1]


@pytest.mark.parametrize("is_started", [False, True])
def test_a_minimum_wait_counts_from_when_the_step_before_was_marked_complete(is_started):
    columns = "order,product,quantity,step,group,fixed minutes,min wait minutes,step status"
    rows = columns + " / O,P,1,5,Turn,1,,{} / O,P,1,10,Turn,60,,{} / O,P,1,20,Turn,60,600,Open"
    with on("2027-03-21 06:00"):
        given(order_operations=rows.format("Open", "Open"))
    if is_started:
        report("O,1,5,Lathe,21T07:00,21T07:01,1,0")
    with on("2027-03-22 07:00"):
        given(order_operations=rows.format("Complete", "Complete"))
    assert steps(plan(START)) == [(20, "Lathe", "Mon 17:00", "Mon 18:00")]
