from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from mes.common.commands import DatabaseCommand
from mes.exchange.importing import import_files
from mes.exchange.management.printing import print_outcome
from mes.exchange.options import Options
from mes.exchange.outcome import UnreadableError
from mes.exchange.reading.files import read_file, table_files
from mes.exchange.reading.statuses import MEANINGS
from mes.exchange.reading.step_statuses import told_meanings
from scheduler import Progress
from scheduler.cli.terminal import progress_bar

_OPTIONS = ("encoding", "decimal", "dates", "midnight", "replace", "dry_run", "whole_order_book", "all_closures")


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
        parser.add_argument("--encoding", help="the encoding of CSV files that are not Unicode, such as windows-1250")
        parser.add_argument("--decimal", choices=["point", "comma"], help="for numbers such as 1.200")
        parser.add_argument(
            "--dates", choices=["day-first", "month-first", "year-first"], help="for dates such as 03/04/2027"
        )
        parser.add_argument(
            "--midnight",
            choices=["start", "end"],
            help="whether 00:00 in a due time or deadline means the start or the end of that day",
        )
        parser.add_argument(
            "--status",
            action="append",
            default=[],
            metavar="WORD=MEANING",
            help=f"what an order's status means: {', '.join(MEANINGS)}. It is remembered, and may be given many times",
        )
        parser.add_argument(
            "--step-status",
            action="append",
            default=[],
            metavar="WORD=MEANING",
            help="what a step's status means: open or complete. It is remembered, and may be given many times",
        )
        parser.add_argument(
            "--whole-order-book",
            action="store_true",
            help="cancel the open orders that are missing from the files; started ones are only listed",
        )
        parser.add_argument(
            "--all-closures",
            action="store_true",
            help="remove future closures that are missing from the files, for all that has a closure in them",
        )

    def handle(self, *arguments: Any, paths: list[Path], **given: Any) -> None:
        options = {name: given[name] for name in _OPTIONS}
        try:
            options["values"] = told_meanings(given["status"], given["step_status"])
            files = [(file.name, read_file(file)) for path in paths for file in _files(path)]
        except UnreadableError as error:
            flags = [f"--{name.replace('_', '-')}" for name in ("status", "step_status") if given[name]]
            raise CommandError(f"{' or '.join(flags)}: {error}") from error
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
