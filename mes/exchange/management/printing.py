from django.core.management.base import BaseCommand, CommandError
from django.urls import reverse
from django.utils import timezone

from mes.common.wording import counted
from mes.exchange.outcome import ImportOutcome
from mes.planning.data_check import check_data
from mes.plant.models import Machine

_ERRORS_SHOWN = 100
_STAND_INS = (
    "Some groups have only a stand-in machine. Give their hours and machines on the page {},"
    " or import the tables shifts and machines."
)
_OFFERS = {
    "whole_order_book": "To cancel the open orders that the files lack, import them with --whole-order-book.",
    "all_closures": "To remove the coming closures that the files lack, import them with --all-closures.",
}


def print_outcome(command: BaseCommand, outcome: ImportOutcome, is_trial: bool = False) -> None:
    """Prints an import's notes and counts, and the data check. Raises `CommandError` if the import failed."""
    for note in outcome.notes:
        command.stdout.write(note)
    if outcome.errors:
        lines = [f"Nothing was saved. {counted(len(outcome.errors), 'error')}:", *outcome.errors[:_ERRORS_SHOWN]]
        if len(outcome.errors) > _ERRORS_SHOWN:
            lines.append(f"…and {len(outcome.errors) - _ERRORS_SHOWN:,} more.")
        raise CommandError("\n".join(map(str, lines)))
    for line in (*(_OFFERS[offer] for offer in outcome.offers), *outcome.summary, *outcome.counts()):
        command.stdout.write(line)
    if is_trial:
        command.stdout.write("No errors. This was a dry run, so nothing was saved.")
        return
    if Machine.objects.filter(is_stand_in=True).exists():
        command.stdout.write(_STAND_INS.format(reverse("guided-start")))
    for finding in check_data(timezone.now()):
        command.stdout.write(f"Data check: {finding.cause} {finding.effect}")
