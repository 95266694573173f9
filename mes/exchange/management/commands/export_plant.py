from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from mes.common.commands import DatabaseCommand
from mes.common.spreadsheets import Listing, as_csv, as_workbook
from mes.common.wording import counted
from mes.exchange.exporting import as_archive, file_name, listing_of, plant_listings, template_listings
from mes.exchange.tables import PARTS, TABLES


class Command(DatabaseCommand):
    help = "Write all tables, in a form that imports back to the same data."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "path", type=Path, metavar="PATH", help="a workbook (.xlsx), or a folder or .zip of CSV files"
        )
        parser.add_argument(
            "--template", nargs="?", const="plant", choices=PARTS, help="write an example row, in place of the data"
        )

    def handle(self, *arguments: Any, path: Path, template: str | None, **options: Any) -> None:
        suffix = path.suffix.lower()
        if suffix in (".csv", ".xls", ".ods", ".xlsm") and not path.is_dir():
            raise CommandError(f"{path} must be a workbook that ends in .xlsx, a .zip file or a folder.")
        listings = list(template_listings(PARTS[template])) if template else plant_listings()
        try:
            if suffix in (".xlsx", ".zip"):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(as_archive(listings) if suffix == ".zip" else as_workbook(listings))
            else:
                _write_folder(path, listings)
        except OSError as error:
            raise CommandError(f"{error.filename or path}: {error.strerror}.") from error
        self.stdout.write(f"Wrote {counted(len(listings), 'table')} to {path}.")


def _write_folder(folder: Path, listings: list[Listing]) -> None:
    """Writes a CSV file for each table. A file left by an earlier export is emptied if its table is now empty."""
    folder.mkdir(parents=True, exist_ok=True)
    titles = {listing.title for listing in listings}
    stale = [table for table in TABLES if table.name not in titles and (folder / f"{table.slug}.csv").exists()]
    for listing in (*listings, *map(listing_of, stale)):
        (folder / file_name(listing)).write_bytes(as_csv(listing))
