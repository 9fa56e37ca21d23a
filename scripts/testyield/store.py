"""The one way in which a step hands its result to the next: a dataclass in a Parquet file.

Each array is a column of lists, flattened and cut into as many rows as the longest needs.
Everything else is JSON in the metadata. Reading needs no pandas, which keeps a sweep cell light.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from fnmatch import fnmatchcase
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from testyield.files import StrPath, atomic, read_json, write_json, write_parquet

_KEY, _ARRAY, _CLASS = "testyield", "(array)", "(class)"
# Of one array, in one row. Parquet needs several times their memory to write or read them.
_ROW_VALUES = 2**18


def write(path: StrPath, result: Any) -> None:
    """Any step's result: a record as JSON, a data frame as a table, or anything built from
    dataclasses, arrays, mappings with text keys, sequences and plain values."""
    if str(path).endswith(".json"):
        write_json(path, result)
    elif hasattr(result, "to_parquet"):
        write_parquet(path, result)
    else:
        _write_dataclass(path, result)


def read(path: StrPath) -> Any:
    """What `write` was given. A dataclass's file names its class."""
    if str(path).endswith(".json"):
        return read_json(path)
    file = pq.ParquetFile(path, pre_buffer=False)
    header = (file.metadata.metadata or {}).get(_KEY.encode())

    def build(value: Any) -> Any:
        if not isinstance(value, dict):
            return list(map(build, value)) if isinstance(value, list) else value
        if _ARRAY in value:
            return _read_array(file, value[_ARRAY], value["dtype"]).reshape(value["shape"])
        if _CLASS in value:
            kind = resolve_name(value[_CLASS])
            assert isinstance(kind, type) and is_dataclass(kind)
            return kind(**build({"mapping": value["fields"]}))
        if "tuple" in value:
            return tuple(build(value["tuple"]))
        return {key: build(item) for key, item in value["mapping"].items()}

    return build(json.loads(header)) if header else load_table(path)


def load_table(path: StrPath, only: Sequence[str] = ("*",)) -> Any:
    """An earlier step's data frame, with no Python object for an id, a date or a flag. Its columns
    are those that match a pattern in `only`, in any letter case."""
    file = pq.ParquetFile(path, pre_buffer=False)
    names = [
        name
        for name in file.schema_arrow.names
        if any(fnmatchcase(name.casefold(), pattern) for pattern in only)
    ]
    # Read in one piece, a table of flags would take five times its memory.
    batches = file.iter_batches(_ROW_VALUES, columns=names, use_threads=False)
    table = pa.Table.from_batches(batches, pa.schema(map(file.schema_arrow.field, names)))
    gaps = [f.name for f in table.schema if f.type == pa.bool_() and table[f.name].null_count]
    frame = table.to_pandas(
        date_as_object=False, ignore_metadata=True, split_blocks=True, self_destruct=True
    )
    # Arrow would keep what the reading took, which is as much again as the table.
    pa.default_memory_pool().release_unused()
    return frame.astype(dict.fromkeys(gaps, "boolean"))


def _write_dataclass(path: StrPath, result: Any) -> None:
    arrays: list[NDArray] = []

    def describe(value: Any) -> Any:
        if is_dataclass(value):
            parts = {f.name: describe(getattr(value, f.name)) for f in fields(value) if f.init}
            return {_CLASS: f"{type(value).__module__}:{type(value).__qualname__}", "fields": parts}
        if isinstance(value, np.ndarray):
            arrays.append(value.ravel())
            return {_ARRAY: str(len(arrays) - 1), "shape": value.shape, "dtype": value.dtype.str}
        if isinstance(value, Mapping):
            return {"mapping": {key: describe(item) for key, item in value.items()}}
        if isinstance(value, tuple):
            return {"tuple": [describe(item) for item in value]}
        return [describe(item) for item in value] if isinstance(value, list) else value

    header = json.dumps(describe(result), default=lambda value: value.tolist())
    kinds = (pa.list_(pa.field("item", pa.from_numpy_dtype(a.dtype), False)) for a in arrays)
    schema = pa.schema([pa.field(str(n), kind, False) for n, kind in enumerate(kinds)])
    rows = max(map(len, arrays), default=0) // _ROW_VALUES + 1
    options = {"use_dictionary": False, "compression": "none", "write_statistics": False}
    with atomic(path) as partial, pq.ParquetWriter(partial, schema, **options) as writer:
        for row in zip(*(np.array_split(array, rows) for array in arrays), strict=True):
            lists = [pa.ListArray.from_arrays([0, len(values)], values) for values in row]
            writer.write_table(pa.table(lists, schema=schema))
        writer.add_key_value_metadata({_KEY: header})


def _read_array(file: pq.ParquetFile, column: str, dtype: str) -> NDArray:
    rows = (file.read_row_group(n, [column], use_threads=False) for n in range(file.num_row_groups))
    parts = [_as_numpy(row.column(0).chunk(0).values) for row in rows]
    return np.concatenate(parts, dtype=dtype, casting="unsafe")


def _as_numpy(values: pa.Array) -> NDArray:
    if pa.types.is_temporal(values.type) or pa.types.is_string(values.type):
        return values.to_numpy(zero_copy_only=False)  # This imports pandas.
    return np.from_dlpack(values.cast(pa.uint8()) if values.type == pa.bool_() else values)
