"""The files of one table, one below the other, and what can go wrong between them."""

import logging
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa

from testyield.errors import InputError
from testyield.readers.columns import Field, fold, positions
from testyield.readers.encoded import Encoded
from testyield.readers.labels import Labels
from testyield.readers.source import Source

# Fewer rows than this could be alike, or unlike, by chance.
_ENOUGH_ROWS = 30
_log = logging.getLogger(__name__)


class File:
    """A source, with the columns that its folders' names hold after its own."""

    def __init__(
        self, source: Source, fields: Sequence[Field], partition: Mapping[str, str | None]
    ):
        self.source, self.path, self.rows = source, source.path, 0
        own = set(map(fold, source.names))
        added = {key: value for key, value in partition.items() if fold(key) not in own}
        self._constants = dict(enumerate(added.values(), len(source.names)))
        self.found = positions(source.path, [*source.names, *added], fields)

    def columns(self, fields: Collection[Field]) -> dict[Field, Encoded]:
        """The values of each of the `fields`, which are among those found."""
        chosen = {field: column for field, column in self.found.items() if field in fields}
        stored = [column for column in chosen.values() if column not in self._constants] or [0]
        chunks = [list(map(Encoded.of, chunk)) for chunk in self.source.chunks(stored)]
        raw = dict(zip(stored, map(Encoded.join, zip(*chunks, strict=True)), strict=True))
        self.rows = len(raw[stored[0]])
        for column, value in self._constants.items():
            raw[column] = Encoded(pa.array([value], pa.string()), np.zeros(self.rows, np.uint8))
        return {field: raw[column] for field, column in chosen.items()}

    def labels(self, field: Field) -> Labels:
        column = self.found[field]
        return {} if column in self._constants else self.source.labels(column)


def locate(files: Sequence[File], row: int) -> tuple[File, str]:
    """The file that holds a row of the table, counted from 0, and the row's place in it."""
    for file in files:
        if row < file.rows:
            break
        row -= file.rows
    return file, file.source.place(row)


def check_columns(files: Sequence[File]) -> None:
    """A column that the study can do without must be in all files, or in none."""
    for file in files[1:]:
        for field in file.found.keys() ^ files[0].found.keys():
            has, lacks = (file, files[0]) if field in file.found else (files[0], file)
            cause = f"there is no column '{field.name}', though {has.path} has one"
            raise InputError(lacks.path, cause, "Give all files the same columns.")


def check_rows(files: Sequence[File], frame: pd.DataFrame) -> None:
    """Refuse or report files that would spoil the table without any value being wrong."""
    ends = np.cumsum([file.rows for file in files])
    spans = {file: slice(end - file.rows, end) for file, end in zip(files, ends, strict=True)}
    _refuse_copies(spans, frame)
    for field in files[0].found:
        if field.kind == "covariate" and frame[field.name].dtype == "category":
            _report_other_levels(spans, field, frame[field.name])


def _refuse_copies(spans: Mapping[File, slice], frame: pd.DataFrame) -> None:
    """A pattern easily takes in a file's copy in another format, or the file of all years."""
    sizes = [file.rows for file in spans]
    if len(set(sizes)) == len(sizes) and 2 * max(sizes) != len(frame):
        return
    hashes = pd.util.hash_pandas_object(frame, index=False).to_numpy()
    # A sum of hashes, which wraps round, is the same for the same rows in any order.
    total = int(hashes.sum())
    seen: dict[int, File] = {}
    for file, span in spans.items():
        if len(pd.unique(hashes[span])) < _ENOUGH_ROWS:
            continue
        own = int(hashes[span].sum())
        twin = seen.setdefault(own, file)
        if twin is not file or (len(spans) > 2 and 2 * own % 2**64 == total):
            others = "all the other files together" if twin is file else twin.path
            cause = f"it holds the same rows as {others}, so they would count twice"
            raise InputError(file.path, cause, "Move it away, or list the files that are meant.")


def _report_other_levels(spans: Mapping[File, slice], field: Field, values: pd.Series) -> None:
    codes = values.cat.codes.to_numpy()
    levels = {
        frozenset(pd.unique(codes[span])) - {-1}: file
        for file, span in spans.items()
        if file.rows >= _ENOUGH_ROWS
    }
    for one, other in combinations([found for found in levels if len(found) > 1], 2):
        if not one & other:
            message = (
                "%s and %s, column '%s': the two files have no level in common. "
                "If they are coded differently, as M and Male, write them alike."
            )
            _log.warning(message, levels[one].path, levels[other].path, field.name)
            return
