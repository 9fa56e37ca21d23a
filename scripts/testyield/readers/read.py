"""Read the columns that a study needs into a DataFrame."""

import logging
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from testyield.errors import InputError
from testyield.readers import covariates, measurements, stack
from testyield.readers.columns import TEXT_KINDS, Field, Options, Spelling, listed
from testyield.readers.encoded import Encoded
from testyield.readers.formats import open_source
from testyield.readers.frame import FRAME, Frame
from testyield.readers.ids import refuse_look_alikes
from testyield.readers.labels import labelled
from testyield.readers.parts import FILE_ROWS, TablePath, described, entries, partition, table_files
from testyield.readers.spelling import settle
from testyield.readers.stack import File
from testyield.readers.values import parse, refusal, report_placeholders

_DTYPES = dict.fromkeys(TEXT_KINDS, "category")
_DTYPES |= {"flag": "bool", "count": "int64", "number": "float64", "date": "M8[s]"}
_WITH_GAPS = {"bool": "boolean", "int64": "Int64"}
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
    return _read_files(described(path), files, options, ready={})


def read_frame(
    frame: pd.DataFrame, fields: Sequence[Field], options: Options = None, name: str = FRAME
) -> pd.DataFrame:
    """As `read_table`, for a table in memory. `frame` is not changed, and its index is dropped.

    A covariate that is already bool shares its memory with `frame`, until either is written to.
    Most of a claims cohort is such flags, and reading them again would double its size.
    """
    file = File(Frame(frame, name), fields, {})
    flags = {}
    for field, column in file.found.items():
        values = frame.iloc[:, column]
        if values.dtype == np.bool_ and _is_left_to_its_values(field, options):
            flags[field] = values.reset_index(drop=True)
    return _read_files(str(file.path), [file], options, ready=flags)


def _is_left_to_its_values(field: Field, options: Options) -> bool:
    """Whether it is a covariate whose kind no setting gives."""
    is_listed = any(listed(options, key, field.name) for key in ("levels", "numbers"))
    return field.kind == "covariate" and not is_listed


def _read_files(
    table: str, files: Sequence[File], options: Options, ready: Mapping[Field, pd.Series]
) -> pd.DataFrame:
    """The columns that are `ready` are taken as they are."""
    stack.check_columns(files)
    fields = list(files[0].found)
    covariates.limit_regressors(table, sum(field.kind == "covariate" for field in fields))
    unread = [field for field in fields if field not in ready]
    held = {file: file.columns(set(unread)) for file in files}
    if not (files := [file for file in files if file.rows]):
        raise InputError(table, "it has a header but no rows", "Export it again.")
    pa.default_memory_pool().release_unused()
    parts = {}
    for field in unread:
        own = [held[file].pop(field) for file in files]
        parts[field] = labelled(table, field, own, [file.labels(field) for file in files], options)
    spellings = _spellings(table, files, parts, options)
    columns = dict(ready)
    for field in unread:
        pairs = zip(parts.pop(field), (spelling[field] for spelling in spellings), strict=True)
        runs = groupby(pairs, lambda pair: (pair[0].distinct.type, pair[1]))
        pieces = [(Encoded.join([part for part, _ in run]), key[1]) for key, run in runs]
        columns[field] = _read(table, files, field, pieces, options)
    frame = pd.DataFrame({field.name: columns[field] for field in fields}, copy=False)
    covariates.check(table, frame, fields, options)
    if len(files) > 1:
        stack.check_rows(files, frame)
        frame.attrs[FILE_ROWS] = [(str(file.path), file.rows) for file in files]
    for field in (field for field in fields if field.kind == "id"):
        refuse_look_alikes(table, field, pa.array(frame[field.name].cat.categories, pa.string()))
    # Arrow would keep what the reading took, which is as much again as the table.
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
        source = files[members[0]].source
        settled[sort] = settle(table if len(members) > 1 else source.path, source, values, options)
    return [settled[sort] for sort in sorts]


def _pooled(columns: Sequence[pa.Array]) -> pa.Array:
    """The values whose spelling is in doubt: text or, if there is none, numbers."""
    filled = [raw for raw in columns if raw.null_count < len(raw)] or columns
    first = min(filled, key=lambda raw: (raw.type != pa.string(), pa.types.is_temporal(raw.type)))
    return pa.concat_arrays([raw for raw in filled if raw.type == first.type]).unique()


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
    values = column.distinct
    if field.kind == "text":
        values = covariates.one_spelling(values, column.rows)
    dtype = _DTYPES[field.kind]
    if is_covariate and field.kind == "flag":
        dtype = "float64" if values.null_count else "bool"
    elif field.missing_ok:
        dtype = _WITH_GAPS.get(dtype, dtype)
    result = values.to_pandas(date_as_object=False).astype(dtype).values[column.codes]
    return covariates.decoded(table, field, result, options) if is_covariate else result
