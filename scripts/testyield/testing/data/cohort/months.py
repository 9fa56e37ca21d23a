"""Sets of months as numbers, in SQL. Bit 0 is January of the year of a given day."""

from collections import defaultdict
from collections.abc import Iterable

YEARS = 5


def month_bits(months: str, day: str) -> str:
    """Gather each year's twelve bits `months` from the rows p. A row without a year holds for all
    years."""
    every_year = sum(1 << 12 * year for year in range(YEARS))
    return f"""bit_or(CASE WHEN p.year IS NULL THEN {months}::BIGINT * {every_year}
        WHEN p.year - year({day}) BETWEEN 0 AND {YEARS - 1}
        THEN {months}::BIGINT << 12 * (p.year - year({day})) ELSE 0 END)"""


def holds(months: str, day: str, days: int | str) -> str:
    """Whether the set holds every month from that of `day` to that of `days` later."""
    end = f"{day} + {days}"
    last = f"least(12 * (year({end}) - year({day})) + month({end}) - 1, {12 * YEARS})"
    return f"(~({months}) & ((2::BIGINT << {last}) - (1::BIGINT << month({day}) - 1))) = 0"


def reach(months: Iterable[int], day: str, days: int) -> str:
    """The same, for months that are numbered as 12 × the year + the month from 0."""
    by_year: dict[int, int] = defaultdict(int)
    for month in months:
        for back in range(YEARS):
            by_year[month // 12 - back] |= 1 << month % 12 + 12 * back
    cases = " ".join(f"WHEN {year} THEN {bits}::BIGINT" for year, bits in by_year.items())
    return holds(f"CASE year({day}) {cases} ELSE 0 END", day, days) if cases else "false"
