"""A batch's columns by what they mean, through the file's layout."""

from collections.abc import Collection, Mapping
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from testyield.claims.batches import NONE, Batch, Coded, Flags, Numbers, day, first
from testyield.claims.folder import CLAIM_CODES, Table
from testyield.claims.layouts import FIELDS
from testyield.readers.columns import Field, Kind
from testyield.readers.dates import are_placeholders

OTHER, BLANK = -1, -2

# No claim is older.
_FIRST_DAY = day(np.array(1971))

_IDS = ("patient", "old_patient")
_CLAIM = (
    *(*_IDS, "claim_type", "start", "end", "version", *CLAIM_CODES),
    *("claim_status", "nonpayment", "adjustment", "effective", "control", "hospital"),
)
_READ = {
    "lines": (
        *(*_CLAIM, "procedure", "place", "status", "doctor", "upin", "site", "specialty", "origin"),
        *("line_diagnosis", "line_start", "line_end", "line_version"),
    ),
    "claims": (
        *_CLAIM,
        "admitted",
        "discharged",
        "drg",
        "revenue",
        "revenue_date",
        "poa",
        "discharge_status",
    ),
    "encounters": (*_IDS, "encounter_type", "start", "end", "site", "doctor", "source_code"),
    "details": (
        *(*_IDS, "claim_type", "start", "end", "line_diagnosis", "line_start", "line_version"),
        *("position", "source_code", "origin", "poa"),
    ),
    "revenue": (*_IDS, "claim_type", "end", "revenue", "revenue_date"),
    "people": (
        *(*_IDS, "year", "birth", "death", "age", "birth_year", "birth_month", "birth_day"),
        *("sex", "race", "ethnicity", "entitlement", "managed"),
        *("part_a_months", "part_b_months", "managed_months"),
    ),
    "periods": (*_IDS, "start", "end", "plan"),
    "spans": (*_IDS, "seen_from", "seen_until"),
    "doctors": ("doctor", "specialty"),
    "doctor_ids": ("upin", "doctor"),
    "patient_ids": ("old_patient", "patient"),
}


class Plan:
    """The columns to read from a file. `linked` adds claim ids, for claims that span files.

    A condition's yearly flag is read only if the file lacks its date of first occurrence.
    """

    def __init__(self, table: Table, linked: bool = False, conditions: Collection[str] = ()):
        self.table = table
        wanted = (*_READ[str(table.role)], *(["claim"] if linked else []))
        wanted += ("doctor",) * table.has("source_code")
        self.columns = {key: table.columns[key] for key in wanted if table.has(key)}
        known = set(conditions if table.role == "people" else ())
        self.first_dates = {k: c for k, c in table.first_dates.items() if k in known}
        known -= set(self.first_dates)
        self.flags = {k: c for k, c in table.flags.items() if k in known}

    @property
    def blank(self) -> tuple[str, ...]:
        return self.table.layout.values.get("blank", ())

    def fields(self) -> list[Field]:
        kinds: dict[str, Kind] = dict.fromkeys([*self.table.keep, *self.table.skip], "text")
        for key, names in self.columns.items():
            for name in names.values():
                kinds |= dict.fromkeys([name, *self.table.spares.get(name, ())], FIELDS[key])
        kinds |= {name: "date" for names in self.first_dates.values() for name in names}
        kinds |= {name: "text" for names in self.flags.values() for name in names}
        births = list(self.columns.get("birth", {}).values())
        births += [spare for name in births for spare in self.table.spares.get(name, ())]
        # These lengths refuse codes stored as numbers, but let a stray short one be counted.
        # `Fields.dates` counts the placeholders.
        return [
            Field(
                name,
                kind,
                missing_ok=True,
                lengths=(1, 8) if kind == "code" else None,
                when="birth" if name in births else "day",
                open_ended=True,
            )
            for name, kind in kinds.items()
        ]


class Fields:
    """`n` chooses among a field's numbered columns. A field that the file lacks is missing.

    `placeholders` counts, in each column, the dates that were taken for missing.
    """

    def __init__(self, plan: Plan, batch: Batch):
        self.plan, self.batch, self.rows = plan, batch, batch.rows
        self.placeholders: dict[str, int] = {}

    def name(self, key: str, n: int = 0) -> str | None:
        names = self.plan.columns.get(key, {})
        return names.get(n) or names.get(0) or (names[min(names)] if names and not n else None)

    def ids(self, key: str, n: int = 0) -> pa.Array:
        return reduce(pc.coalesce, map(self.batch.ids, self._names(key, n)))

    def numbers(self, key: str, n: int = 0) -> Numbers:
        names = self._names(key, n)
        # A period of coverage may well have no beginning or end.
        if FIELDS[key] != "date" or self.plan.table.role in ("periods", "spans"):
            return first(*map(self.batch.numbers, names))
        return first(*(self.dates(name, of_birth=key == "birth") for name in names))

    def dates(self, column: str | None, of_birth: bool = False) -> Numbers:
        days = self.batch.numbers(column)
        if column is None:
            return days
        odd = are_placeholders(days.astype("M8[D]"), "birth" if of_birth else "day")
        odd |= (days < _FIRST_DAY) & (not of_birth)
        odd &= days != NONE
        self.placeholders[column] = int(np.count_nonzero(odd))
        return np.where(odd, NONE, days) if self.placeholders[column] else days

    def coded(self, key: str, n: int = 0) -> Coded:
        return reduce(Coded.filled_from, map(self.batch.coded, self._names(key, n)))

    def wanted(self) -> Flags:
        """The rows that pass the layout's filters."""
        table, passes = self.plan.table, np.ones(self.rows, dtype=bool)
        for column, values in table.keep.items():
            passes &= self._among(column, values)
        for column, values in table.skip.items():
            passes &= ~self._among(column, values)
        return passes

    def meaning(self, cells: Coded, meanings: Mapping[str, int]) -> NDArray[np.int8]:
        """The number of the meaning under which the layout lists each value, or OTHER or BLANK."""
        values = self.plan.table.layout.values
        known = {v.casefold(): n for key, n in meanings.items() for v in values.get(key, ())}
        return cells.map(lambda v: BLANK if v is None else known.get(v.casefold(), OTHER), np.int8)

    def _names(self, key: str, n: int) -> list[str | None]:
        name = self.name(key, n)
        return [name, *self.plan.table.spares.get(name or "", ())]

    def _among(self, column: str, values: Collection[str]) -> Flags:
        known, cells = {value.casefold() for value in values}, self.batch.coded(column)
        return cells.map(lambda v: ("" if v is None else str(v).casefold()) in known, bool)
