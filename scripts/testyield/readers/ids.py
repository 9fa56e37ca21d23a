"""Ids that would make two doctors of one, and numbers that name things and measure nothing."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers.columns import Field
from testyield.readers.known import any_of
from testyield.readers.source import matches
from testyield.stats.linear import Floats

ENOUGH_ROWS = 50
_FEW = 20


def without_slips(text: pa.Array) -> pa.Array:
    """Without doubled spaces, or a full stop after the last word."""
    return pc.replace_substring_regex(text, r"( ) +|(\pL)\.$", r"\1\2")


def refuse_look_alikes(table: StrPath, field: Field, ids: pa.Array) -> None:
    """`ids` are distinct. Encrypted ids mix their cases at random, and in those case counts."""
    lower, place = pc.utf8_lower(ids), f"column '{field.name}'"
    if matches(lower, f"(?:{any_of('totals')}|sub-?total):?").any():
        raise InputError(table, "one of its ids marks a row of totals", "Remove such rows.", place)
    keys = {"leading zeros": pc.utf8_ltrim(ids.filter(matches(ids, r"\d+")), "0")}
    keys["spaces or a full stop"] = without_slips(ids)
    if matches(ids, r".*\p{Ll}\d*\p{Lu}.*").sum() < len(ids) / 10:
        keys["letter case"] = lower
    for difference, alike in keys.items():
        if not alike.equals(ids) and len(alike.unique()) < len(alike):
            cause = f"some ids differ only in {difference}, so one may be written in two ways"
            remedy = "Write them alike or, if they are truly different, add a letter to one."
            if difference == "leading zeros":
                remedy += " If a file has lost the leading zeros, export its ids again as text."
            raise InputError(table, cause, remedy, place)


def sign_of_id(name: str, numbers: Floats, units: Sequence[pd.Series]) -> str:
    """The sign in words, if there is one. `units` are the table's own ids, such as the doctor."""
    known = np.isfinite(numbers)
    numbers = numbers[known]
    if (numbers[:1000] % 1).any():
        return ""
    distinct = np.sort(pd.unique(numbers))
    if len(distinct) <= _FEW or (distinct % 1).any():
        return ""
    if re.search(any_of("id_names"), name.strip()):
        return "it is named like one and holds whole numbers"
    low, high = np.abs(distinct).min(), np.abs(distinct).max()
    digits = len(f"{low:.0f}") if len(f"{low:.0f}") == len(f"{high:.0f}") else 0
    if digits >= 8:
        return "its values are equally long, with eight digits or more"
    if len(distinct) == len(numbers) >= ENOUGH_ROWS and np.ptp(distinct) < 3 * len(distinct):
        return "it numbers the rows"
    if len(distinct) == len(numbers) >= 10_000:
        return "every row has a whole number of its own"
    # A quantity spread as widely as uniform draws from 1000 to 9999 would spill over an end.
    share = distinct / 10**digits
    fills_digits = digits >= 4 and share[0] < 0.2 and share[-1] > 0.85 and share.std() > 0.22
    for unit in units:
        codes = unit.cat.codes.to_numpy()[known]
        own = np.full(len(unit.cat.categories) + 1, np.nan)
        own[codes] = numbers
        if ((own[codes] != numbers) & (codes >= 0)).any() or (codes < 0).mean() > 0.5:
            continue
        if fills_digits:
            return f"it is constant for each '{unit.name}', and always has {digits} digits"
        own = np.sort(own[:-1][~np.isnan(own[:-1])])
        if len(own) > _FEW and np.diff(own).all() and _expected_ties(own) >= 7:
            return f"each '{unit.name}' has a number of its own, where a quantity would have ties"
    return ""


def _expected_ties(ordered: Floats) -> float:
    """Two values of a quantity are equal about half as often as they are one step apart."""
    step = np.gcd.reduce(np.diff(ordered).clip(max=2**53).astype(np.int64))
    near = np.searchsorted(ordered, ordered + 3 * step, "right") - np.arange(1, len(ordered) + 1)
    return float(near.sum() / 6)
