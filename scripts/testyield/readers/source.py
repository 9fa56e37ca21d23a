"""What every format offers: the names of its columns, and its values a chunk at a time."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from testyield.errors import InputError

CHUNK_VALUES = 1_000_000
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Chunk:
    """Some rows: an array for each column asked for, and each row's number as its user sees it."""

    cells: Sequence[pa.Array]
    places: Sequence[int]


class Source(ABC):
    """An opened table. `names` are trimmed, and blank for a column that has none."""

    path: Path
    names: list[str]
    unit = "row"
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
        for chunk in self.chunks([0]):
            if row < len(chunk.places):
                return f"{self.unit} {chunk.places[row]}"
            row -= len(chunk.places)
        return ""


def matches(raw: pa.Array, pattern: str) -> Flags:
    """Which values are `pattern` from end to end."""
    return np.asarray(pc.match_substring_regex(raw, f"^(?:{pattern})$").fill_null(False))


def damaged(path: Path, what: str) -> InputError:
    remedy = "Copy or export it again, and compare its size with the original's."
    return InputError(path, f"this {what} file is truncated or damaged", remedy)
