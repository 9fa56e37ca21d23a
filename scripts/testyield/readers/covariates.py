"""Decide what each covariate is, hold it to the limits, and say what is missing."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from string import ascii_lowercase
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
from testyield.readers import limits, measurements
from testyield.readers.columns import Field, Kind, Options, Spelling, listed
from testyield.readers.encoded import Encoded
from testyield.readers.ids import ENOUGH_ROWS, sign_of_id, without_slips
from testyield.readers.source import matches
from testyield.readers.values import Parsed, parse
from testyield.stats.outliers import WILD, usual_range

# Rows of a column that are stored and spelled alike.
Piece = tuple[Encoded, Spelling]

_WITH_UNIT = r"\s*[-(]?[$€£]?\s?\d[\d.,]*\s?(%|[$€£)]|[A-Za-z/]{1,6})?\s*"
# With no more distinct numbers than this, a dummy for each does no harm.
_FEW_NUMBERS = 20
_FLOATS = (pa.float32(), pa.float64())
# What surveys and registries write for unknown, and beside it for refused or not applicable.
_NINES = {9, 99, 999, 9999, -9, -99, -999}
_BESIDE_NINES = {7, 8, 77, 88, 97, 98, 777, 888, 997, 998, -7, -8}
_MOST_CODES = 5
_PAST_LIMIT = (
    "A value below or above a limit counts as the nearest number, beside a flag that marks it"
)
_log = logging.getLogger(__name__)


def decide(field: Field, pieces: Sequence[Piece], options: Options) -> Field:
    """The covariate as a flag, a number or text, in all the `pieces` of its column alike.

    Among many numbers, `<0.27` and `Not done` count as numbers too. It is a number, and its other
    values will be refused, if they are at most 5% of the rows, or no more varied than the numbers,
    which are many or fill half the rows. Otherwise a word would turn age into a dummy a year.
    """

    def as_a(kind: Kind) -> Field:
        return replace(field, kind=kind, missing_ok=True)

    def parsed(kind: Kind) -> Iterator[Parsed]:
        return (parse(piece.distinct, as_a(kind), spelling) for piece, spelling in pieces)

    if listed(options, "levels", field.name):
        return as_a("text")
    if listed(options, "numbers", field.name):
        return as_a("number")
    columns = [piece.distinct for piece, _ in pieces]
    if not any(flags.unreadable.any() for flags in parsed("flag")):
        return as_a("flag")
    numbers = list(parsed("number"))
    bad = np.concatenate([part.unreadable for part in numbers])
    good = ~bad & ~np.concatenate([part.missing for part in numbers])
    rows = np.concatenate([piece.rows for piece, _ in pieces])
    many, filled = good.sum() > _FEW_NUMBERS, rows[bad | good].sum()
    if bad.any():
        marks = np.concatenate([measurements.marked(column)[0] for column in columns])
        if not many and marks[bad].all():
            return as_a("text")
        bad &= ~(marks & good.any())
    share = rows[bad].sum() / max(filled, 1)
    floats = all(column.type in _FLOATS for column in columns)
    if share <= 0.05 or ((share <= 0.5 or many) and good.sum() >= bad.sum()) or floats:
        return as_a("number")
    pairs = zip(columns, numbers, strict=True)
    texts = [column.filter(part.unreadable) for column, part in pairs if column.type == pa.string()]
    amounts = pa.chunked_array(texts, pa.string())
    return as_a("number" if len(amounts) > 10 and matches(amounts, _WITH_UNIT).all() else "text")


def decoded(table: str, field: Field, values: Any, options: Options) -> Any:
    """The covariate without numbers that stand for something else."""
    if values.dtype != np.float64:
        return values
    if not listed(options, "numbers", field.name):
        if (levels := _codes_as_levels(table, field, values)) is not None:
            return levels
        if len(codes := measurements.missing_codes(values)):
            message = (
                "%s, column '%s': %s stands apart as a code would, so it is read as missing. If it "
                "is a true value, list the column under reading.numbers."
            )
            _log.warning(message, table, field.name, " or ".join(f"{code:.7g}" for code in codes))
            values = np.where(np.isin(values, codes), np.nan, values)
    if _has_wild(values):
        _log.warning("%s: %s: %s.", table, WILD, field.name)
    return values


def _has_wild(values: NDArray[np.float64]) -> bool:
    return bool(np.isfinite(usual_range(values[np.isfinite(values)])[0]))


def _codes_as_levels(table: str, field: Field, values: Any) -> Any:
    """A flag, or categories coded 1, 2, ..., beside a 9 or 99 for "unknown", is no quantity. As a
    slope, one such row would count as nine patients with the condition."""
    ends = {np.fmin.reduce(values), np.fmax.reduce(values)}
    if not ends & _NINES or not ends <= {*_NINES, *_BESIDE_NINES, *range(_MOST_CODES + 1)}:
        return None
    present = np.sort(pd.unique(values[~np.isnan(values)]))
    codes = [code for code in present if code not in _NINES | _BESIDE_NINES]
    if len(codes) < 2 or codes not in ([0, 1], list(range(1, _MOST_CODES + 1))[: len(codes)]):
        return None
    message = (
        "%s, column '%s': its values look like codes, with a 9 or the like for 'unknown', so each "
        "is a level. Make the unknown blank or, if it is a quantity, list it under reading.numbers."
    )
    _log.warning(message, table, field.name)
    levels = sorted(f"{code:.0f}" for code in present)
    places = pd.Index(map(float, levels)).get_indexer(values)
    return pd.Categorical.from_codes(places, pd.Index(levels, dtype="str"))


def one_spelling(values: pa.Array, rows: NDArray[Any]) -> pa.Array:
    """Levels that differ only in case, spaces or a last full stop take the commonest spelling.

    In a doubled letter, such as the genotypes Aa and aa, case is the meaning.
    """
    lower = pc.utf8_lower(without_slips(values))
    keys = pc.if_else(pc.is_in(lower, pa.array([2 * c for c in ascii_lowercase])), values, lower)
    if pc.count_distinct(keys) == pc.count_distinct(values):
        return values
    table = pd.DataFrame({"key": keys.to_pandas(), "value": values.to_pandas(), "rows": rows})
    usual = table.groupby(["key", "value"])["rows"].sum().groupby("key").idxmax()
    return pa.array(table["key"].map(dict(usual.tolist())), values.type, from_pandas=True)


def among_numbers(error: InputError) -> InputError:
    """The refusal of a value in a covariate that was taken for a number."""
    remedy = (
        "Write a plain number, or leave it blank if it is missing. If the covariate's values are "
        "categories, list it under reading.levels."
    )
    cause = f"{error.cause}, though this covariate holds numbers"
    return InputError(error.source, cause, remedy, error.place)


def check(path: StrPath, frame: pd.DataFrame, fields: Sequence[Field], options: Options) -> None:
    """Refuse ids among the covariates, and more levels than a regression can take."""
    units = [frame[field.name] for field in fields if field.kind == "id"]
    regressors = 0
    for field in (field for field in fields if field.kind == "covariate"):
        values, place = frame[field.name], f"column '{field.name}'"
        remove = f"Remove it from {field.setting or 'the covariates'}"
        if values.dtype == "category":
            if cause := _too_varied(values, listed(options, "levels", field.name)):
                raise InputError(path, cause, f"{remove}, or group its values.", place)
            regressors += max(len(values.cat.categories) - 1, 0)
            continue
        regressors += 1
        if values.dtype == bool or listed(options, "numbers", field.name):
            continue
        if sign := sign_of_id(field.name, values.to_numpy(), units):
            remedy = f"{remove} or, if it is a quantity, list it under reading.numbers."
            raise InputError(path, f"this covariate looks like an id: {sign}", remedy, place)
    limit_regressors(path, regressors)


def _too_varied(values: pd.Series, is_listed: bool) -> str:
    levels, like = len(values.cat.categories), "an id, a date or free text"
    if levels > limits.LEVELS:
        return f"this covariate has over the limit of {limits.LEVELS:,} levels, as {like} would"
    if not is_listed and 2 * levels > max(len(values), ENOUGH_ROWS):
        return f"this covariate looks like {like}: most rows have a value of their own"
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
    """Sentences that state how many values of each covariate are missing, which covariates have
    values that are wild or past a limit, and the policies."""
    groups: dict[str, list[str]] = {}
    odd: dict[str, list[str]] = {_PAST_LIMIT: [], WILD: []}
    for name in names:
        values = frame[name]
        if values.dtype == np.float64:
            if np.isinf(values).any():
                odd[_PAST_LIMIT].append(name)
            if _has_wild(values.to_numpy()):
                odd[WILD].append(name)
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
    notes = [f"{policy}: {', '.join(found)}." for policy, found in odd.items() if found]
    if not groups:
        return notes
    policies = " ".join(f"{policy}: {', '.join(parts)}." for policy, parts in groups.items())
    lead = "Covariates have missing values (rows in brackets); no row is dropped."
    return [f"{lead} {policies}", *notes]
