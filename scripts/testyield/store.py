"""The one way in which a step hands its result to the next: a dataclass in a Parquet file.

The file has one row, whose columns hold the arrays' bytes: Parquet reads those several times as
fast as lists of numbers. Everything else is JSON in its metadata. Reading needs no pandas, so that
a small job starts quickly.
"""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from testyield.files import StrPath, atomic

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
            return parts | {_CLASS: type(value).__name__}
        if isinstance(value, np.ndarray):
            first, data = len(columns), np.ascontiguousarray(value).ravel().view(np.uint8)
            for start in range(0, len(data), _COLUMN_BYTES):
                columns[str(len(columns))] = _binary(data[start : start + _COLUMN_BYTES])
            return {_ARRAY: [first, len(columns)], "shape": value.shape, "dtype": value.dtype.name}
        if isinstance(value, Mapping):
            return {key: describe(item) for key, item in value.items()}
        return [describe(item) for item in value] if isinstance(value, list | tuple) else value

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
    file = pq.ParquetFile(path, memory_map=True, pre_buffer=False)

    def build(value: Any, hint: Any) -> Any:
        if isinstance(value, dict) and _ARRAY in value:
            return _read_array(file, range(*value[_ARRAY]), value["shape"], value["dtype"])
        hint = _choose(hint, value)
        inner = get_args(hint) or (Any,)
        if isinstance(value, dict) and _CLASS in value:
            hints = get_type_hints(hint)
            return hint(**{k: build(item, hints[k]) for k, item in value.items() if k != _CLASS})
        if isinstance(value, dict):
            return {key: build(item, inner[-1]) for key, item in value.items()}
        if not isinstance(value, list):
            return value
        if get_origin(hint) is not tuple:
            return [build(item, inner[0]) for item in value]
        each = [inner[0]] * len(value) if inner[-1] is ... else inner
        return tuple(build(item, part) for item, part in zip(value, each, strict=True))

    loaded: Result = build(json.loads(file.metadata.metadata[_KEY.encode()]), kind)
    return loaded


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


def _choose(hint: Any, value: Any) -> Any:
    """Of a union, the member that `value` was saved from."""
    if not isinstance(hint, UnionType):
        return hint
    members = [member for member in get_args(hint) if member is not NoneType]
    saved = value.get(_CLASS) if isinstance(value, dict) else None
    return next((member for member in members if member.__name__ == saved), members[0])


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
