"""Orders that wait for parts or material: in the chart, in "why late" and on the workbench."""

import pytest

from mes.materials.models import Receipt, Stock
from mes.orders.models import Order
from mes.planning.analysis.alone import alone
from mes.planning.analysis.lateness import explain
from mes.planning.analysis.staleness import Staleness, changes_since
from mes.planning.models import Pin
from mes.planning.workbench.fit import misfits, retime
from mes.planning.workbench.risk import orders_at_risk
from mes.plant.models import PlantSettings, Product
from tests.app.planning.job_shop import (
    START,
    add_assembly,
    add_order,
    add_product,
    add_steps,
    change,
    chart,
    move,
    planned,
    span,
    step_of,
    supply,
)
from tests.helpers.floor import report
from tests.helpers.plants import at, clock, on, plan, told


def page_of(client, made, order, rest=""):
    return client.get(made.orders.get(name=order).get_absolute_url() + rest).text


def minutes(made, order):
    return {name: seconds / 60 for name, seconds in explain(made.orders.get(name=order)).parts.items() if seconds}


def share_stock():
    """A gets the stock of X, and B has to wait for Wednesday's receipt."""
    add_product("P", (10, "Press", 60))
    add_product("X")
    add_order("A", product="P", quantity=60, due="22 12:00")
    add_order("B", product="P", quantity=60, due="23 12:00", release="22 10:00")
    supply(
        bill_of_materials="product,component,quantity / P,X,1",
        stock="product,quantity / X,100",
        receipts="product,quantity,date / X,50,2027-03-24 08:00",
    )


def test_case_65_why_a_parent_is_late_leads_to_the_slower_part(admin_client):
    add_assembly(due="22 11:30")
    made = planned()
    assert span(made, "Pump") == ("Mon 11:00", "Mon 12:00")
    assert minutes(made, "Pump") == {"parts": 180, "work": 60}
    link = f'<a href="{made.orders.get(name="Housing").get_absolute_url()}">Why does Housing end then?</a>'
    assert link in page_of(admin_client, made, "Pump")
    assert "Waiting for material" not in page_of(admin_client, made, "Pump")
    assert "It holds up" in page_of(admin_client, made, "Housing")
    assert "It holds up" not in page_of(admin_client, made, "Shaft")
    assert "Waiting for parts" not in page_of(admin_client, made, "Shaft")
    assert "could not be on time" in page_of(admin_client, made, "Pump", "alone/")


def test_a_part_of_a_part_holds_up_the_late_order_at_the_top(admin_client):
    add_assembly(due="22 11:30")
    add_order("Casting", (10, "Foundry", 60), parent="Housing")
    made = planned()
    link = f'It holds up <a href="{made.orders.get(name="Pump").get_absolute_url()}">Pump</a>'
    assert link in page_of(admin_client, made, "Casting")


def test_a_late_part_does_not_make_its_parent_hopeless():
    add_assembly(due="22 12:00")
    change(Order.objects.get(name="Housing"), due=at("2027-03-22 09:00"))
    add_order("Rush", (10, "Mill", 60), deadline="22 09:00")
    pump = planned().orders.get(name="Pump")
    found = alone(pump)
    assert (pump.lateness, clock(found.end), found.is_hopeless) == (3600, "Mon 12:00", False)


def test_the_time_before_the_first_step_is_split_by_cause(admin_client):
    share_stock()
    add_order("Part", (10, "Mill", 50 * 60), parent="B")
    made = planned()
    assert minutes(made, "B") == {"release": 120, "material": 46 * 60, "parts": 120, "work": 60}
    assert "It needs 60 units of X, and waits for a receipt." in page_of(admin_client, made, "B")


def test_a_begun_parent_waits_for_nothing(admin_client):
    add_order("Pump", (10, "Bench", 60), (20, "Packer", 10))
    change(step_of("Pump", 20), min_wait_minutes=90)
    report("Pump,1,10,Bench,22T06:30,22T07:30,,")
    add_order("Housing", (10, "Mill", 180), parent="Pump")
    made = planned()
    assert minutes(made, "Pump") == {"waits": 60, "work": 10}
    assert chart(admin_client, made, selected="Pump/1/20")["marks"]["link"]["x"] == []
    assert "the wait after its last step" in move(admin_client, made, "Pump/1/20", "Packer", "22T08:10")[1]


def test_the_chart_links_a_chosen_order_to_its_parts_and_its_parent(admin_client):
    add_assembly()
    add_order("Other", (10, "Drill", 60))
    made = planned()

    def links(key):
        data = chart(admin_client, made, selected=key)
        marks = data["marks"]["link"]
        return [(data["rows"][row], time[11:16]) for row, time in zip(marks["y"], marks["x"], strict=True)]

    assert links("Pump/1/10") == [("Lathe", "10:00"), ("Bench", "11:00"), ("Mill", "11:00"), ("Bench", "11:00")]
    assert links("Shaft/1/10") == [("Lathe", "10:00"), ("Bench", "11:00")]
    assert links("Other/1/10") == []
    by_order = chart(admin_client, made, by="order", q="Pump", selected="Pump/1/10")
    assert [name for name, *_ in by_order["groups"]] == ["Pump", "Shaft", "Housing"]
    details = admin_client.get(f"{made.get_absolute_url()}details/", {"selected": "Shaft/1/20"})
    assert "Needed by" in details.text
    assert [each.name for each in details.context["waiting"]] == ["Pump"]


@pytest.fixture
def under_way():
    """The assembly is released, the shaft is on the saw, and it is ten past eight."""
    add_assembly(due="22 12:00")
    with on(START):
        made = planned("--release")
    report("Shaft,1,10,Saw,22T08:00,,,")
    with on("2027-03-22 08:10"):
        yield made


@pytest.mark.parametrize("is_replanned", [False, True])
def test_a_part_that_is_moved_later_pushes_its_parent(under_way, admin_client, is_replanned):
    made = plan("2027-03-22 08:10") if is_replanned else under_way
    moved, _ = move(admin_client, made, "Shaft/1/20", "Lathe", "22T12:00")
    assert span(moved, "Pump") == ("Mon 13:30", "Mon 14:30")
    assert explain(moved.orders.get(name="Pump")).last_part.name == "Shaft"
    assert misfits(moved) == []


def test_a_part_that_is_moved_behind_its_parent_takes_it_along(admin_client):
    add_order("Parent", (10, "Mill", 60))
    add_order("Part", (10, "Mill", 60), parent="Parent")
    moved, _ = move(admin_client, planned(), "Part/1/10", "Mill", "22T14:00")
    assert span(moved, "Parent") == ("Mon 15:00", "Mon 16:00")


def test_a_move_that_comes_too_early_is_refused_with_the_true_reason(under_way, admin_client):
    assert "it waits for order Housing" in move(admin_client, under_way, "Pump/1/10", "Bench", "22T10:00")[1]
    assert "ready from step 10." in move(admin_client, under_way, "Shaft/1/20", "Lathe", "22T08:15")[1]
    assert "The floor has begun" in move(admin_client, under_way, "Shaft/1/10", "Saw", "22T09:00")[1]
    change(step_of("Housing", 10), is_done=True)
    assert "The floor has completed" in move(admin_client, under_way, "Housing/1/10", "Mill", "22T09:00")[1]


def test_an_order_cannot_be_moved_before_its_material(admin_client):
    share_stock()
    _, said = move(admin_client, planned(), "B/1/10", "Press", "23T08:00")
    assert "08:00: its material comes then. It needs 60 units of X" in said


def pin(client, made, key):
    return told(client.post(f"{made.get_absolute_url()}pin/", {"selected": key}, follow=True))


def test_a_pinned_parent_stops_its_part_from_moving_past_it(under_way, admin_client):
    assert "Pinned 1 operation" in pin(admin_client, under_way, "Pump/1/10")
    _, said = move(admin_client, under_way, "Shaft/1/20", "Lathe", "22T12:00")
    assert "is pinned to" in said
    assert "It waits for order Shaft, which would end" in said
    assert span(move(admin_client, under_way, "Shaft/1/20", "Lathe", "22T09:00")[0], "Pump")[0] == "Mon 11:00"


def test_a_pin_on_a_part_holds_its_parent_back_in_later_runs(under_way, admin_client):
    moved, _ = move(admin_client, under_way, "Shaft/1/20", "Lathe", "22T12:00")
    pin(admin_client, moved, "Shaft/1/20")
    assert span(plan("2027-03-22 08:10"), "Pump") == ("Mon 13:30", "Mon 14:30")
    assert "it waits for Shaft/1" in pin(admin_client, under_way, "Pump/1/10")
    assert Pin.objects.count() == 1


def test_a_parents_deadline_limits_its_parts(admin_client):
    add_assembly(deadline="22 12:30")
    _, said = move(admin_client, planned(), "Housing/1/10", "Mill", "22T09:00")
    assert "Order Pump would miss its deadline" in said
    assert "It waits for order Housing" in said


def test_a_parts_delay_puts_its_parent_at_risk(under_way):
    with on("2027-03-22 09:00"):
        assert [(each.order.name, clock(each.end)) for each in orders_at_risk(under_way)] == [("Pump", "Mon 13:00")]


def test_a_frozen_parent_gives_way_to_a_new_part(under_way):
    change(PlantSettings.read(), frozen_hours=8)
    assert plan("2027-03-22 08:10").operations.get(order__name="Pump").hold == "frozen"
    add_order("Seal", (10, "Press", 240), parent="Pump")
    assert span(plan("2027-03-22 08:10"), "Pump") == ("Mon 12:10", "Mon 13:10")


@pytest.mark.parametrize(
    ("edit", "changed", "end"),
    [
        (lambda: add_order("Seal", (10, "Press", 240), parent="Pump"), "Seal", "Mon 13:10"),
        (lambda: change(Order.objects.get(name="Housing"), parent=None), "Housing", "Mon 11:00"),
        (lambda: change(step_of("Housing", 10), fixed_minutes=240), "Housing", "Mon 13:10"),
        (lambda: add_steps(Order.objects.get(name="Housing"), [(15, "Saw", 20)]), "Housing", "Mon 12:30"),
        (lambda: step_of("Shaft", 20).delete(), "Shaft", "Mon 12:10"),
    ],
)
def test_a_change_to_an_order_is_noticed_and_retiming_follows_it(under_way, edit, changed, end):
    draft = plan("2027-03-22 08:10", "edd", "--thaw")
    with on("2027-03-22 08:10:30"):
        edit()
        stale = changes_since(draft)
        assert stale.orders == [changed]
        assert not {"routes", "route steps", "products"} & set(stale.tables)
        assert f"{changed} has been added, changed" in misfits(draft)[0]
        again = retime(draft)
        assert (span(again, "Pump")[1], misfits(again)) == (end, [])


@pytest.mark.parametrize(
    "edit",
    [
        lambda: change(step_of("Shaft", 10), is_done=True, done_at=at(START)),
        lambda: step_of("Shaft", 10).delete(),
        lambda: change(step_of("Shaft", 20), description="Turn both sides"),
        lambda: change(Order.objects.get(name="Pump"), note="Call first"),
        lambda: change(Product.objects.first(), description="Steel", unit="pcs"),
    ],
)
def test_progress_and_words_leave_a_draft_as_it_is(edit):
    add_assembly()
    draft = planned()
    edit()
    assert not changes_since(draft)
    assert misfits(draft) == []


@pytest.mark.parametrize(
    ("rows", "changed"),
    [
        ("A,P,5,10,Saw,6,Complete / A,P,5,20,Mill,6,Open / B,Q,5,10,Drill,6,Open", []),
        ("A,P,5,20,Mill,6,Open / B,Q,5,10,Drill,6,Open", []),
        ("A,P,5,10,Saw,6,Open / A,P,5,20,Mill,6,Open / B,Q,5,10,Drill,6,Complete", []),
        ("A,P,5,10,Saw,6,Open / A,P,5,20,Mill,7,Open / B,Q,5,10,Drill,6,Open", ["A"]),
        ("C,New,5,10,Saw,6,Open", ["C"]),
    ],
)
def test_the_next_days_export_changes_only_the_orders_that_differ(rows, changed):
    header = "order,product,quantity,step,group,minutes per unit,step status"
    supply(order_operations=f"{header} / A,P,5,10,Saw,6,Open / A,P,5,20,Mill,6,Open / B,Q,5,10,Drill,6,Open")
    draft = planned()
    supply(order_operations=f"{header} / {rows}")
    assert changes_since(draft) == Staleness(changed, [])
    assert len(misfits(draft)) == len(changed)


def test_a_reopened_step_is_a_change():
    add_assembly()
    change(step_of("Shaft", 10), is_done=True)
    draft = planned()
    change(step_of("Shaft", 10), is_done=False)
    assert changes_since(draft).orders == ["Shaft"]


@pytest.mark.parametrize(
    ("edit", "table", "why"),
    [
        (lambda: change(Receipt.objects.get(), date=at("2027-03-25 08:00")), "receipts", "its material comes Thu 25"),
        (lambda: change(Stock.objects.get(), quantity=60), "stock", "B can no longer be planned. Short of 10 X"),
        (lambda: add_steps(Product.objects.get(name="P"), [(20, "Press", 5)]), "route steps", "its planned steps"),
    ],
)
def test_a_draft_no_longer_fits_when_its_material_or_routing_changes(edit, table, why):
    share_stock()
    draft = planned()
    assert misfits(draft) == []
    edit()
    assert changes_since(draft).tables == [table]
    assert why in " ".join(misfits(draft))


def test_a_draft_no_longer_fits_when_an_order_has_to_wait_for_its_materials_maker():
    add_product("P", (10, "Press", 60))
    add_order("Maker", (10, "Mill", 120), product="X", quantity=5)
    add_order("User", product="P", quantity=5)
    supply(bill_of_materials="product,component,quantity / P,X,1", stock="product,quantity / X,5")
    draft = planned()
    change(Stock.objects.get(), quantity=0)
    assert "but must wait for order Maker" in " ".join(misfits(draft))
    assert span(retime(draft), "User") == ("Mon 10:00", "Mon 11:00")
