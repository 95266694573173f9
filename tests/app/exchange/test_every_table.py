"""Every table, in every spelling and every kind of file, gives what the clean file gives."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache
from itertools import zip_longest

import pytest

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.exchange.tables import BY_NAME, TABLES
from mes.exchange.tables.description import Kind
from tests.helpers.plants import everything
from tests.helpers.spreadsheets import WORKBOOKS, as_csv

NOON, LATE, DAY = datetime(2027, 3, 22, 12), datetime(2027, 3, 22, 14, 30), date(2027, 4, 23)
EARLIER = datetime(2025, 3, 22, 12)
PART = "Łożysko"
ROWS = {
    "technology steps": [["10"], ["20"]],
    "machine groups": [["100", "10", "20"], ["200", None, None]],
    "families": [["Spare"]],
    "products": [[PART, 1200, "F", "E27, glass", "Kulkowe", "kg", Decimal("2.5")], ["007", None, "F"]],
    "calendars": [["Never"]],
    "shifts": [["3", "Mon-Fri", time(6), time(14)], ["3", "Sat", time(14), time(0)]],
    "machines": [["501", "100", "3", "007", LATE, "E27 OR x", "unlimited"], ["502", "200", *[None] * 4, "batch", 1500]],
    "rates": [["501", PART, Decimal("1250.5"), None, Decimal("1.5")], ["501", "007", None, Decimal("0.25"), None]],
    "changeovers": [["501", PART, "007", Decimal("12.5"), "products"], ["501", "1", "red", 5, "settings"]],
    "routes": [["1", 1, "100", None, None], ["1", 2, "200", Decimal("0.5"), 1440, None, "yes"]],
    "product routes": [[PART, "1", date(2026, 1, 31), DAY]],
    "closures": [["3", None, DAY, DAY, "Święto"], [None, "501", LATE, DAY, None], [None, None, DAY, DAY, None, "4", 2]],
    "orders": [
        ["24001", PART, 12_000, DAY, NOON, datetime(2027, 5, 30), Decimal("2.5"), "Żółć; S.A.", "held", 2],
        ["24002", "007", Decimal("12.5"), None, None, None, None, None, "open", None, "24001", "Pilne"],
    ],
    "routings": [["007", 10, "100", "Cięcie", Decimal("7.5"), None, 1200, 3, "12"]],
    "order operations": [
        [
            "24002",
            "007",
            Decimal("12.5"),
            *[None] * 11,
            10,
            "100",
            "Cięcie",
            5,
            Decimal("0.5"),
            *[None] * 7,
            "complete",
        ],
        ["24002", *[None] * 13, 20, "100", None, None, None, None, 1440, "12", 30, 90, "yes", None, "open"],
    ],
    "crews": [["4", 1200, "3", "spawanie, 5"], ["4", 1, None, "spawanie, 5"]],
    "tools": [["0815", 1100]],
    "needs": [["100", None, "4", Decimal("0.25"), "setup", PART, 1], [None, "501", "0815", 1000, "both"]],
    "bill of materials": [[PART, "007", Decimal("0.25"), EARLIER]],
    "stock": [["007", Decimal("1200.5"), EARLIER, EARLIER]],
    "receipts": [["007", 1500, DAY, "4711", EARLIER]],
    "lines": [["2", 8, 9, 1, 1500]],
    "tanks": [["11", "2", 1000]],
    "travel times": [["2", "in", "11", 1001]],
    "recipes": [["5", 1, "11", 1200, 2400]],
    "loads": [["77", "5", LATE, "done"]],
    "pallets": [["24001", 11, 5, "yes"]],
    "reports": [["24001", 1, 1, "501", NOON, LATE, 1195, 5, "1", NOON, "Błąd"]],
    "downtime": [["501", LATE, DAY, DAY, "Awaria"]],
}


@dataclass(frozen=True)
class Style:
    """`marks` are the thousands separator and the decimal mark. Without them and `day`, cells keep their type."""

    separator: str = ","
    encoding: str = "utf-8"
    marks: str = ""
    day: str = ""
    clock: str = "%H:%M"
    is_untidy: bool = False

    def grid(self, table):
        headers = [column.header for column in table.columns]
        rows = [[self.cell(*each) for each in zip_longest(row, table.columns)] for row in ROWS[table.name]]
        if not self.is_untidy:
            return [headers, *rows]
        headers = [f" {(column.synonyms or [column.header])[0].upper()}. " for column in table.columns]
        rows = [[f" {cell}\N{NO-BREAK SPACE}" if isinstance(cell, str) else cell for cell in row[::-1]] for row in rows]
        return [["Printed for week 12"], [], [*headers[::-1], "Remark"], rows[0], [], *rows[1:], [None] * 3]

    def cell(self, value, column):
        if isinstance(value, int | Decimal):
            typed = f"{value:,}".translate(str.maketrans(",.", self.marks or ",."))
            return typed if self.marks else float(value) if isinstance(value, Decimal) else value
        if isinstance(value, str):
            return int(value) if value.isdigit() and value[0] != "0" and not self.marks else value
        if value is None or not self.day:
            return value
        if column.kind == Kind.CLOCK:
            return "24:00" if value == time(0) else value.strftime(self.clock).lstrip("0")
        return value.strftime(f"{self.day} {self.clock}" if isinstance(value, datetime) else self.day)


STYLES = {
    "typed": Style(),
    "untidy": Style(is_untidy=True, encoding="utf-8-sig"),
    "polish": Style(";", "windows-1250", " ,", "%d.%m.%Y"),
    "german": Style("\t", "utf-16", ".,", "%d/%m/%Y", "%H:%M:%S", is_untidy=True),
    "american": Style(",", "utf-8", ",.", "%m/%d/%Y", "%I:%M %p"),
    "swiss": Style("|", "utf-8", "'.", "%d %b %Y", is_untidy=True),
}


def imported(style, kind):
    grids = {table.name.title(): style.grid(table) for table in TABLES}
    if kind == "csv":
        files = [(f"{title}.csv", as_csv(grid, style.separator, style.encoding)) for title, grid in grids.items()]
    else:
        files = [(f"plant.{kind}", WORKBOOKS[kind](grids))]
    # A sheet whose only number is 1.200 has to be asked about.
    options = Options(replace=True, decimal={".,": "comma", ",.": "point"}.get(style.marks))
    assert list(map(str, import_files(files, replace(options, encoding=style.encoding)).errors)) == []
    return everything()


@cache
def cleanly_imported():
    return imported(Style(day="%Y-%m-%d"), "csv")


@pytest.mark.parametrize("kind", ["csv", *WORKBOOKS])
@pytest.mark.parametrize("style", STYLES)
def test_every_table_survives_every_spelling(style, kind):
    clean = cleanly_imported()
    assert {name: len(rows) for name, rows in clean.items()} == {name: len(ROWS[name]) for name in BY_NAME}
    assert clean["orders"][0][:3] == ["24001", PART, 12_000]
    assert imported(STYLES[style], kind) == clean


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_case_28_a_workbook_of_one_sheet_is_known_by_its_own_name_and_shows_its_zeros(kind):
    content = WORKBOOKS[kind]({"Sheet1": [["Product", "Pallet size"], [(7, "000"), 10], [24001.0, 5]], "Sheet2": []})
    assert import_files([(f"Products.{kind}", content)], Options()).errors == []
    assert [row[0] for row in everything()["products"]] == ["007", "24001"]
