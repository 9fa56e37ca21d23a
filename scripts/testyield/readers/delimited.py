"""Delimited text. Arrow parses it, once it is told the delimiter and given whole rows."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from testyield.errors import InputError
from testyield.readers import heading, limits
from testyield.readers.heading import BLANK, filled
from testyield.readers.source import Chunk, matches
from testyield.readers.text import Lines, Text

DELIMITERS = "\t|;,"
_EXCEL_ROWS = 1_048_576
_OPENED = r'"[^"]*(?:""[^"]*)*'
_QUOTED = f'{_OPENED}"'


class Delimited(Text):
    def __init__(self, path: Path, encoding: str, skip: int, delimiter: str, names: Sequence[str]):
        super().__init__(path, encoding, skip)
        self.delimiter, self.names = delimiter, [name.strip(BLANK) for name in names]

    def _lines(self) -> Iterator[Lines]:
        """With the lines of a quoted value as one. Arrow would forgive a quote that never closes,
        and with it swallow the rows that follow."""
        tidy, whole, unfinished = _row_patterns(self.delimiter)
        held: list[str] = []
        start = size = 0
        for lines in super()._lines():
            has_quotes = b'"' in lines.text.buffers()[2].to_pybytes()
            if not held and (not has_quotes or matches(lines.text, tidy).all()):
                yield lines
                continue
            rows = {}
            for line, place in zip(lines.text.to_pylist(), lines.places.tolist(), strict=True):
                start, size = (start, size + len(line) + 1) if held else (place, 0)
                resumed = f'"{line}' if held else line
                held.append(line)
                if '"' not in resumed or re.fullmatch(whole, resumed):
                    padded = f"(^|[{self.delimiter}]) *({_QUOTED}) *"
                    rows[start], held = re.sub(padded, r"\1\2", "\n".join(held)), []
                elif size > limits.LINE_CHARACTERS or not re.fullmatch(unfinished, resumed):
                    raise self._unclosed(start)
            yield Lines(pa.array(rows.values(), pa.string()), np.fromiter(rows, int))
        if held:
            raise self._unclosed(start)

    def _rows(self) -> Iterator[Lines]:
        lines = None
        for lines in super()._rows():
            yield lines
        if lines:
            last = split(lines.text[-1].as_py(), self.delimiter)
            heading.refuse_totals(self.path, last, f"line {lines.places[-1]}")
            if lines.places[-1] == _EXCEL_ROWS:
                cause = "the file ends at a spreadsheet's last row, so rows were cut off"
                raise self._refusal(_EXCEL_ROWS, cause, "Export it again, without opening it.")

    def _cut(self, lines: Lines, columns: Sequence[int]) -> Chunk:
        names, ragged = list(map(str, range(len(self.names)))), []

        def note(row: Any) -> str:
            ragged.append((row.number - 1, row.actual_columns))
            return "skip"

        rows = pa.ListArray.from_arrays([0, len(lines.text)], lines.text)
        data = pc.binary_join(rows, "\n")[0].as_buffer()
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            csv.ParseOptions(
                delimiter=self.delimiter, newlines_in_values=True, invalid_row_handler=note
            ),
            csv.ConvertOptions(
                include_columns=[names[column] for column in set(columns)],
                column_types={names[column]: pa.string() for column in columns},
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
        if ragged:
            return self._cut(self._evened(lines, ragged), columns)
        return [table[names[column]].combine_chunks() for column in columns]

    def _evened(self, lines: Lines, ragged: Sequence[tuple[int, int]]) -> Lines:
        """A row may lack values that have no name, and may have more if these are empty."""
        rows, width, mark = lines.text.to_pylist(), len(self.names), self.delimiter
        named = max(column for column, name in enumerate(self.names, 1) if name)
        for index, found in ragged:
            kept, *spare = rows[index].rsplit(mark, max(found - width, 0))
            if found >= named and all(value.strip(BLANK) in ("", '""') for value in spare):
                rows[index] = kept + mark * (width - found)
                continue
            cause = f"this row has {found} cells where the header has {width}"
            remedy = "Complete or remove the row, and put quotes round cells that hold line ends."
            if found > width:
                remedy = "Name every column, and put quotes round cells that hold the delimiter."
            elif index == len(rows) - 1:
                cause += ", so the file is truncated or ends with a note"
                remedy = "Copy or export it again, or remove the note."
            raise self._refusal(lines.places[index], cause, remedy)
        return Lines(pa.array(rows), lines.places)

    def _unclosed(self, line: int) -> InputError:
        remedy = 'Write a mark inside a cell as "", or check that the file is not truncated.'
        return self._refusal(line, "a quotation mark does not close at the end of its cell", remedy)


def _row_patterns(mark: str) -> tuple[str, str, str]:
    """A row as Arrow takes it; also with spaces before its quotes; and one that ends in a quote."""
    bare = f' *(?:[^ "{mark}][^{mark}]*)?'
    tidy, value = f"(?:{_QUOTED} *|{bare})", f"(?: *{_QUOTED} *|{bare})"
    before = f"(?:{value}[{mark}])*"
    return f"(?:{tidy}[{mark}])*{tidy}", before + value, f"{before} *{_OPENED}"


def split(line: str, mark: str) -> list[str]:
    """A look at one line, which may be a title and no row: a stray quote is only a letter."""
    found = re.findall(f"[{mark}](?: *({_QUOTED}) *(?=[{mark}]|$)|([^{mark}]*))", mark + line)
    return [quoted[1:-1].replace('""', '"') or bare for quoted, bare in found]


def with_header(
    path: Path, encoding: str, lines: Sequence[str], wanted: Collection[str]
) -> Delimited:
    """The file whose first `lines` these are, by the delimiter that fits them best."""
    layouts = [(_rank(lines, mark, wanted), mark) for mark in DELIMITERS]
    (score, skip, header), delimiter = max(layouts, key=lambda pair: pair[0][0])
    if not any(score):
        raise heading.no_header(path)
    below = split(lines[skip], delimiter) if skip < len(lines) else []
    skip += heading.is_rule(below) or heading.is_cms_copyright(below)
    return Delimited(path, encoding, skip, delimiter, header)


def _joined(lines: Sequence[str], mark: str) -> Iterator[tuple[int, str]]:
    """Each row with its last line's number. A wrapped name takes a few lines."""
    whole, done = _row_patterns(mark)[1], 0
    while done < len(lines):
        rows = ("\n".join(lines[done : done + n]) for n in range(1, 10))
        row = next((row for row in rows if re.fullmatch(whole, row)), lines[done])
        done += row.count("\n") + 1
        yield done, row


def _rank(
    lines: Sequence[str], delimiter: str, wanted: Collection[str]
) -> tuple[tuple[float, ...], int, list[str]]:
    """How well a delimiter fits, the header's line, and its values."""
    rows = [
        (n, row) for n, line in _joined(lines, delimiter) if filled(row := split(line, delimiter))
    ]
    index = heading.find_header([row for _, row in rows], wanted)
    if index is None:
        return (0,), 0, []
    number, header = rows[index]
    named = len(filled(header))
    fits = [named <= len(row) and not filled(row[len(header) :]) for _, row in rows[index:]]
    # A delimiter that does not occur makes any text a table of one column.
    splits = any(delimiter in line for line in lines)
    plausible = named > 1 or not (splits or any(mark in header[0] for mark in DELIMITERS))
    score = (heading.holds(header, wanted), named > 1, plausible * sum(fits), plausible * named)
    return score, number, header
