"""Pages that are still open when their sign-in runs out."""

import sqlite3
from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.live.planner import PASSWORD, assert_accessible, follow, tap
from tests.live.processes import PATIENCE
from tests.live.terminals import start_a_pallet, type_counts


@pytest.fixture(autouse=True)
def _counts_are_typed(flowline, page, expected_errors):
    expected_errors.append("status of 403")
    start_a_pallet(page, flowline)
    type_counts(page)


def run_out(flowline):
    with closing(sqlite3.connect(flowline.processes.folder / "data" / "flowline.sqlite3", PATIENCE)) as data, data:
        data.execute("UPDATE django_session SET expire_date = '2020-01-01'")


def poll(page, selector):
    page.evaluate(
        "(selector) => { const part = document.querySelector(selector);"
        " htmx.ajax('get', part.getAttribute('hx-get'), { source: part }) }",
        selector,
    )


def sign_in(page):
    page.get_by_label("Username").fill("planner")
    page.get_by_label("Password").fill(PASSWORD)
    tap(page, "Sign in")


def finish_with_the_kept_counts(page):
    expect(page.get_by_label("Scrap", exact=True)).to_have_value("5")
    tap(page, "Finish")
    expect(page.get_by_role("status")).to_have_text("Finished O/1, step 1: 95 good, 5 scrap.")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_tap_is_not_confirmed_and_its_counts_outlive_signing_in(flowline, page):
    run_out(flowline)
    tap(page, "Finish")
    expect(page.get_by_role("alert")).to_contain_text("The last tap was not recorded")
    expect(page.get_by_role("status")).to_have_count(0)
    assert_accessible(page)
    follow(page.get_by_role("link", name="Sign in"))
    sign_in(page)
    expect(page.get_by_role("alert")).to_contain_text("The last tap was not confirmed")
    finish_with_the_kept_counts(page)


def test_a_poll_leads_to_signing_in_and_back_to_the_counts(flowline, page):
    run_out(flowline)
    poll(page, "#queue")
    sign_in(page)
    finish_with_the_kept_counts(page)


def test_a_tap_with_a_stale_form_token_is_not_confirmed_and_keeps_its_counts(page):
    page.context.clear_cookies(name="csrftoken")
    tap(page, "Finish")
    follow(page.get_by_role("link", name="Back to the page"))
    expect(page.get_by_role("alert")).to_contain_text("The last tap was not confirmed")
    finish_with_the_kept_counts(page)


def test_the_floor_board_asks_to_sign_in_and_does_not_go_blank(flowline, page):
    page.goto(f"{flowline.url}/floor/")
    run_out(flowline)
    poll(page, "#board")
    sign_in(page)
    expect(page.locator(".tile.running")).to_contain_text("O/1")
