"""A DataFrame in memory, for use from a notebook."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pyarrow as pa

from testyield.readers.parquet import simple
from testyield.readers.source import Chunk, Source

FRAME = "The data frame"


class Frame(Source):
    def __init__(self, frame: pd.DataFrame, name: str):
        self.path, self.frame = Path(name), frame
        self.names = [str(name).strip() for name in frame.columns]

    def chunks(self, columns: Sequence[int]) -> Iterator[Chunk]:
        yield list(map(self._array, columns))

    def place(self, row: int) -> str:
        return f"iloc[{row}]" if self.path.name == FRAME else super().place(row)

    def _array(self, column: int) -> pa.Array:
        values = self.frame.iloc[:, column]
        with suppress(pa.ArrowException, OverflowError):
            raw = pa.array(values, from_pandas=True)
            if not isinstance(getattr(raw.type, "value_type", raw.type), pa.BaseExtensionType):
                return simple(self.path, raw, self.names[column])
        # Values of mixed types, periods and the bins of `pd.cut` are taken as they print.
        return pa.array(values.astype(object).map(str, na_action="ignore"), pa.string())
