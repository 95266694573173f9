"""Importing and exporting large order books: `python -m benchmarks.exchange [orders] [operations]`."""

import csv
import os
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path
from random import Random
from time import perf_counter

from benchmarks.common import print_table, reference_data, run_parts, timed
from benchmarks.server import installation

_ORDERS = 50_000


def orders() -> None:
    with installation() as flowline:
        folder = flowline.processes.folder

        def manage(*arguments: object) -> str:
            return f"{timed(lambda: flowline.manage(*arguments)):.1f} s"

        manage("generate_plant", "--pallets", 1)
        manage("export_plant", folder / "plant")
        for days in (0, 1):
            _write_orders(folder / "plant" / "products.csv", folder / f"orders {days}.csv", days)
        steps = {
            "Preview, from CSV": ("import_plant", folder / "orders 0.csv", "--dry-run"),
            "Import, from CSV": ("import_plant", folder / "orders 0.csv"),
            "The same file again": ("import_plant", folder / "orders 0.csv"),
            "With every due date changed": ("import_plant", folder / "orders 1.csv"),
            "Export to a workbook": ("export_plant", folder / "plant.xlsx"),
        }
        print_table([f"{_ORDERS:,} orders", "Time"], ([title, manage(*command)] for title, command in steps.items()))
        (folder / "data" / "flowline.sqlite3").unlink()
        manage("migrate")
        print(f"| That workbook, into an empty plant | {manage('import_plant', folder / 'plant.xlsx')} |")


def operations() -> None:
    """Imports a job shop's export of 20,628 operations into an empty plant, and then again."""
    export = reference_data() / "plants" / "job-shop-3000-export.csv"
    with installation() as flowline:

        def measure(*flags: str) -> list[str]:
            began, command = perf_counter(), [sys.executable, "manage.py", "import_plant", str(export), *flags]
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, **flowline.options)
            _, status, usage = os.wait4(process.pid, 0)
            assert status == 0
            return [f"{perf_counter() - began:.1f} s", f"{usage.ru_maxrss / 1024:.0f} MB"]  # Linux counts in kB

        steps = {"Preview": ("--dry-run",), "Import": (), "The same file again": ()}
        print_table([export.name, "Time", "Memory"], ([title, *measure(*flags)] for title, flags in steps.items()))


def _write_orders(products: Path, path: Path, days_later: int) -> None:
    """Of one to five pallets each."""
    random = Random(1)
    with products.open(newline="") as file:
        sizes = [(row["product"], int(row["pallet size"])) for row in csv.DictReader(file)]
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["Order No.", "SKU", "Qty", "Due Date", "Customer"])
        for number in range(_ORDERS):
            (product, size), due = (
                random.choice(sizes),
                date(2027, 4, 1) + timedelta(random.randrange(300) + days_later),
            )
            writer.writerow(
                [f"SO-{number}", product, random.randint(1, 5 * size), f"{due:%d.%m.%Y}", f"C{number % 400}"]
            )


if __name__ == "__main__":
    run_parts(orders=orders, operations=operations)
