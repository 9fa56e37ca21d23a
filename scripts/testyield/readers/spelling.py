"""Settle what a value alone cannot: the decimal mark, the order of day and month, and whether a
number is a date. The setting decides first, then the column, then the table's other columns."""

import re
from collections.abc import Callable, Mapping

import pyarrow as pa
import pyarrow.compute as pc

from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers.columns import Field, Options, Spelling, setting
from testyield.readers.dates import BARE_YEAR, TIME
from testyield.readers.source import Source, matches
from testyield.readers.values import as_text, refusal

Values = Mapping[Field, pa.Array]
Readings = dict[Field, str]
Search = Callable[[Field, str], pa.Array]

_LATE, _EARLY = r"(?:1[3-9]|2\d|3[01])", r"(?:0?[1-9]|1[0-2])"
_LONG, _SHORT = rf"[-/. ]\d{{4}}{TIME}?", rf"[-/. ]\d\d{TIME}?"
# 19-03-04 may begin with its year. 31-03-04 and 19.03.04 do not.
_ORDERS = {
    "mdy": f"{_EARLY}[-/. ]{_LATE}(?:{_LONG}|{_SHORT})",
    "dmy": rf"{_LATE}[-/. ]{_EARLY}{_LONG}|(?:3[01][-/ ]|{_LATE}\.){_EARLY}{_SHORT}",
}
_EITHER_ORDER = rf"{_EARLY}[-/. ]{_EARLY}{_LONG}|\d\d?[-/. ]\d\d?{_SHORT}"
_DAYS = r"-?[1-9]\d{0,4}(?:\.\d+)?"
_SPELLED = r"[1-9]\d{7}.*|.*\d[-/. ]+\w+[-/., ]+\d.*|.*[A-Za-z]{3}.*\d\d.*"


def _sure(mark: str, other: str) -> str:
    """Numbers in which `mark` can only be the decimal mark, or `other` can only group."""
    decimal = rf"\d+{mark}(?:\d\d?|\d{{4,}}|\d+[eE][-+]?\d+)|(?:0|\d{{4,}}|\d+\pZ\d{{3}})?{mark}\d+"
    grouped = rf"\d{{1,3}}(?:{other}\d{{3}})+(?:{mark}\d+|{other}\d{{3}})"
    return rf"[-+−]?(?:{decimal}|{grouped})"


_MARKS = {"point": _sure(r"\.", ","), "comma": _sure(",", r"\.")}
_THOUSAND = r"[-+−]?[1-9]\d{{0,2}}{}\d{{3}}"


def settle(
    path: StrPath, source: Source, values: Values, options: Options, search: Search | None = None
) -> dict[Field, Spelling]:
    """For the table at `path`, whose files are like `source`. `values` holds each field's distinct
    values, or some of them. In that case `search` looks through the whole column for values that
    match a pattern; it is called only if need be."""
    text = {field: raw for field, raw in values.items() if raw.type == pa.string()}
    for field in (field for field in text if field.kind == "id"):
        _refuse_rounded(path, field, text[field])
    numbers = {f: raw for f, raw in text.items() if f.kind in ("number", "count", "covariate")}
    mark, order = setting(options, "decimal_mark"), setting(options, "date_order")
    marks = {} if mark else _marks(path, numbers, source.delimiter == ";", search)
    dates = {
        field: as_text(raw)
        for field, raw in values.items()
        if field.kind == "date" and not pa.types.is_temporal(raw.type)
    }
    written = {field: raw for field, raw in dates.items() if field in text}
    orders = {} if order else _orders(path, written, search)
    epoch = setting(options, "day_numbers") or source.epoch
    epochs = {field: _epoch(path, field, dates, epoch) for field in dates}
    return {
        field: Spelling(marks.get(field, mark), orders.get(field, order), epochs.get(field, ""))
        for field in values
    }


def _refuse_rounded(path: StrPath, field: Field, raw: pa.Array) -> None:
    """1.23e+09 can be exact, but few true ids end in so many zeros. Where more than one in twenty
    of the long ids do, they have been rounded, and several doctors have become one."""
    powers = raw.filter(pc.match_substring(raw, "e+")).to_pylist()
    parts = filter(None, (re.fullmatch(r"\s*\d\.?(\d*)e\+(\d\d?)\s*", value) for value in powers))
    short = [int(part[2]) for part in parts if max(len(part[1]), 5) < int(part[2])]
    if not short:
        return
    in_full = count(raw, rf"\d{{{min(short)},}}(?:\.0)?")
    if not in_full or (len(short) > 1 and 20 * len(short) > in_full):
        raise refusal(path, "", field, powers[0], missing=False)


def _marks(path: StrPath, values: Values, semicolons: bool, search: Search | None) -> Readings:
    doubtful = _THOUSAND.format("[.,]" if semicolons else ",")
    unsure = [f for f, raw in values.items() if count(raw, doubtful) or _may_group(raw)]
    marks = _decide(values, _MARKS, search if unsure or semicolons else None)
    for field, raw in values.items():
        if marks[field] and _thin_evidence(raw, marks[field], semicolons):
            marks[field] = ""
            unsure.append(field)
    for field in unsure:
        marks[field] = marks[field] or _mark_of_count(field, values[field])
        if not marks[field]:
            cause = "numbers like 1,234 or 1.234 could be a little over one or over a thousand"
            remedy = "Set reading.decimal_mark to point or comma."
            raise InputError(path, cause, remedy, f"column '{field.name}'")
    return marks


def _may_group(raw: pa.Array) -> bool:
    """Beside 850, 1.234 may be over a thousand: three fixed decimals would give 850.000."""
    return bool(count(raw, _THOUSAND.format(r"\.")) and count(raw, r"[-+−]?[1-9]\d\d"))


def _thin_evidence(raw: pa.Array, mark: str, semicolons: bool) -> bool:
    """One mistyped 1,5 must not multiply a whole column of 25.123 by a thousand."""
    grouped = count(raw, _THOUSAND.format("," if mark == "point" else r"\."))
    if signs := count(raw, _MARKS[mark]):
        return grouped > 10 * signs
    return grouped > 0 and mark == "comma" and not semicolons


def _mark_of_count(field: Field, raw: pa.Array) -> str:
    """A count is whole, so its 1,234 is over a thousand."""
    for mark, other in (("point", ","), ("comma", r"\.")):
        if field.kind == "count" and count(raw, rf"\d+{other}(?:[1-9]\d\d|\d[1-9]\d|\d\d[1-9])"):
            return mark
    return ""


def _orders(path: StrPath, values: Values, search: Search | None) -> Readings:
    unsure = [field for field, raw in values.items() if count(raw, _EITHER_ORDER)]
    unseen = not any(count(raw, r".*\d.*") for raw in values.values())
    orders = _decide(values, _ORDERS, search if unsure or unseen else None)
    for field in unsure:
        if not orders[field]:
            cause = "its dates are ambiguous: one like 01/02/2024 could be in January or February"
            remedy = "Set reading.date_order to mdy or dmy, or write them as 2024-01-31."
            raise InputError(path, cause, remedy, f"column '{field.name}'")
    return orders


def _decide(values: Values, signs: Mapping[str, str], search: Search | None) -> Readings:
    """The reading for which most of a column's values vouch; the other values will be refused. A
    column without a sign follows the others, if they agree."""
    own = {}
    for field, raw in values.items():
        votes = {reading: count(raw, pattern) for reading, pattern in signs.items()}
        own[field] = max(votes, key=votes.__getitem__) if any(votes.values()) else ""
    seen = set(own.values()) - {""}
    if search and len(seen) != 1:
        anything = _padded("|".join(signs.values()))
        more = {field: values[field] if own[field] else search(field, anything) for field in own}
        return _decide(more, signs, None)
    return {field: own[field] or (next(iter(seen)) if len(seen) == 1 else "") for field in own}


def _epoch(path: StrPath, field: Field, dates: Values, known: str) -> str:
    """Blank where dates are spelled out or are years: there a stray number is no date, and 0 is
    missing. Days since 1960 and since 1970 look alike, so only a setting or a format can tell."""
    days, place = count(dates[field], _DAYS), f"column '{field.name}'"
    evidence = [dates[field]] if days else dates.values()
    if any(count(raw, _SPELLED) for raw in evidence):
        return ""
    if count(dates[field], r"0(?:\.0)?") and not any(count(c, _DAYS) for c in dates.values()):
        return ""
    if days and days == count(dates[field], BARE_YEAR):
        if field.when == "day":
            cause = "its numbers look like years, and here days are counted"
            raise InputError(path, cause, "Give whole dates, as 2024-01-31.", place)
        return ""
    if days and not known:
        cause = "its dates are numbers of days, and the file does not say from when they count"
        remedy = (
            "Set reading.day_numbers to sas (1960, also Stata), unix (1970, also R) or excel "
            "(1900), or export them as 2024-01-31."
        )
        raise InputError(path, cause, remedy, place)
    return known


def _padded(pattern: str) -> str:
    return rf"[\s\pZ]*(?:{pattern})[\s\pZ]*"


def count(raw: pa.Array, pattern: str) -> int:
    """The values that are `pattern`, spaces aside."""
    return int(matches(raw, _padded(pattern)).sum())
