"""The workbench in Chromium. The `page` fixture fails on any console error and on any request to another host."""

import csv
import io
import re
from datetime import datetime, timedelta
from urllib.parse import parse_qs, urlsplit
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.helpers.plants import ONE_MACHINE, SAMPLE, TWO_STEPS, files, workbook
from tests.live.planner import (
    as_upload,
    assert_accessible,
    create_account,
    drag,
    gantt,
    go_to,
    hours_shown,
    open_tab,
    spot,
    start_run,
    upload,
)


@pytest.fixture
def sample(flowline, page):
    flowline.manage("import_plant", SAMPLE)
    create_account(page, flowline)
    start_run(page, "edd")
    gantt(page)
    return page


@pytest.fixture
def small(flowline, page):
    """The saw cuts X/1, X/2, Y/1 and Y/2 from 06:00, an hour each. The rows are Laser, Saw and Packer."""
    create_account(page, flowline)
    upload(page, [as_upload(*file) for file in files(**TWO_STEPS)])
    start_run(page, "edd")
    gantt(page)
    return page


def view(page):
    gantt(page)
    return {name: values[0] for name, values in parse_qs(urlsplit(page.url).query).items()}


def shapes(page):
    return {shape.get("name"): shape for shape in page.evaluate("document.getElementById('gantt').layout.shapes")}


def test_the_chart_is_zoomed_panned_coloured_and_searched_and_its_address_keeps_all_that(sample):
    page = sample
    assert_accessible(page)
    now = datetime.now(ZoneInfo("Europe/Budapest")).replace(tzinfo=None)
    assert abs(datetime.fromisoformat(shapes(page)["Now"]["x0"]) - now) < timedelta(minutes=10)
    assert shapes(page)["Closed"]["path"].count("Z") > 5
    page.get_by_role("button", name="Shift").click()
    assert (hours_shown(page), view(page)["first"]) == (8, "2027-03-22T06:00:00")
    page.locator("#gantt").press("ArrowRight")
    assert view(page)["first"] == "2027-03-22T08:00:00"
    plot = page.locator("#gantt .nsewdrag").bounding_box()
    page.mouse.move(plot["x"] + 300, plot["y"] + 5)
    page.keyboard.down("Control")
    page.mouse.wheel(0, 100)
    page.keyboard.up("Control")
    page.wait_for_url(lambda url: "08%3A00%3A00" not in url)
    assert 11 < hours_shown(page) < 13

    page.get_by_label("Colour").select_option("product")
    expect(page.get_by_role("list", name="Legend").locator(".key").first).to_be_visible()
    page.get_by_label("Rows").select_option("order")
    page.get_by_label("Search").fill("export")
    expect(page.locator("#summary")).to_have_text("2 of 7 orders")
    before = (view(page), gantt(page), hours_shown(page))
    page.reload()
    assert (view(page), gantt(page), hours_shown(page)) == before
    assert sorted(page.locator("#gantt .annotation-text").all_text_contents()) == ["B-104", "B-106"]
    expect(page.get_by_label("Search")).to_have_value("export")


def test_a_bar_is_selected_dragged_refused_and_put_back(small):
    page = small
    page.mouse.click(*spot(page, "Saw", "08:30"))
    expect(page.locator("#details")).to_contain_text("Pallet 1 of 2")
    expect(page.locator("#details")).to_contain_text("it may slip by 30 min")
    assert (view(page)["selected"], "Selected" in shapes(page)) == ("Y/1/1", True)
    assert sorted(page.evaluate("document.getElementById('gantt').data[1].marker.opacity")) == [0.22] * 4 + [1] * 4
    assert_accessible(page)

    drag(page, ("Saw", "08:30"), ("Laser", "06:30"))
    expect(page.get_by_role("alert")).to_contain_text("Laser cannot do step 1 of pallet Y/1")
    page.keyboard.down("Shift")
    drag(page, ("Saw", "08:30"), ("Saw", "06:30"))
    page.keyboard.up("Shift")
    expect(page.locator(".made")).to_contain_text("Moved step 1 of 2 pallets of Y to Saw")
    expect(page.locator(".made")).to_contain_text("Weighted delay: +1 h 30 min, worse")
    assert gantt(page)["Late"] == 4
    assert urlsplit(page.url).path == "/plans/2/"
    assert_accessible(page)
    drag(page, ("Saw", "08:30"), ("Laser", "06:30"))
    expect(page.locator(".made")).to_contain_text("Moved step 1 of pallet X/1 to Laser")
    for number in (2, 1):
        gantt(page)
        page.get_by_role("button", name="Undo").click()
        expect(page.get_by_role("heading", level=1)).to_contain_text(f"Plan {number}")
    assert "Late" not in gantt(page)

    drag(page, ("Laser", "08:00"), ("Laser", "07:00"))
    page.wait_for_url(re.compile("first="))
    assert abs(datetime.fromisoformat(view(page)["first"]) - datetime(2027, 3, 22, 7)) < timedelta(minutes=2)


def test_by_keyboard_and_form_a_pallet_is_moved_and_pinned_and_the_next_run_keeps_it(small):
    page = small
    page.locator("#gantt").press("n")
    expect(page.locator("#details h2")).to_contain_text("X")
    page.get_by_label("Start", exact=True).fill("2027-03-22T12:00")
    page.get_by_role("button", name="Move").press("Enter")
    expect(page.locator("#details")).to_contain_text("12:00 to 13:00")
    gantt(page)
    page.get_by_role("button", name="Pin", exact=True).click()
    expect(page.get_by_role("button", name="Unpin")).to_be_visible()
    expect(page.get_by_role("list", name="Legend").get_by_text("Pinned")).to_be_visible()
    start_run(page, "auto")
    gantt(page)
    open_tab(page, "Operations")
    expect(page.get_by_role("row", name=re.compile(r"^X 1 1 Saw .* 12:00 .* 13:00"))).to_be_visible()
    assert_accessible(page)
    go_to(page, "Pins")
    assert_accessible(page)


def test_figures_lead_to_their_rows_and_a_late_order_is_explained(sample):
    page = sample
    open_tab(page, "Figures")
    expect(page.locator(".heat .tag")).to_have_text("Bottleneck")
    assert_accessible(page)
    page.locator(".heat").get_by_role("row", name="Saw").locator("td a").first.click()
    expect(page.locator(".sheet h2").first).to_contain_text("06:00 to 14:00")
    assert_accessible(page)
    page.get_by_label("Machine").select_option("")
    page.get_by_role("button", name="Show").click()
    page.wait_for_url(re.compile("machine=&"))
    assert page.pdf().count(b"/Type /Page\n") == page.locator(".sheet").count() > 5
    open_tab(page, "Chart")
    page.get_by_role("link", name="Orders on time").click()
    page.locator("tbody a").first.click()
    expect(page.get_by_role("heading", name=re.compile("Why is B-1.. late"))).to_be_visible()
    expect(page.locator("#alone")).to_contain_text("empty plant", ignore_case=True)
    expect(page.locator("#alone")).not_to_contain_text("Trying")
    assert_accessible(page)


def test_plans_are_compared_for_several_methods_and_for_a_what_if(sample):
    page = sample
    open_tab(page, "What if")
    assert_accessible(page)
    page.get_by_label("Machine that is down").select_option(label="Robot cell")
    page.get_by_label("Down from").fill("2027-03-22T06:00")
    page.get_by_label("Down until").fill("2027-03-24T06:00")
    page.get_by_role("button", name="Plan and compare").click()
    expect(page.locator("#moved")).to_contain_text("later")
    assert_accessible(page)
    page.get_by_role("link", name="Plan 2").click()
    expect(page.get_by_text("the plan cannot be released")).to_be_visible()
    go_to(page, "Start a run")
    assert_accessible(page)
    page.get_by_role("button", name="Compare five methods").click()
    expect(page.locator(".comparison thead a")).to_have_count(5)
    go_to(page, "Plans")
    assert_accessible(page)
    for number in (1, 7):
        page.get_by_label(f"Compare Plan {number}").check()
    page.get_by_role("button", name="Compare the ticked plans").click()
    expect(page.locator("#moved h2")).to_contain_text("from plan 1 to plan 7")


def test_a_delivery_date_becomes_an_order_which_is_edited_held_and_cancelled(small):
    page = small
    go_to(page, "Delivery date")
    page.get_by_label("Product").select_option(label="B")
    page.get_by_label("Quantity").fill("20")
    page.get_by_role("button", name="Find the date").click()
    expect(page.locator("#answer .large")).to_contain_text("06:30")
    assert_accessible(page)
    page.get_by_role("link", name="Add it as an order").click()
    page.get_by_label("Order", exact=True).fill("Z")
    assert_accessible(page)
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Edit").click()
    page.get_by_label("Earliest start").fill("2027-03-23T06:00")
    page.get_by_role("button", name="Save").click()
    assert_accessible(page)
    go_to(page, "Data check")
    assert_accessible(page)
    page.get_by_role("row", name="Order Z is due before its earliest start").get_by_role("link").click()
    page.get_by_role("link", name="Back").click()
    for button, status in (("Hold", "On hold"), ("Resume", "Open"), ("Cancel the order", "Cancelled")):
        page.get_by_role("button", name=button).click()
        expect(page.get_by_role("heading", level=1)).to_contain_text(status)
    go_to(page, "Orders")
    page.get_by_label("Status").select_option("cancelled")
    page.get_by_role("button", name="Show").click()
    expect(page.locator("tbody a")).to_have_text(["Z"])
    assert_accessible(page)
    go_to(page, "Overview")
    assert_accessible(page)


def test_case_29_names_stay_text_in_pages_charts_and_files(flowline, page):
    machines, orders, product = ["007", '3/4" <a href=x>'], ["<b>x</b>", "=1+1"], "%{y}<img src=x> &amp;"
    sheets = {name: list(csv.reader(text.split(" / "))) for name, text in ONE_MACHINE.items()} | {
        "machine_groups": [["group"], ["<i>G</i>"]],
        "machines": [["machine", "group"], *([name, "<i>G</i>"] for name in machines)],
        "products": [["product", "pallet size"], [product, 1]],
        "rates": [["machine", "product", "minutes per unit"], [machines[1], product, 60]],
        "routes": [["route", "step", "group"], ["R", 1, "<i>G</i>"]],
        "product_routes": [["product", "route"], [product, "R"]],
        "orders": [
            ["order", "product", "quantity", "due"],
            *([name, product, 1, "2027-03-22 06:30"] for name in orders),
        ],
    }
    create_account(page, flowline)
    upload(page, as_upload("plant.xlsx", workbook(**sheets)))
    start_run(page, "edd")
    gantt(page)
    assert page.locator("#gantt .ytick").all_text_contents() == machines[::-1]
    assert page.locator("#gantt .bartext").all_text_contents() == orders
    assert "<i>G</i>" in page.locator("#gantt .annotation-text").all_text_contents()
    page.mouse.move(*spot(page, "3/4", "07:30"))
    expect(page.locator("#gantt .hovertext")).to_contain_text(f"=1+1: {product}")
    page.get_by_label("Colour").select_option("product")
    expect(page.locator(".legend .key")).to_have_text([product])
    drag(page, ("3/4", "06:30"), ("3/4", "07:30"))
    expect(page.locator(".made")).to_contain_text(f"pallet <b>x</b>/1 to {machines[1]}")
    expect(page.locator("#details h2")).to_have_text(f"<b>x</b> · {product}")
    page.get_by_role("link", name="Why?").click()
    expect(page.get_by_role("heading", name="Why is <b>x</b> late?")).to_be_visible()
    expect(page.get_by_role("link", name="=1+1").first).to_be_visible()
    for tab, names in (("Figures", machines), ("Pallets", orders), ("Dispatch lists", [*orders, product, machines[1]])):
        open_tab(page, tab)
        for name in names:
            expect(page.get_by_role("main")).to_contain_text(name)
    with page.expect_download() as download:
        page.get_by_text("Download", exact=True).click()
        page.get_by_role("link", name="The plan as CSV").click()
    rows = list(csv.DictReader(io.StringIO(download.value.path().read_text("utf-8-sig"))))
    assert [(row["order"], row["machine"]) for row in rows] == [("<b>x</b>", machines[1]), ("'=1+1", machines[1])]

    orders_again = "order,quantity\n" + "".join(f"{row['order']},{row['quantity']}\n" for row in rows)
    upload(page, as_upload("orders.csv", orders_again.encode()))
    go_to(page, "Orders")
    expect(page.locator("tbody a")).to_have_text(orders)


def test_a_part_at_the_plater_is_chosen_on_its_own_row_and_dragged_and_its_parent_follows(flowline, page):
    steps = (
        "order,product,quantity,step,description,group,fixed minutes,parent order"
        " / Frame,F,2.5,10,Zinc,Plating,180,Cart / Wheel,W,4,10,Chrome,Plating,120,Cart / Cart,C,1,0,Fit,Bench,60,"
    )
    machines = "machine,group,kind / Plater,Plating,unlimited / Bench,Bench,"
    create_account(page, flowline)
    upload(page, [as_upload(*file) for file in files(order_operations=steps, machines=machines)])
    start_run(page, "edd")
    page.mouse.click(*spot(page, "Bench", "09:30"))
    expect(page.locator("#details")).to_contain_text("Waits for Frame, Wheel")
    expect(page.get_by_role("list", name="Legend").get_by_text("Part or material for")).to_be_visible()
    assert_accessible(page)

    gantt(page)
    bar = page.locator("#gantt .bartext", has_text="Frame · Zinc").bounding_box()
    page.mouse.move(bar["x"], bar["y"] + 4)
    page.mouse.down()
    hour = spot(page, "Bench", "08:00")[0] - spot(page, "Bench", "07:00")[0]
    page.mouse.move(bar["x"] + hour, bar["y"] + 4, steps=4)
    page.mouse.up()
    expect(page.locator(".made")).to_contain_text("Moved step 10 of pallet Frame/1 to Plater")
    expect(page.locator(".made")).to_contain_text("Length of the plan: +1 h")
    expect(page.locator("#details")).to_contain_text("Needed by Cart")
