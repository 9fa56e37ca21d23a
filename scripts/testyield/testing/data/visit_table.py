"""A table with a row for each visit: check it, and give its columns the workflow's names."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers.columns import Field, Kind, fold
from testyield.readers.parts import data_row
from testyield.readers.query import query
from testyield.stats.linear import Flags
from testyield.testing.data.columns import aside, covariate_name

# The kind of each column that a setting may name, and whether a cell of it may be empty.
NAMED: dict[str, tuple[Kind, bool]] = {
    "doctor": ("id", True),
    "site": ("id", True),
    "tested": ("flag", False),
    "positive": ("flag", True),
    "date": ("date", False),
    "patient": ("id", False),
    "missed": ("flag", True),
    "missed_later": ("number", True),
    "candidate": ("flag", False),
    "id": ("id", False),
    "ordered_by": ("id", True),
    "doctor_name": ("text", True),
    "benefit": ("number", False),
    "harm": ("number", False),
}
# These may be a column that has another role too.
SHARED = ("ordered_by", "doctor_name", "benefit", "harm")
EMPTY = "Empty that cell"
# The most visits that may be a return to the same doctor on the same day, with nothing changed.
RETURNS = 0.01
WEEK = np.timedelta64(7, "D")


def fields(columns: Mapping[str, Any]) -> list[Field]:
    """What to read, given the `testing.visits` settings."""
    named = {role: columns[role] for role in NAMED if columns.get(role) is not None}
    within, covariates = columns.get("within", []), columns["covariates"]
    names = [*(name for role, name in named.items() if role not in SHARED), *covariates]
    folded = [fold(name) for name in names]
    for name in [*names, *within]:
        if folded.count(fold(name)) + (name in within) > 1:
            cause = f"the column '{name}' is named twice"
            raise InputError("The configuration", cause, "Give it one role.", "key testing.visits")
    return once(
        [
            *(_of_role(role, name) for role, name in named.items() if role not in SHARED),
            *(Field(name, "text", "testing.visits.within") for name in within),
            *(Field(name, "covariate", "testing.visits.covariates") for name in covariates),
            *(_of_role(role, name) for role, name in named.items() if role in SHARED),
        ]
    )


def _of_role(role: str, name: str) -> Field:
    kind, missing_ok = NAMED[role]
    return Field(name, kind, f"testing.visits.{role}", missing_ok=missing_ok, when="year")


def once(wanted: Iterable[Field]) -> list[Field]:
    """A column is read as the first field that names it."""
    found: dict[str, Field] = {}
    for field in wanted:
        found.setdefault(fold(field.name), field)
    return list(found.values())


def column_of(frame: pd.DataFrame, name: str) -> pd.Series:
    """In any letter case."""
    return frame[next(column for column in frame if fold(str(column)) == fold(name))]


def for_each_visit(selected: str, visits: pd.DataFrame, place: str) -> pd.DataFrame:
    """The values of the SQL expressions that are `selected`, from that `place` in the settings."""
    found = query(f"SELECT {selected} FROM visits", {"visits": visits}, "The configuration", place)
    if len(found) != len(visits):
        remedy = "Use testing.sql to derive a column."
        raise InputError("The configuration", "it is not one value for each visit", remedy, place)
    return found


def standardise(frame: pd.DataFrame, columns: Mapping[str, Any], source: StrPath) -> pd.DataFrame:
    """Without a column of patients, each row is another patient's."""
    if frame.empty:
        raise InputError(source, "it has no visits", "Export it again.")
    tested, result = frame[columns["tested"]].to_numpy(bool), frame[columns["positive"]]
    positive = result.to_numpy(bool, na_value=False)
    faults = [
        ("positive", tested & result.isna(), "a tested visit has no outcome", "Give it 0 or 1"),
        ("positive", positive & ~tested, "a visit that was not tested is positive", EMPTY),
    ]
    if columns.get("missed"):
        missed = frame[columns["missed"]].astype("boolean")
        faults.append(("missed", tested & missed.fillna(False), "a tested visit is a miss", EMPTY))
    for role, faulty, cause, remedy in faults:
        if faulty.any():
            place = f"column '{columns[role]}', {data_row(frame, int(np.argmax(faulty)))}"
            raise InputError(source, cause, f"{remedy}, or correct '{columns['tested']}'.", place)
    if columns.get("id") and (again := frame[columns["id"]].duplicated()).any():
        place = f"column '{columns['id']}', {data_row(frame, int(again.argmax()))}"
        cause = "its id is that of an earlier visit, as after a join with orders or diagnoses"
        raise InputError(source, cause, "Keep one row for each visit.", place)
    _refuse_repeats(frame, columns, source, tested, positive)
    unknown = pd.Categorical.from_codes(np.full(len(frame), -1), pd.Index([], dtype=str))
    table = {"patient": np.arange(len(frame)), "doctor": frame[columns["doctor"]], "site": unknown}
    if columns.get("one_site"):
        table["site"] = pd.Categorical.from_codes(np.zeros(len(frame), int), pd.Index(["all"]))
    for role in filter(columns.get, ("patient", "site", "date", "missed_later")):
        table[role] = frame[columns[role]]
    for role in filter(columns.get, ("id", *SHARED)):
        table[aside(role)] = column_of(frame, columns[role])
    if columns.get("within"):
        table["within"] = frame.groupby(list(columns["within"]), observed=True).ngroup()
    table |= {"tested": tested, "positive": positive}
    if columns.get("missed"):
        table["missed"] = missed.mask(tested)
    table |= {covariate_name(name): frame[name] for name in columns["covariates"]}
    return pd.DataFrame(table, copy=False)


def _refuse_repeats(
    frame: pd.DataFrame, columns: Mapping[str, Any], source: StrPath, tested: Flags, positive: Flags
) -> None:
    """Rows that are alike in every column read, as a join makes them.

    Where patients and days are known, only the odd return on the same day can be alike. Elsewhere
    rows repeat by chance, but then the more numerous rows with another outcome repeat too.
    """
    keys = [columns.get("patient"), columns.get("date")]
    # Dates that are cut to the week, month or year tell no visits apart.
    told_apart = all(keys) and (np.diff(np.sort(frame[keys[1]].unique())) < WEEK).any()
    possible = frame.duplicated(keys, keep=False).to_numpy() if told_apart else True

    def repeats(rows: Flags) -> Flags:
        found = rows & possible
        found[found] = frame[found].duplicated()
        return found

    groups = {"positive visits": positive, "tested visits": tested}
    for name, rows in (groups | {"visits": np.ones_like(tested)}).items():
        if not told_apart and 2 * rows.sum() > len(rows):
            continue
        again = repeats(rows)
        share = again.sum() / max(rows.sum(), 1)
        if told_apart:
            refused = share > (RETURNS / 5 if rows is positive else RETURNS)
        else:
            common = again.sum() >= 10 and share > 0.1
            refused = common and share > 20 * repeats(~rows).sum() / (~rows).sum()
        if refused:
            cause = (
                f"it repeats an earlier row exactly, as too many {name} do for that to be chance. "
                "A join with a table of orders, results or diagnoses does that"
            )
            remedy = (
                "Keep one row for each visit. If these are separate decisions, name a column that "
                "tells them apart in testing.visits."
            )
            raise InputError(source, cause, remedy, data_row(frame, int(again.argmax())))
