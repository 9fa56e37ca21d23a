"""Read a table whose columns no setting describes, giving each the type of all its values."""

from collections.abc import Collection

import pandas as pd
import pyarrow as pa

from testyield.readers.columns import Field, Kind, Options, Spelling, fold, listed
from testyield.readers.parts import TablePath, partition, table_files
from testyield.readers.read import read_table
from testyield.readers.source import matches
from testyield.readers.stream import header
from testyield.readers.values import parse

_SPELLINGS = Spelling(mark="point", order="mdy"), Spelling(mark="comma", order="dmy")
# As numbers, these would lose their leading zeros or their last digits.
_CODE = r"0\d+(?:\.\d*)?|\d{16,}"
_CLOCK = (
    r"(?i)[T_:, ](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)[\d.,:]*)? ?(?P<half>[ap])?"
)


def kind_of(values: pa.Array) -> Kind:
    """Of a column's distinct values, as text. Words such as Y and N stay text."""
    kinds: list[Kind] = [] if matches(values, _CODE).any() else ["number"]
    if len(values) and not matches(values, r"\d+").any():
        kinds.append("date")
    for kind in kinds:
        field = Field("", kind, open_ended=True)
        # A sample spares parsing a long column of words.
        parts = values[:100], values
        if any(all(not parse(p, field, s).unreadable.any() for p in parts) for s in _SPELLINGS):
            return kind
    return "text"


def read_typed(path: TablePath, wanted: Collection[str], options: Options) -> pd.DataFrame:
    """The columns that are `wanted`, in any letter case, or else the first. A date keeps its time
    of day. A column that `reading.levels` lists stays text."""
    files = table_files(path)
    every = [*header(files[0], options), *partition(files[0])]
    keys = set(map(fold, wanted))
    names = [name for name in dict.fromkeys(every) if fold(name) in keys] or every[:1]
    as_text = [Field(name, "text", required=False, missing_ok=True) for name in names]
    text = read_table(path, as_text, options)
    distinct = {name: pa.array(text[name].cat.categories, pa.string()) for name in text}
    kinds = {n: kind_of(v) for n, v in distinct.items() if not listed(options, "levels", n)}
    fields = [Field(name, kind, missing_ok=True) for name, kind in kinds.items() if kind != "text"]
    typed = read_table(path, fields, options) if fields else pd.DataFrame()
    for name, values in typed.items():
        if kinds[str(name)] == "date":
            typed[name] += _times(distinct[str(name)]).take(text[name].cat.codes).to_numpy()
        elif (values.dropna() % 1 == 0).all():
            typed[name] = values.astype("Int64")
    return pd.DataFrame({name: typed.get(name, text[name].astype("str")) for name in text})


def _times(values: pa.Array) -> pd.TimedeltaIndex:
    """The time of day of each, or midnight."""
    parts = values.to_pandas().str.extract(_CLOCK)
    hour, minute, second = (
        pd.to_numeric(parts[key]).fillna(0) for key in ("hour", "minute", "second")
    )
    half = parts["half"].fillna("").str.lower()
    hour = hour.where(half == "", hour % 12 + 12 * (half == "p"))
    return pd.to_timedelta((3600 * hour + 60 * minute + second).to_numpy(), "s")
