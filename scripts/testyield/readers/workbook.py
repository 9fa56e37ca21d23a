"""Excel workbooks, which are small enough to hold whole. A column of numbers stays one; in any
other column, cells become text."""

import datetime
import io
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import openpyxl
import pyarrow as pa
import xlrd

from testyield.errors import InputError
from testyield.readers import heading, limits
from testyield.readers.source import Chunk, Source, damaged

Rows = list[tuple[int, list[str]]]
_XLS_ROWS, _DAYS_TO_YEAR_9999 = 65_536, 2_957_000
_UNSAVED = "\0="
# xlrd meets a truncated file with whatever error its parser runs into.
_MISREAD = (LookupError, AssertionError, ValueError)


class _Number(str):
    """The text of a cell that holds a number."""


class Workbook(Source):
    epoch = "excel"

    def __init__(self, path: Path, sheets: dict[str, Rows], wanted: Collection[str]):
        self.path = path
        tables = {}
        for title, rows in sheets.items():
            index = heading.find_header([row for _, row in rows[: heading.ROWS_TO_SEE]], wanted)
            if index is not None:
                tables[title] = rows[index:]
        self._title = self._choose({title: rows[0][1] for title, rows in tables.items()}, wanted)
        (_, header), *self.rows = tables[self._title]
        self.names = [name.strip(heading.BLANK) for name in header]
        if self.rows:
            heading.refuse_totals(path, self.rows[-1][1], self.place(-1))

    def chunks(self, columns: Sequence[int]) -> Iterator[Chunk]:
        yield list(map(self._cells, columns))

    def place(self, row: int) -> str:
        return f"sheet '{self._title}', row {self.rows[row][0]}"

    def _cells(self, column: int) -> pa.Array:
        cells = [(row[column] or None) if column < len(row) else None for _, row in self.rows]
        if _UNSAVED in cells:
            cause = "its formula has no saved value, as a program wrote the workbook"
            place = self.place(cells.index(_UNSAVED))
            raise InputError(self.path, cause, "Open it in Excel, and save it again.", place)
        text = pa.array(cells, pa.string())
        return text.cast(pa.float64()) if all(isinstance(c, _Number) for c in cells if c) else text

    def _choose(self, headers: dict[str, list[str]], wanted: Collection[str]) -> str:
        """The one sheet with the `wanted` columns or, failing that, with several columns."""
        if not headers:
            raise heading.no_header(self.path)
        fitting = [title for title, row in headers.items() if heading.holds(row, wanted)]
        wide = [title for title, row in headers.items() if len(heading.filled(row)) > 1]
        titles = fitting or wide or list(headers)
        if len(titles) > 1 and (fitting or len(wanted) < 2):
            cause = f"the sheets '{titles[0]}' and '{titles[1]}' could both be the table"
            raise InputError(self.path, cause, "Stack them in one sheet, or remove all but one.")
        return max(titles, key=lambda title: len(headers[title]))


def xlsx_sheets(path: Path, file: Path) -> dict[str, Rows]:
    """The rows of each visible sheet that are not empty."""
    with zipfile.ZipFile(file) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_MB * 1e6:
            cause = f"the workbook unpacks to more than the limit of {limits.WORKBOOK_MB} MB"
            raise InputError(path, cause, "Save the sheet as CSV.")
    try:
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(file.read_bytes()), read_only=True, data_only=d)
                for d in (True, False)
            )
            sheets = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return {s.title: _numbered(path, _xlsx_rows(s, formulas[s.title])) for s in sheets}
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, SyntaxError, ValueError):
        raise damaged(path, "Excel") from None


def _xlsx_rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    # Some programs state a sheet's size wrongly, which would cut it short.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for row, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        yield [
            _UNSAVED
            if (cell.value, cell.data_type, source.data_type) == (None, "n", "f")
            else _text(cell.value, cell.number_format)
            for cell, source in zip(row, written, strict=True)
        ]


def xls_sheets(path: Path, file: Path) -> dict[str, Rows]:
    """As `xlsx_sheets`, for the format of Excel 2003 and before."""
    data = file.read_bytes()
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error, *_MISREAD) as error:
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in data:
            cause = "this Excel file is protected by a password or a sensitivity label"
            raise InputError(path, cause, "Save the sheet as CSV.") from None
        if "find workbook" in str(error):
            cause = "this is an Office file, but no workbook"
            raise InputError(path, cause, "Save the table as CSV.") from None
        raise damaged(path, "Excel") from None
    sheets = [sheet for sheet in book.sheets() if not sheet.visibility]
    found = {s.name: _numbered(path, ([_xls_text(book, c) for c in r] for r in s)) for s in sheets}
    for title, rows in found.items():
        if rows and rows[-1][0] == _XLS_ROWS:
            cause = f"the sheet ends at an xls file's last row, {_XLS_ROWS:,}, so rows were cut off"
            raise InputError(path, cause, "Export the data again as CSV.", f"sheet '{title}'")
    return found


def _xls_text(book: Any, cell: Any) -> str:
    value = cell.value
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= value < _DAYS_TO_YEAR_9999:
        value = xlrd.xldate_as_datetime(value, book.datemode)
    elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
        value = bool(value)
    elif cell.ctype == xlrd.XL_CELL_ERROR:
        value = xlrd.error_text_from_code[value]
    shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return _text(value, shown and shown.format_str)


def _numbered(path: Path, rows: Iterable[list[str]]) -> Rows:
    found, cells = [], 0
    for number, row in enumerate(rows, 1):
        if (cells := cells + (len(row) or 1)) > limits.WORKBOOK_CELLS:
            cause = f"a sheet spans more than the limit of {limits.WORKBOOK_CELLS:,} cells"
            raise InputError(path, cause, "Save the sheet as CSV.")
        if any(row) and heading.filled(row):
            found.append((number, row))
    return found


def _text(value: Any, number_format: str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if abs(value) >= 1e15:
        return f"{value:.15E}"  # Excel keeps 15 digits; the notation marks an id as rounded.
    if value != int(value):
        # Among text, a fourth decimal keeps 1.234 from being read as over a thousand.
        return _Number(re.sub(r"(\.\d{3})$", r"\g<1>0", str(value)))
    if padded := re.fullmatch("00+", number_format or ""):
        return str(int(value)).zfill(len(padded[0]))
    return _Number(int(value))
