"""A batch of rows, cleaned by the rules of `testyield.readers`, which here allow for strays."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from testyield.readers.columns import Field
from testyield.readers.stream import Rows

_TYPES = {"date": pa.date32(), "count": pa.int32()}
_LARGEST_COUNT = 10**6
_STRAY_SHARE, _EARLY_STRAYS = 0.001, 1000


class Strays:
    """A date or a count that cannot be read is missing, and counted. More than one in a thousand
    of a column's values refuse the file, but never a single one among a hundred."""

    def __init__(self) -> None:
        self.counts, self._filled = Counter[Field](), Counter[Field]()
        self._first: dict[Field, tuple[Rows, int]] = {}

    def add(self, rows: Rows, field: Field, stray: NDArray[np.bool_]) -> None:
        self._filled[field] += len(rows) - rows.cells[field].null_count
        if stray.any():
            column = replace(rows, cells={field: rows.cells[field]})
            self._first.setdefault(field, (column, int(stray.argmax())))
            self.counts[field] += int(stray.sum())
            self.check(slack=_EARLY_STRAYS)

    def check(self, slack: int = 0) -> None:
        for field, (rows, row) in self._first.items():
            filled = self._filled[field]
            if self.counts[field] > slack + max(_STRAY_SHARE * filled, filled >= 100):
                raise rows.refusal(field, row)


def cleaned(rows: Rows, strays: Strays, blank: Sequence[str] = ()) -> dict[str, pa.Array]:
    """The columns by the file's own names. The marks `blank` stand for missing values."""
    rows = replace(rows, cells={field: _blanked(raw, blank) for field, raw in rows.cells.items()})
    columns = {}
    for field, raw in rows.cells.items():
        if raw.null_count == len(raw):
            values = pa.nulls(len(raw))
        elif field.kind in _TYPES:
            parsed, index = rows.parse(field)
            strays.add(rows, field, parsed.unreadable[index])
            values = parsed.values.take(index)
            if field.kind == "count":
                values = pc.min_element_wise(values, _LARGEST_COUNT, skip_nulls=False)
        else:
            values = rows.values(field)
        columns[field.name] = values.cast(_TYPES.get(field.kind, pa.string()))
    return columns


def _blanked(raw: pa.Array, marks: Sequence[str]) -> pa.Array:
    if not marks or raw.type != pa.string():
        return raw
    return pc.if_else(pc.is_in(pc.ascii_trim(raw, " "), pa.array(marks)), None, raw)
