"""A batch machine's terminal, in Chromium."""

from playwright.sync_api import expect

from tests.helpers.loads import OVENS
from tests.helpers.plants import files
from tests.live.planner import as_upload, assert_accessible, create_account, tap, upload


def test_a_load_starts_and_ends_with_one_tap_each(flowline, page):
    create_account(page, flowline)
    upload(page, [as_upload(*file) for file in files(**OVENS)])
    page.goto(f"{flowline.url}/terminals/1/")
    load = page.locator("[data-load]").first
    load.get_by_text("Add a pallet…").click()
    load.get_by_role("checkbox", name="C · Lid").check()
    expect(load.get_by_role("button", name="Start the load")).to_be_disabled()
    load.get_by_role("checkbox", name="B · Cup").uncheck()
    page.evaluate(
        "htmx.ajax('GET', location.href, {source: '#queue', target: '#queue', select: '#queue', swap: 'outerHTML'})"
    )
    expect(load.locator(".ticked")).to_have_text("70")
    assert_accessible(page)
    tap(page, "Start the load")
    expect(page.get_by_role("status")).to_have_text("Started the load: A, C.")
    page.wait_for_load_state()
    tap(page, "End the load")
    expect(page.get_by_role("status")).to_have_text("Ended the load: A, C, with 70 good and 0 scrap.")
