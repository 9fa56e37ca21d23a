"""Recognise a file's format by its first bytes, whatever its name."""

import re
import zipfile
from collections.abc import Collection, Mapping
from pathlib import Path

from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers import limits
from testyield.readers.columns import Options
from testyield.readers.delimited import DELIMITERS, Delimited, split, with_header
from testyield.readers.descriptions import describe
from testyield.readers.fixed_width import FixedWidth, Report
from testyield.readers.heading import filled
from testyield.readers.known import KNOWN
from testyield.readers.packing import SET_ENCODING, encoding_of, packing, unpacked, unpacked_copy
from testyield.readers.parquet import Parquet
from testyield.readers.readstat import ReadStatFile, Sas, Spss, Stata, Transport
from testyield.readers.source import Source, damaged
from testyield.readers.text import first_lines
from testyield.readers.workbook import Workbook, xls_sheets, xlsx_sheets

_READSTAT: dict[str, type[ReadStatFile]] = {
    "sas7bdat": Sas,
    "xpt": Transport,
    "dta": Stata,
    "sav": Spss,
}
_VALUE = re.compile(r".*\d{5}.*|[-+]?[\d.,/: -]*\d|\d\d?-?[A-Za-z]{3}-?\d{2,4}")


def open_source(path: StrPath, options: Options = None, wanted: Collection[str] = ()) -> Source:
    """The table at `path`. The `wanted` columns help to find its header, or its sheet."""
    file = Path(path)
    try:
        if not file.is_file():
            what = "a folder" if file.is_dir() else "a device or a pipe"
            cause = f"this is {what}, not a file" if file.exists() else "there is no such file"
            raise InputError(path, cause, "Correct the path.")
        source = _open(file, options, wanted)
    except PermissionError:
        raise InputError(path, "you may not read it", "Ask its owner for access.") from None
    if len(source.names) > limits.COLUMNS:
        cause = f"it has {len(source.names):,} columns, and the limit is {limits.COLUMNS:,}"
        raise InputError(path, cause, "Export only the columns that the study needs.")
    return source


def _open(path: Path, options: Options, wanted: Collection[str]) -> Source:
    encoding = encoding_of(path, options)
    wrapping = packing(path)
    is_packed = wrapping == "gzip" or (wrapping == "zip" and not _is_workbook(path, path))
    with unpacked(path) if is_packed else path.open("rb") as stream:
        start = stream.read(1024)
    if kind := _recognised(start, KNOWN["formats"]):
        copy = unpacked_copy(path) if is_packed else None
        source = _open_binary(kind, path, copy.file if copy else path, encoding, wanted)
        source.copy = copy
        return source
    if what := _recognised(start, KNOWN["other_files"]):
        raise _unsupported(path, what)
    controls = sum(0 < byte < 9 or 13 < byte < 26 for byte in start)
    if not encoding and (controls > 8 or b"\0" in start[:8] or start[257:262] == b"ustar"):
        cause = "this is not UTF-8 text, and not a table in any other known format"
        raise InputError(path, cause, SET_ENCODING)
    return _open_text(path, encoding or "utf-8", options, wanted)


def _open_binary(
    kind: str, path: Path, file: Path, encoding: str | None, wanted: Collection[str]
) -> Source:
    if kind == "parquet":
        return Parquet(path, file)
    if kind == "xlsx" and not _is_workbook(path, file):
        raise InputError(path, "this archive holds another archive", "Unpack it first.")
    if kind in ("xls", "xlsx"):
        return Workbook(path, (xls_sheets if kind == "xls" else xlsx_sheets)(path, file), wanted)
    return _READSTAT[kind](path, file, encoding)


def _open_text(path: Path, encoding: str, options: Options, wanted: Collection[str]) -> Source:
    """A header speaks for itself. A file without one may have a description beside it."""
    lines = first_lines(path, encoding)
    rows = [_widest(line) for line in lines[: limits.ROWS_ABOVE_HEADER + 1] if filled([line])]
    # Commas occur in fixed-width text too, but not equally often in each line.
    parted = len({(mark, len(row)) for mark, row in rows[-5:]}) == 1
    parted |= ".csv" in map(str.lower, path.suffixes)
    headed = parted and any(_are_names(filled(row)) for _, row in rows)
    if not headed and (description := describe(path, options)):
        names = [column.name for column in description.columns]
        delimiter, row = rows[0] if rows else (",", names)
        if description.columns[0].width and not (parted and len(row) >= max(len(names) // 2, 2)):
            return FixedWidth(path, encoding, description)
        if len(row) < len(names) or filled(row[len(names) :]):
            cause = f"its first row has {len(row)} cells, but {description.source} names "
            remedy = "List all its columns, in order, in reading.names."
            raise InputError(path, f"{cause}{len(names)}", remedy)
        return Delimited(path, encoding, 0, delimiter, names)
    if not filled(lines):
        raise InputError(path, "the file is empty, or its start is", "Export it again.")
    for above, rule in enumerate(lines[1 : limits.ROWS_ABOVE_HEADER + 2]):
        if Report.begins(lines[above], rule):
            return Report(path, encoding, above + 2, lines[above], rule)
    return with_header(path, encoding, lines, wanted)


def _widest(line: str) -> tuple[str, list[str]]:
    return max(((mark, split(line, mark)) for mark in DELIMITERS), key=lambda pair: len(pair[1]))


def _are_names(values: list[str]) -> bool:
    return len(values) > 1 and not any(
        _VALUE.fullmatch(value) or "   " in value for value in values
    )


def _recognised(start: bytes, patterns: Mapping[str, str]) -> str:
    fitting = (name for name, form in patterns.items() if re.match(form.encode(), start, re.DOTALL))
    return next(fitting, "")


def _is_workbook(path: Path, file: Path) -> bool:
    try:
        with zipfile.ZipFile(file) as archive:
            names = archive.namelist()
    except zipfile.BadZipFile:
        raise damaged(path, "Excel" if path.suffix.lower() == ".xlsx" else "zip") from None
    for what, part in KNOWN["other_zips"].items():
        if part in names:
            raise _unsupported(path, what)
    return "xl/workbook.xml" in names


def _unsupported(path: Path, what: str) -> InputError:
    remedy = "Save it as CSV, Parquet, sas7bdat, dta, sav or xlsx."
    return InputError(path, f"this is {what}, which cannot be read", remedy)
