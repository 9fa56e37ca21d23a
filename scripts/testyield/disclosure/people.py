"""The size of a cell is the number of distinct people in it, however many rows each has.

Seventy visits by three patients are a cell of three. People are numbered from 0, and `None` in
place of their numbers means that each row is another person's.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Ints = NDArray[np.intp]
Numbers = NDArray[np.integer]
# With up to so many possible pairs for each row, ticking them off is quicker than sorting the rows.
_SPARSE = 32


def headcount(rows: Flags, person: Numbers | None) -> int:
    """How many people these rows belong to."""
    if person is None:
        return int(np.count_nonzero(rows))
    present = np.zeros(int(person.max(initial=0)) + 1, dtype=bool)
    present[person[rows]] = True
    return int(np.count_nonzero(present))


def sides(rows: Flags, person: Numbers | None) -> list[int]:
    """The people with one of these rows, and those with another. One person may be in both."""
    return [headcount(rows, person), headcount(~rows, person)]


@dataclass(frozen=True)
class Tally:
    """A table that knows who is in each of its cells, since people do not add up as rows do.

    It has a row for each group. Each of the `columns` lists its members once, as the arrays of
    their groups and of their own numbers. In a column that is `required`, none counts as too few.
    """

    groups: int
    columns: tuple[tuple[Ints, Ints], ...]
    required: tuple[int, ...] = ()

    @staticmethod
    def of(group: Numbers, person: Numbers | None, *kinds: Flags, groups: int = 0) -> "Tally":
        """A column for each kind of row, such as the tested. A row of group −1 is not counted."""
        person = np.arange(len(group)) if person is None else person
        counted = (kind & (group >= 0) for kind in kinds)
        columns = tuple(_once(group[rows], person[rows]) for rows in counted)
        return Tally(max(groups, int(group.max(initial=-1)) + 1), columns)

    def beside(self, other: "Tally", required: bool = False) -> "Tally":
        """With the columns of another table of the same groups."""
        columns = self.columns + other.columns
        added = tuple(range(len(self.columns), len(columns))) if required else ()
        return Tally(max(self.groups, other.groups), columns, self.required + added)

    def joined(self, into: Numbers) -> "Tally":
        """`into` has each group's new number."""
        columns = tuple(_once(into[group], person) for group, person in self.columns)
        return replace(self, groups=int(into.max(initial=-1)) + 1, columns=columns)

    def sizes(self) -> NDArray[np.float64]:
        """(groups, columns). A required cell that is empty is given as a half, which is small."""
        counts = [np.bincount(group, minlength=self.groups) for group, _ in self.columns]
        table = np.column_stack(counts).astype(float)
        table[:, self.required] = np.maximum(table[:, self.required], 0.5)
        return table

    def together(self, chosen: Flags) -> NDArray[np.float64]:
        """(columns) for the `chosen` groups taken as one."""
        return np.array([headcount(chosen[group], who) for group, who in self.columns], dtype=float)


def _once(group: Numbers, person: Numbers) -> tuple[Ints, Ints]:
    """The distinct pairs."""
    people = int(person.max(initial=0)) + 1
    pairs = group.astype(np.intp) * people + person
    possible = int(pairs.max(initial=0)) + 1
    if possible > _SPARSE * len(pairs):
        pairs.sort()
        return np.divmod(pairs[np.diff(pairs, prepend=-1) != 0], people)
    present = np.zeros(possible, dtype=bool)
    present[pairs] = True
    return np.divmod(np.flatnonzero(present), people)
