"""What the disclosure rules found during a step, kept for the export review's checklist.

The rules report here as they decide, and the step's receipt keeps their reports. Outside a step,
as in `testyield.api`, nothing is kept.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypedDict

# Stands for every file that the step writes, and every file that is made from those.
ANY_EXHIBIT = "*"


class Entry(TypedDict):
    """`smallest` is rounded down, since the checklist is published too."""

    smallest: int | None
    withheld: list[str]


Review = dict[str, Entry]
_review: ContextVar[Review | None] = ContextVar("review", default=None)
# Each row's place in the study's private table, and its group in a table of exact counts.
Counts = list[tuple[Any, Any]]
_counts: ContextVar[Counts | None] = ContextVar("counts", default=None)
_exhibits: ContextVar[tuple[str, ...]] = ContextVar("exhibits", default=(ANY_EXHIBIT,))


@contextmanager
def reviewing(counts: Counts | None = None) -> Iterator[Review]:
    """Collect the reports of the block, by exhibit, and add the tables that it counts to `counts`.
    A block within it keeps its own to itself."""
    tokens = _review.set(review := Review()), _counts.set(counts)
    try:
        yield review
    finally:
        _review.reset(tokens[0])
        _counts.reset(tokens[1])


@contextmanager
def behind(*exhibits: str) -> Iterator[None]:
    """Say, of a block or as a function's decorator, that its cells lie behind these exhibits
    only. An exhibit's name is that of its files, without their suffixes."""
    token = _exhibits.set(exhibits)
    try:
        yield
    finally:
        _exhibits.reset(token)


def report_cell(count: float, min_cell: int) -> None:
    """A cell of this size has been passed for publication."""
    digits = str(max(int(count), 1))
    bound = max(int(digits[0].ljust(len(digits), "0")), min_cell)
    for entry in _entries():
        entry["smallest"] = min(bound, entry["smallest"] or bound)


def report_withheld(what: str) -> None:
    """`what` is published, so it holds no count and no rare level's name."""
    for entry in _entries():
        entry["withheld"] = sorted({*entry["withheld"], what})


def report_counts(place: Any, *tables: Any) -> None:
    """The size of each group from 0 up has been passed for publication. A table gives the group
    of the rows that have this `place` in the study's private table."""
    if (counts := _counts.get()) is not None:
        counts += [(place, table) for table in tables]


def _entries() -> list[Entry]:
    if (review := _review.get()) is None:
        return []
    return [review.setdefault(name, Entry(smallest=None, withheld=[])) for name in _exhibits.get()]
