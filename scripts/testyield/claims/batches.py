"""A file as batches of rows, cleaned by the rules of `testyield.readers`.

A column of claims repeats a few thousand values millions of times. So each distinct value is
cleaned, and later interpreted, only once, and the rows look up the result.
"""

import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from testyield.errors import InputError
from testyield.pipeline import ahead
from testyield.readers import cells, sql
from testyield.readers.columns import Field, Options, positions
from testyield.readers.described import Counted
from testyield.readers.fixed_width import FixedWidth
from testyield.readers.formats import open_source
from testyield.readers.parquet import Parquet
from testyield.readers.scan import scan
from testyield.readers.source import Chunk, Source
from testyield.readers.spelling import Search, settle
from testyield.readers.stream import explained, spellings

BATCH_ROWS = 250_000
# A missing date, in days from 1970, or a missing count. It is less than any other.
NONE = -(10**6)
_STRAY, _STRAY_SHARE, _EARLY_STRAYS = object(), 0.001, 1000
# What databases write for "since ever" and "never", and a day as far off for each.
_PLACEHOLDERS = (
    (r"(0001|1000|1753)\D?01\D?01.*|0?1\D0?1\D(0001|1000|1753).*", -100_000),
    (r"9999\D?99\D?99(\.0)?", 100_000),
)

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


class Cleaner:
    """Cleans the cells of one file, and remembers the values that it has met.

    A date or a count that cannot be read is missing, and counted in `strays`. More than one
    in a thousand of a column's cells refuse the file, but never a single one among a hundred.
    """

    def __init__(self, source: Source, spellings: Mapping[Field, sql.Spelling]):
        self._source, self._spellings = source, spellings
        self._met: dict[Any, dict[Any, Any]] = defaultdict(dict)
        self._filled = Counter[Field]()
        self._first_stray: dict[Field, Any] = {}
        self.strays = Counter[Field]()

    def parse(self, raw: pa.Array, field: Field) -> pa.Array:
        parsed = cells.parse(raw, field, self._spellings.get(field, sql.Spelling()))
        if parsed.unreadable.any():
            raise self._refusal(field, raw[int(parsed.unreadable.argmax())].as_py())
        return parsed.values

    def coded(self, raw: pa.Array, field: Field) -> Coded:
        distinct, index = _encode(raw)
        met = self._met[field.kind, field.lengths, distinct.type, self._spellings.get(field)]
        values = distinct.to_pylist()
        new = [i for i, value in enumerate(values) if value not in met]
        if field.kind in ("text", "code"):
            met |= {values[i]: values[i] for i in new if _is_plain(values[i])}
            new = [i for i in new if values[i] not in met]
        if new:
            clean = self._cleaned(distinct.take(new), field)
            met.update(zip((values[i] for i in new), clean, strict=True))
        clean = [*(met[value] for value in values), None]
        self._filled[field] += len(raw) - raw.null_count
        if field.kind in ("date", "count") and _STRAY in clean:
            self._first_stray.setdefault(field, values[clean.index(_STRAY)])
            self.strays[field] += int(Coded(clean, index).map(lambda v: v is _STRAY, bool).sum())
            self.check(slack=_EARLY_STRAYS)
            clean = [None if value is _STRAY else value for value in clean]
        return Coded(clean, index)

    def check(self, slack: int = 0) -> None:
        for field, count in self.strays.items():
            filled = self._filled[field]
            if count > slack + max(_STRAY_SHARE * filled, filled >= 100):
                raise self._refusal(field, self._first_stray[field])

    def _cleaned(self, raw: pa.Array, field: Field) -> list[Any]:
        if field.kind not in ("date", "count"):
            return list(self.parse(raw, field).to_pylist())
        parsed = cells.parse(raw, field, self._spellings.get(field, sql.Spelling()))
        clean = parsed.values.cast(pa.int32()) if field.kind == "date" else parsed.values
        values = list(clean.to_pylist())
        for i in np.flatnonzero(parsed.unreadable):
            text = str(raw[i].as_py()).strip() if field.kind == "date" else ""
            values[i] = next((d for p, d in _PLACEHOLDERS if re.fullmatch(p, text)), _STRAY)
        return values

    def _refusal(self, field: Field, cell: Any) -> InputError:
        """Reading the column again finds the row to name."""
        source, place = self._source, "a row"
        for chunk in source.chunks([positions(source.path, source.names, [field])[field]]):
            if cell in (distinct := chunk.cells[0].unique()).to_pylist():
                row = pc.index(chunk.cells[0], distinct[distinct.to_pylist().index(cell)])
                place = f"{source.unit} {chunk.places[row.as_py()]}"
                break
        return cells.refusal(source.path, place, field, cell, missing=False)


class Batch:
    """Columns are asked for by the file's own names. One that is None is missing in every row,
    and so is a cell that holds one of the marks `blank`."""

    def __init__(self, raw: Mapping[Field, pa.Array], cleaner: Cleaner, blank: Sequence[str] = ()):
        self._raw = {field.name: (_blanked(column, blank), field) for field, column in raw.items()}
        self._coded: dict[str, Coded] = {}
        self.cleaner = cleaner
        self.rows = len(next(iter(raw.values())))

    def is_empty(self, name: str | None) -> bool:
        return name is None or self._raw[name][0].null_count == self.rows

    def coded(self, name: str | None) -> Coded:
        if name is None or self.is_empty(name):
            return Coded([None], np.broadcast_to(np.intp(0), self.rows))
        if self._raw[name][1].kind not in ("date", "count"):
            return self.cleaner.coded(*self._raw[name])
        # These are kept, so that each stray is counted once.
        if name not in self._coded:
            self._coded[name] = self.cleaner.coded(*self._raw[name])
        return self._coded[name]

    def numbers(self, name: str | None) -> Numbers:
        """Counts, or dates as days from 1970."""
        if name and self._raw[name][0].type == pa.date32():
            return np.asarray(self._raw[name][0].cast(pa.int32()).fill_null(NONE))
        return self.coded(name).map(lambda n: NONE if n is None else min(n, -NONE), np.int32)

    def ids(self, name: str | None) -> pa.Array:
        """A column of ids, or of any text."""
        if name is None or self.is_empty(name):
            return pa.nulls(self.rows, pa.string())
        raw, field = self._raw[name]
        if pa.types.is_dictionary(raw.type):
            raw = raw.dictionary_decode()
        if raw.type == pa.string() and pc.all(pc.ascii_is_alnum(raw)).as_py():
            short = pc.min(pc.binary_length(raw)).as_py() <= max(map(len, sql.MISSING))
            if not (short and pc.any(pc.is_in(raw, pa.array(sql.MISSING))).as_py()):
                return raw
        return self.cleaner.parse(raw, field)


def read(
    connection: duckdb.DuckDBPyConnection,
    path: Path,
    fields: Sequence[Field],
    options: Options,
    blank: Sequence[str] = (),
) -> Iterator[Batch]:
    """The whole file."""
    source = open_source(path, options)
    found = positions(path, source.names, fields)
    with tempfile.TemporaryDirectory() as scratch, explained([path], options):
        if isinstance(source, FixedWidth | Counted):
            # DuckDB cannot read these in place, and a copy for it would only cost time.
            batches = _gathered(source, found)
            opening = next(batches)
            cleaner = _cleaner(source, opening, options, partial(_search, source, found))
            batches = chain([opening], batches)
        else:
            table = scan(connection, source, sorted(set(found.values())), scratch, options)
            cleaner = Cleaner(source, spellings(source, table, found, options))
            if isinstance(source, Parquet) and source.rows_a_group >= BATCH_ROWS / 5 and not blank:
                batches = _as_stored(source, found)
            else:
                batches = (
                    {field: rows[f"c{column}"] for field, column in found.items()}
                    for rows in table.to_arrow_reader(BATCH_ROWS)
                )
        yield from (batch for raw in batches if (batch := Batch(raw, cleaner, blank)).rows)
        cleaner.check()


def head(
    path: Path, fields: Sequence[Field], options: Options, most: int, blank: Sequence[str] = ()
) -> tuple[Batch, bool]:
    """The first rows, of about `most` cells, and whether they are all the file's rows."""
    source = open_source(path, options)
    found = positions(path, source.names, fields)
    chunks: list[Chunk] = []
    whole = True
    for chunk in source.chunks(list(found.values())):
        if sum(len(earlier.places) for earlier in chunks) * len(source.names) >= most:
            whole = False
            break
        chunks.append(chunk)
    raw = _joined(chunks, found)
    return Batch(raw, _cleaner(source, raw, options), blank), whole


def _as_stored(source: Parquet, found: Mapping[Field, int]) -> Iterator[dict[Field, pa.Array]]:
    """Parquet keeps each distinct code once. DuckDB would spell it out in every row, only for
    `Cleaner` to look for the distinct ones again. A batch ends with its row group, so small row
    groups would be slow."""
    codes = [column for field, column in found.items() if field.kind != "id"]
    for columns in ahead(source.batches(list(found.values()), BATCH_ROWS, codes)):
        yield dict(zip(found, columns, strict=True))


def _gathered(source: Source, found: Mapping[Field, int]) -> Iterator[dict[Field, pa.Array]]:
    chunks: list[Chunk] = []
    rows = 0
    for chunk in source.chunks(list(found.values())):
        if rows >= BATCH_ROWS:
            yield _joined(chunks, found)
            chunks, rows = [], 0
        chunks.append(chunk)
        rows += len(chunk.places)
    yield _joined(chunks, found)


def _joined(chunks: Sequence[Chunk], fields: Iterable[Field]) -> dict[Field, pa.Array]:
    return {f: pa.concat_arrays([chunk.cells[i] for chunk in chunks]) for i, f in enumerate(fields)}


def _cleaner(
    source: Source, raw: Mapping[Field, pa.Array], options: Options, search: Search | None = None
) -> Cleaner:
    doubtful = {field: raw[field].unique() for field in raw if field.kind in ("date", "count")}
    doubtful |= {field: raw[field][:5000].unique() for field in raw if field.kind == "id"}
    return Cleaner(source, settle(source, doubtful, options, search))


def _search(source: Source, found: Mapping[Field, int], field: Field, pattern: str) -> pa.Array:
    """The first cells of a column that match."""
    for chunk in source.chunks([found[field]]):
        if len(hits := chunk.cells[0].filter(pc.match_substring_regex(chunk.cells[0], pattern))):
            break
    return hits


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
    distinct, index = _encode(cells)
    return Coded([*distinct.to_pylist(), None], index)


def _is_plain(value: Any) -> bool:
    return (
        isinstance(value, str) and value.isascii() and value.isalnum() and value not in sql.MISSING
    )


def _encode(raw: pa.Array) -> tuple[pa.Array, NDArray[np.intp]]:
    """The distinct values, and each row's place among them. A null's is after the last."""
    if pa.types.is_dictionary(raw.type):
        # A file's dictionary may hold values that none of these rows has.
        stored = len(raw.dictionary)
        index = raw.indices.fill_null(stored).to_numpy().astype(np.intp)
        present = np.append(np.bincount(index, minlength=stored)[:stored] > 0, True)
        index = index if present.all() else (np.cumsum(present) - 1).take(index)
        return raw.dictionary.filter(present[:-1]), index
    if raw.type == pa.string() and not raw.null_count:
        ends = np.frombuffer(raw.buffers()[1], np.int32, len(raw) + 1, 4 * raw.offset)
        if ends[-1] - ends[0] == len(raw) and (np.diff(ends) == 1).all():
            # Monthly indicators are one byte each, which can be its own place.
            index = np.frombuffer(raw.buffers()[2], np.uint8, len(raw), ends[0]).astype(np.intp)
            present = np.bincount(index) > 0
            distinct = pa.array([chr(byte) for byte in np.flatnonzero(present)])
            return distinct, (np.cumsum(present) - 1).take(index)
    if pa.types.is_floating(raw.type):
        raw = pc.if_else(pc.is_nan(raw), None, raw)
    encoded = pc.dictionary_encode(raw)
    index = encoded.indices.fill_null(len(encoded.dictionary))
    return encoded.dictionary, index.to_numpy().astype(np.intp)
