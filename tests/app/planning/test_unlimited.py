"""An unlimited machine has no queue and no load, and its bars overlap."""

import pytest

from mes.planning.analysis import export
from mes.planning.analysis.lateness import explain
from mes.planning.models import Pin
from mes.planning.workbench.fit import misfits
from tests.app.planning.job_shop import START, add_order, add_product, chart, move, planned, span
from tests.helpers.floor import report
from tests.helpers.plants import on, plan, times


@pytest.fixture
def made():
    """A, B and C leave the saw at 08:10, 08:20 and 08:30 in some order, and are at the plater for 10 h."""
    for name in "ABC":
        add_order(name, (10, "Saw", 10), (20, "Plater", 600), due="22 12:00")
    with on(START):
        return planned("--release")


@pytest.mark.parametrize("by", ["machine", "order"])
def test_overlapping_pallets_get_rows_of_their_own(admin_client, by):
    add_product("P", (10, "Plater", 600), pallet_size=1)
    add_order("A", product="P", quantity=3)
    data = chart(admin_client, planned(), by=by, selected="A/3/10")
    assert (data["rows"], data["traces"]["on_time"]["y"]) == (["Plater", "", ""], [0, 1, 2])
    assert data["bars"][data["marks"]["selected"]["y"][0]]["key"] == "A/3/10"
    assert [span for _, *span in data["groups"]] == [[0, 2]]


def test_a_crowded_machine_shows_the_rest_as_one_bar_until_they_are_sought(admin_client):
    for number in range(20):
        add_order(f"O-{number:02}", (10, "Plater", 600))
    made = planned()
    data = chart(admin_client, made)
    assert (len(data["rows"]), data["rows"][-1]) == (16, "and more")
    assert "5 pallets of several orders" in data["traces"]["on_time"]["hovertext"][-1]
    hidden = next(
        each.key for each in made.operations.all() if each.key not in [bar.get("key") for bar in data["bars"]]
    )
    for view in ({"q": hidden[:4]}, {"selected": hidden}, {"group": "Plater"}):
        assert hidden in [bar.get("key") for bar in chart(admin_client, made, **view)["bars"]]


def test_reports_that_overlap_are_each_drawn_on_their_planned_row(made, admin_client):
    for minute, name in enumerate("CBA"):
        report(f"{name},1,10,Saw,22T08:0{minute},22T08:0{minute + 1},,", f"{name},1,20,Plater,22T08:30,,,")
    with on("2027-03-22 12:00"):
        data = chart(admin_client, made)
    late, actual = data["traces"]["late"], data["traces"]["actual"]
    planned_rows = {data["bars"][bar]["key"]: row for bar, row in zip(late["bar"], late["y"], strict=True)}
    reported = {text[10]: row for text, row in zip(actual["hovertext"], actual["y"], strict=True) if "Plater" in text}
    assert reported == {name: planned_rows[f"{name}/1/20"] for name in "ABC"}
    assert len(set(reported.values())) == 3


def test_it_has_no_load_and_no_queue(made, admin_client):
    page = admin_client.get(f"{made.get_absolute_url()}figures/")
    assert [machine.name for machine, _ in page.context["days"].loads] == ["Saw"]
    assert "The bottleneck is Saw" in page.text
    assert {row[0]: row[-1] for row in export.machines(made).rows}["Plater"] is None
    for order in made.orders.all():
        assert {name for name, seconds in explain(order).steps[1].parts.items() if seconds} == {"work"}
    assert admin_client.get(f"{made.get_absolute_url()}dispatch/", {"day": "2027-03-22"}).text.count("Due back") == 3


def test_a_plan_with_only_unlimited_machines_has_no_bottleneck(admin_client):
    add_order("A", (10, "Plater", 600))
    text = admin_client.get(f"{planned().get_absolute_url()}figures/").text
    assert "no machine is a bottleneck" in text
    assert "The bottleneck is" not in text


def test_a_bar_dropped_on_other_work_starts_there_and_moves_nothing_else(made, admin_client):
    moved, _ = move(admin_client, made, "A/1/20", "Plater", "22T13:00", tolerance=600)
    assert span(moved, "A")[1] == "Mon 23:00"
    assert [span(moved, name) for name in "BC"] == [span(made, name) for name in "BC"]


def test_a_lot_moves_as_a_whole_whatever_lies_between_its_pallets(admin_client):
    add_product("P", (10, "Saw", 20), (20, "Plater", 60), pallet_size=1)
    add_order("A", product="P", quantity=2)
    add_order("B", (10, "Plater", 60), release="22 08:30")
    moved, _ = move(admin_client, planned(), "A/1/20", "Plater", "22T13:00", whole_lot="on")
    assert times(moved, order__name="A", step=20) == [("Mon 13:00", "Mon 14:00"), ("Mon 13:20", "Mon 14:20")]
    assert span(moved, "B")[0] == "Mon 08:30"


def test_pins_may_overlap_on_it(made, admin_client):
    with on(START):
        for name in "ABC":
            admin_client.post(f"{made.get_absolute_url()}pin/", {"selected": f"{name}/1/20"})
        again = plan(START, "edd")
        assert (Pin.objects.count(), again.operations.filter(hold="pinned").count(), misfits(again)) == (3, 3, [])
