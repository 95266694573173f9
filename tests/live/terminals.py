"""What an operator does in the browser."""

from playwright.sync_api import expect

from tests.helpers.floor import THREE_STEPS
from tests.helpers.plants import files
from tests.live.planner import as_upload, create_account, tap, upload


def start_a_pallet(page, flowline):
    create_account(page, flowline)
    upload(page, [as_upload(*file) for file in files(**THREE_STEPS)])
    page.goto(f"{flowline.url}/terminals/1/?scan=O/1")
    tap(page, "Start")
    expect(page.get_by_role("status")).to_contain_text("Started")
    page.wait_for_load_state()


def type_counts(page):
    page.get_by_label("Scrap", exact=True).fill("5")
    page.get_by_label("Handling").check()
