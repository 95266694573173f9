"""A day of the reference machine shop in Chromium, with seven operators and an oven for 100 units.

What is dragged, and where to, is worked out from the plan that the search has found.
"""

import re
from datetime import datetime, time, timedelta

from playwright.sync_api import expect

from tests.live.machine_shop.checks import assert_follows_the_sheet, free_operators, queue_of
from tests.live.machine_shop.sheet import CLOSES, OVEN, SUPPLIER, THURSDAY, WEDNESDAY, key_of, working_time
from tests.live.machine_shop.shop import Shop
from tests.live.planner import drag, follow, gantt, open_tab, tap

LOADED, REPLANNED, UNLOADED = (WEDNESDAY.replace(hour=hour) for hour in (11, 13, 15))
BRACKETS, FLANGES = ("WO-5004", 30), ("WO-5005", 40)
"""The two oven steps that can be ready on Wednesday morning."""
HOUR, DAY = timedelta(hours=1), timedelta(days=1)


def add_operators_and_the_oven(shop):
    """Answers the guided start, which goes on to make a plan."""
    page, shop.operators, shop.oven_capacity = shop.page, 7, 100
    page.goto(f"{shop.site.url}/start/operators/")
    page.get_by_label("How many operators work at a time?").fill(str(shop.operators))
    page.get_by_label("Units in one load of OVEN").fill(str(shop.oven_capacity))
    page.get_by_label("Operators for OVEN").select_option(label="One for each machine")
    page.get_by_label("OVEN may not pause").check()
    tap(page, "Save and plan")
    gantt(page)


def give_four_operators_friday_off(shop):
    """A good plan may never need all seven at once, but it keeps three busy."""
    page, friday = shop.page, THURSDAY.date() + DAY
    page.goto(f"{shop.site.url}/admin/plant/crew/")
    follow(page.get_by_role("link", name="Tomorrow"))
    for name, value in {"people": 4, "start": f"{friday}T00:00", "end": f"{friday + DAY}T00:00"}.items():
        page.locator(f"#id_{name}").fill(str(value))
    tap(page, "Save")
    expect(page.get_by_role("row", name="Operators")).to_contain_text("4 from Fri 25 Dec")
    shop.away[friday] = 4


def checked_plan(shop, start=WEDNESDAY):
    plan = shop.operations()
    assert_follows_the_sheet(shop, plan, start)
    return plan


def moved_plan(shop, words):
    """Waits for the answer to a move, and returns the new plan."""
    answer = shop.page.locator(".made", has_text=words).or_(shop.page.get_by_role("alert"))
    expect(answer).to_be_visible()
    assert words in answer.inner_text()
    gantt(shop.page)
    return checked_plan(shop)


def drag_to(shop, operation, start):
    """Takes the operation's bar a little after its start, and drops it so that it begins at `start`."""
    first, last = sorted((operation.start, start))
    shop.open_chart(first=(first - 2 * HOUR).isoformat(), last=(last + 5 * HOUR).isoformat())
    grip = min(operation.end - operation.start, 2 * HOUR) / 2
    spots = [(operation.machine, each.time(), each.date()) for each in (operation.start + grip, start + grip)]
    drag(shop.page, *spots)


def drag_a_step_to_when_no_operator_is_free(shop, plan):
    """Its machine is free then, and its pallet is there. The shortest such drag is taken."""

    def can_go(each, moment):
        earlier = [other for (order, step), other in plan.items() if order == each.row["Work Order"]]
        is_ready = moment > each.start or (
            not each.row["Material Available"]
            and each.row["Work Centre"] != "ASSY"
            and all(other.end < moment for other in earlier if other.start < each.start)
        )
        first, last = moment - HOUR * float(each.row["Setup Hours"]) - HOUR / 2, moment + HOUR / 2
        is_free = all(other.end < first or other.setup_start > last for other in queue_of(plan, each.machine))
        return is_ready and is_free and first > WEDNESDAY and working_time(first, last) == last - first

    busy = [moment for moment, free in free_operators(shop, plan).items() if not free]
    steps = [each for each in plan.values() if each.machine not in (OVEN, SUPPLIER)]
    steps = [each for each in steps if working_time(each.start, each.start + HOUR) == HOUR <= each.end - each.start]
    step, moment = min(
        ((each, moment) for each in steps for moment in busy if can_go(each, moment)),
        key=lambda pair: abs(pair[0].start - pair[1]),
    )
    drag_to(shop, step, moment)
    order, number = key_of(step.row)
    moved = moved_plan(shop, f"Moved step {number} of pallet {order}/1 to {step.machine}")
    assert abs(moved[order, number].start - moment) < HOUR / 2
    return moved


def put_the_brackets_and_flanges_into_one_load(shop, plan):
    """The form moves one to a free day, and the other into its load."""
    start = datetime.combine(queue_of(plan, OVEN)[-1].start + 7 * DAY, time(9))
    for (order, step), where in ((BRACKETS, "to Oven"), (FLANGES, f"into the load of {BRACKETS[0]}")):
        shop.open_chart(selected=f"{order}/1/{step}")
        shop.page.get_by_label("Start", exact=True).fill(start.isoformat(timespec="minutes"))
        shop.page.get_by_role("button", name="Move", exact=True).click()
        plan = moved_plan(shop, f"Moved step {step} of pallet {order}/1 {where}")
    assert {key for key, each in plan.items() if each.load == plan[BRACKETS].load} == {BRACKETS, FLANGES}
    assert plan[BRACKETS].start == start
    return plan


def drag_the_load_to_the_day_after_it_is_ready(shop, plan):
    day = max(plan[order, step - 10].end for order, step in (BRACKETS, FLANGES)) + DAY
    while day.weekday() > 4:
        day += DAY
    drag_to(shop, plan[BRACKETS], datetime.combine(day, time(8)))
    moved = moved_plan(shop, "Moved 2 pallets")
    assert moved[BRACKETS].load == moved[FLANGES].load
    assert moved[BRACKETS].start < plan[BRACKETS].start
    return moved


def read_who_is_where(shop, plan):
    open_tab(shop.page, "Who is where")
    expect(shop.page.locator("tr.heading")).to_contain_text("Operators · 7 there")
    listed = {
        (row.locator("td").nth(2).inner_text(), order, int(step))
        for row in shop.page.locator(".sheet tbody tr:not(.heading)").all()
        for order, step in re.findall(r"(WO-\d+), step (\d+)", row.inner_text())
    }
    closing = datetime.combine(WEDNESDAY, CLOSES)
    begun = {(each.machine, *key) for key, each in plan.items() if each.setup_start < closing and each.resources}
    assert listed == begun


def work_through_the_morning(shop, plan):
    """It leaves a load in the oven, WO-5023 ready for the oven too, and a mill and the supplier at work."""
    before_the_oven = [("VMC 1", "WO-5004", 20), ("Drill", "WO-5005", 30), ("Saw", "WO-5023", 10)]
    for work in (*before_the_oven, ("VMC 3", "WO-5002", 10), (SUPPLIER, "WO-5006", 20)):
        shop.start(*work)
    shop.go_on_at(LOADED)
    for _, order, step in before_the_oven:
        shop.finish(order, step)
    shop.start_load([plan[BRACKETS], plan[FLANGES]])
    shop.start("VMC 1", "WO-5023", 20)
    shop.go_on_at(REPLANNED)
    shop.finish("WO-5023", 20)


def ask_why_it_is_late(shop, plan):
    """WO-5013 is due in five working days, and its run times add up to 57.5 hours."""
    open_tab(shop.page, "Orders")
    follow(shop.page.get_by_role("link", name="WO-5013", exact=True))
    expect(shop.page.get_by_role("heading", name="Why is WO-5013 late?")).to_be_visible()
    steps = shop.page.locator(".card", has=shop.page.get_by_role("heading", name="Step by step"))
    machines = [each.machine for (order, _), each in sorted(plan.items()) if order == "WO-5013"]
    expect(steps.locator("tbody td:nth-child(2)")).to_have_text(machines)
    expect(shop.page.locator("#parts").get_by_role("row", name=re.compile("^Work"))).to_contain_text("2 d 9 h 30 min")
    expect(shop.page.locator("#alone")).to_contain_text("It could not be on time even in an empty plant.")


def ask_what_if_two_are_ill_tomorrow(shop):
    open_tab(shop.page, "What if")
    away = shop.page.get_by_role("group", name="People are away")
    away.get_by_label("Crew", exact=True).select_option(label="Operators")
    away.get_by_label("How many").fill("2")
    shop.page.get_by_label("Time limit").fill("1")
    shop.page.get_by_role("button", name="Plan and compare").click()
    follow(shop.page.locator(".comparison thead a").nth(1))
    expect(shop.page.get_by_role("main")).to_contain_text("2 of Operators are away on Thu 24 Dec")
    gantt(shop.page)
    shop.away[THURSDAY.date()] += 2
    checked_plan(shop, REPLANNED)
    shop.away[THURSDAY.date()] -= 2


def test_with_operators_and_an_oven_the_shop_is_planned_dragged_released_and_replanned(reference_data, processes, page):
    shop = Shop(page, processes, reference_data)
    add_operators_and_the_oven(shop)
    checked_plan(shop)
    give_four_operators_friday_off(shop)
    plan = shop.plan_from(WEDNESDAY)
    assert_follows_the_sheet(shop, plan, WEDNESDAY)
    plan = drag_a_step_to_when_no_operator_is_free(shop, plan)
    plan = put_the_brackets_and_flanges_into_one_load(shop, plan)
    plan = drag_the_load_to_the_day_after_it_is_ready(shop, plan)
    shop.release()
    assert shop.operations() == plan
    read_who_is_where(shop, plan)

    work_through_the_morning(shop, plan)
    plan = shop.plan_from(REPLANNED)
    assert_follows_the_sheet(shop, plan, REPLANNED)
    assert timedelta() <= plan[BRACKETS].end - UNLOADED < timedelta(minutes=10)  # it was started a little after 11:00
    address = shop.plan_address
    ask_why_it_is_late(shop, plan)
    ask_what_if_two_are_ill_tomorrow(shop)

    shop.go_on_at(UNLOADED)
    shop.end_load([plan[BRACKETS], plan[FLANGES]])
    page.goto(address)
    shop.release(retime=True)  # nothing that it plans from 13:00 has been started
    checked_plan(shop, UNLOADED)
    assert shop.logs_with_errors() == []
