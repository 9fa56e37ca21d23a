"""Sort patients into ordered groups: quantiles, and bands that are large enough to publish."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from testyield.disclosure.counts import merge_bins
from testyield.stats.linear import Flags, Floats, Ints, group_sums
from testyield.status import not_computable

# Bands that are safe alone may not be beside earlier tables. Each try widens them by this factor.
WIDENING = (1, 2, 4, 8)
TOO_FEW = not_computable("Too few patients are behind these figures to publish them.")


def cut_offs(index: Floats, count: int) -> Floats:
    """Edges between up to `count` groups of about equal size. Each lies midway between two
    values, so equal values stay together."""
    values, sizes = np.unique(index, return_counts=True)
    group = ((np.cumsum(sizes) - sizes / 2) * count / sizes.sum()).astype(np.intp)
    starts = np.flatnonzero(np.diff(group)) + 1
    return (values[starts - 1] + values[starts]) / 2


def quantiles(index: Floats, rows: Flags, count: int) -> Ints:
    """Every patient's group, with cut-offs taken from `rows`."""
    return np.searchsorted(cut_offs(index[rows], count), index)


def span(levels: Ints | Floats) -> str:
    return f"{levels[0]:g}" if len(levels) == 1 else f"{levels[0]:g} to {levels[-1]:g}"


def bands(values: Ints | Floats, flags: Sequence[NDArray], min_cell: int) -> tuple[Ints, list[str]]:
    """Each patient's band of `values`, and the bands' names. Neighbouring values share a band
    until no count of any of `flags` is small. There is no band if even one would not do."""
    levels, level = np.unique(values, return_inverse=True)
    counts = group_sums(np.column_stack(flags).astype(float), level, len(levels))
    band = merge_bins(counts, min_cell)
    return band[level], [span(levels[band == number]) for number in range(band.max() + 1)]


def crossed(group: Ints, flag: Flags, among: Flags | bool = True) -> Ints:
    """The table behind each group's rate of a flag."""
    return np.where(among, 2 * group + flag, -1)
