"""Read the columns that a study needs into a DataFrame.

Most columns have few distinct values, so the rules are applied to those alone.
"""

import logging
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from testyield.errors import InputError
from testyield.readers import covariates, measurements, stack
from testyield.readers.columns import TEXT_KINDS, Field, Options, Spelling
from testyield.readers.encoded import Encoded
from testyield.readers.formats import open_source
from testyield.readers.frame import Frame
from testyield.readers.labels import labelled
from testyield.readers.look_alikes import refuse_look_alikes
from testyield.readers.parts import FILE_ROWS, TablePath, described, entries, partition, table_files
from testyield.readers.spelling import settle
from testyield.readers.stack import File
from testyield.readers.values import parse, refusal, report_placeholders

_log = logging.getLogger(__name__)


def read_table(path: TablePath, fields: Sequence[Field], options: Options = None) -> pd.DataFrame:
    """The `fields` of the table at `path`, under their own names, in the file's row order. A
    folder, a pattern or a list of files is one table (see `parts.table_files`).

    Ids, text and codes are categoricals of text, in sorted order. A flag is bool and a count is
    int64 ("boolean" and "Int64" if `missing_ok`), a number is float64 and a date datetime64. A
    covariate is bool, float64 or a categorical. `options` are the `reading` settings.
    """
    wanted = {field.name for field in fields if field.required}
    paths = table_files(path)
    alone = paths == list(map(Path, entries(path)[:1]))
    files = []
    for file in paths:
        added = {} if alone else partition(file)
        files.append(File(open_source(file, options, wanted - set(added)), fields, added))
    if not alone:
        _log.info("Reading %s as one table: %s", described(path), ", ".join(map(str, paths)))
    return _read_files(described(path), files, options)


def read_frame(
    frame: pd.DataFrame, fields: Sequence[Field], options: Options = None
) -> pd.DataFrame:
    """As `read_table`, for a table in memory. `frame` is not changed, and its index is dropped."""
    file = File(Frame(frame), fields, {})
    return _read_files(str(file.path), [file], options)


def _read_files(table: str, files: Sequence[File], options: Options) -> pd.DataFrame:
    stack.check_columns(files)
    fields = list(files[0].found)
    chosen = [field for field in fields if field.kind == "covariate"]
    covariates.limit_regressors(table, len(chosen))
    result: dict[str, Any] = {}
    parts: dict[Field, list[Encoded]] = {}
    for file in files:
        for field, column in zip(fields, file.columns(), strict=True):
            if len(column):
                parts.setdefault(field, []).append(column)
    if not (files := [file for file in files if file.rows]):
        raise InputError(table, "it has a header but no rows", "Export it again.")
    for field, own in parts.items():
        parts[field] = labelled(table, field, own, [f.labels(field) for f in files], options)
    spellings = _spellings(table, files, parts, options)
    for field in list(parts):
        pairs = zip(parts.pop(field), (spelling[field] for spelling in spellings), strict=True)
        runs = groupby(pairs, lambda pair: (pair[0].distinct.type, pair[1]))
        pieces = [(Encoded.join([part for part, _ in run]), key[1]) for key, run in runs]
        result[field.name] = _read(table, files, field, pieces, options)
    for field in chosen:
        result[field.name] = covariates.decoded(table, field, result[field.name], options)
    frame = pd.DataFrame({field.name: result[field.name] for field in fields}, copy=False)
    covariates.check(table, frame, fields, options)
    if len(files) > 1:
        stack.check_rows(files, frame)
        frame.attrs[FILE_ROWS] = [(str(file.path), file.rows) for file in files]
    for field in (field for field in fields if field.kind == "id"):
        refuse_look_alikes(table, field, pa.array(frame[field.name].cat.categories, pa.string()))
    pa.default_memory_pool().release_unused()
    return frame


def _spellings(
    table: str, files: Sequence[File], parts: Mapping[Field, Sequence[Encoded]], options: Options
) -> list[dict[Field, Spelling]]:
    """Each file's spellings. Files of one sort are settled together, as if they were one file."""
    sorts = [(file.source.delimiter, file.source.epoch) for file in files]
    settled = {}
    for sort in dict.fromkeys(sorts):
        members = [index for index, own in enumerate(sorts) if own == sort]
        values = {f: _pooled([own[i].distinct for i in members]) for f, own in parts.items()}
        try:
            settled[sort] = settle(files[members[0]].source, values, options)
        except InputError as error:
            source = table if len(members) > 1 else error.source
            raise InputError(source, error.cause, error.remedy, error.place) from None
    return [settled[sort] for sort in sorts]


def _pooled(columns: Sequence[pa.Array]) -> pa.Array:
    """The values whose spelling is in doubt: text or, if there is none, numbers."""
    if len(columns) == 1:
        return columns[0]
    filled = [raw for raw in columns if raw.null_count < len(raw)] or columns
    doubtful = [raw for raw in filled if raw.type == pa.string()]
    doubtful = doubtful or [raw for raw in filled if not pa.types.is_temporal(raw.type)]
    first = (doubtful or filled)[0]
    return pa.concat_arrays([first, *(c for c in doubtful if c.type == first.type)]).unique()


def _read(
    table: str,
    files: Sequence[File],
    field: Field,
    pieces: Sequence[covariates.Piece],
    options: Options,
) -> Any:
    is_covariate = field.kind == "covariate"
    if is_covariate:
        field = covariates.decide(field, pieces, options)
    read, done, placeholders = [], 0, False
    for piece, spelling in pieces:
        parsed = parse(piece.distinct, field, spelling)
        placeholders |= parsed.placeholders
        if is_covariate and field.kind == "number":
            parsed = measurements.with_marks(parsed, piece.distinct)
        refused = parsed.refused(field)
        if refused.any():
            row = int(refused[piece.codes].argmax())
            code = int(piece.codes[row])
            value, missing = piece.distinct[code].as_py(), bool(parsed.missing[code])
            file, place = stack.locate(files, done + row)
            error = refusal(file.path, place, field, value, missing)
            raise covariates.among_numbers(error) if is_covariate else error
        read.append(Encoded(parsed.values, piece.codes))
        done += len(piece)
    if placeholders:
        report_placeholders(table, field)
    column = Encoded.join(read)
    values, gaps = column.distinct, np.asarray(column.distinct.is_null())
    if field.kind in TEXT_KINDS:
        values = covariates.one_spelling(values, column.rows) if field.kind == "text" else values
        levels = pc.unique(values.drop_null()).sort()
        small = np.min_scalar_type(-len(levels) - 1)
        places = pc.index_in(values, levels).fill_null(-1).to_numpy().astype(small)
        dtype = pd.CategoricalDtype(pd.Index(levels.to_pandas(), dtype="str"))
        return pd.Categorical.from_codes(places[column.codes], dtype=dtype, validate=False)
    if field.kind == "date":
        return values.to_numpy(zero_copy_only=False).astype("M8[s]")[column.codes]
    if field.kind == "number" or (is_covariate and gaps.any()):
        return values.cast(pa.float64()).to_numpy(zero_copy_only=False)[column.codes]
    filled = np.asarray(values.fill_null(pa.scalar(0).cast(values.type)))[column.codes]
    if is_covariate or not field.missing_ok:
        return filled
    masked = pd.arrays.BooleanArray if field.kind == "flag" else pd.arrays.IntegerArray
    return masked(filled, gaps[column.codes])
