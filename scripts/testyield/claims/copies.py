"""A narrow copy of one claims file: the columns that its layout knows, cleaned, in Parquet.

A copy depends on no other file and on no rule of a cohort, so the wide original is read once.
Beside it, a JSON file of the same name holds the original's header and what reading it found.
"""

import logging
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from testyield.claims.batches import NONE, Batch, read
from testyield.claims.fields import Plan
from testyield.claims.folder import Folder, Table, gaps, recognise
from testyield.claims.layouts import candidates
from testyield.errors import InputError
from testyield.files import StrPath, atomic, write_json
from testyield.readers.columns import Field, Options
from testyield.readers.stream import header, sample

# CMS writes the second quarter of 2009 as 209.
_QUARTER = re.compile(r"([1-4]\d\d|(199|200)\d(\W?Q?0?[1-4]|0?[1-4]000?))(\.0)?", re.IGNORECASE)
_TYPES = {"date": pa.date32(), "count": pa.int32()}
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
    strays = 0
    with atomic(target) as partial, partial.open("wb") as stream:
        if table.role:
            refuse_quarters(table, options)
            strays = _write(table, stream, options)
        else:
            pq.write_table(pa.table({}), stream)
    write_json(Path(target).with_suffix(".json"), {"header": names, "strays": strays})


def _write(table: Table, stream: Any, options: Options) -> int:
    """Returns the number of stray cells."""
    plan = Plan(table, linked=True, conditions=[*table.first_dates, *table.flags])
    fields, rows, strays = plan.fields(), 0, 0
    schema = pa.schema((field.name, _TYPES.get(field.kind, pa.string())) for field in fields)
    repetitive = [field.name for field in fields if field.kind != "id"]
    with pq.ParquetWriter(
        stream, schema, compression="lz4", use_dictionary=repetitive, write_statistics=False
    ) as writer:
        for batch in read(table.path, fields, options, plan.blank):
            writer.write_table(pa.table([_cleaned(batch, f) for f in fields], schema=schema))
            rows, strays = rows + batch.rows, batch.strays.counts.total()
            if rows % _ROWS_BETWEEN_REPORTS < batch.rows < rows:
                log.info("Reading %s: past %d million rows", table.name, rows // 10**6)
    return strays


def _cleaned(batch: Batch, field: Field) -> pa.Array:
    if field.kind not in _TYPES:
        return batch.ids(field.name)
    numbers = batch.numbers(field.name)
    return pa.array(numbers, mask=numbers == NONE).cast(_TYPES[field.kind])


def refuse_quarters(table: Table, options: Options) -> None:
    """A quarter such as 209 would pass for a number of days, so look before reading dates."""
    if table.layout.exact_dates_from and table.has("end"):
        column = next(iter(table.columns["end"].values()))
        values = sample(table.path, 1000, options)[column].dropna()
        if len(values) and all(map(_QUARTER.fullmatch, values)):
            raise too_early(table)


def too_early(table: Table) -> InputError:
    year = table.layout.exact_dates_from
    cause = (
        f"before {year} the {table.layout.title} gives quarters for dates, so a test or an "
        "admission cannot be tied to the day of a visit"
    )
    remedy = f"Take the claims from before {year} out of the folder, or add their exact dates."
    return InputError(table.path, cause, remedy)
