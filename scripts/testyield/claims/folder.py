"""Recognise each file of a claims folder by its columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from testyield.claims.delivery import Deliveries, deliveries, missing
from testyield.claims.layouts import (
    ROLES,
    SETTING,
    ClaimsLayout,
    Numbered,
    candidates,
    column_named,
    find,
)
from testyield.claims.listing import all_files, is_table
from testyield.errors import InputError
from testyield.files import StrPath, read_json
from testyield.readers.columns import Options
from testyield.readers.descriptions import description_files
from testyield.readers.stream import header
from testyield.readers.summaries import DeliverySummary

CLAIM_CODES = ("principal", "diagnosis", "external")
DATES = ("line_start", "start", "line_end", "end", "admitted", "discharged")
BIRTH = ("birth", "birth_year", "age")
ANNUAL = ("age", "entitlement", "managed", "part_a_months", "part_b_months", "managed_months")
_NAMED = {
    "snf": "snf",
    "hha|home.?health": "home_health",
    "hospice|dme": "ignored",
    "inpat|(inp|ipc?)(?![a-z])": "inpatient",
}
MAP_IT = f"Add it, or name the column that holds it in {SETTING}."


@dataclass(frozen=True)
class ClaimsTable:
    """A recognised file. `name` is its path within the folder, and `copy` the narrow copy that
    is read in its place, with the counts of the values `lost` in making it."""

    path: Path
    name: str
    layout: ClaimsLayout
    columns: dict[str, Numbered]
    first_dates: dict[str, list[str]]
    flags: dict[str, list[str]]
    keep: dict[str, tuple[str, ...]] = field(default_factory=dict)
    skip: dict[str, tuple[str, ...]] = field(default_factory=dict)
    copy: Path | None = None
    lost: Mapping[str, int] = field(default_factory=dict)

    def has(self, *fields: str) -> bool:
        """Whether it has any of `fields`."""
        return any(name in self.columns for name in fields)

    def column(self, key: str) -> str:
        """The name of the field's first column."""
        return next(iter(self.columns[key].values()))[0]

    @property
    def read(self) -> dict[str, Numbered]:
        """The fields that its role needs. A row with a code of any kind may be a doctor's bill."""
        keys = ROLES[str(self.role)]["reads"]
        if self.has("source_code"):
            keys = [*keys, "doctor"]
        return {key: self.columns[key] for key in keys if self.has(key)}

    @property
    def conditions(self) -> list[tuple[str, str]]:
        """Each condition and its columns: dates of first occurrence, or else yearly flags."""
        known = self.flags | self.first_dates if self.role == "people" else {}
        return [(name, column) for name, columns in known.items() for column in columns]

    @property
    def role(self) -> str | None:
        if not self.has("patient", "old_patient"):
            if not self.has("doctor") or self.has("procedure"):
                return None
            if self.has("upin"):
                return "doctor_ids"
            return "doctors" if self.has("specialty") else None
        if self.has("position") and self.has("line_diagnosis"):
            return "details"
        institutional = self.has("facility", "admitted", "drg")
        if self.has("procedure") and (self.has("doctor", "upin") or not institutional):
            return "lines"
        deaths = self.has("death") and self.layout.timeless_people
        tests = {
            "claims": self.has(*CLAIM_CODES) or (self.has("admitted") and not self.has("segment")),
            "encounters": self.has("encounter_type"),
            "details": self.has("line_diagnosis", "source_code") and not institutional,
            "revenue": self.has("revenue") and self.has("claim") and not self.named,
            "periods": self.has("plan"),
            "spans": self.has("seen_from", "seen_until"),
            "people": (self.has(*BIRTH, *ANNUAL) or self.first_dates or self.flags or deaths)
            and not self.has("claim"),
            "patient_ids": self.has("patient") and self.has("old_patient") and not self.has(*DATES),
        }
        return next((role for role, holds in tests.items() if holds), None)

    @property
    def source(self) -> str | None:
        """The kind of claim, for rows that do not state it. None is carrier or outpatient."""
        if self.role != "claims":
            return "carrier"
        # Without the claim type, only its name tells a nursing home's file from a hospital's.
        if not self.has("claim_type") and self.named not in (None, "inpatient"):
            return self.named
        if self.has("admitted", "drg"):
            return "inpatient"
        if self.has("carrier"):
            return "carrier"
        return "outpatient" if self.has("facility") else None

    @property
    def named(self) -> str | None:
        """The kind of claim in the file's name, or else in that of the nearest folder."""
        for part in reversed(self.name.lower().split("/")):
            for words, source in _NAMED.items():
                if re.search(rf"(?<![a-z])({words})", part):
                    return source
        return None

    @property
    def year(self) -> int | None:
        """The one year in the file's name, or else in its folders' names."""
        for text in (self.path.name, self.name):
            if years := set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", text)):
                return int(years.pop()) if len(years) == 1 else None
        return None

    @property
    def sent(self) -> date | None:
        """The first of the month in the name of a file of the Claim and Claim Line Feed."""
        found = re.search(r"\.ZC\w+\.D(\d\d)(0[1-9]|1[0-2])\d\d\.T", self.path.name, re.IGNORECASE)
        return date(2000 + int(found[1]), int(found[2]), 1) if found else None


@dataclass(frozen=True)
class Folder:
    """`unused` names the files that are not claims, with the reason. `refused` holds the errors
    of files that may well be claims, and cannot be read as such or did not arrive."""

    path: Path
    tables: list[ClaimsTable]
    unused: dict[str, str]
    refused: list[InputError]
    delivered: Deliveries = ()

    def of(self, *roles: str) -> list[ClaimsTable]:
        return [table for table in self.tables if table.role in roles]

    @property
    def stays(self) -> list[ClaimsTable]:
        """The files that can hold hospital stays."""
        return [t for t in self.tables if t.source == "inpatient" or t.role == "encounters"]

    @property
    def is_feed(self) -> bool:
        """Whether each list of beneficiaries is dated, and so shows who has left."""
        return all(table.sent for table in self.of("people")) and bool(self.of("people"))

    @property
    def lacks_from_dates(self) -> bool:
        """Whether some outpatient claims give only the day on which they end."""
        claims = self.of("claims")
        return any(t.source in ("outpatient", None) and not t.has("start") for t in claims)

    @property
    def is_split(self) -> bool:
        """Whether carrier claims come as base files and line files."""
        bases = [t for t in self.of("claims") if t.source in ("carrier", None) and t.has("claim")]
        return bool(bases) and any(not t.has(*CLAIM_CODES) for t in self.of("lines"))


def survey(
    path: StrPath,
    claims: Mapping[str, Any],
    options: Options = None,
    copies: Mapping[str, StrPath] | None = None,
) -> Folder:
    """Recognise every table in the folder. `claims` is that section of the settings. With the
    `copies` of the tables, by their names, the tables themselves are not opened."""
    layouts = candidates(claims["layout"])
    root = Path(path)
    files = [root] if root.is_file() else all_files(root)
    delivered = deliveries(files)
    refused = missing(delivered, lambda summary: _in_use(summary, layouts))
    tables, unused = [], {}
    for file in files:
        name = file.name if file == root else file.relative_to(root).as_posix()
        if file != root and not (name in copies if copies else is_table(file)):
            unused[name] = "not a table format"
            continue
        copy = Path(copies[name]) if copies else None
        found = read_json(copy.with_suffix(".json")) if copy else {}
        try:
            names = found["header"] if copy else header(file, options)
            table = recognise(file, name, names, layouts, claims["site"])
        except InputError as error:
            refused.append(error)
            continue
        if table.role:
            tables.append(replace(table, copy=copy, lost=found.get("lost", {})))
        else:
            unused[name] = "no columns that a rule needs"
    described = {file for table in tables for file in description_files(table.path)}
    unused = {name: why for name, why in unused.items() if root / name not in described}
    if root.is_dir() and not refused and isinstance(claims["layout"], Mapping):
        refused += _idle_filters(root, claims["layout"], tables)
    if claims["crosswalk"]:
        file = Path(claims["crosswalk"])
        table = recognise(file, file.name, header(file, options), [*layouts, *candidates("nber")])
        if table.role != "doctor_ids":
            raise InputError(file, "it lacks the column upin or npi", "Rename its columns.")
        tables.append(table)
    return Folder(root, tables, unused, refused, delivered)


def _in_use(summary: DeliverySummary, layouts: Sequence[ClaimsLayout]) -> bool:
    """Whether a rule would read the extract that it describes. In doubt, one would."""
    try:
        names = [column.name for column in summary.columns()]
        table = recognise(summary.path, summary.path.name, names, layouts)
    except InputError:
        return True
    return bool(table.role) and table.named != "ignored"


def recognise(
    path: Path,
    name: str,
    names: Sequence[str],
    layouts: Sequence[ClaimsLayout],
    site: str | None = None,
) -> ClaimsTable:
    """The file with the columns `names`, under the layout that explains most of them."""
    signed = [it for it in layouts if it.signature and column_named(it.signature, names)]
    readings = [
        _reading(path, name, names, layout)
        for layout in signed or [it for it in layouts if not it.signature]
    ]
    table = max(readings, key=lambda t: (bool(t.role), len({*t.columns, *t.first_dates, *t.flags})))
    coded = table.has(*CLAIM_CODES, "procedure")
    if coded and not table.role and not table.has("patient", "old_patient"):
        cause = "it looks like claims, but has no column for `patient`, such as BENE_ID"
        raise InputError(path, cause, MAP_IT)
    if site and table.role == "lines":
        chosen = find({"site": (site, f"{site}_{{n}}")}, names)
        if not chosen:
            raise InputError(path, f"there is no column '{site}'", "Correct testing.claims.site.")
        table = replace(table, columns=table.columns | chosen)
    return table


def _reading(path: Path, name: str, names: Sequence[str], layout: ClaimsLayout) -> ClaimsTable:
    columns = find(layout.columns, names)
    for key in layout.mapped & columns.keys():
        columns[key] = {n: found[:1] for n, found in columns[key].items()}
    first_dates, flags = (
        {key: numbered[min(numbered)] for key, numbered in find(section, names).items()}
        for section in (layout.first_dates, layout.flags)
    )
    keep, skip = (
        {column: section[key] for key in section if (column := column_named(key, names))}
        for section in (layout.keep, layout.skip)
    )
    return ClaimsTable(path, name, layout, columns, first_dates, flags, keep, skip)


def _idle_filters(
    root: Path, layout: Mapping[str, Any], tables: list[ClaimsTable]
) -> list[InputError]:
    """A misspelt filter would let every row through."""
    filtered = [column for table in tables for column in (*table.keep, *table.skip)]
    return [
        InputError(root, f"no claims file has the column '{name}'", f"Correct {SETTING}.{section}.")
        for section in ("keep", "skip")
        for name in layout.get(section) or ()
        if not column_named(str(name), filtered)
    ]
