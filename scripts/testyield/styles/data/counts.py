"""Check a table of counts and bring it to the one form that the study works with.

That form has a row for each doctor, setting and year: `doctor`, `setting`, `year`, `patients`,
`treated` and `treated_max` (equal unless the count is suppressed), `health`, `reward`, their SDs
among the cell's patients, the covariates, and `specialty` if it is known.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from testyield.disclosure.counts import count_words
from testyield.errors import InputError, did_you_mean
from testyield.files import StrPath
from testyield.readers.columns import Field, Kind, fold
from testyield.readers.parts import data_row
from testyield.readers.placeholders import refuse_placeholders
from testyield.status import Verdict
from testyield.styles.settings import COVARIATE

SECTION = "styles.counts"
KINDS: dict[str, Kind] = {"doctor": "id", "setting": "text", "year": "text", "specialty": "text"}
KINDS |= {"patients": "count", "treated": "count", "treated_max": "count"}
MEASURES = ("health", "reward", "health_sd", "reward_sd")
OPTIONAL = ("specialty", "treated_max", *MEASURES)
DEFAULTS: dict[str, Any] = {role: role for role in (*KINDS, *MEASURES)} | {"covariates": []}
MOST_LEVELS = 100


@dataclass(frozen=True)
class Prepared:
    counts: pd.DataFrame
    verdict: Verdict


def fields(columns: Mapping[str, Any]) -> dict[str, Field]:
    """The column for each role. An optional one may be absent while it has its default name."""
    found = {}
    for role in (*KINDS, *MEASURES):
        if (name := columns[role]) is not None:
            needed = role not in OPTIONAL or name != role
            single = role == "treated" and columns["patients"] is None
            kind: Kind = "flag" if single else KINDS.get(role, "number")
            found[role] = Field(
                name, kind, f"{SECTION}.{role}", needed, role in (*OPTIONAL, "treated")
            )
    for name in columns["covariates"]:
        # The specialty has an effect in each setting, which leaves none for a covariate.
        if fold(name) != fold(columns["specialty"] or ""):
            found[COVARIATE + name] = Field(name, "covariate", f"{SECTION}.covariates")
    names = [fold(field.name) for field in found.values()]
    for field in found.values():
        if names.count(fold(field.name)) > 1:
            cause, place = f"the column '{field.name}' has two roles", f"key {field.setting}"
            raise InputError("The configuration", cause, "Name it once, or copy it.", place)
    return found


def setting_spellings(categories: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Each setting as the configuration spells it, under the form in which names are compared."""
    names = [setting for settings in categories.values() for setting in settings]
    spelled = {fold(name): name for name in names}
    if len(spelled) < len(names):
        twice = next(name for name in names if [*map(fold, names)].count(fold(name)) > 1)
        cause, remedy = f"the setting '{twice}' is listed twice", "Keep it in one category."
        raise InputError("The configuration", cause, remedy, "key styles.categories")
    return spelled


def prepare(
    table: pd.DataFrame,
    columns: Mapping[str, Any],
    categories: Mapping[str, Sequence[str]],
    min_cell: int = 11,
    source: StrPath = "The table",
) -> Prepared:
    """The checks between cells. `table` has been read by the `fields` of `columns`, which is the
    section styles.counts, or comes from this library. It is left as it is."""
    roles = fields(DEFAULTS | dict(columns))
    found = {role: field.name for role, field in roles.items() if field.name in table}
    check = _Checks(table.reset_index(drop=True), found, source)
    counts = pd.DataFrame({"doctor": check.labels("doctor")})
    counts["setting"] = check.settings(setting_spellings(categories))
    counts["year"] = check.years() if "year" in found else 0.0
    counts["patients"] = check.numbers("patients").astype(int) if "patients" in found else 1
    if "specialty" in found:
        counts["specialty"] = check.table[found["specialty"]].astype("category")
    least, most = check.numbers("treated"), check.numbers("treated_max")
    remedy = "For a suppressed count, give its least value here and its greatest in treated_max."
    check.refuse(np.isnan(least), "treated", "the count is missing", remedy)
    counts["treated"] = least.astype(int)
    counts["treated_max"] = np.where(np.isnan(most), least, most).astype(int)
    for role in ("treated", "treated_max"):
        cause = "more are treated than there are patients"
        check.refuse(counts[role] > counts["patients"], role, cause, "Correct the counts.")
    cause = "the interval ends below its start, the number treated"
    check.refuse(counts["treated_max"] < counts["treated"], "treated_max", cause, "Correct it.")
    if "patients" in found:
        check.distinct(counts[["doctor", "setting", "year"]])
    empty = counts["patients"] == 0
    for role in MEASURES:
        counts[role] = check.measure(role, counts["setting"], ~empty)
    notes = []
    if not counts[["health", "reward"]].to_numpy().any():
        counts["health"] = 1.0
        notes.append("With no health or reward, h is 1: β is a doctor's intercept in a setting.")
    for role in (role for role in found if role.startswith(COVARIATE)):
        counts[role] = check.covariate(role)
    blank = ~empty & (counts["treated"] == 0) & (counts["treated_max"] == counts["patients"])
    for rows, words in ((empty, "with no patients"), (blank, "whose count could be anything")):
        if rows.any():
            size = count_words(int(rows.sum()), min_cell, len(rows))
            notes.append(f"Cells {words} are left out ({size}).")
    counts = counts[~(empty | blank)].reset_index(drop=True)
    return Prepared(counts, Verdict(notes=tuple(notes)))


@dataclass(frozen=True)
class _Checks:
    """Reads the columns of `table` by role. No message quotes a doctor or a count."""

    table: pd.DataFrame
    names: Mapping[str, str]
    source: StrPath

    def refuse(self, bad: Any, role: str, cause: str, remedy: str) -> None:
        if (rows := np.flatnonzero(bad)).size:
            place = f"column '{self.names[role]}', {data_row(self.table, rows[0])}"
            raise InputError(self.source, cause, remedy, place)

    def labels(self, role: str) -> pd.Categorical:
        codes, found = pd.factorize(self.table[self.names[role]])
        return pd.Categorical.from_codes(codes, pd.Index([str(v) for v in found], dtype=str))

    def settings(self, known: Mapping[str, str]) -> Any:
        if "setting" not in self.names:
            if len(known) == 1:
                return next(iter(known.values()))
            cause = "with no column of settings there is one setting, but several are listed"
            remedy = "List one, such as {all: [all]}."
            raise InputError("The configuration", cause, remedy, "key styles.categories")
        labels = self.labels("setting")
        for label in labels.categories:
            if fold(label) not in known:
                guess = did_you_mean(fold(label), known)
                remedy = f"{guess}List every setting under styles.categories."
                # A column with hundreds of values is not one of settings, and may hold ids.
                shown = f" {label!r}" if len(labels.categories) <= MOST_LEVELS else ""
                self.refuse(
                    labels == label, "setting", f"the setting{shown} has no category", remedy
                )
        codes, names = pd.factorize(pd.Index([known[fold(label)] for label in labels.categories]))
        return pd.Categorical.from_codes(codes[labels.codes], names)

    def years(self) -> np.ndarray:
        """Years or periods as numbers. A month or a date counts as its share of the year."""
        labels = self.labels("year")
        text = labels.categories.to_series()
        dated = text.str.fullmatch(r"\d{4}-\d\d?(-\d\d?([ T].*)?)?")
        dates = pd.to_datetime(text.where(dated).str[:10], format="ISO8601", errors="coerce")
        months = dates.dt.month - 1 + (dates.dt.day - 1) / dates.dt.days_in_month
        numbers = pd.to_numeric(text, errors="coerce").astype(float)
        values = numbers.where(numbers.abs() <= 9999, dates.dt.year + months / 12).to_numpy(float)
        remedy = "Write a year or period as 2019 or 3, a month as 2019-07, a date as 2019-07-01."
        self.refuse(np.isnan(values)[labels.codes], "year", "it is not a year", remedy)
        known = np.unique(values)
        if len(known) > 1 and (gaps := np.diff(known)).max() > max(50, np.ptp(known) / 2):
            early = values[labels.codes] <= known[gaps.argmax()]
            cause = "it lies far from all other years, as a slip or a mark for 'unknown' would"
            self.refuse(early if early.mean() < 0.5 else ~early, "year", cause, remedy)
        return values[labels.codes]

    def numbers(self, role: str) -> np.ndarray:
        if role not in self.names:
            return np.full(len(self.table), np.nan)
        return self.table[self.names[role]].to_numpy(float, na_value=np.nan)

    def distinct(self, keys: pd.DataFrame) -> None:
        if (rows := np.flatnonzero(keys.duplicated())).size:
            first = np.flatnonzero((keys == keys.iloc[rows[0]]).all(axis=1))[0]
            cause = "a cell is repeated: the rows have the same doctor, setting and year"
            remedy = "Remove the copy, or add the rows up."
            place = f"{data_row(self.table, first)} and {data_row(self.table, rows[0])}"
            raise InputError(self.source, cause, remedy, place)

    def measure(self, role: str, setting: pd.Series, counted: pd.Series) -> np.ndarray:
        """A setting has the column in all of its cells, or it is zero or empty in all."""
        values = self.numbers(role)
        filled = np.nan_to_num(values) * counted.to_numpy()
        used = pd.Series(filled != 0).groupby(setting, observed=True).transform("any")
        cause = "the cell is empty, though other cells of its setting are not"
        self.refuse(
            np.isnan(values) & used & counted, role, cause, "Fill it in, or remove the row."
        )
        for _, own in pd.Series(values).groupby(setting, observed=True):
            refuse_placeholders(own, self.source, self.names.get(role, role))
        if role.endswith("_sd"):
            self.refuse(filled < 0, role, "a standard deviation is negative", "Correct it.")
        return filled

    def covariate(self, role: str) -> pd.Series:
        column, place = self.table[self.names[role]], f"column '{self.names[role]}'"
        if column.dtype.kind not in "biuf" and column.nunique() > MOST_LEVELS:
            cause = f"it has over {MOST_LEVELS} levels, which is this study's limit"
            raise InputError(self.source, cause, "Group them, or give numbers.", place)
        return column
