"""The levels of each column in `testing.groups`, and which of them may be published."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from testyield.disclosure.counts import hide_parts
from testyield.errors import InputError
from testyield.stats.covariates import MISSING
from testyield.stats.linear import Ints
from testyield.testing.data.columns import OF_CLAIMS, aside, covariate_name
from testyield.testing.data.periods import periods
from testyield.testing.data.published import counted_visits, of_few_doctors
from testyield.testing.data.visits import Visits

MOST_LEVELS = 60


@dataclass(frozen=True)
class Levels:
    """The commonest of the `names` is the first. `of_visit` numbers each visit's, or is −1 where
    its level is withheld, or the visit is not counted."""

    column: str
    names: Sequence[str]
    of_visit: Ints
    any_withheld: bool


def levels_of(
    table: pd.DataFrame,
    visits: Visits,
    columns: Sequence[str],
    required: bool,
    roles: Mapping[str, str],
    period: str,
    min_tests: int,
    min_cell: int,
) -> list[Levels]:
    """`roles` has the user's name for each. Unless the columns are `required`, one that the data
    lack is passed over."""
    counted, found = counted_visits(visits, min_tests, min_cell)[0], []
    for column in columns:
        values = _values(table, column, roles, period)
        if values is None and required:
            raise _refusal(f"there is no column '{column}'", "Name one that the visits have.")
        if values is not None:
            found.append(_levels(column, values, counted, len(visits), min_cell))
    return found


def _values(
    table: pd.DataFrame, column: str, roles: Mapping[str, str], period: str
) -> pd.Series | None:
    key, own = column.casefold(), {str(name).casefold(): name for name in table}
    role = next((role for role, name in roles.items() if name.casefold() == key), None)
    if role == "date" and role in table:
        number, names = periods(table["date"].to_numpy("M8[D]"), period.replace("all", "year"))
        return pd.Series(pd.Categorical.from_codes(number, pd.Index(names)))
    for name in (aside(key, "group"), role, covariate_name(key)):
        if name in own:
            return table[own[name]]
    flags, others = OF_CLAIMS.get(key, ({}, ""))
    if not flags or not flags.keys() <= own.keys():
        return None
    number = table[[own[flag] for flag in flags]].to_numpy(int) @ np.arange(1, len(flags) + 1)
    return pd.Series(pd.Categorical.from_codes(number, pd.Index([others, *flags.values()])))


def _levels(column: str, values: pd.Series, counted: Visits, visits: int, min_cell: int) -> Levels:
    codes, found = values.factorize(use_na_sentinel=False)
    if len(found) > MOST_LEVELS:
        cause = f"'{column}' has over the limit of {MOST_LEVELS} levels"
        raise _refusal(cause, "Cut it into bands, in your table or with testing.sql.")
    names, level = [_name(value) for value in found], codes[counted.row]
    patients = counted.tally(level, len(names))
    few = of_few_doctors(counted, level, len(names), min_cell)
    hidden = np.array(hide_parts(patients, min_cell), dtype=bool) | few
    size = np.bincount(level, minlength=len(names))
    shown = sorted(np.flatnonzero(~hidden & (size > 0)), key=names.__getitem__)
    commonest = max(shown, key=size.__getitem__, default=None)
    shown.sort(key=lambda place: place != commonest)
    number, of_visit = np.full(len(names), -1), np.full(visits, -1)
    number[shown] = np.arange(len(shown))
    of_visit[: len(level)] = number[level]
    return Levels(column, [names[place] for place in shown], of_visit, bool(hidden.any()))


def _name(value: Any) -> str:
    if pd.isna(value):
        return MISSING
    return f"{float(value):.10g}" if isinstance(value, bool | np.bool_ | float) else str(value)


def _refusal(cause: str, remedy: str) -> InputError:
    return InputError("The configuration", cause, remedy, "key testing.groups")
