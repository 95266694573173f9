"""The forms of the import page: the upload, and the choices in the preview."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any
from uuid import uuid4

from django import forms

from mes.exchange.options import IGNORED, MIDNIGHT, Options
from mes.exchange.outcome import Reading, Value
from mes.exchange.reading.files import SUFFIXES
from mes.exchange.reading.statuses import MEANINGS, value_key
from mes.exchange.reading.step_statuses import step_value_key
from mes.exchange.tables import BY_NAME
from mes.exchange.tables.description import normalized
from mes.exchange.tables.steps import STEP_STATUS

_FROM_THE_FILE = ("", "Detect from the file")
_ENCODINGS = {
    "windows-1252": "Western European",
    "windows-1250": "Central European",
    "windows-1251": "Cyrillic",
    "windows-1253": "Greek",
    "windows-1254": "Turkish",
    "windows-1255": "Hebrew",
    "windows-1256": "Arabic",
    "windows-1257": "Baltic",
    "windows-1258": "Vietnamese",
    "cp874": "Thai",
    "cp932": "Japanese, Shift-JIS",
    "gb18030": "Simplified Chinese, GBK",
    "cp950": "Traditional Chinese, Big5",
    "cp949": "Korean, EUC-KR",
    "utf-8": "Unicode",
    "iso-8859-15": "Western European, ISO",
    "iso-8859-2": "Central European, ISO",
    "iso-8859-5": "Cyrillic, ISO",
    "iso-8859-7": "Greek, ISO",
    "koi8-u": "Cyrillic, KOI8",
    "cp850": "Western European, DOS",
    "cp852": "Central European, DOS",
    "cp866": "Cyrillic, DOS",
    "mac-roman": "Western European, Mac",
}
OFFERS = ("whole_order_book", "all_closures")
_MOST_STATUSES = 200
_OF_ORDER, _OF_STEP = "#status", "#step status"
_STATUSES = {_OF_ORDER: MEANINGS, _OF_STEP: STEP_STATUS.choices}
"""The possible meanings, by the value of `Meaning.table` that marks a choice about an order's or a step's status."""


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or [None]]


class UploadForm(forms.Form):
    token = forms.UUIDField(widget=forms.HiddenInput, initial=uuid4)
    uploads = FilesField(
        label="Workbooks or CSV files", allow_empty_file=True, widget=FilesInput({"accept": ",".join(SUFFIXES)})
    )
    replace = forms.BooleanField(
        label="Delete the present plant, its orders and its reports first. Plans are kept.", required=False
    )


class ChoicesForm(forms.Form):
    """A planner's choices in the preview. The page also posts a `Meaning` for each sheet, header and status."""

    replace = forms.BooleanField(required=False, widget=forms.HiddenInput)
    encoding = forms.ChoiceField(
        required=False, choices=[_FROM_THE_FILE, *((name, f"{title} ({name})") for name, title in _ENCODINGS.items())]
    )
    decimal = forms.ChoiceField(
        label="Decimal mark",
        required=False,
        choices=[_FROM_THE_FILE, ("point", "Point: 1,200.5"), ("comma", "Comma: 1.200,5")],
    )
    dates = forms.ChoiceField(
        label="Order of dates",
        required=False,
        choices=[
            _FROM_THE_FILE,
            ("day-first", "Day first: 31/12/2027"),
            ("month-first", "Month first: 12/31/2027"),
            ("year-first", "Year first: 27.12.31"),
        ],
    )

    midnight = forms.ChoiceField(
        label="A due time of 00:00 is",
        required=False,
        choices=[("", "Not chosen"), ("end", "The end of that day"), ("start", "The start of that day")],
    )
    whole_order_book = forms.BooleanField(
        label="This is the whole order book",
        required=False,
        help_text="Open orders that are missing from the files are cancelled. Started ones are only listed.",
    )
    all_closures = forms.BooleanField(
        label="These are all the coming closures",
        required=False,
        help_text="Closures missing from the files are removed, for everything that has a closure in the files.",
    )

    def options(self) -> Options:
        """Returns the choices as options for a dry run."""
        meanings = chosen_meanings(self.data)
        answers: dict[str, Any] = {
            name: self.cleaned_data[name] or None for name in ("encoding", "decimal", "dates", "midnight")
        }
        keys = {_OF_ORDER: value_key, _OF_STEP: step_value_key}
        values = {keys[table](key): value for (table, key), value in meanings.items() if table in keys}
        return Options(
            **answers,
            **{name: self.cleaned_data[name] for name in ("replace", *OFFERS)},
            dry_run=True,
            tables={key: value for (table, key), value in meanings.items() if not table},
            columns={key: value for key, value in meanings.items() if key[0] in BY_NAME},
            values=values | ({MIDNIGHT: answers["midnight"]} if answers["midnight"] else {}),
        )


@dataclass(frozen=True)
class Meaning:
    """A drop-down in the preview that maps a sheet to a table, a header to a column, or a status word to a status.

    `table` is "" for a sheet. `usual` is what the import would pick by itself; only a different `value` is a choice.
    """

    table: str
    key: str
    usual: str
    value: str

    @property
    def name(self) -> str:
        return json.dumps([self.table, self.key, self.usual])

    @property
    def choices(self) -> list[str]:
        return _meanings_in(self.table)

    @property
    def may_be_ignored(self) -> bool:
        return self.table not in _STATUSES


def _meanings_in(table: str) -> list[str]:
    if table in _STATUSES:
        return list(_STATUSES[table])
    return [column.header for column in BY_NAME[table].columns] if table else list(BY_NAME)


def chosen_meanings(data: Mapping[str, Any]) -> dict[tuple[str, str], str]:
    """Returns the meanings that the planner has changed in the posted data, by table and key."""
    chosen = {}
    for name, value in data.items():
        with suppress(ValueError, TypeError, KeyError, RecursionError):
            table, key, usual = json.loads(name)
            if value != usual and (value in _meanings_in(table) or (value == IGNORED and table not in _STATUSES)):
                chosen[table, normalized(key)] = value
    return chosen


def meanings_of(reading: Reading, chosen: Mapping[tuple[str, str], str]) -> tuple[Meaning, list[Meaning]]:
    """Returns the drop-down for a sheet, and those for its headers."""
    headers = [_meaning(reading.table, normalized(each.text), each.column, chosen) for each in reading.headings]
    return _meaning("", reading.key, reading.table, chosen), headers


def status_meanings(readings: Iterable[Reading], chosen: Mapping[tuple[str, str], str]) -> list[tuple[Value, Meaning]]:
    """Returns a drop-down for each distinct status word in the sheets, the unknown ones first."""
    values: dict[tuple[str, str], Value] = {}
    for value in (value for reading in readings for value in reading.statuses):
        key = _OF_STEP if value.is_of_step else _OF_ORDER, normalized(value.text)
        values.setdefault(key, replace(value, rows=0)).rows += value.rows
    found = [(value, _meaning(*key, value.meaning, chosen)) for key, value in values.items()]
    return sorted(found, key=lambda each: bool(each[1].usual))[:_MOST_STATUSES]


def _meaning(table: str, key: str, value: str, chosen: Mapping[tuple[str, str], str]) -> Meaning:
    """Builds a drop-down.

    A changed one gets no `usual` value, so that it still counts as chosen in the next preview.
    """
    return Meaning(table, key, "" if (table, key) in chosen else value, chosen.get((table, key), value))
