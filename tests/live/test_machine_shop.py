"""Two days of the reference machine shop in Chromium, from its ERP's sheet to a second released plan."""

import csv
import io
from datetime import timedelta

from playwright.sync_api import expect

from tests.live.machine_shop.checks import assert_follows_the_sheet
from tests.live.machine_shop.sheet import SUPPLIER, THURSDAY, WEDNESDAY, run_time, working_time
from tests.live.machine_shop.shop import Shop
from tests.live.planner import as_upload, go_to, tap


def assert_chart_links_the_pump_to(shop, parts):
    page = shop.page
    shop.open_chart(selected="WO-5003/1/10")
    expect(page.get_by_role("region", name="Selected operation")).to_contain_text("Waits for")
    drawn = page.evaluate("""() => [...document.querySelectorAll('#gantt .js-line')].map(
        (path) => path.parentNode.parentNode.__data__[0].trace).filter((trace) => trace.name === 'Links')
        .map((trace) => trace.hovertext)""")
    assert len(drawn) == len(parts)
    assert set(filter(None, drawn[0])) == {f"WO-5003 waits for {part}" for part in parts}


def work_through_wednesday(shop, plan):
    """It leaves WO-5015 at the supplier, WO-5001 on a lathe and WO-5005 on the drill."""
    first = min((each for each in plan.values() if each.machine == "Saw"), key=lambda each: each.start)
    shop.open_terminal("Saw")
    expect(shop.page.locator("#queue .task").first).to_contain_text(first.row["Work Order"])
    morning = [
        ("Saw", "WO-5008", 10),
        ("VMC 1", "WO-5004", 20),
        ("Lathe 1", "WO-5015", 10),
        (SUPPLIER, "WO-5006", 20),
    ]
    for work in morning:
        shop.start(*work)

    shop.go_on_at(WEDNESDAY.replace(hour=15))
    shop.page.goto(f"{shop.site.url}/floor/outside/")
    expect(shop.page.get_by_role("row", name="WO-5006")).to_contain_text("Wed 30 Dec")  # five working days
    for _, order, step in morning:
        shop.finish(order, step)
    for work in [(SUPPLIER, "WO-5015", 20), ("Lathe 2", "WO-5001", 30), ("Drill", "WO-5005", 30)]:
        shop.start(*work)


def import_thursdays_sheet(shop):
    """The ERP knows of only some of Wednesday's taps, and of two finished steps that no terminal has seen."""
    for order, step in [("WO-5008", 10), ("WO-5004", 20), ("WO-5005", 30), ("WO-5002", 10)]:
        shop.row(order, step)["Op Status"] = "Complete"
    del shop.running["WO-5005", 30]
    changes = {
        "WO-5007": {"Material Available": "2026-12-31"},
        "WO-5009": {"Qty": "45"},
        "WO-5010": {"Due Date": "2027-01-06"},
    }
    new_part = {"Work Order": "WO-5026", "Parent WO": "WO-5003"}
    shop.sheet += [row | new_part for row in shop.sheet if row["Work Order"] == "WO-5024"]
    shop.sheet = [row | changes.get(row["Work Order"], {}) for row in shop.sheet if row["Work Order"] != "WO-5025"]

    writer = csv.DictWriter(text := io.StringIO(), shop.sheet[0])
    writer.writeheader()
    writer.writerows(shop.sheet)
    go_to(shop.page, "Import")
    shop.page.get_by_label("Workbooks or CSV files").set_input_files(as_upload("WO.csv", text.getvalue().encode()))
    tap(shop.page, "Preview")
    shop.page.get_by_label("This is the whole order book").check()
    tap(shop.page, "Check again")
    tap(shop.page, "Import")
    expect(shop.page.get_by_role("heading", name="Imported")).to_be_visible()


def test_the_machine_shop_is_planned_released_reported_on_and_replanned(reference_data, processes, page):
    shop = Shop(page, processes, reference_data)
    plan = shop.plan_from(WEDNESDAY)
    assert_follows_the_sheet(shop, plan, WEDNESDAY)
    assert_chart_links_the_pump_to(shop, ["WO-5001", "WO-5002"])
    shop.release()

    work_through_wednesday(shop, plan)
    shop.go_on_at(THURSDAY)
    import_thursdays_sheet(shop)
    plan = shop.plan_from(THURSDAY)
    assert_follows_the_sheet(shop, plan, THURSDAY)
    for key in shop.running:  # each was started a little after 15:00
        late_by = working_time(WEDNESDAY.replace(hour=15), plan[key].end) - run_time(plan[key].row)
        assert timedelta() <= late_by < timedelta(minutes=10), plan[key]
    assert_chart_links_the_pump_to(shop, ["WO-5001", "WO-5002", "WO-5026"])
    shop.release()
    assert shop.operations() == plan
    shop.start("Grinder", "WO-5006", 30)  # six days before it was due back
    assert shop.logs_with_errors() == []
