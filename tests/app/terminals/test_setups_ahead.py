"""A reported setup that takes a crew counts as far as it has got, in a new plan and on the floor's pages."""

import pytest

from tests.app.planning.test_crews_and_ovens import OVEN, shop
from tests.app.terminals.test_loads import page, replan, ticked
from tests.helpers.floor import report
from tests.helpers.plants import clock, on

SETTERS = {"crews": "crew,people,calendar / Setters,1,Days", "needs": "group,resource,during / G,Setters,setup"}
COLUMNS = "fixed minutes,setup minutes"


def setup_and_start(made, order="A"):
    operation = made.operations.get(order__name=order)
    return operation.setup_seconds // 60, clock(operation.start)


def says_set_up(terminal, time):
    with on(f"2027-03-{time}"):
        board = terminal.client.get("/floor/").text
    said = ">Set up</span>" in page(terminal, time).text
    assert (">Set up</span>" in board) == said
    return said


@pytest.mark.parametrize(
    ("tables", "begun", "expected"),
    [
        (SETTERS, "22 15:15", (0, "Tue 02:00")),
        (SETTERS, "22 15:30", (15, "Tue 08:15")),
        (SETTERS, "22 17:00", (45, "Tue 08:45")),
        (SETTERS | {"needs": "group,resource,during / G,Setters,processing"}, "22 15:00", (45, "Tue 08:00")),
        ({}, "22 15:00", (45, "Tue 02:45")),
    ],
)
def test_a_setup_advances_while_its_crew_is_there(at_the, tables, begun, expected):
    shop("A,1,10,G,60,45", columns=COLUMNS, machines="machine,group / M,G", **tables)
    replan("22 15:00")
    terminal = at_the("M")
    terminal.start(begun, "A/1", 10, "setup")
    assert says_set_up(terminal, "23 02:00") == (expected[0] == 0)
    assert ("already set up" in page(terminal, "23 02:00").text) == (expected[0] == 0)
    assert setup_and_start(replan("23 02:00")) == expected


def test_a_changeover_gives_the_time_and_downtime_does_not_count(at_the):
    changeovers = "machine,from,to,minutes / M,B,A,120"
    shop("A,1,10,G,60,45", "B,1,10,G,60,45", columns=COLUMNS, machines="machine,group / M,G", **SETTERS)
    shop("A,1,10,G,60,45", columns=COLUMNS, changeovers=changeovers)
    report("B,1,10,M,22T08:00,22T09:00,1,0")
    terminal = at_the("M")
    terminal.start("22 09:00", "A/1", 10, "setup")
    terminal.down("22 09:30")
    terminal.up("22 10:00")
    assert not says_set_up(terminal, "22 11:00")
    assert setup_and_start(replan("22 11:00")) == (30, "Mon 11:30")
    assert says_set_up(terminal, "22 11:30")
    terminal.tap("22 11:30", "abandon", row=terminal.machine.reports.get(end=None).pk)
    assert setup_and_start(replan("22 11:30")) == (120, "Mon 13:30")


def test_a_load_that_is_set_up_needs_no_setup_again(at_the):
    tables = SETTERS | {"machines": OVEN.replace("Ovens", "G")}
    shop("A,40,10,G,60,45,hot", "B,30,10,G,60,45,hot", columns=f"{COLUMNS},setting", **tables)
    oven = at_the("Oven")
    oven.tap("22 15:00", "setup-load", member=ticked("AB"))
    assert setup_and_start(replan("22 15:30"))[1] == "Mon 15:45"
    assert "Set up: hot" in page(oven, "23 02:00").text
    assert setup_and_start(replan("23 02:00")) == (0, "Tue 02:00")


def test_a_load_that_pauses_overnight_shows_its_planned_end_and_the_next_one_no_setter(at_the):
    tables = SETTERS | {"machines": "machine,group,kind,capacity,calendar / Oven,G,batch,100,Days"}
    tables["needs"] = "group,resource,during,amount / G,Setters,setup,1/3"
    shop("A,60,10,G,120,30,hot", "B,60,10,G,120,30,hot", columns=f"{COLUMNS},setting", **tables)
    first = replan("22 14:30").operations.earliest("start").order.name
    oven = at_the("Oven")
    offers = page(oven, "22 14:30").context["loads"].offers
    assert [str(each.requirements) for each in offers] == ["Setup: Setters (a third of a person).", ""]
    oven.tap("22 15:00", "start-load", member=ticked(first))
    assert "takes 2 h of working time · planned to end Tue 23 Mar 09:00" in page(oven, "23 07:00").text
