"""Runs start from the true state, and hold the released plan's near future steady."""

import io

import pytest
from django.core.management import CommandError, call_command

from mes.orders.models import Order
from mes.plant.models import PlantSettings
from scheduler.methods import METHODS
from tests.helpers.floor import Terminal, load_three_steps, report, steps
from tests.helpers.plants import MONDAY, at, clock, load, on, plan, times

WAITS = "route,step,group,min wait minutes,max wait minutes / R,1,Cut,, / R,2,Paint,{},{} / R,3,Pack,,"


@pytest.mark.parametrize("method", ["auto", "hia", "edd"])
def test_case_12_a_finished_step_stays_out_and_the_rest_keep_their_route(method):
    routes = "route,step,group / R,1,Cut / R,2,Paint / R,3,Pack / Bare,1,Cut / Bare,2,Pack"
    load_three_steps(routes=routes)
    plan(MONDAY, "edd")
    load_three_steps(routes=routes, product_routes="product,route / A,Bare")
    report("O,1,1,Saw,22T06:00,22T08:00,,")
    assert steps(plan("2027-03-23 06:00", method)) == [
        (2, "Booth", "Tue 06:10", "Tue 07:00"),
        (3, "Packer", "Tue 07:00", "Tue 07:20"),
    ]


@pytest.mark.parametrize("method", METHODS)
def test_case_13_a_running_step_keeps_its_machine_goes_first_and_needs_only_what_remains(method):
    load_three_steps(orders="order,product,quantity,due,weight / O,A,100,,1 / Rush,B,10,2027-03-22 08:00,100")
    report("O,1,1,Saw,22T06:00,,40,")
    made = plan("2027-03-22 08:00", method)
    assert steps(made)[0] == (1, "Saw", "Mon 08:00", "Mon 09:00")
    assert made.operations.get(order__name="O", step=1).setup_seconds == 0
    assert steps(made, "Rush")[0] == (1, "Saw", "Mon 09:20", "Mon 09:30")


def test_a_running_step_without_a_count_has_what_its_working_time_leaves():
    load_three_steps(closures="machine,from,to / Saw,2027-03-22 06:30,2027-03-22 09:00")
    report("O,1,1,Saw,22T06:00,,,")
    assert steps(plan("2027-03-22 08:00"))[0] == (1, "Saw", "Mon 09:00", "Mon 10:10")
    assert steps(plan("2027-03-23 08:00"))[0] == (1, "Saw", "Tue 08:00", "Tue 08:01")


def test_a_machine_carries_its_last_product_and_stays_taken_by_a_held_order():
    load_three_steps(orders="order,product,quantity / O,B,20")
    report("O,1,1,Saw,22T06:00,22T06:10,,")
    assert steps(plan("2027-03-22 07:00"))[2] == (1, "Saw", "Mon 07:00", "Mon 07:10")
    load_three_steps(orders="order,product,quantity / Held,A,100")
    report("Held,1,1,Saw,22T07:00,,70,")
    Order.objects.filter(name="Held").update(status="held")
    assert steps(plan("2027-03-22 08:00"))[2] == (1, "Saw", "Mon 08:50", "Mon 09:00")


@pytest.mark.parametrize(("hours", "back"), [("", "Mon 12:00"), (24, "Tue 07:00"), (0.5, "Mon 12:00")])
def test_a_breakdown_lasts_as_expected_or_as_the_plant_assumes(admin_client, hours, back):
    load_three_steps()
    report("O,1,1,Saw,22T06:00,,40,")
    Terminal(admin_client, "Saw").down("22 07:00", hours=hours)
    made = plan("2027-03-22 08:00")
    assert steps(made)[0][:3] == (1, "Saw", back)
    assert "Saw is down (Breakdown)" in made.notes[0]


@pytest.mark.parametrize("method", ["auto", "hia", "edd"])
def test_a_running_minimum_wait_holds_and_its_setup_is_done_ahead(method):
    load_three_steps(routes=WAITS.format(180, ""))
    report("O,1,1,Saw,22T06:00,22T08:00,,")
    made = plan("2027-03-22 09:00", method)
    assert (steps(made)[0], clock(made.operations.get(step=2).setup_start)) == (
        (2, "Booth", "Mon 11:00", "Mon 11:50"),
        "Mon 10:50",
    )


def test_a_running_maximum_wait_goes_before_a_weightier_order():
    load_three_steps(
        routes=WAITS.format(0, 75),
        orders="order,product,quantity,due,weight / O,A,100,,1 / Rush,A,100,2027-03-22 09:00,100",
    )
    report("O,1,1,Saw,22T06:00,22T08:00,,", "Rush,1,1,Laser,22T06:00,22T09:00,,")
    assert steps(plan("2027-03-22 09:00"))[0] == (2, "Booth", "Mon 09:10", "Mon 10:00")


@pytest.mark.parametrize(("start", "words"), [("11:00", "has waited longer"), ("08:55", "may have to wait longer")])
def test_a_maximum_wait_that_can_no_longer_be_kept_is_reported_and_stops_nothing(start, words):
    load_three_steps(routes=WAITS.format(0, 60))
    report("O,1,1,Saw,22T06:00,22T08:00,,")
    assert plan(f"2027-03-22 {start}").notes == [f"Pallet O/1 {words} before step 2 than the 1 h that it may."]


def test_a_deadline_that_the_floor_has_overtaken_is_reported_but_a_new_one_is_a_conflict():
    load(orders="order,product,quantity,deadline / O,A,120,2027-03-22 09:00")
    plan(MONDAY, "auto", "--release")
    assert "still keeps the deadlines and pins of O" in plan("2027-03-22 08:00").notes[0]
    assert "The deadline of O has passed" in plan("2027-03-22 10:00").notes[0]
    load(orders="order,product,quantity,deadline / New,A,120,2027-03-22 08:30")
    with pytest.raises(CommandError, match="cannot all be met"):
        plan()


def places(made, before=None):
    rows = made.operations.filter(start__lt=at(before).timestamp()) if before else made.operations
    return set(rows.values_list("order__name", "pallet", "step", "machine__name", "start", "end"))


@pytest.mark.parametrize("method", ["auto", "multi-pcp", "spt"])
def test_case_18_with_nothing_changed_the_frozen_window_stays_and_the_plan_is_no_worse(method):
    call_command("generate_plant", "--pallets", 150, "--start", "2027-03-22", "--tightness", 0.8, stdout=io.StringIO())
    released = plan(MONDAY, "edd", "--release")
    again = plan(MONDAY, method)
    frozen = places(released, "2027-03-22 14:00")
    assert len(frozen) > 50
    assert frozen <= places(again)
    assert again.values["order-tardiness"] <= released.values["order-tardiness"]
    moved = len(places(again) - places(released))
    assert f"{moved} of {again.operations.count()} operations moved" in again.notes[-1]
    assert again.notes[-1].endswith("Work in the next 8 h keeps its order and its times.")


def test_a_replan_a_few_minutes_later_says_how_little_the_work_has_shifted():
    load(products="product,pallet size / A,60", orders="order,product,quantity / O,A,120")
    plan(MONDAY, "edd", "--release")
    assert (
        plan("2027-03-22 06:04", "edd")
        .notes[-1]
        .endswith(
            "2 only shifted by less than 15 min. Work in the next 8 h keeps its order, and starts up to 4 min later."
        )
    )


def test_a_rush_order_waits_for_the_end_of_the_frozen_window_unless_it_is_freed():
    load(products="product,pallet size / A,60", orders="order,product,quantity / O,A,600")
    PlantSettings(frozen_hours=2.5).save()
    plan(MONDAY, "edd", "--release")
    load(products="product,pallet size / A,60", orders="order,product,quantity,due / Rush,A,60,2027-03-22 07:00")
    assert times(plan(), order__name="Rush") == [("Mon 09:00", "Mon 10:00")]
    assert times(plan(MONDAY, "auto", "--thaw"), order__name="Rush") == [("Mon 06:00", "Mon 07:00")]
    load(products="product,pallet size / A,60", orders="order,product,quantity,deadline / Rush,A,60,2027-03-22 07:00")
    assert "The frozen window was not kept" in plan().notes[0]


def test_frozen_work_keeps_its_order_when_delayed_and_leaves_a_machine_that_is_down(admin_client):
    load_three_steps(orders="order,product,quantity,due / O,A,100,2027-03-22 / P,B,10,2027-03-23")
    released = plan(MONDAY, "edd", "--release")
    assert [steps(released, order)[0][1:3] for order in "OP"] == [("Saw", "Mon 06:20"), ("Saw", "Mon 08:20")]
    assert [steps(plan("2027-03-22 07:00"), order)[0][1:3] for order in "OP"] == [
        ("Saw", "Mon 07:20"),
        ("Saw", "Mon 09:20"),
    ]
    Terminal(admin_client, "Saw").down("22 06:00", hours=72)
    assert steps(plan("2027-03-22 07:00"))[0][1:3] == ("Laser", "Mon 07:00")


def test_a_replanned_plan_is_moved_explained_and_drawn_with_what_was_reported(admin_client):
    load_three_steps(routes=WAITS.format(180, 600), orders="order,product,quantity,due / O,A,200,2027-03-22 09:00")
    report("O,1,1,Saw,22T06:00,22T08:00,,", "O,2,1,Saw,22T08:00,,60,")
    with on("2027-03-22 09:00"):
        made = plan("2027-03-22 09:00")
        url = made.get_absolute_url()
        chart = admin_client.get(f"{url}gantt.json", {"first": "2027-03-22 06:00", "last": "2027-03-22 18:00"}).json()
        assert [base[11:16] for base in chart["traces"]["actual"]["base"]] == ["06:00", "08:00"]
        why = admin_client.get(made.orders.get().get_absolute_url()).context["why"]
        assert (why.parts["work"], why.parts["waits"], why.total) == (110 * 60, 180 * 60, 290 * 60)
        assert "empty plant" in admin_client.get(f"{made.orders.get().get_absolute_url()}alone/").text

        def move(selected, machine, start):
            data = {"selected": selected, "machine": machine, "start": f"2027-03-22T{start}"}
            return admin_client.post(f"{url}move/", data, follow=True)

        assert "The floor has begun" in move("O/2/1", "Saw", "12:00").text
        assert "would wait longer before step 2" in move("O/1/2", "Booth", "18:01").text
        assert steps(move("O/1/2", "Booth", "18:00").context["plan"])[0] == (2, "Booth", "Mon 18:00", "Mon 18:50")


def test_the_overview_names_the_orders_that_delays_have_put_at_risk(admin_client):
    load(orders="order,product,quantity,due / O,A,120,2027-03-22 08:30 / P,A,60,2027-03-22 12:00")
    plan(MONDAY, "edd", "--release")
    report("O,1,1,M,22T06:00,,30,")

    def at_risk(time):
        with on(f"2027-03-22 {time}"):
            return [(risk.order.name, risk.lateness / 60) for risk in admin_client.get("/at-risk/").context["risks"]]

    assert (at_risk("07:00"), at_risk("07:20")) == ([], [("O", 20)])
