"""Loads and the lanes of crews and tools, on the chart in Chromium."""

from playwright.sync_api import expect

from tests.app.planning.small_shops import OVEN_ORDERS
from tests.helpers.loads import OVENS
from tests.helpers.plants import files
from tests.live.planner import as_upload, assert_accessible, create_account, gantt, start_run, upload
from tests.live.test_workbench import drag, shapes, spot, view

SHOP = OVENS | {
    "orders": OVEN_ORDERS,
    "crews": "crew,people / Loaders,1",
    "needs": "group,resource,during / Ovens,Loaders,setup",
}
"""From 06:00, the loader sets up the oven for A and B. They are in it from 06:30 to 10:30, and H from 11:00."""


def test_a_lane_is_asked_and_a_load_is_opened_split_joined_and_moved(flowline, page):
    create_account(page, flowline)
    upload(page, [as_upload(*file) for file in files(**SHOP)])
    start_run(page, "edd")
    gantt(page)
    page.goto(f"{page.url}?first=2027-03-22T06:00&last=2027-03-23T06:00")
    chart, details, made = (page.locator(part) for part in ("#gantt", "#details", ".made"))

    page.mouse.move(*spot(page, "Loaders", "06:15"))
    expect(chart.locator(".tooltip")).to_contain_text("Loaders: 1 of 1 at work")
    page.mouse.click(*spot(page, "Loaders", "06:15"))
    expect(details.get_by_role("rowheader")).to_have_text(["A/1, step 10", "B/1, step 10"])
    assert_accessible(page)
    details.get_by_role("button", name="Next change").click()
    expect(details).to_contain_text("Nothing takes it then")

    page.mouse.click(*spot(page, "Oven", "08:00"))
    expect(details).to_contain_text("90 of 100 on Oven")
    for key, title in (("ArrowDown", "A · Lid"), ("ArrowDown", "B · Cup"), ("n", "Load 2"), ("p", "Load 1")):
        gantt(page)
        chart.press(key)
        expect(details.get_by_role("heading")).to_contain_text(title)

    drag(page, ("B/1", "08:00"), ("Oven", "19:30"))
    expect(made).to_contain_text("B/1")
    expect(details).to_contain_text("anneal, 50 of 100")
    drag(page, ("B/1", "21:00"), ("Oven", "07:00"))
    expect(details).to_contain_text("anneal, 90 of 100")
    drag(page, ("Oven", "08:00"), ("Oven", "19:30"))
    expect(details).to_contain_text("90 of 100 on Oven")
    expect(details).to_contain_text("18:00 to 22:00")

    assert "All at work" in shapes(page)
    page.get_by_label("Lanes").select_option("none")
    assert (view(page)["lanes"], "All at work" in shapes(page)) == ("none", False)
