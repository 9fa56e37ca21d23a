"""What all text files share: blocks of lines, without the empty ones and a query's footer.

SQL Server's tools, and their like, write this around the rows of a query:

    doctor,tested
    ------,------
    D1,1

    (1 rows affected)

    Completion time: 2024-03-04T10:11:12.1234567-05:00
"""

import logging
import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from testyield.errors import InputError
from testyield.readers import limits
from testyield.readers.descriptions import stated_rows
from testyield.readers.heading import BLANK, ROWS_TO_SEE
from testyield.readers.packing import decoded
from testyield.readers.source import Chunk, Source, matches
from testyield.stats.linear import Flags

BLOCK = 4_000_000
# In any language: (300 rows affected), (300 Zeilen betroffen), psql's (300 rows), and Oracle's.
_COUNT = r"\(\d+ [\pL ()]+\)|\d+ rows? selected\."
_REMARK = (
    r"[^\d,;|\t]+: \d{4}-\d\d-\d\dT[\d:]{8}\.\d{7}[-+]\d\d:\d\d"
    r"|Warning: Null value is eliminated by an aggregate.*|Total execution time: [\d:.]+"
)
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Lines:
    """Some lines and their numbers."""

    text: pa.Array
    places: NDArray[np.intp]

    def only(self, kept: Flags) -> "Lines":
        return self if kept.all() else Lines(self.text.filter(kept), self.places[kept])


def first_lines(path: Path, encoding: str) -> list[str]:
    """Enough of them to find a header, and to see what lies under it."""
    with decoded(path, encoding) as text:
        lines = [text.readline(limits.LINE_CHARACTERS + 1) for _ in range(2 * ROWS_TO_SEE)]
    lines = [line.removesuffix("\n") for line in lines if line]
    _refuse_long(path, Lines(pa.array(lines, pa.string()), np.arange(len(lines)) + 1))
    return lines


class Text(Source):
    """`skip` counts the lines above the first row."""

    # The number of the last line, once it has been found to lack its line end.
    _unended = 0

    def __init__(self, path: Path, encoding: str, skip: int):
        self.path, self.encoding, self.skip = path, encoding, skip

    def chunks(self, columns: Sequence[int]) -> Iterator[Chunk]:
        rows = 0
        for lines in self._rows():
            rows += len(lines.places)
            yield self._cut(lines, columns)
            if lines.places[-1] == self._unended:
                _log.info("%s has no final line end. Check that it is whole.", self.path)
        # One part cannot be held to the total of all. Whoever reads them all does that.
        if (stated := stated_rows(self.path)) and not stated.shared and stated.rows != rows:
            raise stated.error(self.path, rows)
        if not rows:
            yield [pa.array([], pa.string()) for _ in columns]

    def place(self, row: int) -> str:
        for lines in self._rows():
            if row < len(lines.places):
                break
            row -= len(lines.places)
        return f"line {lines.places[row]}"

    @abstractmethod
    def _cut(self, lines: Lines, columns: Sequence[int]) -> Chunk:
        """The rows' values in each of the columns."""

    def _lines(self) -> Iterator[Lines]:
        with decoded(self.path, self.encoding) as text:
            for _ in range(self.skip):
                text.readline()
            done = self.skip
            while block := text.read(BLOCK):
                # Old programs mark the end of a file with Ctrl-Z.
                block = (block + text.readline(limits.LINE_CHARACTERS + 1)).removesuffix("\x1a")
                split = pc.split_pattern(pa.array([block]), "\n").values
                if block.endswith("\n"):
                    split = split[:-1]
                else:
                    self._unended = done + len(split)
                lines = Lines(split, done + 1 + np.arange(len(split)))
                _refuse_long(self.path, lines)
                done += len(lines.places)
                yield lines

    def _rows(self) -> Iterator[Lines]:
        """The lines that hold data. No block of them is empty."""
        filler = f'[{BLANK}"{self.delimiter}]*' if self.delimiter else f"[{BLANK}]*"
        rows, last = 0, self.skip
        # Each count of rows that a footer states, with its line.
        counts: dict[int, int] = {}
        for lines in self._lines():
            is_row = ~matches(lines.text, f"(?: *(?:{_COUNT}|{_REMARK}))?{filler}")
            last = lines.places[is_row].max(initial=last)
            if lines.places.max(initial=0) - last > limits.EMPTY_LINES:
                cause = f"more than the limit of {limits.EMPTY_LINES:,} lines in a row hold no data"
                raise self._refusal(last + 1, cause, "Remove them, or export the table again.")
            others = lines.only(~is_row)
            footer = others.only(matches(others.text, f" *(?:{_COUNT}){filler}"))
            for line, place in zip(footer.text.to_pylist(), footer.places, strict=True):
                counts.setdefault(int(re.findall(r"\d+", line)[0]), place)
            lines = lines.only(is_row)
            if counts and len(late := lines.places[lines.places > min(counts.values())]):
                cause = "more follows the query's count of rows, so the file holds several results"
                raise self._refusal(late[0], cause, "Save each to a file of its own.")
            if is_row.any():
                rows += len(lines.places)
                yield lines
        # Each later statement of the query's batch adds a count of its own.
        if counts and rows not in counts:
            stated, place = next(iter(counts.items()))
            cause = f"the query gave {stated:,} rows, but the file holds {rows:,}"
            remedy = "Export it again or, if its rows were changed on purpose, remove this line."
            raise self._refusal(place, cause, remedy)

    def _refusal(self, line: int, cause: str, remedy: str) -> InputError:
        return InputError(self.path, cause, remedy, f"line {line}")


def _refuse_long(path: Path, lines: Lines) -> None:
    long = np.asarray(pc.binary_length(lines.text)) > limits.LINE_CHARACTERS
    if long.any():
        cause = f"the line is longer than the limit of {limits.LINE_CHARACTERS:,} characters"
        raise InputError(path, cause, "Export one row to a line.", f"line {lines.places[long][0]}")
