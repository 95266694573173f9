"""Runs an import: reads the files, checks the rows, and saves all of them or none."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from mes.common.database import consistent_reads
from mes.common.locks import writing_alone
from mes.exchange.models import remember_choices, with_remembered
from mes.exchange.options import Options
from mes.exchange.outcome import Error, ImportOutcome, Reading, UnreadableError
from mes.exchange.reading.files import read_sheets
from mes.exchange.reading.records import read_records
from mes.exchange.reading.sheets import Sheet
from mes.exchange.reading.step_statuses import step_value_key
from mes.exchange.reading.table_names import sheet_key, table_names, why_ignored
from mes.exchange.storing.changes import Changes, Contents
from mes.exchange.storing.implied import add_implied
from mes.exchange.tables import BY_NAME

_TRIES_WITHOUT_THE_LOCK = 2


def import_files(files: Iterable[tuple[str, bytes]], options: Options) -> ImportOutcome:
    """Imports files, each given as its name and its content."""
    outcome, sheets = ImportOutcome(), []
    for name, content in files:
        options.progress(f"Opening {name}", 0, 0)
        try:
            sheets += read_sheets(name, content, options.encoding)
        except UnreadableError as error:
            outcome.errors.append(Error(name, str(error), question=error.question))
    return outcome if outcome.errors else import_sheets(sheets, options)


def import_sheets(sheets: Sequence[Sheet], options: Options) -> ImportOutcome:
    is_exact = all(sheet.is_exact for sheet in sheets)
    contents = _read(sheets, options if is_exact else with_remembered(options), Contents(may_be_complete=not is_exact))
    outcome = _store(contents, options)
    places = {sheet.label: place for place, sheet in enumerate(sheets)}
    outcome.errors.sort(key=lambda error: (places.get(error.sheet, 0), error.row or 0))
    return outcome


def _read(sheets: Sequence[Sheet], options: Options, contents: Contents) -> Contents:
    outcome = contents.outcome
    outcome.notes += [f"{sheet.label} was ignored, since it is hidden." for sheet in sheets if sheet.is_hidden]
    shown = [sheet for sheet in sheets if not sheet.is_hidden]
    for sheet, name in zip(shown, table_names(shown, options), strict=True):
        outcome.readings.append(reading := Reading(sheet_key(sheet), sheet.label, name))
        if not reading.table:
            outcome.notes.append(why_ignored(sheet, options))
        elif (table := BY_NAME.get(reading.table)) is None:
            outcome.notes.append(f"{sheet.label} was ignored, as a planner has chosen.")
        elif (read := read_records(sheet, table, options, outcome, reading)) is None:
            contents.unreadable.append(table)
        else:
            contents.records.setdefault(table, []).extend(read)
    if not outcome.errors and not any(each.headings for each in outcome.readings):
        labels = ", ".join(sheet.label for sheet in sheets) or "The import"
        message = f"No rows to import. Name each sheet or CSV file after its table: {', '.join(BY_NAME)}."
        outcome.errors.append(Error(labels, message))
    add_implied(contents.records, outcome)
    return contents


def _store(contents: Contents, options: Options) -> ImportOutcome:
    """Works out the changes without a lock, then locks and writes them if the rows they depend on are unchanged.

    If others keep changing those rows, the last attempt does everything under the lock, so the import always finishes.
    """
    for _ in range(_TRIES_WITHOUT_THE_LOCK):
        with consistent_reads():
            changes = Changes(contents, options)
        if changes.outcome.errors or options.dry_run:
            return changes.outcome
        with writing_alone():
            if not changes.staging.is_stale():
                return _write(changes)
    with writing_alone():
        return _write(Changes(contents, options))


def _write(changes: Changes) -> ImportOutcome:
    if not changes.outcome.errors:
        changes.write()
        used = {
            step_value_key(value.text)
            for each in changes.outcome.readings
            for value in each.statuses
            if value.is_of_step
        }
        # A word that was explained for orders may mean something else for steps, unless this import read it so.
        values = {
            key: each for key, each in changes.options.values.items() if key in used or key != step_value_key(key[2])
        }
        remember_choices(replace(changes.options, values=values))
    return changes.outcome
