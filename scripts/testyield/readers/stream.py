"""Tables of any size, as batches of rows or as DuckDB relations."""

import errno
import glob
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from testyield.errors import InputError
from testyield.files import StrPath, atomic
from testyield.readers.columns import Field, Options, Spelling, fold, positions
from testyield.readers.encoded import Encoded
from testyield.readers.formats import open_source
from testyield.readers.ids import refuse_look_alikes
from testyield.readers.query import FAULTS_IN_SQL
from testyield.readers.source import Chunk, Source, matches
from testyield.readers.spelling import settle
from testyield.readers.sql import quote
from testyield.readers.values import Parsed, parse, refusal, report_placeholders

BATCH_ROWS, _BATCH_BYTES = 250_000, 100_000_000


@dataclass(frozen=True)
class Rows:
    """A batch of rows, after `done` others: each field's values as they are in the file. A file's
    batches share `reported`, the fields whose placeholders the log has named."""

    source: Source
    cells: Mapping[Field, pa.Array]
    spellings: Mapping[Field, Spelling]
    done: int
    is_last: bool
    reported: set[Field]

    def __len__(self) -> int:
        return len(next(iter(self.cells.values())))

    def parse(self, field: Field) -> tuple[Parsed, NDArray[Any]]:
        """The field's distinct values by its rule, and each row's place among them."""
        raw = self.cells[field]
        # Finding the distinct ones would take longer than the rule.
        is_varied = field.kind == "id" or pa.types.is_temporal(raw.type)
        column = Encoded(raw, np.arange(len(raw))) if is_varied else Encoded.of(raw)
        return parse(column.distinct, field, self.spellings[field]), column.codes

    def coded(self, field: Field) -> Encoded:
        """The field's values. A value that has none is refused, unless it may be missing."""
        parsed, codes = self.parse(field)
        if (refused := parsed.refused(field)).any():
            row = int(refused[codes].argmax())
            raise self.refusal(field, row, bool(parsed.missing[codes[row]]))
        if parsed.placeholders and field not in self.reported:
            self.reported.add(field)
            report_placeholders(self.source.path, field)
        return Encoded(parsed.values, codes)

    def values(self, field: Field) -> pa.Array:
        column = self.coded(field)
        return column.distinct.take(column.codes)

    def refusal(self, field: Field, row: int, missing: bool = False) -> InputError:
        place, value = self.source.place(self.done + row), self.cells[field][row].as_py()
        return refusal(self.source.path, place, field, value, missing)


def batches(
    path: StrPath, fields: Sequence[Field], options: Options = None, size: int = 0
) -> Iterator[Rows]:
    """At least one batch. Spellings are settled on the first if it suffices, and a later value
    that disagrees is refused."""
    source = open_source(path, options, {field.name for field in fields if field.required})
    if not (found := positions(path, source.names, fields)):
        raise InputError(path, "it has none of the columns that are needed", "Correct the header.")

    def search(field: Field, pattern: str) -> pa.Array:
        for (column,) in source.chunks([found[field]]):
            if len(hits := column.filter(matches(column, pattern))):
                break
        return hits

    spellings: dict[Field, Spelling] = {}
    reported: set[Field] = set()
    done = 0
    for columns, is_last in _gathered(source.chunks(list(found.values())), size or BATCH_ROWS):
        raw = dict(zip(found, columns, strict=True))
        if not spellings:
            spellings = settle(path, source, {f: raw[f].unique() for f in raw}, options, search)
        yield Rows(source, raw, spellings, done, is_last, reported)
        done += len(columns[0])


def _gathered(chunks: Iterator[Chunk], size: int) -> Iterator[tuple[Chunk, bool]]:
    """Columns of at least `size` rows, and whether the file ends with them."""
    held: list[Chunk] = []
    rows = nbytes = 0
    for chunk in chunks:
        if rows >= size or nbytes >= _BATCH_BYTES:
            yield list(map(pa.concat_arrays, zip(*held, strict=True))), False
            held, rows, nbytes = [], 0, 0
        held.append(chunk)
        rows, nbytes = rows + len(chunk[0]), nbytes + sum(c.nbytes for c in chunk)
    yield list(map(pa.concat_arrays, zip(*held, strict=True))), True


def header(path: StrPath, options: Options = None) -> list[str]:
    """The column names, trimmed, in the file's own case. Compare them with `columns.fold`."""
    return list(_named(open_source(path, options)))


def sample(path: StrPath, rows: int = 1000, options: Options = None) -> pd.DataFrame:
    """The first rows, every column as text. Quick for a file of any size."""
    source = open_source(path, options)
    named = _named(source)
    columns, _ = next(_gathered(source.chunks(list(named.values())), rows))
    text = [parse(column[:rows], Field("", "text"), Spelling()).values for column in columns]
    return pa.table(text, list(named)).to_pandas()


def _named(source: Source) -> dict[str, int]:
    """The first column of each name."""
    firsts = {fold(name): column for column, name in reversed(list(enumerate(source.names)))}
    return {source.names[c]: c for c in sorted(firsts.values()) if source.names[c]}


def select(
    connection: duckdb.DuckDBPyConnection,
    path: StrPath,
    fields: Sequence[Field],
    scratch_dir: StrPath,
    options: Options = None,
) -> duckdb.DuckDBPyRelation:
    """The `fields`, under their own names, as VARCHAR (id, text, code), BOOLEAN, DOUBLE, BIGINT
    or DATE. They are read into a copy in `scratch_dir`. Query it in `explained`."""
    copy = Path(scratch_dir, f"{uuid.uuid4().hex}.parquet")
    tables = (
        pa.table({field.name: rows.values(field) for field in rows.cells})
        for rows in batches(path, fields, options)
    )
    first = next(tables)
    with atomic(copy) as partial, pq.ParquetWriter(partial, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)
    relation = read_parquet(connection, [copy])
    for field in fields:
        if field.kind == "id" and field.name in first.schema.names:
            ids = relation.project(quote(field.name)).distinct().to_arrow_table()[0]
            refuse_look_alikes(path, field, ids.combine_chunks().drop_null())
    return relation


def read_parquet(
    connection: duckdb.DuckDBPyConnection, paths: Iterable[StrPath]
) -> duckdb.DuckDBPyRelation:
    """Left to itself, DuckDB takes [ or * in a path for a pattern, and year=1 for a column."""
    names = [glob.escape(str(Path(path).absolute())) for path in paths]
    return connection.read_parquet(names, hive_partitioning=False)


@contextmanager
def explained(paths: Sequence[StrPath]) -> Iterator[None]:
    """DuckDB's message about a failed query may quote a row, so it must never reach a log."""
    try:
        yield
        return
    except FAULTS_IN_SQL:
        raise
    except duckdb.Error as error:
        kind, message = type(error), str(error)
    if kind is duckdb.OutOfMemoryException:
        raise MemoryError from None
    if re.search("No space left|quota exceeded|File too large", message):
        raise OSError(errno.ENOSPC, "No space left on device") from None
    cause = f"A query on {', '.join(map(str, paths))} failed with {kind.__name__}"
    raise RuntimeError(f"{cause}, whose words may quote a row.") from None
