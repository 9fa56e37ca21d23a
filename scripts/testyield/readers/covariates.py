"""Decide what each covariate is, hold it to the limits, and say what is missing."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from testyield.disclosure.counts import rounded_words
from testyield.disclosure.people import Numbers, sides
from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers import cells, limits, sql
from testyield.readers.coded import Coded
from testyield.readers.columns import Field, Kind, Options, listed

# Rows of a column that are stored and spelled alike.
Piece = tuple[Coded, sql.Spelling]

_ID_NAME = re.compile(
    r"(?i:(^|[\W_])(id|npi|upin|ssn|hic|mrn|key)\d*$|^id[\W_]"
    r"|^(pat|patient|bene|person|doc|doctor|physician|provider|claim|clm|visit|hosp|hospital)"
    r"[\W_]?(id|no|num|number)?$)|[a-z]I[Dd]$"
)
_WITH_UNIT = r"^\s*[-(]?[$€£]?\s?\d[\d.,]*\s?(%|[$€£)]|[A-Za-z/]{1,6})?\s*$"
_WORDS = r"^[^\d.]*[A-Za-z][^\d.]*$"
_ENOUGH_ROWS = 50
_FLOATS = (pa.float32(), pa.float64())
# What surveys and registries write for unknown, and beside it for refused or not applicable.
_NINES = {9, 99, 999, 9999, -9, -99, -999}
_BESIDE_NINES = {7, 8, 77, 88, 97, 98, 777, 888, 997, 998, -7, -8}
_MOST_CODES = 5
_log = logging.getLogger(__name__)


def decide(field: Field, pieces: Sequence[Piece], options: Options) -> Field:
    """The covariate as a flag, a number or text, in all the `pieces` of its column alike.

    It is a number, and its other cells will be refused, if they are at most 5% of the rows, or
    at most half and no more varied than the numbers. Otherwise one stray word would turn age into
    a dummy for every year.
    """

    def as_a(kind: Kind) -> Field:
        return replace(field, kind=kind, missing_ok=True)

    def parsed(kind: Kind) -> Iterator[cells.Parsed]:
        return (cells.parse(piece.distinct, as_a(kind), spelling) for piece, spelling in pieces)

    if listed(options, "levels", field.name):
        return as_a("text")
    if listed(options, "numbers", field.name):
        return as_a("number")
    columns = [piece.distinct for piece, _ in pieces]
    if all(map(_surely_text, columns)):
        return as_a("text")
    if not any(flags.unreadable.any() for flags in parsed("flag")):
        return as_a("flag")
    numbers = list(parsed("number"))
    bad = np.concatenate([part.unreadable for part in numbers])
    good = ~bad & ~np.concatenate([part.missing for part in numbers])
    rows = np.concatenate([piece.rows for piece, _ in pieces])
    share = rows[bad].sum() / rows[bad | good].sum()
    floats = all(column.type in _FLOATS for column in columns)
    if share <= 0.05 or (share <= 0.5 and good.sum() >= bad.sum()) or floats:
        return as_a("number")
    pairs = zip(columns, numbers, strict=True)
    texts = [column.filter(part.unreadable) for column, part in pairs if column.type == pa.string()]
    amounts = pa.chunked_array(texts, pa.string())
    return as_a("number" if len(amounts) > 10 and all_match(amounts, _WITH_UNIT) else "text")


def codes_as_levels(table: str, field: Field, values: Any, options: Options) -> Any:
    """A flag, or categories coded 1, 2, ..., beside a 9 or 99 for "unknown", is no quantity. As a
    slope, one such row would count as nine patients with the condition."""
    if values.dtype != np.float64 or listed(options, "numbers", field.name):
        return values
    ends = {np.fmin.reduce(values), np.fmax.reduce(values)}
    if not ends & _NINES or not ends <= {*_NINES, *_BESIDE_NINES, *range(_MOST_CODES + 1)}:
        return values
    present = np.sort(pd.unique(values[~np.isnan(values)]))
    codes = [code for code in present if code not in _NINES | _BESIDE_NINES]
    if len(codes) < 2 or codes not in ([0, 1], list(range(1, _MOST_CODES + 1))[: len(codes)]):
        return values
    message = (
        "%s, column '%s': its values look like codes, with a 9 or the like for 'unknown', so each "
        "is a level. Make the unknown blank or, if it is a quantity, list it under reading.numbers."
    )
    _log.warning(message, table, field.name)
    levels = sorted(f"{code:.0f}" for code in present)
    places = pd.Index(map(float, levels)).get_indexer(values)
    return pd.Categorical.from_codes(places, pd.Index(levels, dtype="str"))


def _surely_text(distinct: pa.Array) -> bool:
    """A short cut that spares the rules: only words, some of which no flag could be."""
    if distinct.type != pa.string() or not all_match(distinct, _WORDS):
        return False
    known = {word.lower() for word in (*sql.YES, *sql.NO, *sql.MISSING)}
    words = distinct.drop_null()[:100].to_pylist()
    return any(word.isalpha() and word.lower() not in known for word in words)


def one_spelling(values: pa.Array, rows: NDArray[Any]) -> pa.Array:
    """Levels that differ only in case all take the spelling that most `rows` have.

    In a code of one or two letters, such as the genotypes Aa and aa, case can be the meaning.
    """
    keys = pc.if_else(pc.less(pc.utf8_length(values), 3), values, pc.utf8_lower(values))
    if pc.count_distinct(keys) == pc.count_distinct(values):
        return values
    table = pd.DataFrame({"key": keys.to_pandas(), "value": values.to_pandas(), "rows": rows})
    usual = table.groupby(["key", "value"])["rows"].sum().groupby("key").idxmax()
    return pa.array(table["key"].map(dict(usual.tolist())), values.type, from_pandas=True)


def all_match(values: pa.Array, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(values, pattern), min_count=0).as_py())


def among_numbers(error: InputError) -> InputError:
    """The refusal of a cell in a covariate that was taken for a number."""
    remedy = (
        "Write a plain number, or leave it blank if it is missing. If the covariate's values are "
        "categories, list it under reading.levels."
    )
    cause = f"{error.cause}, though this covariate holds numbers"
    return InputError(error.source, cause, remedy, error.place)


def check(path: StrPath, frame: pd.DataFrame, fields: Sequence[Field], options: Options) -> None:
    """Refuse ids among the covariates, and more levels than a regression can take."""
    regressors = 0
    for field in fields:
        values, place = frame[field.name], f"column '{field.name}'"
        remove = f"Remove it from {field.setting or 'the covariates'}"
        if isinstance(values.dtype, pd.CategoricalDtype):
            levels = len(values.cat.categories)
            if levels > limits.LEVELS:
                cause = (
                    f"this covariate has more than the limit of {limits.LEVELS:,} levels, "
                    "as an id, a date or free text would"
                )
                raise InputError(path, cause, f"{remove}, or group its values.", place)
            if not listed(options, "levels", field.name) and (
                levels > max(len(values) / 2, _ENOUGH_ROWS / 2)
            ):
                cause = (
                    "this covariate looks like an id, a date or free text: most rows have a value "
                    "of their own"
                )
                raise InputError(path, cause, f"{remove}, or group its values.", place)
            regressors += max(levels - 1, 0)
            continue
        regressors += 1
        if values.dtype == bool or listed(options, "numbers", field.name):
            continue
        if sign := _sign_of_id(field.name, values.to_numpy()):
            remedy = f"{remove} or, if it is a quantity, list it under reading.numbers."
            raise InputError(path, f"this covariate looks like an id: {sign}", remedy, place)
    limit_regressors(path, regressors)


def _sign_of_id(name: str, numbers: NDArray[np.float64]) -> str:
    numbers = numbers[~np.isnan(numbers)]
    if not len(numbers) or (numbers[:1000] % 1).any() or np.ptp(numbers) <= 20:
        return ""
    distinct = pd.unique(numbers)
    if len(distinct) <= 20 or (distinct % 1).any():
        return ""
    if _ID_NAME.search(name.strip()):
        return "it is named like one and holds whole numbers"
    low, high = np.abs(distinct).min(), np.abs(distinct).max()
    if low >= 1e7 and len(f"{low:.0f}") == len(f"{high:.0f}"):
        return "its values are equally long, with eight digits or more"
    if len(distinct) == len(numbers) >= _ENOUGH_ROWS and np.ptp(distinct) < 3 * len(distinct):
        return "it numbers the rows"
    if len(distinct) == len(numbers) >= 10_000:
        return "every row has a whole number of its own"
    return ""


def limit_regressors(path: StrPath, regressors: int) -> None:
    if regressors > limits.REGRESSORS:
        cause = (
            f"the covariates make {regressors:,} regressors, counting each level of text, "
            f"and the limit is {limits.REGRESSORS:,}"
        )
        raise InputError(path, cause, "Use fewer covariates, or group their levels.")


def missing_notes(
    frame: pd.DataFrame, names: Sequence[str], min_cell: int, person: Numbers | None = None
) -> list[str]:
    """Sentences that state how many values of each covariate are missing, and the policy."""
    groups: dict[str, list[str]] = {}
    for name in names:
        values = frame[name]
        if not (gaps := int(values.isna().sum())):
            continue
        if values.dtype.kind not in "biuf":
            policy = "Missing text is a level of its own"
        elif values.dropna().isin([0, 1]).all():
            policy = "A missing flag counts as 0, beside a flag that marks it as missing"
        else:
            policy = "A missing number counts as the mean, beside a flag that marks it as missing"
        people = () if person is None else sides(values.isna().to_numpy(), person)
        words = rounded_words(gaps, min_cell, len(frame), people=people)
        groups.setdefault(policy, []).append(f"{name} ({words})")
    if not groups:
        return []
    policies = " ".join(f"{policy}: {', '.join(parts)}." for policy, parts in groups.items())
    return [f"Covariates have missing values (rows in brackets); no row is dropped. {policies}"]
