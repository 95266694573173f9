"""Reads a file into sheets. The format is detected from the content, since file extensions are often wrong."""

import io
from pathlib import Path, PurePath
from zipfile import ZipFile

from mes.exchange.outcome import UnreadableError
from mes.exchange.reading.csv_files import read_csv
from mes.exchange.reading.decoding import decode
from mes.exchange.reading.excel import read_xls, read_xlsx
from mes.exchange.reading.ods import read_ods
from mes.exchange.reading.sheets import MOST_BYTES, MOST_UNPACKED_BYTES, Grid, Sheet

_IN_FOLDERS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
SUFFIXES = (*_IN_FOLDERS, ".txt", ".md", ".zip")
_TEXT = (".csv", ".tsv", ".txt", ".md", ".xls")  # many systems' "Excel export" is tab-separated text
_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_PARTS = 5000


def table_files(folder: Path) -> list[Path]:
    return [file for file in sorted(folder.iterdir()) if _is_table(file, _IN_FOLDERS)]


def read_file(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MOST_BYTES + 1)


def read_sheets(name: str, content: bytes, encoding: str | None) -> list[Sheet]:
    path = PurePath(name)
    if len(content) > MOST_BYTES:
        raise UnreadableError(f"The file is larger than {MOST_BYTES >> 20} MB.")
    if content.startswith((_ZIP, _COMPOUND_FILE)) or path.suffix.lower() in (".xlsx", ".xlsm", ".ods", ".zip"):
        try:
            if content.startswith(_COMPOUND_FILE):
                return _of_workbook(path, read_xls(content))
            return _read_archive(path, content, encoding)
        except UnreadableError:
            raise
        except Exception as error:  # the libraries pass on whatever a damaged part happens to raise
            raise UnreadableError("This is not a workbook, or it is damaged or has a password.") from error
    if path.suffix.lower() not in _TEXT:
        raise UnreadableError(
            "Only workbooks (.xlsx, .xls, .ods) and CSV files can be imported. Save it as one of those."
        )
    return [_of_text(path, content, encoding)]


def _is_table(path: PurePath, suffixes: tuple[str, ...]) -> bool:
    return path.suffix.lower() in suffixes and path.name[0] not in ".~"


def _of_text(path: PurePath, content: bytes, encoding: str | None) -> Sheet:
    text = decode(content, encoding)
    if text[:200].lstrip().lower().startswith(("<html", "<!doctype", "<?xml", "<table")):
        raise UnreadableError("This is a web page or XML. Open it in a spreadsheet program and save it as .xlsx.")
    return Sheet(path.stem, path.name, *read_csv(text), file=path.stem)


def _read_archive(path: PurePath, content: bytes, encoding: str | None) -> list[Sheet]:
    """Reads a ZIP file, which is either a workbook or a bundle of CSV files."""
    archive = ZipFile(io.BytesIO(content))
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > MOST_UNPACKED_BYTES or len(parts) > _MOST_PARTS:
        raise UnreadableError(f"It unpacks to more than {MOST_UNPACKED_BYTES >> 20} MB or {_MOST_PARTS:,} files.")
    if "content.xml" in archive.namelist():
        return _of_workbook(path, read_ods(archive))
    if "[Content_Types].xml" in archive.namelist():
        return _of_workbook(path, read_xlsx(content, archive))
    sheets = []
    for part in parts:
        if _is_table(inner := PurePath(part.filename), _IN_FOLDERS):
            try:
                if inner.suffix.lower() not in (".csv", ".tsv"):
                    raise UnreadableError("Unpack workbooks first.")
                sheets.append(_of_text(inner, archive.read(part), encoding))
            except UnreadableError as error:
                raise UnreadableError(f"{inner.name}: {error}", error.question) from None
    return sheets


def _of_workbook(path: PurePath, grids: dict[str, Grid]) -> list[Sheet]:
    for title, grid in grids.items():
        if grid.uncalculated and not grid.is_hidden:
            raise UnreadableError(_never_calculated(title, grid))
    filled = {
        title: grid for title, grid in grids.items() if any(cell is not None for row in grid.rows for cell in row)
    }
    file = path.stem if sum(not grid.is_hidden for grid in filled.values()) == 1 else ""
    return [
        Sheet(
            title,
            f'{path.name}, sheet "{title}"',
            grid.as_seen(),
            file=file,
            is_hidden=grid.is_hidden,
            epoch=grid.epoch,
        )
        for title, grid in filled.items()
    ]


def _never_calculated(title: str, grid: Grid) -> str:
    from openpyxl.utils import get_column_letter

    (row, column), *others = grid.uncalculated
    more = f" The sheet has {len(others):,} more like it." if others else ""
    return (
        f'The formula in a cell {get_column_letter(column + 1)}{row + 1} of the sheet "{title}" has never been '
        f"calculated, so its value is not known.{more} Open the workbook in a spreadsheet program, recalculate it "
        "(Ctrl+Shift+F9 in LibreOffice) and save it."
    )
