from collections.abc import Iterator
from typing import Any

from django import forms

from mes.exchange.report import Options
from mes.exchange.sheets import CSV_SUFFIXES, MOST_BYTES, WORKBOOK_SUFFIXES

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


class ImportForm(forms.Form):
    uploads = FilesField(
        label="Workbooks or CSV files",
        allow_empty_file=True,
        widget=FilesInput({"accept": ",".join(WORKBOOK_SUFFIXES + CSV_SUFFIXES)}),
    )
    replace = forms.BooleanField(
        label="Delete the present plant, its orders and its reports first. Plans are kept.", required=False
    )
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
        choices=[_FROM_THE_FILE, ("day-first", "Day first: 31/12/2027"), ("month-first", "Month first: 12/31/2027")],
    )

    def contents(self) -> Iterator[tuple[str, bytes]]:
        return ((file.name, file.read(MOST_BYTES + 1)) for file in self.cleaned_data["uploads"])

    def options(self, dry_run: bool) -> Options:
        chosen = {name: self.cleaned_data[name] or None for name in ("encoding", "decimal", "dates")}
        return Options(**chosen, replace=self.cleaned_data["replace"], dry_run=dry_run)
