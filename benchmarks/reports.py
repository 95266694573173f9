"""Importing reports while terminals tap: `python -m benchmarks.reports [embedded] [postgresql]`."""

import csv
import json
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from itertools import cycle, islice
from pathlib import Path
from time import sleep
from typing import Any

from benchmarks.common import print_table, run_parts, timed
from benchmarks.load import Browser
from benchmarks.server import installation
from tests.live.planner import PASSWORD
from tests.live.processes import Processes
from tests.live.servers import start_postgresql

_ROWS, _SECONDS_BETWEEN_TAPS = 5000, 0.1
_START = "2025-03-24 06:00"
_PLANNED = f"""
import json
columns = "order__name", "pallet", "step", "machine__name", "route", "start", "end"
print(json.dumps(list(Operation.objects.order_by("start").values_list(*columns)[:{_ROWS}])))
"""
_WAITING = """
import json
groups = dict(ProductRoute.objects.filter(route__steps__number=1).values_list("product", "route__steps__group"))
rates = Rate.objects.filter(machine__components="").values_list("product", "machine", "machine__group")
machines = {product: machine for product, machine, group in rates if group == groups[product]}
pallets = Pallet.objects.filter(order__name__startswith="SO-", order__product__in=machines)
print(json.dumps([(each.pk, machines[each.order.product_id], each.quantity) for each in pallets[:500]]))
"""


def _measure(title: str, start_servers: Callable[[Processes], dict[str, str]]) -> None:
    with installation(start_servers) as flowline:
        folder = flowline.processes.folder
        flowline.manage("generate_plant", "--pallets", 2000, "--start", _START)
        flowline.manage("export_plant", folder / "plant")
        flowline.manage("plan", "--start", _START, "--time-limit", 1, "--release")
        _write_orders(folder / "plant" / "products.csv", folder / "orders.csv")
        _write_reports(json.loads(flowline.manage("shell", "-v", 0, "-c", _PLANNED)), folder / "reports.csv")
        (folder / "products.csv").write_text("product,pallet size\nExtra,1\n")

        def imports(name: str, *flags: str) -> str:
            return f"{timed(lambda: flowline.manage('import_plant', folder / f'{name}.csv', *flags)):.1f} s"

        rows = [["One row", imports("products"), "", ""], [f"{_ROWS:,} orders", imports("orders"), "", ""]]
        flowline.serve()
        browser = Browser(flowline.url)
        browser.open("/accounts/login/", username="planner", password=PASSWORD)
        taps = _taps(browser, json.loads(flowline.manage("shell", "-v", 0, "-c", _WAITING)))
        next(taps)
        for what, flags in ((f"{_ROWS:,} reports, preview", ["--dry-run"]), (f"{_ROWS:,} reports", [])):
            with ThreadPoolExecutor() as pool:
                importing, waits = pool.submit(imports, "reports", *flags), []
                while not importing.done():
                    waits.append(next(taps))
                    sleep(_SECONDS_BETWEEN_TAPS)
            rows.append([what, importing.result(), str(len(waits)), f"{max(waits):.2f} s"])
    print_table([title, "Time", "Taps meanwhile", "Longest tap"], rows)


def _taps(browser: Browser, pallets: list[list[int]]) -> Iterator[float]:
    """Starts and finishes one pallet after another, and gives the seconds of each tap. Fails if one is refused."""
    for pallet, machine, units in pallets:
        browser.open(f"/terminals/{machine}/")
        yield browser.open(f"/terminals/{machine}/tap/", tap="start", pallet=pallet, step=1)
        assert 'class="notice success"' in browser.page
        row = re.findall(r'name="row" value="(\d+)"', browser.page)[0]
        yield browser.open(f"/terminals/{machine}/tap/", tap="finish", row=row, good=units)
        assert 'class="notice success"' in browser.page


def _write_orders(products: Path, path: Path) -> None:
    with products.open(newline="") as file:
        sizes = [(row["product"], row["pallet size"]) for row in csv.DictReader(file)]
    rows = ((f"SO-{number}", *each, "2027-04-01") for number, each in enumerate(islice(cycle(sizes), _ROWS)))
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("order", "product", "quantity", "due"), *rows])


def _write_reports(operations: list[list[Any]], path: Path) -> None:
    """Everything went as it was planned."""
    rows = (
        (*cells, *(datetime.fromtimestamp(time, UTC) for time in (start, end))) for *cells, start, end in operations
    )
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("order", "pallet", "step", "machine", "route", "start", "end"), *rows])


def embedded() -> None:
    _measure("SQLite", lambda processes: {})


def postgresql() -> None:
    _measure(
        "PostgreSQL", lambda processes: {"DATABASE_URL": f"{start_postgresql(processes, is_durable=True)}/postgres"}
    )


if __name__ == "__main__":
    run_parts(embedded=embedded, postgresql=postgresql)
