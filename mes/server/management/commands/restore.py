from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError

from mes.common.refusal import RefusedError
from mes.server.backups import restore


class Command(BaseCommand):
    help = "Replace the embedded database by a backup, after backing it up. The server may be running."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, metavar="FILE")

    def handle(self, *arguments: Any, path: Path, **options: Any) -> None:
        try:
            former = restore(path)
        except RefusedError as refusal:
            raise CommandError(refusal) from refusal
        call_command("migrate", verbosity=0, stdout=self.stdout)
        self.stdout.write(f"Restored {path}." + (f" The former data is in {former}" if former else ""))
