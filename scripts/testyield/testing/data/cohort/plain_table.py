"""Describe a table that is not claims by its columns, without showing any of its values."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyarrow as pa

from testyield.disclosure.counts import count_words
from testyield.files import StrPath
from testyield.readers.columns import Field, Kind, Spelling, fold
from testyield.readers.stream import sample
from testyield.readers.values import parse

ROWS, COLUMNS = 20_000, 200
_KINDS: dict[Kind, str] = {"flag": "yes or no", "number": "numbers", "date": "dates"}
_STUDIES = (("testing", "visits"), ("guidelines", "patients"), ("styles", "counts"))


def describe_table(path: StrPath, settings: Mapping[str, Any]) -> list[str]:
    frame, min_cell = sample(path, ROWS, settings["reading"]), settings["min_cell"]
    rows = f"{count_words(len(frame), min_cell)} rows"
    extent = f"from the first {rows}" if len(frame) == ROWS else rows
    lines = [str(path), "", f"Not a usable claims file. Its columns ({extent})"]
    lines += [f"  {name}: {_column(frame[name], min_cell)}" for name in frame.columns[:COLUMNS]]
    lines += ["  and others"] if len(frame.columns) > COLUMNS else []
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


def _column(column: pd.Series, min_cell: int) -> str:
    distinct = pa.array(column.dropna().unique(), pa.string())
    if not len(distinct):
        return "empty"
    words = f"text, {count_words(len(distinct), min_cell)} distinct values"
    for kind, name in _KINDS.items():
        for spelling in (Spelling(mark="point", order="mdy"), Spelling(mark="comma", order="dmy")):
            if words.startswith("text") and _all(distinct, kind, spelling):
                words = name
    if blank := int(column.isna().sum()):
        words += f"; missing in {count_words(blank, min_cell, len(column))} rows"
    return words


def _all(values: pa.Array, kind: Kind, spelling: Spelling) -> bool:
    return not parse(values, Field("value", kind), spelling).unreadable.any()
