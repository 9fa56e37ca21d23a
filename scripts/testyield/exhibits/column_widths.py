"""Fit a table's columns to their text, for a page whose width only LaTeX will know.

Widths are in ems of Computer Modern, and err on the wide side.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from testyield.exhibits.text import printable, unbreakable_parts

PADDING = 0.9
# What fits the standard classes' narrow text block in their smallest type.
_MAX_WIDTH = 48.0
# Beyond this, a standard error goes under its estimate so that the type can stay large.
_STACK_ABOVE = 46.0
_NARROW_PAGE = 36.0
_LONGEST_FIGURE, _LONGEST_LINE, _LABEL = 28, 26.0, 8.0
_EMS = (
    dict.fromkeys(" fijlI.,:;'![]|", 0.33)
    | dict.fromkeys("rst()-", 0.4)
    | dict.fromkeys("aceghknopquvxyzbd_$*/0123456789", 0.53)
    | dict.fromkeys("mMW—…", 1.03)
)


@dataclass(frozen=True)
class FittedColumn:
    """`index` is its place in the table. `prose` is set flush left and may wrap; in a
    `stacked` column, a standard error or interval goes under its estimate.
    """

    index: int
    min_width: float
    preferred_width: float
    prose: bool
    stacked: bool


def text_width(text: str) -> float:
    return sum(_EMS.get(char, 0.8) for char in printable(text))


def cell_lines(text: str) -> list[str]:
    """The lines of a cell of figures, where they do not fit side by side."""
    return re.split(r" (?=\()|(?<= to) |(?<= /) ", text)


def split_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[list[FittedColumn]]:
    """The columns of each part of the table. If it has several, each repeats the first column."""
    texts = list(zip(header, *rows, strict=True))
    columns = [_column(index, cells, False) for index, cells in enumerate(texts)]
    if table_width(columns) > _STACK_ABOVE:
        columns = [_column(index, cells, True) for index, cells in enumerate(texts)]
    first, *others = columns
    for count in range(1, len(others) + 1):
        size = math.ceil(len(others) / count)
        parts = [[first, *others[start : start + size]] for start in range(0, len(others), size)]
        if size == 1 or all(table_width(part) <= _MAX_WIDTH for part in parts):
            return parts
    return [columns]


def table_width(columns: Sequence[FittedColumn]) -> float:
    return sum(column.min_width for column in columns) + PADDING * (len(columns) - 1)


def slack_shares(columns: Sequence[FittedColumn]) -> list[float]:
    """How the room that is left over is shared. Rounded down, so that it is never exceeded."""
    weights = [column.preferred_width - column.min_width + 0.6 for column in columns]
    return [math.floor(1000 * weight / sum(weights)) / 1000 for weight in weights]


def row_height(columns: Sequence[FittedColumn], row: Sequence[str]) -> int:
    """About how many lines a row takes on a narrow page."""
    if len(row) == 1:
        return math.ceil(text_width(row[0]) / _NARROW_PAGE)
    room = max(_NARROW_PAGE - table_width(columns), 0)
    return max(
        len(cell_lines(row[column.index]))
        if column.stacked
        else math.ceil(text_width(row[column.index]) / (column.min_width + share * room))
        for column, share in zip(columns, slack_shares(columns), strict=True)
    )


def _column(index: int, cells: Sequence[str], stacked: bool) -> FittedColumn:
    heading, *body = cells
    prose = index == 0 or any(len(text) > _LONGEST_FIGURE for text in body)
    stacked = stacked and not prose
    parts = [line for text in body for line in (cell_lines(text) if stacked else [text])]
    words = [piece for text in cells for word in text.split() for piece in unbreakable_parts(word)]
    longest = min(max(map(text_width, parts), default=0), _LONGEST_LINE)
    min_width = max([min(longest, _LABEL) if prose else longest, 1, *map(text_width, words)])
    return FittedColumn(
        index,
        round(min_width + 0.1, 1),
        max(min_width, longest, text_width(heading) / 2),
        prose,
        stacked,
    )
