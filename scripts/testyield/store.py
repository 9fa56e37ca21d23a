"""The one way in which a step hands its result to the next. The file's suffix says how.

.json     a record
.parquet  a data frame, which `frames` reads
.npy      anything built from dataclasses, arrays, mappings with text keys, sequences and plain
          values. NumPy saves its outline as JSON, and then each array in turn. Nothing is pickled.
"""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np
from numpy.typing import NDArray

from testyield.files import StrPath, atomic, read_json, write_json, write_parquet

_CLASS, _NEXT_ARRAY = "(class)", {"(array)": "next"}


def write(path: StrPath, result: Any) -> None:
    writers = {".json": write_json, ".parquet": write_parquet, ".npy": _write_arrays}
    writers[Path(path).suffix](path, result)


def read(path: StrPath) -> Any:
    """What `write` was given, unless that was a data frame."""
    if Path(path).suffix == ".json":
        return read_json(path)

    def build(value: Any) -> Any:
        if value == _NEXT_ARRAY:
            return np.load(file)
        if not isinstance(value, dict):
            return list(map(build, value)) if isinstance(value, list) else value
        if _CLASS in value:
            kind = resolve_name(value[_CLASS])
            assert isinstance(kind, type) and is_dataclass(kind)
            return kind(**build({"mapping": value["fields"]}))
        if "tuple" in value:
            return tuple(build(value["tuple"]))
        return {key: build(item) for key, item in value["mapping"].items()}

    with Path(path).open("rb") as file:
        return build(json.loads(np.load(file).item()))


def _write_arrays(path: StrPath, result: Any) -> None:
    arrays: list[NDArray] = []

    def describe(value: Any) -> Any:
        if is_dataclass(value):
            parts = {f.name: describe(getattr(value, f.name)) for f in fields(value) if f.init}
            return {_CLASS: f"{type(value).__module__}:{type(value).__qualname__}", "fields": parts}
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return _NEXT_ARRAY
        if isinstance(value, Mapping):
            return {"mapping": {key: describe(item) for key, item in value.items()}}
        if isinstance(value, tuple):
            return {"tuple": [describe(item) for item in value]}
        return [describe(item) for item in value] if isinstance(value, list) else value

    outline = json.dumps(describe(result), default=lambda value: value.tolist())
    with atomic(path) as partial, partial.open("wb") as file:
        for array in (np.array(outline.encode()), *arrays):
            np.save(file, array, allow_pickle=False)
