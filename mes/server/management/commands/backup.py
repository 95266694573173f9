from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from mes.common.refusal import RefusedError
from mes.server.backups import back_up


class Command(BaseCommand):
    help = "Copy the embedded database. The server may be running."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "path",
            nargs="?",
            type=Path,
            metavar="PATH",
            help="a file or a folder; default: backups, in the data folder",
        )

    def handle(self, *arguments: Any, path: Path | None, **options: Any) -> None:
        try:
            self.stdout.write(f"Backed up to {back_up(path)}")
        except RefusedError as refusal:
            raise CommandError(refusal) from refusal
