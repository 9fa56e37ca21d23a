"""A column as its distinct values. Most columns have few, so the rules are applied to those."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


@dataclass(frozen=True)
class Encoded:
    """The `distinct` values, null among them, and each row's place in these."""

    distinct: pa.Array
    codes: NDArray[Any]

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def rows(self) -> NDArray[np.intp]:
        """How many rows hold each of the distinct values."""
        return np.bincount(self.codes, minlength=len(self.distinct))

    @staticmethod
    def of(column: pa.Array) -> "Encoded":
        coded = column.dictionary_encode("encode")
        small = np.min_scalar_type(len(coded.dictionary))
        return Encoded(coded.dictionary, coded.indices.to_numpy().astype(small))

    @staticmethod
    def join(parts: Sequence["Encoded"]) -> "Encoded":
        """The parts, whose values are of one type, one below the other."""
        if len(parts) == 1:
            return parts[0]
        merged = Encoded.of(pa.concat_arrays([part.distinct for part in parts]))
        maps = np.split(merged.codes, np.cumsum([len(part.distinct) for part in parts[:-1]]))
        codes = [new[part.codes] for new, part in zip(maps, parts, strict=True)]
        return Encoded(merged.distinct, np.concatenate(codes))
