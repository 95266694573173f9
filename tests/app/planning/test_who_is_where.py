"""The lists for the floor: who is where, and dispatch lists with needs and loads."""

import csv
import io
import re

from mes.orders.models import Order
from mes.plant.models import Crew
from tests.app.planning.job_shop import move
from tests.app.planning.two_presses import SHIFTS, one_setter, planned, step
from tests.helpers.floor import report
from tests.helpers.plants import clock, on, plan
from tests.helpers.workshop import MORNING

ROUND_THE_CLOCK = {
    "shifts": f"{SHIFTS} / Nights,Mon-Fri,22:00,06:00",
    "machines": "machine,group / P1,P1",
    "crews": "crew,people,calendar / Operators,2,Days / Operators,1,Nights",
    "needs": "group,resource / P1,Operators",
}


def rows(client, made, page="who-is-where", **query):
    """Returns the text of each row of the page's tables, without the headers."""
    text = client.get(f"{made.get_absolute_url()}{page}/", query).text
    found = re.findall("<tr.*?</tr>", re.sub("<thead>.*?</thead>", "", text), re.S)
    return [" ".join(re.sub("<.*?>", "", re.sub("</t[dh]>|<br>", " ", row)).split()) for row in found]


def test_each_crew_has_its_work_in_time_order_with_shares_and_tools(admin_client):
    made = one_setter(
        crews="crew,people,calendar / Operators,2,Days / Setters,1,Days / Spare,1,Mornings",
        tools="tool,count / <b>Mould,1",
        needs="group,resource,during,amount / P1,Setters,setup, / P2,Setters,setup, / P1,<b>Mould,,"
        " / P1,Operators,processing,0.5",
        closures="crew,people,from,to / Operators,1,2027-03-22 14:00,2027-03-23 00:00",
    )
    query = {"day": "2027-03-22", "shift": "08:00-16:00"}
    assert rows(admin_client, made, **query) == [
        "Operators · 2 there 08:00 to 14:00 · 1 there 14:00 to 16:00 · 1 away 14:00 to 16:00",
        "09:00 12:00 P1 Processing A, step 10 · A-part 0.5 &lt;b&gt;Mould",
        "Setters · 1 there",
        "08:00 09:00 P1 Setup A, step 10 · A-part 1 &lt;b&gt;Mould",
        "09:00 10:00 P2 Setup B, step 10 · B-part 1",
        "Spare · 1 there 08:00 to 12:00",
        "No work is planned.",
    ]
    needs = "Needs 0.5 of Operators (processing), Setters (setup) and &lt;b&gt;Mould."
    assert rows(admin_client, made, "dispatch", day="2027-03-22")[1] == needs
    file = admin_client.get(f"{made.get_absolute_url()}who-is-where.csv", query).content.decode("utf-8-sig")
    listed = [(row["crew"], row["machine"], row["people"], row["tools"]) for row in csv.DictReader(io.StringIO(file))]
    assert listed == [
        ("Operators", "P1", "0.5", "<b>Mould"),
        ("Setters", "P1", "1", "<b>Mould"),
        ("Setters", "P2", "1", ""),
    ]
    assert admin_client.get(f"{made.get_absolute_url()}who-is-where.xlsx").content.startswith(b"PK")


def test_it_opens_at_the_current_or_next_shift(admin_client):
    url = f"{planned(step('A', 'P1', 2000), **ROUND_THE_CLOCK).get_absolute_url()}who-is-where/"
    for now, query, expected in [
        ("21 12:00", {}, "Mon 08:00"),
        ("22 17:00", {}, "Mon 22:00"),
        ("23 03:00", {}, "Mon 22:00"),
        ("23 07:00", {"day": "junk", "shift": "junk"}, "Tue 08:00"),
        ("22 09:00", {"day": "2027-03-23", "shift": "22:00-06:00"}, "Tue 22:00"),
        ("22 09:00", {"day": "9999-12-31", "shift": "00:00-00:00"}, "Wed 00:00"),
        ("30 09:00", {}, "Wed 08:00"),
    ]:
        with on(f"2027-03-{now}"):
            assert clock(admin_client.get(url, query).context["period"].start) == expected, now


def test_an_orders_pallets_share_a_row(admin_client):
    made = planned(step("A", "P1", 60, 30, units=30), products="product,pallet size / A-part,10", **ROUND_THE_CLOCK)
    assert rows(admin_client, made, day="2027-03-22", shift="08:00-16:00")[1:] == [
        "08:00 11:30 P1 Setup and processing A, step 10 · A-part, pallets 1 to 3 1"
    ]


def test_a_load_is_listed_as_one_also_while_it_is_under_way(admin_client):
    steps = (step(name, "Oven", 240, units=units, setting="hot") for name, units in (("A", 40), ("B", 50)))
    planned(*steps, crews="crew,people,calendar / Operators,1,Days", needs="group,resource / Oven,Operators")
    plan(MORNING, "edd", "--release")
    report("A,1,10,Oven,22T08:00,,,", "B,1,10,Oven,22T08:00,,,")
    with on("2027-03-22 09:00"):
        made = plan("2027-03-22 09:00", "edd")
        Order.objects.filter(name="B").update(status="held")
        assert rows(admin_client, made)[1:] == [
            "09:00 12:00 Oven Processing Load 1, hot: A, step 10 · A-part B, step 10 · B-part On hold: do not start. 1"
            " Begun earlier."
        ]
        heading, _, _, needs = rows(admin_client, made, "dispatch")
        assert (heading, needs) == ("Load 1 · hot · 2 pallets · 90 of 100 units", "Needs Operators.")


def test_the_list_follows_a_move_and_outlives_its_crew(admin_client):
    moved, _ = move(admin_client, one_setter(), "B/1/10", "P2", "22T13:00")
    assert rows(admin_client, moved, day="2027-03-22")[-1].startswith("12:00 13:00 P2 Setup B")
    Crew.objects.get().needs.all().delete()
    Crew.objects.get().delete()
    assert rows(admin_client, moved, day="2027-03-22")[-1].startswith("12:00 13:00 P2 Setup B")
    assert "What if there" not in admin_client.get(moved.orders.get(name="B").get_absolute_url()).text


def test_a_shift_in_which_work_lies_paused_for_its_crew_has_no_dispatch_list(admin_client):
    two_shifts = {
        "shifts": f"{SHIFTS} / Two,Mon-Fri,08:00,16:00 / Two,Mon-Fri,16:00,21:00",
        "machines": "machine,group,calendar / P1,P1,Two",
    }
    made = planned(
        step("A", "P1", 600), **ROUND_THE_CLOCK | two_shifts | {"crews": "crew,people,calendar / Operators,1,Days"}
    )
    sheets = admin_client.get(f"{made.get_absolute_url()}dispatch/?day=2027-03-22").context["sheets"]
    assert [clock(each.start) for each in sheets] == ["Mon 08:00"]


def test_only_a_plan_with_crews_has_the_tab(admin_client):
    made = planned(step("A", "P1", 60), tools="tool,count / Mould,1", needs="group,resource / P1,Mould")
    assert "Who is where" not in admin_client.get(f"{made.get_absolute_url()}orders/").text
    assert "This plan has no crews" in admin_client.get(f"{made.get_absolute_url()}who-is-where/").text
    assert "Who is where" in admin_client.get(f"{one_setter().get_absolute_url()}orders/").text
