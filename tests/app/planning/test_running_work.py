"""Replanning while work that takes crews, tools and ovens is under way."""

import pytest

from mes.orders.models import Order
from mes.planning.data_check import check_data
from mes.plant.models import Machine
from tests.app.planning.test_crews_and_ovens import METHODS, OVEN, TWO_MACHINES, shop
from tests.helpers.floor import report
from tests.helpers.plants import at, on, plan, times, try_import
from tests.helpers.workshop import MORNING

LOADS = ["A,40,1,Ovens,240,hot,yes", "B,30,1,Ovens,180,hot,yes", "C,20,1,Ovens,240,hot,yes"]
OF_LOADS = "fixed minutes,setting,unbroken"


def replan(time, method="auto", *more):
    with on(f"2027-03-{time}"):
        return plan(f"2027-03-{time}", method, *more)


def of(made, order):
    return times(made, order__name=order)


@METHODS
def test_a_running_load_ends_together_and_takes_no_more(method):
    shop(*LOADS, columns=OF_LOADS, machines=OVEN)
    report("A,1,1,Oven,22T08:00,,,", "B,1,1,Oven,22T08:00,,,")
    made = replan("22 09:00", method)
    assert of(made, "A") == of(made, "B") == [("Mon 09:00", "Mon 12:00")]
    assert of(made, "C") == [("Mon 12:00", "Mon 16:00")]
    assert set(made.operations.values_list("setting", flat=True)) == {"hot"}


def test_the_next_load_of_the_same_setting_needs_no_setup():
    shop(
        "A,40,1,Ovens,240,hot,30",
        "B,30,1,Ovens,60,hot,30",
        columns="fixed minutes,setting,setup minutes",
        machines=OVEN,
    )
    report("A,1,1,Oven,22T08:00,,,")
    assert of(replan("22 09:00"), "B") == [("Mon 12:00", "Mon 13:00")]


@pytest.mark.parametrize("now", ["22 15:00", "22 17:00"])
def test_an_unbroken_load_goes_on_after_its_shift(now):
    tables = {"crews": "crew,people,calendar / Operators,1,Days", "needs": "group,resource / Ovens,Operators"}
    shop(
        *LOADS[::2],
        columns=OF_LOADS,
        machines="machine,group,kind,capacity,calendar / Oven,Ovens,batch,100,Days",
        **tables,
    )
    report("A,1,1,Oven,22T14:00,,,")
    made = replan(now)
    assert (of(made, "A")[0][1], of(made, "C")) == ("Mon 18:00", [("Tue 08:00", "Tue 12:00")])


@pytest.mark.parametrize("held", ["A", "AB"])
def test_a_held_orders_pallet_stays_in_its_load(held):
    shop(*LOADS, columns=OF_LOADS, machines=OVEN)
    report("A,1,1,Oven,22T08:00,,,", "B,1,1,Oven,22T08:00,,,")
    Order.objects.filter(name__in=list(held)).update(status=Order.Status.HELD)
    assert of(replan("22 09:00"), "C") == [("Mon 12:00", "Mon 16:00")]


def test_a_load_goes_on_in_an_oven_that_has_become_too_small_for_it():
    shop(*LOADS, columns=OF_LOADS, machines=OVEN)
    report("A,1,1,Oven,22T08:00,,,", "B,1,1,Oven,22T08:00,,,")
    Machine.objects.update(capacity=35)
    made = replan("22 09:00")
    assert of(made, "A") == of(made, "B") == [("Mon 09:00", "Mon 12:00")]
    assert not any(each.stops for each in check_data(at("2027-03-22 09:00")))


@METHODS
def test_more_work_under_way_than_the_crew_can_do_goes_on_and_holds_up_the_rest(method):
    tables = {
        "crews": "crew,people / Operators,1",
        "needs": "group,resource / G1,Operators / G2,Operators / G3,Operators",
    }
    shop("A,1,1,G1,120", "B,1,1,G2,180", "C,1,1,G3,60", machines=TWO_MACHINES, **tables)
    report("A,1,1,M1,22T08:00,,,", "B,1,1,M2,22T08:00,,,")
    made = replan("22 09:00", method)
    assert [of(made, name)[0][1] for name in "ABC"] == ["Mon 10:00", "Mon 11:00", "Mon 12:00"]
    assert "The work under way needs more of Operators than there is. It is assumed to go on." in made.notes


def test_a_running_step_has_not_advanced_while_its_crew_was_away():
    shop("A,1,1,G,240", crews="crew,people,calendar / Operators,1,Days", needs="group,resource / G,Operators")
    report("A,1,1,G,22T15:00,,,")
    assert of(replan("23 02:00"), "A") == [("Tue 08:00", "Tue 11:00")]


def test_a_held_order_keeps_the_mould_until_its_step_ends():
    tables = {"tools": "tool,count / Mould,1", "needs": "group,resource / G1,Mould / G2,Mould"}
    shop("A,1,1,G1,120", "B,1,1,G2,60", machines=TWO_MACHINES, **tables)
    report("A,1,1,M1,22T08:00,,,")
    Order.objects.filter(name="A").update(status=Order.Status.HELD)
    assert of(replan("22 09:00"), "B") == [("Mon 10:00", "Mon 11:00")]


def test_running_steps_keep_the_people_that_the_released_plan_chose():
    tables = {"crews": "crew,people,skills / Fitters,1,x / Turners,1,x", "needs": "group,resource / G1,x / G2,x"}
    shop("A,1,1,G1,120", "B,1,1,G2,120", machines=TWO_MACHINES, **tables)
    with on(MORNING):
        released = plan(MORNING, "auto", "--release")
    second = next(each for each in released.operations.all() if each.planned_needs[0].resource == 1)
    report(f"{second.order},1,1,{second.machine},22T08:00,,,")
    running = replan("22 08:30").operations.get(hold="running")
    assert running.planned_needs[0].resource == 1


@pytest.mark.parametrize(
    ("absent_from", "skill", "end"),
    [
        ("13:30", "x", "Mon 15:30"),
        ("13:45", "x", "Mon 15:30"),
        ("13:30", "y", "Thu 07:30"),
        ("22:00", "y", "Thu 07:00"),
    ],
)
def test_a_running_step_goes_to_another_with_the_skill_if_its_crew_is_absent(absent_from, skill, end):
    crews = f"crew,people,calendar,skills / Fitters,1,Early,x / Turners,1,Late,{skill}"
    shop("A,1,1,G,120", crews=crews, needs="group,resource / G,x")
    replan("22 11:00", "edd", "--release")
    report("A,1,1,G,22T13:00,,,")
    assert of(replan("22 13:30", "edd"), "A")[0][1] == "Tue 07:00"
    assert not try_import(closures=f"crew,from,to / Fitters,2027-03-22 {absent_from},2027-03-25 00:00").errors
    made = replan("22 13:30")
    assert of(made, "A")[0][1] == end
    assert ("The work under way on G pauses while all of Fitters are away." in made.notes) == (skill == "y")


@pytest.mark.parametrize(("group", "start"), [("G1", "Tue 11:00"), ("G2", "Tue 11:00"), ("G3", "Mon 20:00")])
def test_a_step_that_lies_paused_keeps_its_machine_and_its_tool(group, start):
    needs = "group,resource,product / G1,Operators,A / G1,Mould,A / G2,Mould,"
    tables = {"crews": "crew,people,calendar / Operators,1,Days", "tools": "tool,count / Mould,1", "needs": needs}
    shop("A,1,1,G1,240", f"B,1,1,{group},60", machines=TWO_MACHINES, **tables)
    report("A,1,1,M1,22T15:00,,,")
    made = replan("22 20:00")
    assert (of(made, "A"), of(made, "B")[0][0]) == ([("Tue 08:00", "Tue 11:00")], start)
