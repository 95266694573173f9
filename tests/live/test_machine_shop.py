"""Two days of the reference machine shop in Chromium, from its ERP's sheet to a second released plan.

Each plan is checked against the files alone. Nothing here is imported from `mes` or `scheduler`.
"""

import csv
import io
import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import combinations, pairwise

from playwright.sync_api import expect

from tests.live.planner import as_upload, create_account, follow, gantt, go_to, tap, upload
from tests.live.processes import stop
from tests.promises.installation import Site

WEDNESDAY, THURSDAY = datetime(2026, 12, 23, 8), datetime(2026, 12, 24, 8)
OPENS, CLOSES = time(7), time(15, 30)
SUPPLIER = "Heat treater"


def read_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def key_of(row):
    return row["Work Order"], int(row["Op No"])


def setting_of(row):
    return row["Setting"] or (row["Part"], row["Op No"])


def run_time(row):
    return timedelta(hours=float(row["Fixed Hours"] or 0), minutes=int(row["Qty"]) * float(row["Run Min/Pc"]))


def plant_time(text):
    """The clocks do not change during these weeks, so the offset can go."""
    return datetime.fromisoformat(text).replace(tzinfo=None)


def working_time(start, end):
    days = (start.date() + timedelta(number) for number in range((end.date() - start.date()).days + 1))
    spans = (
        min(end, datetime.combine(day, CLOSES)) - max(start, datetime.combine(day, OPENS))
        for day in days
        if day.weekday() < 5
    )
    return sum((span for span in spans if span > timedelta()), timedelta())


@dataclass
class Planned:
    """An operation of the plan, with its row of the sheet."""

    row: dict
    machine: str
    setup_start: datetime
    start: datetime
    end: datetime


class Shop:
    """The browser, the server, and the test's own record of the sheet and of what was tapped."""

    def __init__(self, page, processes, folder):
        self.page, self.site = page, Site(processes, WEDNESDAY.isoformat())
        self.site.options["env"]["DJANGO_SETTINGS_MODULE"] = "tests.live.settings"
        self.sheet = read_rows((folder / "WO_Export.csv").read_bytes())
        self.groups = {row["machine"]: row["group"] for row in read_rows((folder / "machines.csv").read_bytes())}
        self.finished, self.running, self.settings = set(), {}, {}
        self.site.serve()

    def go_on_at(self, moment):
        self.page.goto("about:blank")  # a page that polls would miss the server
        stop(self.site.server)
        self.site.set_clock(moment.isoformat())
        self.site.serve(self.site.port)
        self.page.goto(self.site.url)

    def row(self, order, step):
        [row] = [row for row in self.sheet if key_of(row) == (order, step)]
        return row

    def plan_from(self, start):
        """Makes a plan, and returns its operations by order and step."""
        go_to(self.page, "Start a run")
        self.page.get_by_label("Time limit").fill("1")
        self.page.get_by_label("Plan from").fill(start.isoformat(timespec="minutes"))
        self.page.get_by_role("button", name="Start the run").click()
        gantt(self.page)
        return self.operations()

    def download(self, name):
        address = re.match(r".*/plans/\d+/", self.page.url)[0]
        return read_rows(self.page.request.get(address + name).body())

    def operations(self):
        listed, plan = self.download("plan.csv"), {}
        for each in listed:
            row = self.row(each["order"], int(each["step"]))
            shown = [each[name] for name in ("product", "quantity", "description", "product description")]
            assert shown == [row[name] for name in ("Part", "Qty", "Op Description", "Description")]
            times = (plant_time(each[name]) for name in ("setup start", "start", "end"))
            plan[key_of(row)] = Planned(row, each["machine"], *times)
        assert len(plan) == len(listed)
        return plan

    def release(self):
        follow(self.page.get_by_role("link", name="Release…"))
        tap(self.page, "Release it")
        expect(self.page.locator(".plan-head")).to_contain_text("Released by planner")
        gantt(self.page)

    def open_terminal(self, machine):
        self.page.goto(f"{self.site.url}/terminals/")
        follow(self.page.get_by_role("link").filter(has=self.page.get_by_text(machine, exact=True)).first)
        expect(self.page.get_by_role("heading", level=1)).to_contain_text(machine)

    def start(self, machine, order, step):
        self.open_terminal(machine)
        self.page.get_by_label("Scan or type a pallet").fill(order)
        tap(self.page, "Find")
        row = self.row(order, step)
        expect(self.page.locator(".scanned")).to_contain_text(f"Step {step}: {row['Op Description']}")
        button, answer = ("Send out", "Sent out") if machine == SUPPLIER else ("Start", "Started")
        tap(self.page, button)
        expect(self.page.get_by_role("status")).to_have_text(f"{answer}: {order}, step {step}.")
        self.running[order, step], self.settings[machine] = machine, setting_of(row)

    def finish(self, order, step):
        machine = self.running.pop((order, step))
        if machine == SUPPLIER:
            self.page.goto(f"{self.site.url}/floor/outside/")
            follow(self.page.get_by_role("row", name=order).get_by_role("link", name="Take back"))
        else:
            self.open_terminal(machine)
        tap(self.page, "Take back" if machine == SUPPLIER else "Finish")
        answer = f"{order}, step {step}: {self.row(order, step)['Qty']} good"
        expect(self.page.get_by_role("status")).to_contain_text(answer)
        self.finished.add((order, step))


def assert_follows_the_sheet(shop, plan, start):
    still_open = {key_of(row) for row in shop.sheet if row["Op Status"] == "Open"} - shop.finished
    assert plan.keys() == still_open
    for key, each in plan.items():
        assert shop.groups[each.machine] == each.row["Work Centre"], each
        assert start <= each.setup_start <= each.start < each.end, each
        for moment in (each.setup_start, each.start, each.end - timedelta(seconds=1)):
            assert working_time(moment, moment + timedelta(seconds=1)), each
        if key in shop.running:
            assert (each.machine, each.setup_start, each.start) == (shop.running[key], start, start), each
        else:
            assert working_time(each.start, each.end) == run_time(each.row), each
    assert_machines_are_free_and_set_up(shop, plan)
    assert_nothing_starts_too_soon(plan)
    due = {row["Work Order"]: plant_time(row["Due Date"]) + timedelta(days=1) for row in shop.sheet}
    assert {each["order"]: plant_time(each["due"]) for each in shop.download("orders.csv")} == due


def assert_machines_are_free_and_set_up(shop, plan):
    for machine in shop.groups:
        work = sorted((each for each in plan.values() if each.machine == machine), key=lambda each: each.start)
        if machine == SUPPLIER:
            assert all(each.setup_start == each.start for each in work)
            assert any(later.start < earlier.end for earlier, later in combinations(work, 2))
            continue
        assert all(earlier.end <= later.setup_start for earlier, later in pairwise(work)), machine
        setting = shop.settings.get(machine)
        for each in work:
            hours = 0 if setting_of(each.row) == setting else float(each.row["Setup Hours"])
            assert working_time(each.setup_start, each.start) == timedelta(hours=hours), each
            setting = setting_of(each.row)


def assert_nothing_starts_too_soon(plan):
    for (order, step), each in plan.items():
        assert each.start >= plant_time(each.row["Material Available"] or "2000-01-01"), each
        for (other_order, other_step), other in plan.items():
            if (other_order == order and other_step < step) or other.row["Parent WO"] == order:
                assert other.end <= each.start, (other, each)


def assert_chart_links_the_pump_to(page, parts):
    page.goto(re.match(r".*/plans/\d+/", page.url)[0] + "?selected=WO-5003/1/10")
    gantt(page)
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
    folder = reference_data / "plants" / "machine-shop"
    assert (folder / "shifts.csv").read_text().split()[1:] == [f"Days,Mon-Fri,{OPENS:%H:%M},{CLOSES:%H:%M}"]
    shop = Shop(page, processes, folder)
    create_account(page, shop.site)
    upload(page, sorted(folder.iterdir()))
    plan = shop.plan_from(WEDNESDAY)
    assert_follows_the_sheet(shop, plan, WEDNESDAY)
    assert_chart_links_the_pump_to(page, ["WO-5001", "WO-5002"])
    shop.release()

    work_through_wednesday(shop, plan)
    shop.go_on_at(THURSDAY)
    import_thursdays_sheet(shop)
    plan = shop.plan_from(THURSDAY)
    assert_follows_the_sheet(shop, plan, THURSDAY)
    for key in shop.running:  # each was started a little after 15:00
        late_by = working_time(WEDNESDAY.replace(hour=15), plan[key].end) - run_time(plan[key].row)
        assert timedelta() <= late_by < timedelta(minutes=10), plan[key]
    assert_chart_links_the_pump_to(page, ["WO-5001", "WO-5002", "WO-5026"])
    shop.release()
    assert shop.operations() == plan
    shop.start("Grinder", "WO-5006", 30)  # six days before it was due back
    assert [log.name for log in processes.folder.glob("*.log") if "Traceback" in log.read_text()] == []
