"""The manual's workshop beside the demo plant: crews, a mould, and an oven with a load under way."""

from tests.live.processes import ROOT
from tests.live.walk.planning import assert_respects_the_floor, operations, plan_of, plan_of_the_guide, release, runs_in
from tests.live.walk.visits import TODAY, link
from tests.promises.clients import csv_rows

_UNITS = {"A": 40, "B": 50, "C": 30, "D": 20}


def _report_pressed(walk, order, hour):
    times = {"start": f"2025-03-25T{hour}:00", "end": f"2025-03-25T{hour}:50"}
    step = {"order": order, "pallet": 1, "step": 10, "machine": "Press 1"}
    walk.api.post("reports", [step | times | {"good": _UNITS[order]}])


def _oven(walk, **query):
    return walk.operator.open(f"/terminals/{walk.id_of('plant_machine', 'Oven')}/", **query)


def _members(walk, *orders):
    """The values of the tick boxes for these orders' pallets."""
    query = "SELECT id FROM orders_pallet WHERE order_id = {}"
    return [f"{pk} 20" for order in orders for [pk] in walk.sql(query.format(walk.id_of("orders_order", order)))]


def _in_the_oven(walk):
    return sorted(each["order"] for each in walk.api.rows("reports", machine="Oven") if not each["end"])


def add_crews_a_tool_and_an_oven(walk):
    walk.manage("import_plant", ROOT / "docs" / "workshop")
    for hour, order in enumerate("ABC", start=10):
        _report_pressed(walk, order, hour)
    absence = walk.planner.open(link(walk.planner.open("/admin/plant/crew/"), r".*crew=\d+&day=tomorrow"))
    absence.submit("Save", {"crew": "Setters", "reason": "Ill"})
    assert [each["reason"] for each in walk.api.rows("closures", crew="Setters")] == ["Ill"]

    row = f"centre-{walk.id_of('plant_machinegroup', 'Ovens')}"
    answers = {f"{row}-capacity": 90, f"{row}-attendance": "One for each machine"}
    release(walk, plan_of_the_guide(walk, walk.planner.open("/start/operators/").submit("Save and plan", answers)))
    assert [each["capacity"] for each in walk.api.rows("machines", machine="Oven")] == [90]
    assert [each["resource"] for each in walk.api.rows("needs", group="Ovens")] == ["Operators"]


def load_the_oven(walk):
    """It leaves A and B annealed, with scrap, and C and D in the oven."""
    tap = _oven(walk).form("Start setup").action
    setup = {"tap": "setup-load", "member": _members(walk, "C"), "coming": _members(walk, "D")}
    page = walk.operator.post(tap, setup)
    assert "Setting up the load: C, D." in page.text
    assert "The setup is abandoned." in page.submit("Abandon the setup").text

    _oven(walk, scan="A").submit("Start setup").submit("Start the load")
    page = _oven(walk, scan="B").submit("Add to the load")
    assert _in_the_oven(walk) == ["A", "B"]
    counts = walk.operator.open(link(page, r".*\?row=\d+"))
    page = counts.submit("End the whole load", {"good": 37, "scrap": 3, "reason": "Handling"})
    assert "Ended the load: A, B, with 87 good and 3 scrap." in page.text

    _report_pressed(walk, "D", 13)
    _oven(walk).submit("Start the load", {"member": _members(walk, "C", "D")})
    assert _in_the_oven(walk) == ["C", "D"]
    assert "Load of 50 of 90" in walk.planner.open("/floor/").text


def replan_with_a_load_under_way(walk):
    browser = walk.planner
    walk.api.post("orders", [{"order": "E", "product": "Lid", "quantity": 10}])
    plan = release(walk, plan_of(walk, walk.api.post("runs", {"time_limit": 0.3})["id"]))
    assert_respects_the_floor(walk, plan)
    here, planned = f"/plans/{plan}/", operations(walk, plan)
    load = walk.api.rows(f"plans/{plan}/operations", load=planned["C/1/20"]["load"])
    assert sorted(each["order"] for each in load) == ["C", "D"]
    assert sorted(planned["E/1/10"]["resources"]) == ["Lid mould", "Operators", "Setters"]
    kinds = {each["resource"]: each["kind"] for each in walk.api.rows(f"plans/{plan}/resources")}
    assert kinds.items() >= {"Operators": "crew", "Setters": "crew", "Lid mould": "tool"}.items()

    assert "Lid mould" in browser.open(f"{here}gantt.json").response.text
    assert "50 of 90" in browser.open(f"{here}details/", selected="C/1/20", load="on").text
    assert "Lid mould" in browser.open(f"{here}figures/").text
    duties = browser.open(link(browser.open(here), f"{here}who-is-where/"))
    assert all(words in duties.text for words in ("Operators", "Oven", "anneal"))
    assert browser.open(link(duties, rf"{here}who-is-where\.xlsx.*")).response.content.startswith(b"PK")
    assert "Oven" in {each["machine"] for each in csv_rows(browser.open(f"{here}who-is-where.csv", day=TODAY).response)}


def ask_for_one_more_operator(walk):
    def most_operators(plan):
        [crew] = [each for each in walk.api.rows(f"plans/{plan}/resources") if each["resource"] == "Operators"]
        return max(each["amount"] for each in crew["capacity"])

    released = walk.api.released_plan()
    page = walk.planner.open(f"/plans/{released}/what-if/")
    page = page.submit("Plan and compare", {"time_limit": 0.3, "more": "Operators"})
    supposed = [plan_of(walk, run) for run in runs_in(page)][-1]
    assert (most_operators(released), most_operators(supposed)) == (1, 2)
    assert [each["people"] for each in walk.api.rows("crews", crew="Operators")] == [1]


def end_the_load(walk):
    assert "Ended the load: C, D, with 50 good and 0 scrap." in _oven(walk).submit("End the load").text
    assert _in_the_oven(walk) == []
