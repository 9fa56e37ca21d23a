"""Describe tables that are not claims by their columns, without showing any of their values."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyarrow as pa

from testyield.claims.folder import Folder
from testyield.claims.listing import all_files, is_table
from testyield.disclosure.counts import count_words
from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers.columns import Field, Kind, Spelling, fold
from testyield.readers.stream import sample
from testyield.readers.values import parse

ROWS, COLUMNS = 20_000, 200
_KINDS: dict[Kind, str] = {"flag": "yes or no", "number": "numbers", "date": "dates"}
_SPELLINGS = (Spelling(mark="point", order="mdy"), Spelling(mark="comma", order="dmy"))
_STUDIES = (("testing", "visits"), ("guidelines", "patients"), ("styles", "counts"))
NEXT = (
    "1. Run `testyield init --records`. It writes a config.yaml, and a records.sql that joins "
    "encounters, orders, results and diagnoses into a row for each visit.",
    "2. Name these files under testing.tables, and put your own columns and codes in the SQL.",
    "3. Run `testyield cohort`, and hold results/testing/attrition.md against what you know.",
    "If these are claims after all, testing.claims.layout describes their columns.",
)


def are_records(folder: Folder) -> bool:
    """Whether it has tables, and none with the lines, claims or stays of a known layout."""
    others = [name for name in folder.unused if is_table(folder.path / name)]
    return bool(others) and not folder.of("lines", "claims", "encounters")


def describe_records(folder: StrPath, settings: Mapping[str, Any]) -> list[str]:
    lines = [str(folder), "", "These are not claims in a known layout, so take them as records."]
    for file in filter(is_table, all_files(folder)):
        try:
            _, extent, columns = _columns(file, settings)
            lines += ["", f"{file.relative_to(folder)} ({extent})", *columns]
        except InputError as error:
            lines += ["", str(error)]
    return [*lines, "", "What to do next", *(f"  {line}" for line in NEXT)]


def describe_table(path: StrPath, settings: Mapping[str, Any]) -> list[str]:
    frame, extent, columns = _columns(path, settings)
    lines = [str(path), "", f"Not a usable claims file. Its columns ({extent})", *columns]
    lines += ["", "As a study's table, under the present settings"]
    held = set(map(fold, frame.columns))
    for study, key in _STUDIES:
        section = settings.get(study, {}).get(key, {})
        named = [value for name, value in section.items() if name != "path" and value]
        wanted = [n for value in named for n in (value if isinstance(value, list) else [value])]
        missing = [name for name in wanted if isinstance(name, str) and fold(name) not in held]
        verdict = f"missing {', '.join(missing)}" if missing else "every column is there"
        lines += [f"  {study}.{key}: {verdict}"] if section else []
    return lines


def _columns(path: StrPath, settings: Mapping[str, Any]) -> tuple[pd.DataFrame, str, list[str]]:
    """The table's first rows, how many they are, and a line for each column."""
    frame, min_cell = sample(path, ROWS, settings["reading"]), settings["min_cell"]
    rows = f"{count_words(len(frame), min_cell)} rows"
    lines = [f"  {name}: {_column(frame[name], min_cell)}" for name in frame.columns[:COLUMNS]]
    lines += ["  and others"] if len(frame.columns) > COLUMNS else []
    return frame, f"from the first {rows}" if len(frame) == ROWS else rows, lines


def _column(column: pd.Series, min_cell: int) -> str:
    distinct = pa.array(column.dropna().unique(), pa.string())
    if not len(distinct):
        return "empty"
    text = f"text, {count_words(len(distinct), min_cell)} distinct values"
    words = next((name for kind, name in _KINDS.items() if _are_all(distinct, kind)), text)
    if blank := int(column.isna().sum()):
        words += f"; missing in {count_words(blank, min_cell, len(column))} rows"
    return words


def _are_all(values: pa.Array, kind: Kind) -> bool:
    """Whether they can all be read as that kind, in one of the usual spellings."""
    field = Field("value", kind)
    return any(not parse(values, field, spelling).unreadable.any() for spelling in _SPELLINGS)
