"""Why an order is late, with crews, tools, loads and unbroken steps."""

import html
import io
import re

from django.core.management import call_command

from mes.common.roles import Role
from mes.common.times import seconds_after
from mes.orders.models import Order
from mes.planning.analysis.alone import alone
from mes.planning.analysis.lateness import explain
from mes.plant.models import Crew
from tests.app.planning.job_shop import move
from tests.app.planning.two_presses import SETTER, one_setter, planned, step
from tests.helpers.floor import report
from tests.helpers.plants import clock, load, on, plan
from tests.helpers.workshop import MORNING, import_workshop

OPERATOR = "group,resource / P1,Operators / P2,Operators"


def minutes(made, order):
    why = explain(made.orders.get(name=order))
    return {title: seconds / 60 for title, seconds, _ in why.shares if seconds}


def page_of(client, made, order):
    return client.get(made.orders.get(name=order).get_absolute_url()).text


def headline(client, made, order):
    found = re.search('id="largest-cause">(.*?)</p>', page_of(client, made, order), re.S)
    return " ".join(re.sub("<.*?>", "", found[1]).split())


def offered_form(client, made, order):
    link = re.search(r'href="([^"]*what-if/\?[^"]*)"', page_of(client, made, order))[1]
    return client.get(html.unescape(link)).context["form"]


def check_sums(made):
    """Returns the titles of all causes that any order has."""
    seen = set()
    for order in made.orders.exclude(end=None):
        why = explain(order)
        assert why.total == seconds_after(made.start, order.end)
        for each in why.steps:
            operation = each.operation
            closed = (min(end, operation.end) - max(begin, operation.ready) for begin, end in operation.machine.closed)
            assert each.parts["closed"] == sum(max(0, seconds) for seconds in closed)
            assert min(each.seconds) >= 0
        seen |= {title for title, seconds, _ in why.shares if seconds}
    return seen


def test_an_order_that_waits_for_the_setter_says_who_had_them_and_offers_one_more(admin_client, signed_in):
    made = one_setter()
    assert minutes(made, "B") == {"Waited for Setters": 60, "Setups": 60, "Work": 180}
    assert headline(admin_client, made, "B") == (
        "Its largest delay: Waited for Setters, 1 h, at P2. Meanwhile taken by A (1 h)."
        " What if there were one more of Setters?"
    )
    assert offered_form(admin_client, made, "B")["more"].value() == f"crew {Crew.objects.get().pk}"
    assert "What if there" not in page_of(signed_in("viewer", Role.VIEWER), made, "B")
    assert "largest-cause" not in page_of(admin_client, made, "A")
    assert clock(alone(made.orders.get(name="B")).end) == "Mon 12:00"


def test_a_machine_that_stands_idle_while_the_work_ahead_waits_leads_to_the_setter(admin_client):
    steps = step("A", "P1", 60, 120, due="22 11:00"), step("B", "P2", 30, 30, due="22 11:00"), step("C", "P2", 180)
    made = planned(*steps, method="auto", **SETTER)
    assert minutes(made, "C") == {"Waited for Setters": 120, "Queueing": 60, "Work": 180}
    assert "It queued behind other work that had this wait. Meanwhile taken by A (2 h)." in headline(
        admin_client, made, "C"
    )


def test_a_setup_that_is_put_off_until_the_operator_is_free_is_not_blamed_on_the_setter():
    made = planned(
        step("A", "P1", 180, 30, due="22 11:00"),
        step("B", "P2", 60, 30),
        crews="crew,people,calendar / Setters,1,Days / Operators,1,Days",
        needs=f"{SETTER['needs']} / P1,Operators,processing / P2,Operators,processing",
    )
    assert minutes(made, "B") == {"Waited for Setters": 30, "Waited for Operators": 150, "Setups": 30, "Work": 60}


def test_a_gap_that_is_too_short_counts_for_the_tool_that_ends_it(admin_client):
    steps = step("A", "P1", 120, release="22 09:00"), step("B", "P2", 90, 30)
    tools = {"tools": "tool,count / Mould,1", "needs": "group,resource / P1,Mould / P2,Mould"}
    admin_client.post(f"{planned(steps[0], **tools).get_absolute_url()}pin/", {"selected": "A/1/10"})
    made = planned(*steps, **tools)
    assert minutes(made, "B") == {"Waited for Mould": 180, "Setups": 30, "Work": 90}


def test_a_wait_for_any_of_several_crews_goes_by_their_skill():
    made = planned(
        step("A", "P1", 60, due="22 09:00"),
        step("B", "P2", 60),
        crews="crew,people,calendar,skills / Fitters,1,Days,welding / Smiths,1,Days,welding",
        needs="group,resource,amount / P1,welding,2 / P2,welding,1",
    )
    why = explain(made.orders.get(name="B"))
    assert [(each.title, each.seconds) for each in why.headlines] == [("Waited for welding", 3600)]


def test_a_pause_while_the_crew_is_off_shift_offers_an_extra_shift(admin_client):
    made = planned(
        step("A", "P1", 300, due="22 16:00"), crews="crew,people,calendar / Operators,1,Mornings", needs=OPERATOR
    )
    assert minutes(made, "A") == {"Operators off shift or absent": 240, "Closed time": 960, "Work": 300}
    form = offered_form(admin_client, made, "A")
    assert [form[name].value() for name in ("extra_from", "extra_to")] == ["2027-03-22T12:00", "2027-03-22T16:00"]
    assert alone(made.orders.get()).lateness == 17 * 3600


def test_an_absence_offers_a_stand_in(admin_client):
    absent = "crew,from,to / Setters,2027-03-22 08:00,2027-03-22 10:00"
    made = one_setter(closures=absent)
    assert minutes(made, "B") == {
        "Setters off shift or absent": 120,
        "Waited for Setters": 60,
        "Setups": 60,
        "Work": 180,
    }
    assert "one more of Setters" in headline(admin_client, made, "B")


def test_a_load_waits_for_its_last_member_and_takes_as_long_as_its_slowest(admin_client):
    steps = (step(name, "Oven", length, release="22 09:30", setting="hot") for name, length in (("A", 120), ("B", 240)))
    together = planned(*steps)
    for name in "AB":
        admin_client.post(f"{together.get_absolute_url()}pin/", {"selected": f"{name}/1/10"})
    Order.objects.filter(name="A").update(release=None)
    made = plan(MORNING, "edd")
    assert minutes(made, "A") == {
        "Waited for its load to fill": 90,
        "Longer for the slowest in its load": 120,
        "Work": 120,
    }
    assert minutes(made, "B") == {"Before its earliest start": 90, "Work": 240}
    assert headline(admin_client, made, "A").endswith("2 h, at Oven. That is B.")
    assert f'Its load waits for <a href="{made.orders.get(name="B").get_absolute_url()}">' in page_of(
        admin_client, made, "A"
    )


def test_an_unbroken_step_waits_for_a_stretch_that_is_long_enough():
    made = planned(step("A", "Oven", 240, 30, due="22 18:00", release="22 13:00", unbroken="yes"))
    assert minutes(made, "A") == {
        "Before its earliest start": 300,
        "Waited for time to run without a pause": 150,
        "Setups": 30,
        "Closed time": 960,
        "Work": 240,
    }
    assert alone(made.orders.get()).is_hopeless


def test_time_after_a_step_could_have_started_is_put_down_to_the_move(admin_client):
    moved, _ = move(admin_client, one_setter(), "B/1/10", "P2", "22T13:00")
    assert minutes(moved, "B") == {"Waited for Setters": 60, "Setups": 60, "Waits": 180, "Work": 180}
    assert "Postponed by 3 h: it was moved there" in page_of(admin_client, moved, "B")


def test_the_parts_add_up_with_a_plan_released_and_work_under_way(admin_client):
    import_workshop()
    plan(MORNING, "edd", "--release")
    report("A,1,10,Press 1,22T08:30,22T09:50,40,0", "B,1,10,Press 2,22T09:00,22T10:40,50,0")
    report("A,1,20,Oven,22T10:45,,,", "B,1,20,Oven,22T10:45,,,", "C,1,10,Press 1,22T10:50,,,")
    with on("2027-03-22 11:00"):
        made = plan("2027-03-22 11:00", "edd")
        assert "Queueing" in check_sums(made)
        assert all("Where its time goes" in page_of(admin_client, made, name) for name in "ABCD")


def test_the_parts_add_up_in_a_whole_machine_shop_and_nothing_is_left_unexplained():
    call_command("generate_plant", "--machine-shop", "--pallets", 60, "--start", "2027-03-26", stdout=io.StringIO())
    made = plan("2027-03-26 13:00", "edd")
    assert any(title.startswith("Waited for") for title in check_sums(made))
    assert {each.put_off for order in made.orders.all() for each in explain(order).steps} == {0}


def test_a_plant_without_crews_has_no_headline_and_no_word_of_them(admin_client):
    load(orders="order,product,quantity,due / X,A,60,2027-03-22 06:30 / Y,A,60,2027-03-22 06:40")
    made = plan(method="edd")
    pages = [page_of(admin_client, made, "Y")]
    pages += [admin_client.get(made.get_absolute_url() + rest).text for rest in ("what-if/", "dispatch/")]
    assert re.findall("largest-cause|crew|tool|people|Needs|Who is where", " ".join(pages), re.I) == []
