"""Keep small counts from following out of several tables of the same people.

Published counts are sums over cells, a cell being the rows that fall alike in every table. With
A (counts, cells) marking which cells each count adds up, and x (cells,) their true sizes, a reader
knows A·x. We suppose that she also knows which cells are empty, as a clinician knows that nobody
has lung cancer without having cancer. The most that cell j could hold is then

    max zⱼ    subject to    A·z = A·x,    z ≥ 0.

Counts are admitted while this is at least `min_cell` for every cell that is not empty. Any group
of rows is made of such cells, so no sum or difference, however long, shows it to be small.

Where one person can have many rows, x counts people. A cell with `min_cell` of them is safe. Each
person is shared out equally among the other cells that they are in, so that a group of such cells
never sums to more than its people.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from testyield.disclosure.counts import allowed
from testyield.disclosure.people import Numbers, Tally
from testyield.disclosure.review import report_counts, report_withheld
from testyield.stats.linear import Flags, Floats, Ints, independent

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Partition:
    """`of_row` (rows,) is each row's cell, and `members` is A."""

    of_row: Ints
    members: Flags

    @staticmethod
    def undivided(rows: int) -> "Partition":
        return Partition(np.zeros(rows, np.intp), np.zeros((0, 1), bool))

    def split(self, groups: Numbers) -> "Partition":
        """The cells once the size of each group from 0 up is published too."""
        kinds = int(groups.max(initial=0)) + 2
        code = self.of_row * kinds + groups + 1
        occupied = np.bincount(code) > 0
        parent, group = np.divmod(np.flatnonzero(occupied), kinds)
        members = [self.members[:, parent], np.unique(group[group > 0])[:, None] == group]
        return Partition((np.cumsum(occupied) - 1)[code], np.vstack(members))

    def protect(self, person: Numbers | None, min_cell: int) -> bool:
        """Whether every cell could hold `min_cell` people, for all that the counts say."""
        sizes = np.bincount(self.of_row, minlength=self.members.shape[1]).astype(float)
        if person is not None:
            tally = Tally.of(self.of_row, person, self.of_row >= 0, groups=len(sizes))
            (cell, who), sizes = tally.columns[0], tally.sizes()[:, 0]
            thin = sizes < min_cell
            cell, who = cell[thin[cell]], who[thin[cell]]
            shares = np.bincount(cell, 1 / np.bincount(who)[who], len(sizes))
            sizes = np.where(thin, shares, sizes)
        return _protected(self.members, sizes, min_cell)


class LinkedTables:
    """The exact counts that have been published about one set of rows. A rate at full precision
    counts as both its terms. Earlier tables take precedence, so offer the most wanted first.

    `person` numbers each row's patient, if one can have many. Given each row's `place` in the
    study's private table, what is admitted is reported, for later exports to be judged with.
    """

    def __init__(
        self, rows: int, min_cell: int, person: Numbers | None = None, place: Numbers | None = None
    ):
        self._min_cell, self._person, self._place = min_cell, person, place
        self._cells = Partition.undivided(rows)
        self._admitted: tuple[Numbers, ...] = ()

    def admit(self, *tables: Numbers | Flags, what: str = "") -> bool:
        """Whether all these tables may join those admitted so far. If not, none does, and the
        checklist says that `what` was withheld.

        A table gives each row's group, from 0, or −1 if it does not count the row. A flag is a
        table of two groups.
        """
        groups = [np.asarray(table, dtype=np.int32) for table in tables]
        cells = self._cells
        for group in groups if self._min_cell > 1 else ():
            cells = cells.split(group)
        if not cells.protect(self._person, self._min_cell):
            if what:
                report_withheld(what)
            return False
        self._cells = cells
        self._admitted += tuple(group.astype(np.int16) for group in groups)
        if self._place is not None:
            report_counts(self._place, *groups)
        shown = [Tally.of(group, self._person, group >= 0).sizes() for group in groups]
        return allowed(np.concatenate(shown), self._min_cell, what)

    def by_place(self, rows: int) -> list[Numbers]:
        """The tables that were admitted, for all so many `rows` of the study's private table."""
        found = np.full((len(self._admitted), rows), -1, np.int16)
        for table, group in zip(found, self._admitted, strict=True):
            table[self._place] = group
        return list(found)


def _protected(members: Flags, sizes: Floats, min_cell: int) -> bool:
    doubtful = (sizes < min_cell) & members.any(axis=0)
    members = _without_sums(members) if doubtful.any() else members
    while doubtful.any():
        linked = _linked(members, int(doubtful.argmax()))
        a = members[np.ix_(members[:, linked].any(axis=1), linked)].astype(float)
        x = sizes[linked]
        if (a @ x).min() < min_cell - _TOLERANCE:
            return False
        open_cells = np.flatnonzero(doubtful[linked] & (_surely_reached(a, x) < min_cell))
        if not _each_can_hold(a, x, open_cells, min_cell):
            return False
        doubtful &= ~linked
    return True


def _without_sums(members: Flags) -> Flags:
    """A count that follows from narrower ones adds nothing, but would tie their cells together."""
    a = members[np.argsort(members.sum(axis=1), kind="stable")].astype(float)
    gram = a @ a.T
    return np.asarray(a[independent(gram, np.diag(gram))] > 0)


def _linked(members: Flags, cell: int) -> Flags:
    """The cells that a chain of counts ties to this one. The others cannot bear on it."""
    linked = np.arange(members.shape[1]) == cell
    while (wider := members[members[:, linked].any(axis=1)].any(axis=0)).sum() > linked.sum():
        linked = wider
    return np.asarray(linked)


def _surely_reached(a: Floats, x: Floats) -> Floats:
    """A size that each cell could have. In large tables this spares the linear programs.

    With G = A·diag(x)·A′ and hᵢⱼ = aᵢ′G⁺aⱼ, the table zᵢ = xᵢ(1 − t·hᵢⱼ) + t·1(i = j) has the same
    counts. As |hᵢⱼ| ≤ √(hᵢᵢ·hⱼⱼ), no cell of it is negative up to t = 1/√(hⱼⱼ·max hᵢᵢ).
    """
    h = np.einsum("ij,ij->j", a, np.linalg.pinv((a * x) @ a.T, 1e-12, hermitian=True) @ a)
    return np.asarray(x + (1 - x * h) / np.sqrt(h * h.max()))


def _each_can_hold(a: Floats, x: Floats, cells: Ints, min_cell: int) -> bool:
    """One table with the same counts can fill many cells, so they are tried together first."""
    while len(cells):
        filled = _filled(a, x, cells, min_cell)
        if not filled.any():
            filled[0] = _filled(a, x, cells[:1], min_cell)[0]
        if not filled.any():
            return False
        cells = cells[~filled]
    return True


def _filled(a: Floats, x: Floats, cells: Ints, min_cell: int) -> Flags:
    """Which `cells` hold `min_cell` in the table z that maximises their Σ min(zⱼ, `min_cell`)."""
    capped = np.arange(len(cells) + len(x)) < len(cells)
    bounds = np.column_stack([np.zeros(len(capped)), np.where(capped, min_cell, np.inf)])
    best = linprog(-1.0 * capped, A_eq=np.hstack([a[:, cells], a]), b_eq=a @ x, bounds=bounds)
    return best.x[capped] > min_cell - _TOLERANCE if best.success else np.zeros(len(cells), bool)
