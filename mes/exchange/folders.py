"""Files to import that lie on the server."""

from pathlib import Path

from mes.exchange.sheets import CSV_SUFFIXES, MOST_BYTES, WORKBOOK_SUFFIXES


def table_files(folder: Path) -> list[Path]:
    # The older workbook formats are picked up so that they are refused, not overlooked.
    suffixes = (*CSV_SUFFIXES, *WORKBOOK_SUFFIXES, ".xls", ".ods")
    return [file for file in sorted(folder.iterdir()) if file.suffix.lower() in suffixes and file.name[0] not in ".~"]


def read_file(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MOST_BYTES + 1)
