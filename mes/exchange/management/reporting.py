from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from mes.exchange.report import Report
from mes.planning.data_check import check_data
from mes.wording import counted

_ERRORS_SHOWN = 100


def print_report(command: BaseCommand, report: Report, is_trial: bool = False) -> None:
    """Raises `CommandError` if the import failed."""
    for note in report.notes:
        command.stdout.write(note)
    if report.errors:
        lines = [f"Nothing was saved. {counted(len(report.errors), 'error')}:", *report.errors[:_ERRORS_SHOWN]]
        if len(report.errors) > _ERRORS_SHOWN:
            lines.append(f"and {len(report.errors) - _ERRORS_SHOWN:,} more.")
        raise CommandError("\n".join(map(str, lines)))
    for line in report.counts():
        command.stdout.write(line)
    if is_trial:
        command.stdout.write("No errors. This was a dry run, so nothing was saved.")
        return
    for finding in check_data(timezone.now()):
        command.stdout.write(f"Data check: {finding.cause} {finding.effect}")
