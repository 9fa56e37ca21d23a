"""The one way in which a step hands its result to the next: a dataclass in a Parquet file.

The file has one row, whose columns hold the arrays' bytes: Parquet reads those several times as
fast as lists of numbers. Everything else is JSON in its metadata. Reading needs no pandas, so that
a small job starts quickly.
"""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from testyield.files import StrPath, atomic, read_json, write_json, write_parquet

if TYPE_CHECKING:
    import pandas as pd

Result = TypeVar("Result")
_KEY, _ARRAY, _CLASS = "testyield", "(array)", "(class)"
# A larger array takes several columns, so that reading it needs little memory beyond its own.
_COLUMN_BYTES = 2**25


def save(path: StrPath, result: Any) -> None:
    """`result` is built from dataclasses, numeric arrays, mappings with text keys, sequences
    and plain values."""
    columns: dict[str, pa.Array] = {}

    def describe(value: Any) -> Any:
        if is_dataclass(value):
            parts = {f.name: describe(getattr(value, f.name)) for f in fields(value) if f.init}
            return {_CLASS: f"{type(value).__module__}:{type(value).__qualname__}", "fields": parts}
        if isinstance(value, np.ndarray):
            first, data = len(columns), np.ascontiguousarray(value).ravel().view(np.uint8)
            for start in range(0, len(data), _COLUMN_BYTES):
                columns[str(len(columns))] = _binary(data[start : start + _COLUMN_BYTES])
            return {_ARRAY: [first, len(columns)], "shape": value.shape, "dtype": value.dtype.name}
        if isinstance(value, Mapping):
            return {"mapping": {key: describe(item) for key, item in value.items()}}
        if isinstance(value, tuple):
            return {"tuple": [describe(item) for item in value]}
        return [describe(item) for item in value] if isinstance(value, list) else value

    header = json.dumps(describe(result), default=lambda value: value.tolist())
    columns = columns or {"0": _binary(np.zeros(0, np.uint8))}
    schema = pa.schema([pa.field(name, a.type, nullable=False) for name, a in columns.items()])
    row = pa.StructArray.from_arrays(list(columns.values()), fields=list(schema))
    options = {"use_dictionary": False, "compression": "none", "write_statistics": False}
    with atomic(path) as partial, pq.ParquetWriter(partial, schema, **options) as writer:
        writer.write_batch(pa.RecordBatch.from_struct_array(row))
        writer.add_key_value_metadata({_KEY: header})


def load(path: StrPath, kind: type[Result]) -> Result:
    """`kind` is the type that was saved, such as `Propensity` or `dict[str, Finding]`."""
    loaded: Result = read(path)
    return loaded


def write(path: StrPath, result: Any) -> None:
    """Any step's result: a record as JSON, a data frame as a table, or what `save` takes."""
    if str(path).endswith(".json"):
        write_json(path, result)
    elif hasattr(result, "to_parquet"):
        write_parquet(path, result)
    else:
        save(path, result)


def read(path: StrPath) -> Any:
    """What `write` was given. A dataclass's file names its class."""
    if str(path).endswith(".json"):
        return read_json(path)
    file = pq.ParquetFile(path, memory_map=True, pre_buffer=False)
    header = (file.metadata.metadata or {}).get(_KEY.encode())

    def build(value: Any) -> Any:
        if not isinstance(value, dict):
            return list(map(build, value)) if isinstance(value, list) else value
        if _ARRAY in value:
            return _read_array(file, range(*value[_ARRAY]), value["shape"], value["dtype"])
        if _CLASS in value:
            kind = resolve_name(value[_CLASS])
            assert isinstance(kind, type) and is_dataclass(kind)
            return kind(**build({"mapping": value["fields"]}))
        if "tuple" in value:
            return tuple(build(value["tuple"]))
        return {key: build(item) for key, item in value["mapping"].items()}

    return build(json.loads(header)) if header else load_table(path)


def load_table(path: StrPath) -> "pd.DataFrame":
    """A table that an earlier step wrote. Read a column at a time, and with no Python object for an
    id, a date or a flag, it takes half the time of `pd.read_parquet`."""
    import pandas as pd

    file = pq.ParquetFile(path, pre_buffer=False)

    def column(name: str) -> "pd.Series":
        cells = file.read([name], use_threads=False).column(name)
        kinds = dict.fromkeys([pa.string(), pa.large_string()], pd.api.types.pandas_dtype("str"))
        kinds |= {pa.bool_(): pd.BooleanDtype()} if cells.null_count else {}
        return cells.to_pandas(date_as_object=False, types_mapper=kinds.get)

    return pd.DataFrame({name: column(name) for name in file.schema_arrow.names}, copy=False)


def _binary(data: NDArray[np.uint8]) -> pa.Array:
    """Unlike `pa.array`, this does not import pandas."""
    ends = pa.py_buffer(np.array([0, len(data)], dtype=np.int64))
    return pa.Array.from_buffers(pa.large_binary(), 1, [None, ends, pa.py_buffer(data)])


def _read_array(file: pq.ParquetFile, columns: range, shape: list[int], dtype: str) -> NDArray:
    def read(column: int) -> NDArray[np.uint8]:
        stored = file.read([str(column)], use_threads=False).column(0).chunk(0)
        _, ends, data = stored.buffers()
        return np.frombuffer(data, np.uint8)[slice(*np.frombuffer(ends, np.int64, 2))]

    if len(columns) == 1:
        return read(columns[0]).view(dtype).reshape(shape)
    array = np.empty(shape, dtype=dtype)
    data = array.reshape(-1).view(np.uint8)
    for place, column in enumerate(columns):
        data[place * _COLUMN_BYTES : (place + 1) * _COLUMN_BYTES] = read(column)
    return array
