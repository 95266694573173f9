import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

from django import forms

from mes.exchange.options import PASSED_OVER, Options
from mes.exchange.outcome import Reading
from mes.exchange.reading.files import SUFFIXES
from mes.exchange.tables import BY_NAME
from mes.exchange.tables.description import squeezed

_FROM_THE_FILE = ("", "As the file shows")
_ENCODINGS = {
    "windows-1252": "Western European",
    "windows-1250": "Central European",
    "windows-1251": "Cyrillic",
    "windows-1253": "Greek",
    "windows-1254": "Turkish",
    "windows-1257": "Baltic",
    "cp932": "Japanese",
    "gb18030": "Chinese",
    "cp949": "Korean",
}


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
    """What a planner answers to a preview. Beside these fields it has a `Meaning` for each sheet and header."""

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

    def options(self) -> Options:
        """For a dry run."""
        meanings = chosen_meanings(self.data)
        answers: dict[str, Any] = {name: self.cleaned_data[name] or None for name in ("encoding", "decimal", "dates")}
        return Options(
            **answers,
            replace=self.cleaned_data["replace"],
            dry_run=True,
            tables={key: value for (table, key), value in meanings.items() if not table},
            columns={key: value for key, value in meanings.items() if key[0]},
        )


@dataclass(frozen=True)
class Meaning:
    """A choice of what a sheet is or, within a table, a header. It counts only where it is not the `usual` one."""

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


def _meanings_in(table: str) -> list[str]:
    return [column.header for column in BY_NAME[table].columns] if table else list(BY_NAME)


def chosen_meanings(data: Mapping[str, Any]) -> dict[tuple[str, str], str]:
    """By table and key, those that a planner has changed."""
    chosen = {}
    for name, value in data.items():
        with suppress(ValueError, TypeError, KeyError, RecursionError):
            table, key, usual = json.loads(name)
            if value != usual and value in (PASSED_OVER, *_meanings_in(table)):
                chosen[table, squeezed(key)] = value
    return chosen


def meanings_of(reading: Reading, chosen: Mapping[tuple[str, str], str]) -> tuple[Meaning, list[Meaning]]:
    """The sheet's, and its headers'. One that has been changed stays so from one preview to the next."""

    def meaning(table: str, key: str, value: str) -> Meaning:
        return Meaning(table, key, "" if (table, key) in chosen else value, chosen.get((table, key), value))

    headers = [meaning(reading.table, squeezed(each.text), each.column) for each in reading.headings]
    return meaning("", reading.key, reading.table), headers
