"""The profile of a claims file: counts of its rows, periods and odd values."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import duckdb

from testyield.claims.codes import systems_of
from testyield.claims.folder import ClaimsTable

# What remains of 042, 079.9 and the like, and of the common 038.9 and 008.45, read as numbers.
_STRIPPED = re.compile(r"[1-9]\d?(\.\d+)?|389|845")
SAMPLED = 500


@dataclass
class FileProfile:
    """All but the table is as JSON holds it.

    `months` has the kind of claim, the month (12 × the year + its number from 0), the rows, and
    the lines among them that were asked for. `sample` has, for each year, the patients with the
    smallest hashes: the same ones in any order of the rows. Rows without a year are under 0.
    `widths` has the shortest and the longest id of each field, and whether any begins with a zero.
    `early` counts the years before the layout's exact dates in which every claim ends on the first
    or last day of a quarter.
    """

    table: ClaimsTable
    rows: int = 0
    no_patient: int = 0
    undated: int = 0
    codes: int = 0
    malformed: int = 0
    other_system: int = 0
    procedures: int = 0
    odd_procedures: int = 0
    odd_types: int = 0
    unborn: int = 0
    plan_unknown: int = 0
    denied: int = 0
    filtered: int = 0
    strays: int = 0
    placeholders: int = 0
    stripped: int = 0
    zero_led: int = 0
    minority: int = 0
    early: int = 0
    months: list[tuple[str, int, int, int]] = field(default_factory=list)
    sample: list[tuple[int, list[str]]] = field(default_factory=list)
    widths: dict[str, tuple[int, int, bool]] = field(default_factory=dict)

    def to_record(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "table"}

    @property
    def kinds(self) -> set[str]:
        return {kind for kind, *_ in self.months}

    @property
    def years(self) -> Counter[int]:
        """The rows of each."""
        return total((month // 12, rows) for _, month, rows, _ in self.months)

    @property
    def has_stays(self) -> bool:
        """A file of the stays' diagnoses holds none of its own."""
        return "inpatient" in self.kinds and self.table.role != "details"

    def count(self, connection: duckdb.DuckDBPyConnection, source: str, **conditions: str) -> None:
        """Set each named count to the number of rows of `source` that meet its condition."""
        counts = ", ".join(f"count(*) FILTER ({sql})" for sql in conditions.values())
        (found,) = connection.execute(f"SELECT {counts} FROM {source}").fetchall()
        vars(self).update(zip(conditions, found, strict=True))

    def add_widths(self, rows: duckdb.DuckDBPyRelation, **ids: str) -> None:
        """An id of zeros alone is a placeholder, and says nothing of the others."""
        measures = ", ".join(
            f"(min(strlen({sql})), max(strlen({sql})),"
            f" bool_or(starts_with({sql}, '0') AND regexp_matches({sql}, '[^0]')))"
            for sql in ids.values()
        )
        found = zip(ids, rows.aggregate(measures).fetchall()[0], strict=True)
        self.widths = {key: widths for key, widths in found if widths[0]}

    def add_rows(
        self,
        connection: duckdb.DuckDBPyConnection,
        rows: str,
        kind: str = "''",
        month: str = "0",
        service: str = "false",
    ) -> None:
        """The `rows` that are in use, and what `months` says of each. All are SQL."""
        self.months = connection.execute(f"""
            SELECT {kind}, {month}, count(*), count(*) FILTER ({service})
            FROM ({rows}) WHERE {month} > 0 GROUP BY 1, 2""").fetchall()
        self.sample = connection.execute(f"""
            SELECT period, min_by(patient, hash(patient), {SAMPLED})
            FROM (SELECT DISTINCT coalesce({month} // 12, 0) AS period, patient FROM ({rows}))
            GROUP BY period ORDER BY period""").fetchall()

    def add_codes(self, uses: Iterable[tuple[str, bool, int]]) -> None:
        """Each diagnosis, whether its claim is ICD-10, and how often it stands there."""
        for code, icd10, count in uses:
            self.codes += count
            if not systems_of(code):
                self.malformed += count
            elif code[0] not in "EVev" and code[0].isdigit() == icd10:
                self.other_system += count
            if code[0] == "0" and systems_of(code):
                self.zero_led += count
            # No ICD-10 code begins with a zero.
            if not icd10 and _STRIPPED.fullmatch(code):
                self.stripped += count


def total(counts: Iterable[tuple[int, int]]) -> Counter[int]:
    """The sum of the counts of each key, where it is not zero."""
    sums = Counter[int]()
    for key, count in counts:
        sums[key] += count
    return +sums
