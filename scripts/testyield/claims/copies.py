"""A narrow copy of one claims file: the fields that its layout knows, cleaned, in Parquet.

A copy depends on no other file and on no rule of a cohort, so the wide original is read once. Its
columns are <field>_<number>, condition_<number> and `wanted`, which marks the rows that pass the
layout's filters. Beside it, a JSON file holds the original's header and the counts of values lost.
"""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import chain
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from testyield.claims.batches import Strays, cleaned
from testyield.claims.folder import ClaimsTable, Folder, recognise
from testyield.claims.gaps import gaps
from testyield.claims.layouts import FIELDS, candidates
from testyield.errors import InputError
from testyield.files import StrPath, atomic, write_json
from testyield.readers.columns import Field, Kind, Options, When
from testyield.readers.dates import are_placeholders
from testyield.readers.sql import quote
from testyield.readers.stream import Rows, batches, header, read_parquet, sample

# CMS writes the second quarter of 2009 as 209.
_QUARTER = re.compile(r"([1-4]\d\d|(199|200)\d(\W?Q?0?[1-4]|0?[1-4]000?))(\.0)?", re.IGNORECASE)
# No claim is older.
_FIRST_DAY = np.datetime64("1971-01-01")
_ROWS_BETWEEN_REPORTS = 10**7

log = logging.getLogger(__name__)


def copy_file(claims: Mapping[str, Any], name: str, target: StrPath, options: Options) -> None:
    """`claims` is that section of the settings, and `name` the file's path within its folder. The
    copy of a file that no rule needs is empty."""
    path = Path(claims["path"], name)
    names = header(path, options)
    table = recognise(path, name, names, candidates(claims["layout"]), claims["site"])
    for gap in gaps(table, Folder(path.parent, [table], {}, [])):
        raise gap
    with atomic(target) as partial:
        if table.role:
            table = _copied(table, partial, options)
        else:
            pq.write_table(pa.table({}), partial.absolute())
    write_json(Path(target).with_suffix(".json"), {"header": names, "lost": table.lost})


def _copied(table: ClaimsTable, target: Path, options: Options) -> ClaimsTable:
    """The table with its copy, which is written to `target`."""
    copier, done = Copier(table), 0
    parts = map(copier.copy, copier.batches(options))
    first = next(parts)
    with pq.ParquetWriter(target.absolute(), first.schema, compression="lz4") as writer:
        for part in chain([first], parts):
            writer.write_table(part)
            done += len(part)
            if done % _ROWS_BETWEEN_REPORTS < len(part) < done:
                log.info("Reading %s: past %d million rows", table.name, done // 10**6)
    return replace(table, copy=target, lost=copier.lost())


def open_copy(
    connection: duckdb.DuckDBPyConnection, table: ClaimsTable, scratch: Path, options: Options
) -> None:
    """Make the view `copied`. Only testing.claims.crosswalk and the simulator's files come without
    a copy. The latter are clean, and need one only to be filtered."""
    if not table.copy and (table.role == "doctor_ids" or table.keep or table.skip):
        table = _copied(table, scratch / "copy.parquet", options)
    rows = read_parquet(connection, [table.copy or table.path])
    if not table.copy:
        read = table.read
        columns = (f"{quote(read[key][n][0])} AS {key}_{n}" for key in read for n in read[key])
        rows = rows.project(f"{', '.join(columns)}, true AS wanted")
    rows.create_view("copied")


class Copier:
    """Makes the rows of the copy from a file's batches."""

    def __init__(self, table: ClaimsTable):
        self._table, self._strays, self._placeholders = table, Strays(), 0
        # Each column of the copy takes the first value that its columns in the file have.
        self._columns: dict[str, list[str]] = {}
        self._fields = {name: _field(name, "text") for name in [*table.keep, *table.skip]}
        for key, numbered in table.read.items():
            for n, names in numbered.items():
                self._columns[f"{key}_{n}"] = names
                self._fields |= {name: _field(name, FIELDS[key], key == "birth") for name in names}
        for n, (condition, name) in enumerate(table.conditions):
            self._columns[f"condition_{n}"] = [name]
            self._fields[name] = _field(name, "date" if condition in table.first_dates else "text")

    def batches(self, options: Options, size: int = 0) -> Iterator[Rows]:
        """A quarter such as 209 would pass for a number of days, so look before reading dates."""
        table = self._table
        if table.layout.exact_dates_from and table.has("end"):
            ends = sample(table.path, 1000, options)[table.column("end")].dropna()
            if len(ends) and all(map(_QUARTER.fullmatch, ends)):
                raise too_early(table)
        return batches(table.path, list(self._fields.values()), options, size)

    def copy(self, rows: Rows) -> pa.Table:
        table = self._table
        values = cleaned(rows, self._strays, table.layout.values.get("blank", ()))
        # A period of coverage may well have no beginning or end.
        if table.role not in ("periods", "spans"):
            for name, field in self._fields.items():
                if field.kind == "date":
                    values[name] = self._without_placeholders(values[name], field)
        wanted = np.ones(len(rows), dtype=bool)
        for name, listed in table.keep.items():
            wanted &= _among(values[name], listed)
        for name, listed in table.skip.items():
            wanted &= ~_among(values[name], listed)
        columns = {
            key: reduce(pc.coalesce, map(values.get, ns)) for key, ns in self._columns.items()
        }
        return pa.table(columns | {"wanted": wanted})

    def lost(self) -> dict[str, int]:
        """The values that were taken for missing. Too many strays are refused."""
        self._strays.check()
        return {"strays": self._strays.counts.total(), "placeholders": self._placeholders}

    def _without_placeholders(self, dates: pa.Array, field: Field) -> pa.Array:
        days = dates.to_numpy(zero_copy_only=False)
        odd = are_placeholders(days, field.when) | (days < _FIRST_DAY) & (field.when != "birth")
        self._placeholders += int(odd.sum())
        return pc.if_else(odd, None, dates)


def _field(name: str, kind: Kind, of_birth: bool = False) -> Field:
    """These lengths refuse codes stored as numbers, but let a stray short one be counted."""
    when: When = "birth" if of_birth else "day"
    lengths = (1, 8) if kind == "code" else None
    return Field(name, kind, missing_ok=True, lengths=lengths, when=when, open_ended=True)


def _among(values: pa.Array, listed: Sequence[str]) -> Any:
    texts = pc.utf8_lower(values.cast(pa.string()).fill_null(""))
    return np.asarray(pc.is_in(texts, pa.array([value.lower() for value in listed], pa.string())))


def too_early(table: ClaimsTable) -> InputError:
    year = table.layout.exact_dates_from
    cause = (
        f"before {year} the {table.layout.title} gives quarters for dates, so a test or an "
        "admission cannot be tied to the day of a visit"
    )
    remedy = f"Take the claims from before {year} out of the folder, or add their exact dates."
    return InputError(table.path, cause, remedy)
