"""Covariates as a matrix that is never held whole: flags are packed eight to a byte."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from testyield.stats.linear import Flags, Floats, Ints, blocks, group_sums
from testyield.stats.outliers import usual_range

if TYPE_CHECKING:
    import pandas as pd

MISSING = "(missing)"
# The levels of a number that is known only to lie past a limit, such as that of detection.
PAST_LIMIT = {-np.inf: "(below the limit)", np.inf: "(above the limit)"}
_BLOCK = 8192
_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).astype(float)


@dataclass(frozen=True)
class Column:
    """One column of the matrix, the user's covariate that it comes from, and a dummy's level.
    `had_wild` says that a few of its values were pulled in."""

    name: str
    source: str
    level: str | None = None
    had_wild: bool = False


@dataclass(frozen=True)
class Covariates:
    """`packed` has a row for each eight flags, `numbers` a row for each other column, less its
    entry in `centres`. `order` gives each column's place among the bits and then the numbers."""

    columns: tuple[Column, ...]
    packed: NDArray[np.uint8]
    numbers: Floats
    centres: Floats
    order: Ints

    def __len__(self) -> int:
        return self.packed.shape[1]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def is_flag(self) -> Flags:
        return self.order < 8 * len(self.packed)

    def take(self, rows: Ints) -> "Covariates":
        return replace(
            self, packed=self.packed.take(rows, axis=1), numbers=self.numbers.take(rows, axis=1)
        )

    def select(self, keep: Flags) -> "Covariates":
        columns = tuple(column for column, kept in zip(self.columns, keep, strict=True) if kept)
        return replace(self, columns=columns, order=self.order[keep])

    def beside(self, other: "Covariates") -> "Covariates":
        """With the columns of another matrix of the same rows."""
        bits, more = 8 * len(self.packed), 8 * len(other.packed)
        own = self.order + more * ~self.is_flag
        added = other.order + bits + len(self.numbers) * ~other.is_flag
        packed, numbers, centres = (
            np.concatenate([getattr(self, name), getattr(other, name)])
            for name in ("packed", "numbers", "centres")
        )
        order = np.concatenate([own, added])
        return Covariates(self.columns + other.columns, packed, numbers, centres, order)

    def column(self, index: int) -> Floats:
        """One column, in the user's own units."""
        place, bits = int(self.order[index]), 8 * len(self.packed)
        if place < bits:
            return _BITS[:, place % 8].take(self.packed[place // 8])
        return self.numbers[place - bits] + self.centres[place - bits]

    def dense(self, rows: Ints | slice = slice(None)) -> Floats:
        """Some rows as an ordinary matrix. Like all sums below, it has numbers less `centres`."""
        return self._in_order(self._flags(rows), self.numbers[:, rows])

    def dot(self, weights: Floats, out: Floats | None = None) -> Floats:
        """x·weights for each row. Looking each byte up in a table of its 256 sums takes a fifth of
        the time of unpacking it, and so does tallying by byte in `weighted_sum`."""
        bits = 8 * len(self.packed)
        placed = np.zeros(bits + len(self.numbers))
        placed[self.order] = weights
        total = np.empty(len(self)) if out is None else out
        tables = placed[:bits].reshape(-1, 8) @ _BITS.T
        for rows in blocks(len(self)):
            block = total[rows]
            block[:] = placed[bits:] @ self.numbers[:, rows] if len(self.numbers) else 0
            for table, byte in zip(tables, self.packed, strict=True):
                block += table.take(byte[rows], mode="wrap")
        return total

    def marks(self) -> Floats:
        """A whole number for each row's flags, by which to order rows that are otherwise alike."""
        return self.dot(self.is_flag * (1.0 + np.arange(len(self.columns)) ** 2))

    def weighted_sum(self, weights: Floats) -> Floats:
        """The sum over rows of weight times x."""
        tally = np.zeros((len(self.packed), 256))
        for rows in blocks(len(self), 8 * _BLOCK):
            for i, byte in enumerate(self.packed):
                tally[i] += np.bincount(byte[rows], weights[rows], 256)
        return np.concatenate([*(tally @ _BITS), self.numbers @ weights])[self.order]

    def group_sums(self, group: Ints, groups: int, weights: Floats | None = None) -> Floats:
        """The sum of x over the rows of each group. Fastest where rows are sorted by group."""
        flags = np.zeros((groups, 8 * len(self.packed)))
        for rows in blocks(len(self), _BLOCK):
            low, high = int(group[rows].min()), int(group[rows].max()) + 1
            own = None if weights is None else weights[rows]
            flags[low:high] += group_sums(self._flags(rows), group[rows] - low, high - low, own)
        return self._in_order(flags, [group_sums(x, group, groups, weights) for x in self.numbers])

    def _in_order(self, flags: NDArray[Any], numbers: Floats | Sequence[Floats]) -> Floats:
        """One matrix from a column for each bit, and a vector for each number."""
        bits = flags.shape[1]
        if bits:
            matrix = flags.take(self.order, axis=1, mode="clip").astype(float, copy=False)
        else:
            matrix = np.empty((len(flags), len(self.order)))
        for column in np.flatnonzero(self.order >= bits):
            matrix[:, column] = numbers[self.order[column] - bits]
        return matrix

    def gram(self, weights: Floats | None = None) -> Floats:
        """x′x, or x′Wx. Without weights, single precision is exact for a block of flags."""
        root = None if weights is None else np.sqrt(weights)
        numbers = self.numbers if root is None else self.numbers * root
        bits = 8 * len(self.packed)
        total = np.zeros((bits + len(self.numbers),) * 2)
        for rows in blocks(len(self), _BLOCK):
            flags = self._flags(rows) * (np.float32(1) if root is None else root[rows, None])
            total[:bits, :bits] += flags.T @ flags
            if len(self.numbers):
                total[bits:, :bits] += numbers[:, rows] @ flags
        total[:bits, bits:] = total[bits:, :bits].T
        total[bits:, bits:] = numbers @ numbers.T
        return total[np.ix_(self.order, self.order)]

    def _flags(self, rows: Ints | slice) -> NDArray[np.uint8]:
        packed = np.ascontiguousarray(self.packed[:, rows].T)
        return np.unpackbits(packed).reshape(len(packed), 8 * packed.shape[1])


def encode(frame: "pd.DataFrame", names: Sequence[str]) -> Covariates:
    """Build the matrix from the named columns of `frame`. No row is dropped.

    Text gives a dummy for each level but the commonest. Missing text is a level of its own. A
    missing number becomes the column's mean (0 for a flag) beside a flag that it was missing. One
    past a limit becomes the nearest number, beside a flag too, and a wild one the nearest usual.
    """
    columns: list[Column] = []
    packed: list[NDArray[np.uint8]] = []
    numbers: list[Floats] = []
    places: list[int] = []
    for name in names:
        for column, values in _expand(name, frame[name]):
            columns.append(column)
            if values.dtype == bool:
                bit = len(places) - len(numbers)
                if bit % 8 == 0:
                    packed.append(np.zeros(len(frame), dtype=np.uint8))
                packed[-1] += values.view(np.uint8) * np.uint8(128 >> bit % 8)
                places.append(bit)
            else:
                numbers.append(values)
                places.append(-len(numbers))
    order = np.array([p if p >= 0 else 8 * len(packed) - p - 1 for p in places], dtype=np.intp)
    matrix = np.array(numbers, dtype=float).reshape(len(numbers), len(frame))
    centres = matrix.sum(axis=1) / max(len(frame), 1)
    matrix -= centres[:, None]
    flags = np.array(packed, dtype=np.uint8).reshape(len(packed), len(frame))
    return Covariates(tuple(columns), flags, matrix, centres, order)


def _expand(name: str, values: "pd.Series") -> Iterator[tuple[Column, NDArray[Any]]]:
    if values.dtype.kind not in "biuf":
        codes, found = values.factorize(use_na_sentinel=False)
        labels = [MISSING if gap else str(v) for v, gap in zip(found, found.isna(), strict=True)]
        counts = np.bincount(codes, minlength=len(labels))
        ranked = sorted(range(len(labels)), key=lambda level: (-counts[level], labels[level]))
        for level in sorted(ranked[1:], key=labels.__getitem__):
            yield Column(f"{name}={labels[level]}", name, labels[level]), codes == level
        return
    gaps = values.isna().to_numpy()
    filled = (values[~gaps] if gaps.any() else values).to_numpy()
    flags = {MISSING: gaps}
    measured = filled[np.isfinite(filled)] if filled.dtype.kind == "f" else filled
    if len(measured) < len(filled):
        flags |= {level: (values == end).to_numpy() for end, level in PAST_LIMIT.items()}
        filled = filled.clip(*((measured.min(), measured.max()) if len(measured) else (0, 0)))
    is_flag = filled.dtype == bool or bool(((filled == 0) | (filled == 1)).all())
    filled = filled.astype(bool if is_flag else float, copy=False)
    low, high = (-np.inf, np.inf) if is_flag else usual_range(measured)
    if had_wild := bool(np.isfinite(low)):
        filled = filled.clip(low, high)
    if gaps.any():
        known, filled = filled, np.full(len(gaps), 0 if is_flag else filled.mean(), filled.dtype)
        filled[~gaps] = known
    yield Column(name, name, had_wild=had_wild), filled
    for label, rows in flags.items():
        if rows.any():
            yield Column(f"{name}={label}", name, label), rows
