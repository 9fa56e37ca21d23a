"""Keep small counts from following out of several exports of the same people.

The rows of the exports are matched, and all their tables are then judged as one set, by the rule
in `differencing`. A row that an export does not have is in none of its groups.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from testyield.disclosure.counts import allowed
from testyield.disclosure.differencing import Partition
from testyield.disclosure.people import Numbers
from testyield.stats.linear import Ints

# Given the columns that two tables share, those in which rows must agree to be the same row.
Way = Callable[[set[str]], set[str]]
_VISIT = {"patient", "date"}
_SURE: list[Way] = [lambda shared: shared, lambda shared: _VISIT if shared >= _VISIT else set()]
# Another delivery of the same data may have other ids, or code its covariates otherwise.
_LIKELY: list[Way] = [
    lambda shared: shared - {"patient", "doctor", "site", "within"},
    lambda shared: shared & {"patient"} if "date" not in shared else set(),
    lambda shared: shared & {"doctor", "date", "tested", "positive", "treated", "benefit"},
]


@dataclass(frozen=True)
class Release:
    """What one export counts exactly. A table gives the group of each of the `rows`, from 0, or
    −1. Unless the rows have the column `patient`, each is another person's."""

    rows: pd.DataFrame
    tables: Sequence[Numbers]


class Together:
    """The `earlier` releases, to which the tables of a new one, about `rows`, are offered.

    A row that is wrongly matched, or wrongly left unmatched, would seem to hide a small difference.
    So the tables must pass both with the sure matches alone and with the likely ones too.
    `overlap` says which of the earlier releases share a row with the new one.
    """

    def __init__(self, earlier: Sequence[Release], rows: pd.DataFrame, min_cell: int):
        frames = [*(release.rows for release in earlier), rows]
        sure, likely = _number_rows(frames, _SURE), _number_rows(frames, _SURE + _LIKELY)
        self.overlap = [bool(np.isin(each, likely[-1]).any()) for each in likely[:-1]]
        ways = [sure] if all(map(np.array_equal, sure, likely)) else [sure, likely]
        self._ways = [_Matched(earlier, frames, numbers) for numbers in ways]
        self._min_cell = min_cell

    def admit(self, tables: Sequence[Numbers]) -> bool:
        """Whether no small count follows once these are published too."""
        return not any(self.overlap) or all(way.admit(tables, self._min_cell) for way in self._ways)


class _Matched:
    """The cells of all the releases, under one numbering of their rows."""

    def __init__(
        self, earlier: Sequence[Release], frames: Sequence[pd.DataFrame], numbers: Sequence[Ints]
    ):
        size = max(int(each.max(initial=-1)) for each in numbers) + 1
        self._own, self._person = numbers[-1], _people(frames, numbers, size)
        self._cells, self._known = Partition.undivided(size), set[bytes]()
        for release, own in zip(earlier, numbers, strict=False):
            self._add(release.tables, own)

    def admit(self, tables: Sequence[Numbers], min_cell: int) -> bool:
        return not self._add(tables, self._own) or self._cells.protect(self._person, min_cell)

    def _add(self, tables: Sequence[Numbers], numbers: Ints) -> bool:
        """Whether any of the tables is new."""
        before = len(self._known)
        for table in tables:
            group = np.full(len(self._cells.of_row), -1, np.int16)
            group[numbers] = table
            if group.tobytes() not in self._known:
                self._known.add(group.tobytes())
                self._cells = self._cells.split(group.astype(np.intp))
        return len(self._known) > before


def steps_differ_by_few(old: pd.DataFrame, new: pd.DataFrame, min_cell: int) -> bool:
    """Whether two attrition tables, indexed by step, differ by a small number: in a count, in what
    a step removes, or in what a column leaves of the one before.

    Those whom a step removes are in no table of rows, so here only the counts can be compared.
    """
    if len(old) == len(new):
        old = old.set_axis(new.index)  # The words of a step quote its setting.
    old, new = (table[~table.index.duplicated()] for table in (old, new))
    gap = (new - old.reindex_like(new)).astype(float)
    return not all(
        allowed(np.r_[each[name].dropna(), each[name].dropna().diff().dropna()], min_cell)
        for each in (gap, gap.diff(axis=1))
        for name in each
    )


def _number_rows(frames: Sequence[pd.DataFrame], ways: Sequence[Way]) -> list[Ints]:
    """Number the rows of all frames, so that one that is in several has one number."""
    numbers: list[Ints] = []
    unused = 0
    for frame in frames:
        own = np.full(len(frame), -1)
        for way, (other, theirs) in product(ways, zip(frames, numbers, strict=False)):
            columns = sorted(way(set(frame.columns) & set(other.columns)))
            left, right = np.flatnonzero(own < 0), np.flatnonzero(~np.isin(theirs, own))
            if columns and len(left) and len(right):
                found = _keys(other[columns], right).get_indexer(_keys(frame[columns], left))
                own[left] = np.where(found < 0, -1, theirs[right[found]])
        new = np.flatnonzero(own < 0)
        own[new], unused = unused + np.arange(len(new)), unused + len(new)
        numbers.append(own)
    return numbers


def _keys(frame: pd.DataFrame, rows: Ints) -> pd.Index:
    """A hash of each row's values, and of how many rows before it are alike."""
    frame = frame.astype(dict.fromkeys(frame.select_dtypes("datetime"), "M8[s]"))
    values = pd.util.hash_pandas_object(frame.iloc[rows], index=False).reset_index(drop=True)
    counted = pd.DataFrame({"values": values, "before": values.groupby(values).cumcount()})
    return pd.Index(pd.util.hash_pandas_object(counted, index=False))


def _people(frames: Sequence[pd.DataFrame], numbers: Sequence[Ints], size: int) -> Ints | None:
    """Each numbered row's patient. A frame's patient is one of an earlier frame if they share an
    id or a row."""
    named = [(f["patient"], own) for f, own in zip(frames, numbers, strict=True) if "patient" in f]
    if not named:
        return None
    patient, ids = pd.concat([column.astype(str) for column, _ in named]).factorize()
    row = np.concatenate([own for _, own in named])
    links = coo_array((np.ones(len(row), bool), (row, size + patient)), (size + len(ids),) * 2)
    return np.asarray(connected_components(links, directed=False)[1][:size], dtype=np.intp)
