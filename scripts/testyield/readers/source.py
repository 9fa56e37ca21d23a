"""What every format offers: the names of its columns, and its values a chunk at a time."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from testyield.errors import InputError
from testyield.stats.linear import Flags

CHUNK_VALUES = 1_000_000
# Some rows, as an array for each column that was asked for.
Chunk = list[pa.Array]


class Source(ABC):
    """An opened table. `names` are trimmed, and blank for a column that has none."""

    path: Path
    names: list[str]
    delimiter = ""
    # What a bare number of days counts from, if the format settles it.
    epoch = ""
    # The unpacked copy that is being read, which is removed once nothing refers to it.
    copy: object = None

    @abstractmethod
    def chunks(self, columns: Sequence[int]) -> Iterator[Chunk]:
        """At least one chunk, without empty rows. A column has the same type in all of them."""

    def labels(self, column: int) -> Mapping[float, str]:
        """The words that a column's numbers stand for, where the format stores them."""
        return {}

    def place(self, row: int) -> str:
        """Where the user finds a row, counted from 0 through the chunks."""
        return f"row {row + 1}"


def matches(raw: pa.Array, pattern: str) -> Flags:
    """Which values are `pattern` from end to end."""
    return np.asarray(pc.match_substring_regex(raw, f"^(?:{pattern})$").fill_null(False))


def damaged(path: Path, what: str) -> InputError:
    remedy = "Copy or export it again, and compare its size with the original's."
    return InputError(path, f"this {what} file is truncated or damaged", remedy)
