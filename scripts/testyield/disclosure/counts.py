"""Keep small counts out of one table or sentence. A count is small from 1 to `min_cell` − 1.

What is judged is always a number of people. Where one can have many rows, see `people`.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from testyield.disclosure.people import Flags, Numbers, Tally, sides
from testyield.disclosure.review import report_cell, report_withheld


def _small(counts: ArrayLike, min_cell: int) -> NDArray[np.bool_]:
    values = np.abs(np.asarray(counts, dtype=float))
    return np.asarray((values > 0) & (values < min_cell))


def _report(counts: ArrayLike, min_cell: int) -> None:
    """Tell the export review of those `counts` that are neither zero nor small."""
    values = np.abs(np.asarray(counts, dtype=float))
    if (passed := values[values >= max(min_cell, 1)]).size:
        report_cell(passed.min(), min_cell)


def is_small(counts: ArrayLike, min_cell: int) -> NDArray[np.bool_]:
    _report(counts, min_cell)
    return _small(counts, min_cell)


def allowed(cells: ArrayLike, min_cell: int, what: str = "") -> bool:
    """Whether a figure that rests on these `cells` may be shown. If not, the checklist says that
    `what` was withheld. Leave it out where another choice is tried next."""
    if _small(cells, min_cell).any():
        if what:
            report_withheld(what)
        return False
    _report(cells, min_cell)
    return True


def publishable(count: int, min_cell: int, *totals: int, what: str = "a count") -> int | None:
    """`count`, or None if it is small or differs by a small number from any of `totals`."""
    cells = [count, *(total - count for total in totals)]
    return int(count) if allowed(cells, min_cell, what) else None


def publishable_rows(rows: Flags, person: Numbers | None, min_cell: int) -> int | None:
    """The number of `rows`, or None if they, or the other rows, belong to few people."""
    return int(rows.sum()) if allowed(sides(rows, person), min_cell, "a count") else None


def count_words(count: int, min_cell: int, *totals: int) -> str:
    """A count for a sentence: `1,204`, `fewer than 11` or `all but fewer than 11`."""
    if publishable(count, min_cell, *totals, what="a count in a note") is not None:
        return f"{count:,}"
    return f"{'' if _small(count, min_cell) else 'all but '}fewer than {min_cell}"


def rounded_words(count: int, min_cell: int, *totals: int, people: Sequence[int] = ()) -> str:
    """The same as `about 1,200`, for a group that may be nested in another whose count is shown,
    as those who lack a weight are in those who lack a body mass index.

    If the count is of visits, `people` has the patients behind it and behind the other visits.
    """
    words = count_words(count, min_cell, *totals)
    if words == f"{count:,}" and not allowed(people, min_cell, "a count in a note"):
        return "some" if _small(people[0], min_cell) else "most"
    if min_cell <= 1 or count in (0, *totals) or words != f"{count:,}":
        return words
    step = 10 * math.ceil((min_cell - 1) / 10)
    return f"about {step * max(round(count / step), math.ceil(min_cell / step)):,}"


def rates(parts: ArrayLike, wholes: ArrayLike, min_cell: int) -> NDArray[np.float64]:
    """parts / wholes, to the power of ten nearest 1 / wholes.

    At full precision a rate gives away both its counts, and those of two exhibits can differ by a
    small number. Rounded, it fits about a third or more of all the wholes of that size.
    """
    whole = np.asarray(wholes, dtype=float)
    exact = np.asarray(parts) / np.where(whole > 0, whole, np.nan)
    return np.asarray(np.round(exact * _steps(whole)) / _steps(whole) if min_cell > 1 else exact)


def outward(low: float, high: float, whole: int, min_cell: int) -> tuple[float, float]:
    """An interval for such a rate, rounded as coarsely, but never narrowed."""
    steps = float(_steps(whole))
    rounded = math.floor(low * steps) / steps, math.ceil(high * steps) / steps
    return rounded if min_cell > 1 else (low, high)


def _steps(wholes: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(10 ** np.round(np.log10(np.maximum(wholes, 1))))


def merge_bins(cells: Tally | ArrayLike, min_cell: int) -> NDArray[np.intp]:
    """Join neighbouring bins until no cell is small. Blanking would not do: totals undo it.

    `cells` has a row for each bin and a column for each disjoint count behind it. Returns each
    bin's new number, or -1 throughout if even a single bin would hold a small cell.
    """
    tally = _as_tally(cells)
    starts = list(range(tally.groups))
    while starts:
        bins = np.searchsorted(starts, np.arange(tally.groups), side="right") - 1
        sizes = (tally.joined(bins) if len(starts) < tally.groups else tally).sizes()
        small = _small(sizes, min_cell).any(axis=1)
        if not small.any():
            _report(sizes, min_cell)
            if len(starts) < tally.groups:
                report_withheld("some groups on their own: they are joined to a neighbour")
            return bins
        starts.pop(min(int(small.argmax()) + 1, len(starts) - 1))
    return np.full(tally.groups, -1)


def hide_steps(remaining: Tally | ArrayLike, min_cell: int) -> list[bool]:
    """Which rows of a sample-flow table to hide, so that no count shown, and no difference
    between rows or between columns, is small.

    `remaining` has a row for each step and a column for each disjoint count. A `Tally` has each
    visit in the last step that counts it. The last row is kept if it can be, since other exhibits
    repeat it.
    """
    if not isinstance(remaining, Tally):
        remaining = _as_tally(-np.diff(remaining, axis=0, append=0))
    step = np.arange(remaining.groups)
    hidden, shown_below = [], remaining.groups
    for row in step[::-1]:
        left, removed = step >= row, (step >= row) & (step < shown_below)
        cells = [remaining.together(left), remaining.together(removed)]
        hidden.append(not allowed(cells, min_cell, "the counts of some steps"))
        shown_below = shown_below if hidden[-1] else row
    return hidden[::-1]


def hide_parts(cells: Tally | ArrayLike, min_cell: int) -> list[bool]:
    """Which parts of a published whole to hide: those with a small cell (primary suppression),
    then the smallest of the others until the hidden parts together have none (complementary
    suppression). `cells` has a row for each part and a column for each disjoint count."""
    tally = _as_tally(cells)
    table = tally.sizes()
    hidden = np.asarray(_small(table, min_cell).any(axis=1))
    for part in np.argsort(table.sum(axis=1), kind="stable"):
        if not _small(tally.together(hidden), min_cell).any():
            break
        hidden[part] = True
    _report([*table[~hidden], tally.together(hidden)], min_cell)
    if hidden.any():
        report_withheld("the counts of some parts")
    return [bool(flag) for flag in hidden]


def _as_tally(cells: Tally | ArrayLike) -> Tally:
    """Plain counts are of people, nobody being in two groups."""
    if isinstance(cells, Tally):
        return cells
    counts = np.column_stack([np.asarray(cells, dtype=np.intp)])
    groups = (np.repeat(np.arange(len(counts)), column) for column in counts.T)
    return Tally(len(counts), tuple((group, np.arange(len(group))) for group in groups))
