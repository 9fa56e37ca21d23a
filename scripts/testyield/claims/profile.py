"""The profile of a claims file: counts of its rows, periods and odd values, taken as it is read."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from testyield.claims.batches import NONE, Coded, Flags, Numbers, day, months
from testyield.claims.folder import Table
from testyield.claims.staging import SOURCE

# What remains of 042, 079.9 and the like, and of the common 038.9 and 008.45, read as numbers.
_STRIPPED = re.compile(r"[1-9]\d?(\.\d+)?|389|845")
# CPT and HCPCS, and in OMOP also ICD procedure codes.
_PROCEDURE = re.compile(r"[0-9A-Za-z]{1,7}|\d\d\.\d{1,2}")
SAMPLED = 500
_ICD_9, _ICD_10, _EITHER, _NEITHER = range(4)
_BY_INITIAL = dict.fromkeys("0123456789", _ICD_9) | dict.fromkeys("EVev", _EITHER)


@dataclass
class IdWidths:
    """The lengths of the ids in a column, and whether any begins with a zero."""

    shortest: int = 10**6
    longest: int = 0
    zero: bool = False

    def add(self, ids: pa.Array) -> None:
        if ids.null_count < len(ids):
            lengths = pc.min_max(pc.binary_length(ids)).as_py()
            self.shortest = min(self.shortest, lengths["min"])
            self.longest = max(self.longest, lengths["max"])
            if not self.zero and pc.any(zeros := pc.starts_with(ids, "0")).as_py():
                # An id of zeros alone is a placeholder, and says nothing of the others.
                self.zero = pc.any(pc.match_substring_regex(ids.filter(zeros), "[^0]")).as_py()


@dataclass
class FileProfile:
    """`years` counts the rows of each year. By month, as `months` numbers them, `services`
    counts the lines that were asked for, and `claims` the rows of each kind of claim.

    `sample` has, for each year, the patients with the smallest hashes: the same ones in any order
    of the rows. Rows that have no year are under 0. `early` has the years before the layout's
    exact dates, each with whether all its claims end on the first or last day of a quarter.
    """

    table: Table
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
    zero_led: bool = False
    minority: bool = False
    early: dict[str, bool] = field(default_factory=dict)
    years: Counter[int] = field(default_factory=Counter)
    services: Counter[int] = field(default_factory=Counter)
    claims: dict[str, Counter[int]] = field(default_factory=lambda: defaultdict(Counter))
    widths: dict[str, IdWidths] = field(default_factory=dict)
    sample: dict[int, dict[str, int]] = field(default_factory=dict)

    def to_record(self) -> dict[str, Any]:
        plain = {key: value for key, value in vars(self).items() if key != "table"}
        return plain | {"widths": {key: asdict(widths) for key, widths in self.widths.items()}}

    @classmethod
    def from_record(cls, table: Table, record: Mapping[str, Any]) -> "FileProfile":
        def numbered(counts: Mapping[str, Any]) -> dict[int, Any]:
            return {int(key): value for key, value in counts.items()}

        return replace(
            cls(table, **record),
            years=Counter(numbered(record["years"])),
            services=Counter(numbered(record["services"])),
            claims={kind: Counter(numbered(c)) for kind, c in record["claims"].items()},
            widths={key: IdWidths(**widths) for key, widths in record["widths"].items()},
            sample=numbered(record["sample"]),
        )

    @property
    def stays(self) -> Counter[int]:
        """A file of the stays' diagnoses holds none of its own."""
        own = self.claims if self.table.role != "details" else {}
        return own.get("inpatient", Counter())

    def add_patients(self, patients: pa.Array) -> None:
        self.rows += len(patients)
        self.no_patient += patients.null_count
        self.widths.setdefault("patient", IdWidths()).add(patients)

    def add_sample(
        self, patients: pa.Array, hashes: NDArray[np.uint32], years: Numbers, usable: Flags
    ) -> None:
        limits = np.full(years.max(initial=0) + 1, 2**32 - 1, dtype=np.uint32)
        for year, held in self.sample.items():
            if year < len(limits) and len(held) == SAMPLED:
                limits[year] = max(held.values())
        rows = np.flatnonzero(usable & (hashes <= limits.take(years, mode="clip")))
        for year in np.unique(of_rows := np.maximum(years[rows], 0)).tolist():
            own = rows[of_rows == year]
            own = own[hashes[own] <= np.unique(hashes[own])[:SAMPLED][-1]]
            pairs = zip(patients.take(own).to_pylist(), hashes[own].tolist(), strict=True)
            held = self.sample.get(year, {}) | dict(pairs)
            self.sample[year] = dict(sorted(held.items(), key=lambda pair: pair[::-1])[:SAMPLED])

    def add_people(self, columns: Mapping[str, Any], named: Flags) -> None:
        years = columns["year"][named]
        self.years += _counts(years)
        self.undated += int((years < 0).sum()) if self.table.has("year") else 0
        self.unborn += int(((months(columns["birth"][named]) // 12 > years) & (years > 0)).sum())
        self.plan_unknown += int(columns["plan_unknown"][named].sum())
        self.minority |= bool((columns["race"] > 0).any())

    def add_procedures(self, codes: Coded) -> None:
        counts = np.bincount(codes.index, minlength=len(codes.values))
        for code, count in zip(codes.values, counts.tolist(), strict=True):
            self.procedures += count if code else 0
            self.odd_procedures += count if code and not _PROCEDURE.fullmatch(code) else 0

    def add_codes(self, codes: Sequence[Any], matches: Sequence[Any], counts: np.ndarray) -> None:
        """`counts` has two for each code: its uses on ICD-9 claims, and on ICD-10 claims."""
        pairs = zip(codes, matches, strict=True)
        system = np.array([_BY_INITIAL.get(c[0], _ICD_10) if m else _NEITHER for c, m in pairs])
        old, new = counts.reshape(-1, 2).T
        self.codes += int(counts.sum())
        self.malformed += int((old + new)[system == _NEITHER].sum())
        self.other_system += int(old[system == _ICD_10].sum() + new[system == _ICD_9].sum())
        if not self.zero_led:
            self.zero_led = any(m and c[0] == "0" for c, m in zip(codes, matches, strict=True))
            # No ICD-10 code begins with a zero.
            used = zip(codes, old.tolist(), strict=True)
            self.stripped += sum(n for c, n in used if n and c and _STRIPPED.fullmatch(c))

    def add_claims(self, columns: Mapping[str, Any], usable: Flags, service: Flags) -> None:
        month, kinds = months(columns["start"]), list(SOURCE)
        self.undated += int((usable & (month < 0)).sum())
        self.services += _counts(month[service])
        self.denied += int((usable & columns["denied"]).sum())
        self.add_sample(columns["patient"], columns["hash"], month // 12, usable)
        for cell, count in _counts((month * len(kinds) + columns["source"])[usable]).items():
            when, kind = divmod(cell, len(kinds))
            self.claims[kinds[kind]][when] += count
            self.years[when // 12] += count
        if exact := self.table.layout.exact_dates_from:
            ends = np.unique(columns["end"][usable])
            for end in pd.to_datetime(
                ends[(ends != NONE) & (ends < day(np.array(exact)))], unit="D"
            ):
                on_edge = end.is_quarter_start or end.is_quarter_end
                self.early[str(end.year)] = on_edge and self.early.get(str(end.year), True)
        for key in ("claim", "doctor", "site"):
            self.widths.setdefault(key, IdWidths()).add(columns[key])


def _counts(numbers: Numbers) -> Counter[int]:
    counts = np.bincount(numbers[numbers > 0])
    return Counter({int(number): int(counts[number]) for number in np.flatnonzero(counts)})
