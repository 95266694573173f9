"""`python -m benchmarks.one_sheet [makespan] [pages]`: two large job shops, each from the one sheet of its ERP."""

import csv
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from sqlite3 import connect
from statistics import median

from playwright.sync_api import Page

from benchmarks.common import print_table, reference_data, run_parts, timed
from benchmarks.server import installation, signed_in
from benchmarks.workbench import WATCH, load_chart
from tests.live.processes import Installation

_START = "2027-03-22T06:00"
_SECONDS = 10
_OPTIMUM = 766_329  # minutes
_REPEATS = 5


def makespan() -> None:
    """Plans bel00 on machines that never stop, and reads the makespan from the exported plan."""
    with installation() as flowline:
        out = flowline.processes.folder / "plan.csv"
        importing = timed(lambda: flowline.manage("import_plant", reference_data() / "plants" / "bel00-export.csv"))
        flowline.manage("plan", "--method", "edd")  # compiles the engine if it has to
        flags = ("--start", _START, "--objective", "makespan", "--time-limit", _SECONDS, "--out", out)
        planning = timed(lambda: flowline.manage("plan", *flags))
        with out.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
    first = min(datetime.fromisoformat(row["setup start"]) for row in rows)
    minutes = (max(datetime.fromisoformat(row["end"]) for row in rows) - first).total_seconds() / 60
    figures = [f"{len(rows):,}", f"{importing:.1f} s", f"{planning:.1f} s", f"{minutes:,.0f} min"]
    print_table(
        ["Sheet", "Operations", "`import_plant`", f"`plan`, {_SECONDS} s", "Makespan", f"Above {_OPTIMUM:,} min"],
        [["bel00-export.csv", *figures, f"{minutes / _OPTIMUM - 1:.2%}"]],
    )


def pages() -> None:
    """Times the server's whole answer for each main page under a released plan, and then the chart in Chromium."""
    export = reference_data() / "plants" / "job-shop-3000-export.csv"
    with installation() as flowline:
        flowline.manage("import_plant", export)
        flowline.manage("plan", "--start", _START, "--time-limit", _SECONDS, "--release")
        flowline.serve()
        with signed_in(flowline.url) as page:
            page.goto("/accounts/me/")  # the overview would go on asking for its parts
            page.wait_for_timeout(4000)  # for the server to load the engine
            print_table([export.name, "First", f"Median of the next {_REPEATS}", "Longest"], _rows(flowline, page))


def _rows(flowline: Installation, page: Page) -> Iterator[list[str]]:
    def row(title: str, seconds: list[float]) -> list[str]:
        return [title, *(f"{each:.2f} s" for each in (seconds[0], median(seconds[1:]), max(seconds[1:])))]

    for title, address in _addresses(flowline).items():
        yield row(title, [_answer(page, address) for _ in range(_REPEATS + 1)])
    page.add_init_script(WATCH)
    yield row("Chart, until it is drawn", [load_chart(page) for _ in range(_REPEATS + 1)])


def _answer(page: Page, address: str) -> float:
    return timed(lambda: page.request.get(address, fail_on_status_code=True, max_redirects=0, timeout=0).body())


def _addresses(flowline: Installation) -> dict[str, str]:
    """The order is the latest one, and the machine the busiest."""
    with closing(connect(flowline.processes.folder / "data" / "flowline.sqlite3")) as database:
        [(planned, order)] = database.execute(
            "SELECT id, order_id FROM planning_plannedorder ORDER BY lateness DESC LIMIT 1"
        )
        [(machine,)] = database.execute(
            "SELECT machine_id FROM planning_plannedmachine ORDER BY work_seconds DESC LIMIT 1"
        )
    return {
        "Overview": "/",
        "Overview: orders at risk": "/at-risk/",
        "Data check, which the overview also fetches": "/data-check/",
        "Orders": "/orders/",
        "An order": f"/orders/{order}/",
        "Chart": "/plans/1/",
        "Chart: its data": "/plans/1/gantt.json",
        "The plan's orders": "/plans/1/orders/",
        "Why an order is late": f"/plans/1/orders/{planned}/",
        "Why an order is late: in an empty plant": f"/plans/1/orders/{planned}/alone/",
        "Dispatch list": "/plans/1/dispatch/",
        "Figures": "/plans/1/figures/",
        "Start a run": "/plans/new/",
        "Floor board": "/floor/",
        "A terminal": f"/terminals/{machine}/",
        "History": "/history/",
        "Guided start": "/start/",
    }


if __name__ == "__main__":
    run_parts(makespan=makespan, pages=pages)
