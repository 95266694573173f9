from typing import Any

from django.core.management.base import BaseCommand

from mes.exchange.reference import reference


class Command(BaseCommand):
    help = "Print the reference of all tables, in Markdown."
    requires_system_checks: list[str] = []

    def handle(self, *arguments: Any, **options: Any) -> None:
        self.stdout.write(reference(), ending="")
