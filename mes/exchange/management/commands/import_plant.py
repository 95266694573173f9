from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from mes.commands import DatabaseCommand
from mes.exchange.importing import import_files
from mes.exchange.management.printing import print_outcome
from mes.exchange.options import Options
from mes.exchange.reading.files import read_file, table_files
from scheduler import Progress
from scheduler.terminal import progress_bar


class Command(DatabaseCommand):
    help = "Import plant tables: all of them or, if there is any error, none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "paths", nargs="+", type=Path, metavar="PATH", help="workbooks, CSV files or folders of them"
        )
        parser.add_argument("--dry-run", action="store_true", help="check everything and save nothing")
        parser.add_argument(
            "--replace", action="store_true", help="delete the present plant, its orders and its reports first"
        )
        parser.add_argument("--encoding", help="of CSV files that are not Unicode, such as windows-1250")
        parser.add_argument("--decimal", choices=["point", "comma"], help="for numbers such as 1.200")
        parser.add_argument(
            "--dates", choices=["day-first", "month-first", "year-first"], help="for dates such as 03/04/2027"
        )

    def handle(self, *arguments: Any, paths: list[Path], **given: Any) -> None:
        options = {name: given[name] for name in ("encoding", "decimal", "dates", "replace", "dry_run")}
        try:
            files = [(file.name, read_file(file)) for path in paths for file in _files(path)]
        except OSError as error:
            raise CommandError(f"{error.filename}: {error.strerror}.") from error
        with progress_bar() as show:
            outcome = import_files(
                files,
                Options(
                    **options,
                    progress=lambda stage, done, total: (
                        None if done % 200 else show(Progress(stage, done / max(total, 1), 0))
                    ),
                ),
            )
        print_outcome(self, outcome, given["dry_run"])


def _files(path: Path) -> list[Path]:
    found = table_files(path) if path.is_dir() else [path]
    if not found:
        raise CommandError(f"{path} holds no workbook or CSV file.")
    return found
