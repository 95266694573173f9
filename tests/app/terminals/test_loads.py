"""The terminal of a batch machine, and what every terminal says that a step needs."""

import pytest
from django.utils.html import escape

from mes.floor.models import Report
from mes.orders.models import Order, Pallet
from mes.plant.models import Machine
from tests.helpers.floor import load_three_steps, report
from tests.helpers.loads import import_ovens, in_the_oven
from tests.helpers.plants import clock, on, plan, try_import
from tests.helpers.workshop import MORNING, import_workshop


def page(terminal, time, **query):
    with on(f"2027-03-{time}"):
        return terminal.client.get(terminal.url, query)


def names(tasks):
    return "".join(task.pallet.order.name for task in tasks)


def offers(terminal, time):
    loads = page(terminal, time).context["loads"]
    return [(each.setting, "".join(sorted(names(each.members))), each.units) for each in loads.offers]


def ticked(orders, step=10):
    return [f"{Pallet.objects.get(order__name=name).pk} {step}" for name in orders]


def shown_load(terminal, time):
    return page(terminal, time).context["load_ids"]


def replan(time):
    with on(f"2027-03-{time}"):
        return plan(f"2027-03-{time}", "edd", "--release")


def in_ovens(made):
    return {each.order.name: (each.load, clock(each.end)) for each in made.operations.filter(machine__name="Oven")}


def test_without_a_plan_the_ready_pallets_make_a_load_for_each_setting(at_the):
    import_ovens()
    oven = at_the("Oven")
    assert offers(oven, "22 08:00") == [("anneal", "AB", 90), ("harden", "H", 10), ("Peg, step 10", "P", 10)]
    assert names(page(oven, "22 08:00").context["loads"].offers[0].spares) == "C"
    for _ in range(2):
        assert oven.tap("22 08:00", "start-load", member=ticked("AC")) == "Started the load: A, C."
    assert "End that one first" in oven.tap("22 08:01", "start-load", member=ticked("H"))
    assert "Load of 70 of 100 units" in oven.client.get("/floor/").text
    pallet = Pallet.objects.get(order__name="A")
    with on("2027-03-22 08:05"):
        assert "In a load with C." in oven.client.get(pallet.get_absolute_url()).text
        assert "In Oven since" in oven.client.get(pallet.order.get_absolute_url()).text
    first = shown_load(oven, "22 12:00")
    assert oven.tap("22 12:00", "end-load", load=first) == "Ended the load: A, C, with 70 good and 0 scrap."
    assert "has ended already" in oven.tap("22 12:01", "start-load", member=ticked("AC"))
    oven.tap("22 12:05", "start-load", member=ticked("B"))
    assert oven.tap("22 12:06", "end-load", load=first) == "That load has ended already."
    assert in_the_oven() == ["B"]


def test_ready_pallets_are_found_on_shared_routes_too(at_the):
    load_three_steps(orders="order,product,quantity / O,B,30")
    Machine.objects.filter(name__in=["Saw", "Booth"]).update(kind="batch", capacity=25)
    saw, booth = at_the("Saw"), at_the("Booth")
    assert (offers(saw, "22 06:00"), offers(booth, "22 06:00")) == ([("B", "OO", 20)], [])
    report("O,1,1,Saw,22T06:00,22T07:00,9,1", "O,2,1,Saw,22T06:00,,,")
    assert (offers(saw, "22 07:00"), offers(booth, "22 07:00")) == ([("B", "O", 10)], [("B", "O", 9)])


def test_a_load_is_made_up_added_to_and_emptied_by_scanning(at_the):
    import_ovens()
    oven, scanned = at_the("Oven"), ""
    for name in "AHCB":
        context = page(oven, "22 08:00", scan=name, **{"with": scanned}).context
        scanned = context["scanned_ids"]
    _, other, _, too_much = context["loads"].in_hand.members
    assert ("“harden”" in other.obstacle, "room for 30 units" in too_much.obstacle) == (True, True)
    oven.tap("22 08:00", "start-load", member=ticked("A"))
    assert "“harden”" in oven.scan("H").obstacle
    addition = {"pallet": oven.scan("C").pallet.pk, "step": 10, "load": shown_load(oven, "22 08:05")}
    assert {oven.tap("22 08:05", "add", **addition) for _ in range(2)} == {"Added to the load: C, step 10."}
    assert "Take out this pallet only" in page(oven, "22 09:00", scan="C").text
    assert oven.finish("22 09:00", 30, order="C").startswith("Taken out C")
    assert in_the_oven() == ["A"]


def test_one_pallets_scrap_is_entered_as_the_load_ends(at_the):
    import_ovens()
    oven = at_the("Oven")
    oven.tap("22 08:00", "start-load", member=ticked("AB"))
    counts = {
        "load": shown_load(oven, "22 12:00"),
        "row": Report.objects.get(order__name="B").pk,
        "good": 47,
        "scrap": 3,
    }
    assert "Choose the reason" in oven.tap("22 12:00", "end-load", **counts)
    assert in_the_oven() == ["A", "B"]
    assert "87 good and 3 scrap" in oven.tap("22 12:00", "end-load", reason="Handling", **counts)
    assert "ended already" in oven.tap("22 12:00", "end-load", reason="Handling", **counts)


@pytest.mark.parametrize("member", ["", "x", "1", "99999 10", "1 99999999999", "1 2 3"])
def test_a_load_that_names_no_pallet_is_refused(at_the, member):
    import_ovens()
    assert "is gone" in at_the("Oven").tap("22 08:00", "start-load", member=[member, *ticked("A")])
    assert in_the_oven() == []


def test_a_planned_load_is_set_up_before_its_pallets_come_and_starts_with_those_that_have(at_the):
    import_workshop(orders="order,product,quantity / A,Lid,40 / B,Cup,40", crews=None, tools=None, needs=None)
    assert len({load for load, _ in in_ovens(replan("22 08:00")).values()}) == 1
    report("A,1,10,Press 1,22T08:30,22T09:50,,", "B,1,10,Press 2,22T09:00,,,")
    oven = at_the("Oven")
    assert offers(oven, "22 10:00") == [("anneal", "AB", 40)]
    text = page(oven, "22 10:00").text
    assert all(words in text for words in ("It is on Press 2, since", "40 more not ready yet", "May not pause."))
    pallet = Pallet.objects.get(order__name="A")
    assert "May not pause. In a load with B. Setting: anneal." in oven.client.get(pallet.get_absolute_url()).text
    assert ", with B." in oven.client.get(pallet.order.get_absolute_url()).text
    both = {"member": ticked("A", 20), "coming": ticked("B", 20)}
    assert oven.tap("22 10:00", "setup-load", **both) == "Setting up the load: A, B."
    oven.tap("22 10:01", "abandon-load", load=shown_load(oven, "22 10:01"))
    assert in_the_oven() == []
    oven.tap("22 10:02", "setup-load", **both)
    assert (names(page(oven, "22 10:05").context["loads"].in_hand.members), offers(oven, "22 10:05")) == ("AB", [])
    set_up = shown_load(oven, "22 10:05")
    assert "because of B. Step 10" in oven.tap("22 10:10", "start-load", member=ticked("AB", 20))
    assert oven.tap("22 10:10", "start-load", **both) == "Started the load: A."
    assert "has been started" in oven.tap("22 10:11", "abandon-load", load=set_up)
    assert (in_the_oven(), offers(oven, "22 10:15")) == (["A"], [("anneal", "B", 0)])


def test_a_load_under_way_is_replanned_through_a_hold_and_a_breakdown(at_the):
    import_ovens(orders="order,product,quantity / A,Lid,40 / B,Cup,30 / C,Lid,20")
    replan("22 08:00")
    oven = at_the("Oven")
    assert offers(oven, "22 08:00") == [("anneal", "ABC", 90)]
    oven.tap("22 08:30", "start-load", member=ticked("AB"))
    together = (1, "Mon 12:30")
    assert in_ovens(replan("22 09:00")) == {"A": together, "B": together, "C": (2, "Mon 16:30")}
    assert offers(oven, "22 09:00") == [("anneal", "C", 20)]
    Order.objects.filter(name="B").update(status="held")
    assert in_ovens(replan("22 09:30")) == {"A": together, "C": (2, "Mon 16:30")}
    assert "its order is on hold" in page(oven, "22 09:30").text
    oven.down("22 10:00", hours=1)
    assert in_ovens(replan("22 10:15")) == {"A": (1, "Mon 13:30"), "C": (2, "Mon 17:30")}
    oven.up("22 11:00")
    assert "A, B, with 70 good" in oven.tap("22 13:30", "end-load", load=shown_load(oven, "22 13:30"))
    made = replan("22 13:30")
    assert in_ovens(made) == {"C": (1, "Mon 17:30")}
    assert clock(made.operations.get(order__name="A").start) == "Mon 13:30"


def test_terminals_orders_and_pallets_say_who_and_what_a_step_needs(at_the):
    import_workshop(orders="order,product,quantity / A,Lid,40 / B,Cup,50")
    press, bench, pallet = at_the("Press 1"), at_the("Bench"), Pallet.objects.get(order__name="A")
    at_a_press = "Setup: Setters. Needs: Operators (half a person), Lid mould."
    assert at_a_press in page(press, "22 08:00", scan="A").text
    crews = "crew,people,calendar,skills / <Day>,1,Days,gauging / <Spare>,1,Days,gauging"
    assert try_import(crews=crews, needs="machine,resource / Bench,gauging").errors == []
    made = plan(MORNING, "edd", "--release")
    chosen = [
        made.resources.get(position=each.resource)
        for each in made.operations.get(order__name="A", step=30).planned_needs
    ]
    planned = f"Needs: {chosen[0]} for checking, {chosen[1]} for gauging."
    [task] = [each for each in page(bench, "22 08:00").context["queue"] if each.pallet == pallet]
    assert str(task.requirements) == planned
    press.start("22 08:30", "A/1", 10)
    assert str(page(press, "22 08:30").context["requirements"]) == at_a_press.removeprefix("Setup: Setters. ")
    text = press.client.get(pallet.get_absolute_url()).text
    assert escape(planned) in text
    text = press.client.get(pallet.order.get_absolute_url()).text
    assert all(words in text for words in (at_a_press, "someone for checking", "Planned in Oven"))


def test_a_plant_without_them_shows_no_needs_and_no_loads(at_the):
    load_three_steps()
    plan(MORNING, "edd", "--release")
    saw, pallet = at_the("Saw"), Pallet.objects.get()
    saw.start("22 08:00", "O/1", 1)
    for path in (saw.url, "/floor/", pallet.get_absolute_url(), pallet.order.get_absolute_url()):
        text = saw.client.get(path).text
        assert not any(words in text for words in ("Needs:", "pause", "step-notes", "Load of", "loads"))
