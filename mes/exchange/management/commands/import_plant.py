from argparse import ArgumentParser
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from mes.commands import DatabaseCommand
from mes.exchange.importing import import_files
from mes.exchange.management.reporting import print_report
from mes.exchange.report import Options
from mes.exchange.sheets import CSV_SUFFIXES, MOST_BYTES, WORKBOOK_SUFFIXES


class Command(DatabaseCommand):
    help = "Import plant tables: all of them or, if there is any error, none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "paths", nargs="+", type=Path, metavar="PATH", help="workbooks, CSV files or folders of them"
        )
        parser.add_argument("--dry-run", action="store_true", help="check everything and save nothing")
        parser.add_argument("--replace", action="store_true", help="delete the present plant and its orders first")
        parser.add_argument("--encoding", help="of CSV files that are not Unicode, such as windows-1250")
        parser.add_argument("--decimal", choices=["point", "comma"], help="for numbers such as 1.200")
        parser.add_argument("--dates", choices=["day-first", "month-first"], help="for dates such as 03/04/2027")

    def handle(self, *arguments: Any, paths: list[Path], **given: Any) -> None:
        options = Options(**{field.name: given[field.name] for field in fields(Options)})
        try:
            files = [(file.name, _read(file)) for path in paths for file in _files(path)]
        except OSError as error:
            raise CommandError(f"{error.filename}: {error.strerror}.") from error
        print_report(self, import_files(files, options), options.dry_run)


def _files(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    # The older workbook formats are picked up so that they are refused, not overlooked.
    suffixes = (*CSV_SUFFIXES, *WORKBOOK_SUFFIXES, ".xls", ".ods")
    found = [file for file in sorted(path.iterdir()) if file.suffix.lower() in suffixes and file.name[0] not in ".~"]
    if not found:
        raise CommandError(f"{path} holds no workbook or CSV file.")
    yield from found


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MOST_BYTES + 1)
