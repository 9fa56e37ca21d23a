"""A file as batches of rows, cleaned by the rules of `testyield.readers`.

A column of claims repeats a few thousand values millions of times. So each distinct value is
cleaned, and later interpreted, once a batch, and the rows look up the result.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from testyield.readers.columns import Field, Options
from testyield.readers.stream import Rows, batches, header

# A missing date, in days from 1970, or a missing count. It is less than any other.
NONE = -(10**6)
_STRAY_SHARE, _EARLY_STRAYS = 0.001, 1000

Numbers = NDArray[np.int32]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Coded:
    """Row i holds `values[index[i]]`. None stands for a missing value."""

    values: Sequence[Any]
    index: NDArray[np.intp]

    def map(self, function: Callable[[Any], Any], dtype: DTypeLike) -> NDArray[Any]:
        results = np.array([function(value) for value in self.values], dtype=dtype)
        return results.take(self.index) if len(results) > 1 else results.repeat(len(self.index))

    def filled_from(self, other: "Coded") -> "Coded":
        """With the values of `other` where these are missing."""
        index = np.where(self.map(bool, bool), self.index, other.index + len(self.values))
        return Coded([*self.values, *other.values], index)

    def texts(self, function: Callable[[Any], str | None]) -> pa.Array:
        return pa.array([function(value) for value in self.values], pa.string()).take(self.index)


class Strays:
    """A date or a count that cannot be read is missing, and counted. More than one in a thousand
    of a column's cells refuse the file, but never a single one among a hundred."""

    def __init__(self) -> None:
        self.counts, self._filled = Counter[Field](), Counter[Field]()
        self._first: dict[Field, tuple[Rows, int]] = {}

    def add(self, rows: Rows, field: Field, stray: Flags) -> None:
        self._filled[field] += len(rows) - rows.cells[field].null_count
        if stray.any():
            column = replace(rows, cells={field: rows.cells[field]})
            self._first.setdefault(field, (column, int(stray.argmax())))
            self.counts[field] += int(stray.sum())
            self.check(slack=_EARLY_STRAYS)

    def check(self, slack: int = 0) -> None:
        for field, (rows, row) in self._first.items():
            filled = self._filled[field]
            if self.counts[field] > slack + max(_STRAY_SHARE * filled, filled >= 100):
                raise rows.refusal(field, row)


class Batch:
    """Columns are asked for by the file's own names. One that is None is missing in every row,
    and so is a cell that holds one of the marks `blank`."""

    def __init__(self, rows: Rows, strays: Strays, blank: Sequence[str] = ()):
        self._rows = replace(rows, cells={f: _blanked(c, blank) for f, c in rows.cells.items()})
        self._fields = {field.name: field for field in rows.cells}
        self._numbers: dict[str, Numbers] = {}
        self.rows, self.strays = len(rows), strays

    def is_empty(self, name: str | None) -> bool:
        return name is None or self._rows.cells[self._fields[name]].null_count == self.rows

    def coded(self, name: str | None) -> Coded:
        if name is None or self.is_empty(name):
            return Coded([None], np.broadcast_to(np.intp(0), self.rows))
        if self._fields[name].kind in ("date", "count"):
            return as_coded(pa.array(self.numbers(name), mask=self.numbers(name) == NONE))
        column = self._rows.coded(self._fields[name])
        return Coded(column.distinct.to_pylist(), column.codes.astype(np.intp))

    def numbers(self, name: str | None) -> Numbers:
        """Counts, or dates as days from 1970."""
        if name is None or self.is_empty(name):
            return np.full(self.rows, NONE, np.int32)
        # These are kept, so that each stray is counted once.
        if name not in self._numbers:
            parsed, codes = self._rows.parse(field := self._fields[name])
            self.strays.add(self._rows, field, parsed.unreadable[codes])
            values = parsed.values.cast(pa.int32()) if field.kind == "date" else parsed.values
            self._numbers[name] = np.minimum(values.fill_null(NONE), -NONE).astype(np.int32)[codes]
        return self._numbers[name]

    def ids(self, name: str | None) -> pa.Array:
        """A column of ids, or of any text."""
        if name is None or self.is_empty(name):
            return pa.nulls(self.rows, pa.string())
        return self._rows.values(self._fields[name])


def read(
    path: Path, fields: Sequence[Field], options: Options, blank: Sequence[str] = ()
) -> Iterator[Batch]:
    """The whole file."""
    strays = Strays()
    yield from (Batch(rows, strays, blank) for rows in batches(path, fields, options) if len(rows))
    strays.check()


def head(
    path: Path, fields: Sequence[Field], options: Options, most: int, blank: Sequence[str] = ()
) -> tuple[Batch, bool]:
    """The first rows, of about `most` cells, and whether they are all the file's rows."""
    rows = next(batches(path, fields, options, most // len(header(path, options)) + 1))
    return Batch(rows, Strays(), blank), rows.is_last


def _blanked(raw: pa.Array, marks: Sequence[str]) -> pa.Array:
    if not marks or raw.type != pa.string():
        return raw
    return pc.if_else(pc.is_in(pc.ascii_trim(raw, " "), pa.array(marks)), None, raw)


def first(*columns: Numbers) -> Numbers:
    """The first value of each row that is not missing."""
    result = columns[0]
    for column in columns[1:]:
        if not (missing := result == NONE).any():
            break
        result = np.where(missing, column, result)
    return result


def months(days: Numbers) -> Numbers:
    """Each date as 12 × its year + its month, from 0. A missing date stays so."""
    dated = days != NONE
    if not dated.any():
        return days
    # A table of the days in between is far quicker than the calendar for each row.
    low = days[dated].min()
    table = np.arange(low, days.max() + 1).astype("M8[D]").astype("M8[M]").astype(np.int32)
    return np.where(dated, table.take(days - low, mode="clip") + 1970 * 12, NONE)


def day(year: NDArray[Any], month: Any = 1, day_of_month: Any = 1) -> Numbers:
    """Days from 1970. The day may run over into the next month."""
    opening = ((year.astype(np.int64) - 1970) * 12 + month - 1).astype("M8[M]").astype("M8[D]")
    return np.where(year > 0, opening.astype(np.int32) + day_of_month - 1, NONE).astype(np.int32)


def as_coded(cells: pa.Array) -> Coded:
    """For cells that are clean already."""
    coded = cells.dictionary_encode("encode")
    return Coded(coded.dictionary.to_pylist(), coded.indices.to_numpy().astype(np.intp))
