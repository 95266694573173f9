"""What a planner does with plans."""

import json
import re
from datetime import datetime, timedelta

from tests.live.processes import wait_for
from tests.live.walk.visits import TODAY, link, number
from tests.promises.clients import csv_rows

_QUICK = {"time_limit": 0.3}


def release(walk, plan):
    """Releases a plan through the pages, re-timing it if it no longer fits. Returns the released one."""
    page = walk.planner.open(f"/plans/{plan}/release/")
    if "no longer fits" in page.text:
        page = page.submit("Re-time it")
    page.submit("Release it")
    assert walk.api.released_plan() == number(page)
    return number(page)


def plan_of(walk, run):
    ended = walk.api.ended(run)
    assert (ended["status"], ended["message"]) == ("done", "")
    return ended["plan"]


def operations(walk, plan):
    """Returns the plan's operations, by the key with which the chart selects one."""
    rows = walk.api.rows(f"plans/{plan}/operations")
    return {f"{each['order']}/{each['pallet']}/{each['step']}": each for each in rows}


def assert_respects_the_floor(walk, plan):
    """Running steps stay on their machines, finished ones are left out, and pins hold."""
    planned = operations(walk, plan)
    reports = [each for each in walk.api.rows("reports") if each["order"].startswith("PO-")]
    assert {bool(each["end"]) for each in reports} == {True, False}
    for each in reports:
        step = planned.get(f"{each['order']}/{each['pallet']}/{each['step']}", {})
        assert step.get("machine") == (None if each["end"] else each["machine"])
    key, pinned = walk.pinned
    assert (planned[key]["machine"], planned[key]["start"]) == (pinned["machine"], pinned["start"])


def plan_of_the_guide(walk, run_page):
    """Stops the run at its first plan, since the guide gives it several seconds."""
    run = number(run_page)
    wait_for(lambda: walk.api.get(f"runs/{run}")["best"], "a first plan")
    walk.api.post(f"runs/{run}/cancel")
    plan = plan_of(walk, run)
    assert_respects_the_floor(walk, plan)
    return plan


def runs_in(page):
    return [int(run) for run in re.findall(r"run=(\d+)", page.address)]


def _move_the_last_step(walk, plan):
    """Moves an operation a week later, past all other work. Returns its key and the page of the new plan."""
    key, step = list(operations(walk, plan).items())[-1]
    start = (datetime.fromisoformat(step["start"]) + timedelta(days=7)).strftime("%Y-%m-%dT%H:%M")
    moved = walk.planner.open(f"/plans/{plan}/", selected=key).submit("Move", {"start": start})
    assert number(moved) > plan, moved.text
    assert operations(walk, number(moved))[key]["start"][:13] == start[:13]
    return key, moved


def move_pin_and_release(walk):
    released = walk.api.released_plan()
    moved = _move_the_last_step(walk, released)[1]
    assert number(moved.submit("Undo")) == released
    key, moved = _move_the_last_step(walk, released)
    walk.planner.post(f"{moved.path}pin/", {"selected": key})
    walk.pinned = key, operations(walk, number(moved))[key]
    assert walk.pinned[1]["order"] in walk.planner.open("/plans/pins/").text

    assert "no longer fits" in walk.planner.open(f"{moved.path}release/").text  # there has been scrap since
    assert release(walk, number(moved)) > number(moved)
    assert walk.api.get(f"plans/{released}")["status"] == "superseded"
    assert_respects_the_floor(walk, walk.api.released_plan())


def read_the_released_plan(walk):
    browser, plan = walk.planner, walk.api.released_plan()
    here, planned = f"/plans/{plan}/", operations(walk, plan)
    key, step = [(key, each) for key, each in planned.items() if "08" < each["start"][11:] < "20"][-1]  # by day
    assert browser.open("/plans/current/").path == here
    assert f"Plan {plan}" in browser.open("/").text
    assert {here, f"/plans/{plan - 1}/"} <= set(browser.open("/plans/").links)
    assert "Data check" in browser.open("/data-check/").text
    browser.open("/at-risk/")
    assert step["order"] in browser.open(f"{here}gantt.json", by="order", q=step["order"]).response.text
    assert step["machine"] in browser.open(f"{here}details/", selected=key).text
    assert step["machine"] in browser.open(f"{here}figures/").text
    for rows in ("orders", "pallets", "operations"):
        assert step["order"] in browser.open(f"{here}{rows}/", q=step["order"]).text
    day = {"day": step["start"][:10], "machine": step["machine"]}
    assert step["order"] in browser.open(f"{here}dispatch/", **day).text

    latest = max(walk.api.rows(f"plans/{plan}/orders"), key=lambda order: order["lateness"] or -(10**9))
    why = browser.open(link(browser.open(f"{here}orders/", q=latest["order"]), rf"{here}orders/\d+/"))
    assert latest["order"] in why.text
    assert browser.open(f"{why.path}alone/").text

    assert len(csv_rows(browser.open(f"{here}plan.csv").response)) == len(planned)
    assert step["order"] in browser.open(f"{here}orders.csv").response.text
    assert step["order"] in browser.open(f"{here}dispatch.csv", **day).response.text
    for name in ("plan", "orders", "figures", "dispatch"):
        assert browser.open(f"{here}{name}.xlsx").response.content.startswith(b"PK")


def compare_five_methods(walk):
    page = walk.planner.open("/plans/new/").submit("Compare five methods", _QUICK | {"start": ""})
    plans = [plan_of(walk, run) for run in runs_in(page)]
    assert len({walk.api.get(f"runs/{run}")["method"] for run in runs_in(page)}) == 5
    shown = walk.planner.open(page.address).text
    for plan in plans:
        assert f"Plan {plan}" in shown
        assert_respects_the_floor(walk, plan)


def stop_runs(walk):
    endless = {"method": "isp", "isp.restarts": 10**9, "objective": "max-lateness", "time_limit": 3600, "start": ""}
    running = walk.planner.open("/plans/new/").submit("Start the run", endless)
    wait_for(lambda: walk.api.get(f"runs/{number(running)}")["best"], "a first plan")
    assert walk.planner.open(f"{running.path}progress/").text

    waiting = walk.planner.open("/plans/new/").submit("Compare five methods")
    waiting.submit("Stop")
    last = walk.api.post("runs", {})["id"]
    walk.api.post(f"runs/{last}/cancel")
    assert [walk.api.get(f"runs/{run}")["status"] for run in (*runs_in(waiting), last)] == ["cancelled"] * 6

    running.submit("Stop")
    assert_respects_the_floor(walk, plan_of(walk, number(running)))


def ask_what_if(walk):
    released = walk.api.released_plan()
    order = next(each["order"] for each in reversed(operations(walk, released).values()) if not _is_held(walk, each))
    page = walk.planner.open(f"/plans/{released}/what-if/")
    page = page.submit("Plan and compare", _QUICK | {"order": order, "leave_out": "on"})
    base, supposed = (plan_of(walk, run) for run in runs_in(page))
    assert walk.api.get(f"plans/{base}/operations", order=order)["count"] > 0
    assert walk.api.get(f"plans/{supposed}/operations", order=order)["count"] == 0
    assert f"Plan {supposed}" in walk.planner.open(page.address).text
    assert walk.api.rows("orders", order=order)[0]["planning_status"] == "open"


def _is_held(walk, step):
    return step["order"] == walk.pinned[1]["order"] or walk.api.rows("reports", order=step["order"])


def promise_a_delivery_date(walk):
    product = walk.api.rows("products")[0]["product"]
    assert walk.api.get("delivery-date", product=product, quantity=100)["end"] > f"{TODAY}T09:00"
    page = walk.planner.open("/plans/current/delivery/")
    asked = {"product": page.form("product").options["product"][product], "quantity": 100}
    form = walk.planner.open(link(walk.planner.open(page.path, **asked), r"/orders/new/\?.*"))
    form.submit("name", {"name": "Promised"})
    [order] = walk.api.rows("orders", order="Promised")
    assert (order["product"], order["quantity"]) == (product, 100)
    assert order["due"] > f"{TODAY}T09:00"


def relax_a_deadline(walk):
    page = walk.planner.open(f"/orders/{walk.id_of('orders_order', 'Promised')}/edit/")
    page.submit("name", {"release": "2025-03-28T10:00", "deadline": "2025-03-28T10:01", "due": None})
    run = walk.planner.open("/plans/new/").submit("Start the run", {"method": "auto", "time_limit": 2, "start": ""})
    assert walk.api.ended(number(run))["status"] == "failed"
    conflict = walk.planner.open(run.path)
    assert "Promised" in conflict.text
    conflict.submit(next(label for form in conflict.forms for label in form.buttons if "as due dates" in label))
    plan = plan_of(walk, walk.api.rows("runs")[0]["id"])
    assert walk.api.get(f"plans/{plan}/operations", order="Promised")["count"] > 0
    walk.api.post("orders", [{"order": "Promised", "deadline": None}])


def replan_by_api_and_command(walk):
    plan = plan_of(walk, walk.api.post("runs", _QUICK)["id"])
    plan = walk.api.post(f"plans/{plan}/release", retime=True)["id"]
    assert walk.api.released_plan() == plan
    out = walk.folder / "plan.csv"
    walk.manage("plan", "--time-limit", 0.3, "--start-from", plan, "--release", "--out", out)
    assert walk.api.released_plan() > plan
    assert len(out.read_text("utf-8").splitlines()) == 1 + len(operations(walk, walk.api.released_plan()))
    assert_respects_the_floor(walk, walk.api.released_plan())


def solve_a_runs_problem_with_the_engine(walk):
    plan = walk.api.get(f"plans/{walk.api.released_plan()}")
    problem, schedule = walk.folder / "problem.json", walk.folder / "schedule.json"
    problem.write_bytes(walk.planner.open(f"/runs/{plan['run']}/problem.json").response.content)
    assert json.loads(problem.read_bytes()) == walk.api.get(f"runs/{plan['run']}/problem")
    walk.scheduler("solve", problem, "--time-limit", "0.3", "--out", schedule)
    assert "is valid" in walk.scheduler("check", problem, schedule)
    assert len(json.loads(walk.scheduler("generate-line", "--jobs", "4"))["jobs"]) == 4


def schedule_the_plating_line(walk):
    browser = walk.planner
    line = browser.open(link(browser.open("/lines/"), r"/lines/\d+/"))
    line.submit("Start the run", _QUICK)
    run = walk.api.ended(walk.api.rows("runs")[0]["id"])
    page, moves = browser.open(f"/runs/{run['id']}/"), walk.api.rows(f"line-schedules/{run['line_schedule']}/moves")
    assert page.path == f"/lines/schedules/{run['line_schedule']}/"
    assert {each["load"] for each in moves} == {each["load"] for each in walk.api.rows("loads", status="waiting")}
    assert len(csv_rows(browser.open(f"{page.path}moves.csv").response)) == len(moves)
    assert moves[0]["load"] in browser.open(f"{page.path}diagram.json").response.text


def remove_the_pin(walk):
    [[pin]] = walk.sql("SELECT id FROM planning_pin")
    assert "Nothing is pinned" in walk.planner.open("/plans/pins/").submit("Remove the ticked pins", {"pin": pin}).text
