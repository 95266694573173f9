"""What the planner and the operators do in the browser."""

import re
from collections import Counter
from urllib.parse import urlencode

from playwright.sync_api import expect

from tests.live.machine_shop.sheet import (
    CLOSES,
    OPENS,
    OVEN,
    SUPPLIER,
    WEDNESDAY,
    Planned,
    key_of,
    plant_time,
    read_rows,
    setting_of,
    units_of,
)
from tests.live.planner import create_account, follow, gantt, go_to, tap, upload
from tests.live.processes import stop
from tests.promises.installation import Site


class Shop:
    """The browser, the server, and the test's own record of the sheet and of what was tapped.

    It begins on Wednesday morning, with the files uploaded. `operators` and `oven_capacity` are None until a
    test enters them, and `away` counts the absent operators by date.
    """

    def __init__(self, page, processes, reference_data):
        folder = reference_data / "plants" / "machine-shop"
        assert (folder / "shifts.csv").read_text().split()[1:] == [f"Days,Mon-Fri,{OPENS:%H:%M},{CLOSES:%H:%M}"]
        self.page, self.site = page, Site(processes, WEDNESDAY.isoformat())
        self.site.options["env"]["DJANGO_SETTINGS_MODULE"] = "tests.live.settings"
        self.sheet = read_rows((folder / "WO_Export.csv").read_bytes())
        self.groups = {row["machine"]: row["group"] for row in read_rows((folder / "machines.csv").read_bytes())}
        self.finished, self.running, self.settings = set(), {}, {}
        self.operators = self.oven_capacity = None
        self.away = Counter()
        self.site.serve()
        create_account(page, self.site)
        upload(page, sorted(folder.iterdir()))

    def logs_with_errors(self):
        return [log.name for log in self.site.folder.glob("*.log") if "Traceback" in log.read_text()]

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
        self.page.goto(self.site.url)
        go_to(self.page, "Start a run")
        self.page.get_by_label("Time limit").fill("1")
        self.page.get_by_label("Plan from").fill(start.isoformat(timespec="minutes"))
        self.page.get_by_role("button", name="Start the run").click()
        gantt(self.page)
        return self.operations()

    @property
    def plan_address(self):
        """The address of the plan whose page is open."""
        return re.match(r".*/plans/\d+/", self.page.url)[0]

    def open_chart(self, **view):
        self.page.goto(f"{self.plan_address}?{urlencode(view)}")
        gantt(self.page)

    def download(self, name):
        return read_rows(self.page.request.get(self.plan_address + name).body())

    def operations(self):
        listed, plan = self.download("plan.csv"), {}
        for each in listed:
            row = self.row(each["order"], int(each["step"]))
            shown = [each[name] for name in ("product", "quantity", "description", "product description")]
            assert shown == [row[name] for name in ("Part", "Qty", "Op Description", "Description")]
            times = (plant_time(each[name]) for name in ("setup start", "start", "end"))
            plan[key_of(row)] = Planned(row, each["machine"], *times, each.get("load", ""), each.get("resources", ""))
        assert len(plan) == len(listed)
        return plan

    def release(self, retime=False):
        follow(self.page.get_by_role("link", name="Release…"))
        if retime:
            tap(self.page, "Re-time it")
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

    def start_load(self, load):
        """Starts the planned load that the oven's terminal offers with these operations ready."""
        self.open_terminal(OVEN)
        offer = self.page.locator("[data-load]").filter(
            has=self.page.locator(".member:has(:checked)", has_text=load[0].row["Work Order"])
        )
        expect(offer).to_contain_text("Planned")
        expect(offer.locator(".requirements")).to_contain_text("Operators")
        expect(offer.locator(".fill")).to_contain_text(f"{units_of(load)} of {self.oven_capacity}")
        follow(offer.get_by_role("button", name="Start the load"))
        self._expect_tapped("Started the load", load)
        self.running |= {key_of(each.row): OVEN for each in load}

    def end_load(self, load):
        self.open_terminal(OVEN)
        tap(self.page, "End the load")
        self._expect_tapped("Ended the load", load)
        expect(self.page.get_by_role("status")).to_contain_text(f"with {units_of(load)} good and 0 scrap")
        for each in load:
            del self.running[key_of(each.row)]
            self.finished.add(key_of(each.row))

    def _expect_tapped(self, answer, load):
        status = self.page.get_by_role("status")
        expect(status).to_contain_text(answer)
        assert sorted(re.findall(r"WO-\d+", status.inner_text())) == sorted(each.row["Work Order"] for each in load)
