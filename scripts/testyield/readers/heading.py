"""Find the header among a table's first rows, and notice rows that are not data."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from testyield.errors import InputError
from testyield.readers import limits
from testyield.readers.columns import fold
from testyield.readers.known import KNOWN

BLANK = " \t\r\n\x00\x1a\xa0\u200b\u202f\ufeff"
ROWS_TO_SEE = limits.ROWS_ABOVE_HEADER + 50
_NUMBER = re.compile(r"[-+]?[\d.,/: -]*\d")

Row = Sequence[str]


def filled(row: Row) -> list[str]:
    return [text for value in row if (text := value.strip(BLANK))]


def holds(row: Row, wanted: Collection[str]) -> bool:
    """Whether a row has all of the `wanted` names. One name alone could be a mere value."""
    return len(wanted) > 1 and {fold(value) for value in filled(row)}.issuperset(map(fold, wanted))


def find_header(rows: Sequence[Row], wanted: Collection[str] = ()) -> int | None:
    """The first row with the `wanted` names; else the first that is over half as full as the
    fullest and is mostly words, unless the next row is fuller and all words."""
    for index, row in enumerate(rows[: limits.ROWS_ABOVE_HEADER + 1]):
        if holds(row, wanted):
            return index
    values = [filled(row) for row in rows]
    fullest = max(map(len, values), default=0)
    for index, row in enumerate(values[: limits.ROWS_ABOVE_HEADER + 1]):
        if 2 * len(row) > fullest and 2 * _numbers(row) <= len(row):
            below = values[index + 1] if index + 1 < len(values) else []
            if len(set(below)) <= len(row) or _numbers(below):
                return index
    return None


def no_header(path: Path) -> InputError:
    cause = f"none of its first {limits.ROWS_ABOVE_HEADER + 1} rows is a header of column names"
    remedy = "Put the names in the first row or in reading.names, or its .fts file beside it."
    return InputError(path, cause, remedy)


def refuse_totals(path: Path, last: Row, place: str) -> None:
    """A row of totals would be read as one more doctor."""
    if any(fold(value).rstrip(":") in KNOWN["totals"] for value in filled(last)[:1]):
        raise InputError(path, "the last row holds totals", "Remove that row.", place)


def is_rule(row: Row) -> bool:
    """Whether a row is the dashes under the header. A lone dash could be a value."""
    values = filled(row)
    return all(re.fullmatch(r"-+(\+-+)*", c) for c in values) and any(len(c) > 1 for c in values)


def is_cms_copyright(row: Row) -> bool:
    """CMS's older Part B files hold a notice, with a dummy id, in place of their first row."""
    values = filled(row)
    return len(values) == 2 and fold(values[1]).startswith("cpt copyright")


def _numbers(values: Row) -> int:
    return sum(bool(_NUMBER.fullmatch(value)) for value in values)
