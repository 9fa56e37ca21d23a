"""The rules that turn a cell into text, a flag, a number or a date, and why one cannot be read."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers import dates
from testyield.readers.columns import TEXT_KINDS, Field, Spelling, fold
from testyield.readers.heading import BLANK
from testyield.readers.source import Flags, matches

MISSING = ("", ".", "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "NaN", "nan", "\\N")
YES, NO = ("1", "yes", "y", "true", "t"), ("0", "no", "n", "false", "f")
_ERRORS = ("#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?")
_HARMLESS = ("-", "?", "inf", "-inf", "infinity", "none", "unknown", "missing", "*")
# Whole numbers are exact below these.
_EXACT = {pa.float32(): 2**24, pa.float64(): 2**53}


@dataclass(frozen=True)
class Parsed:
    """`values` is null both where a cell is `missing` and where it is `unreadable`."""

    values: pa.Array
    missing: Flags
    unreadable: Flags

    def refused(self, field: Field) -> Flags:
        return self.unreadable if field.may_be_missing else self.unreadable | self.missing


def parse(cells: pa.Array, field: Field, spelling: Spelling) -> Parsed:
    """The cells as text (id, text, code), bool, float64, int64 (count) or date32."""
    kind, stored = field.kind, cells.type
    if kind in ("number", "count") and (_is_numeric(stored) or stored == pa.bool_()):
        values = cells.cast(pa.float64(), safe=False)
        missing = np.asarray(values.is_null(nan_is_null=True))
    elif kind == "date" and (pa.types.is_date(stored) or pa.types.is_timestamp(stored)):
        values, missing = cells.cast(pa.date32(), safe=False), np.asarray(cells.is_null())
    else:
        text = _without_marks(_as_text(cells), field, spelling)
        values, missing = _from_text(text, field, spelling), np.asarray(text.is_null())
    if kind == "id" and stored in _EXACT:
        values = _without(values, np.abs(np.asarray(cells)) >= _EXACT[stored])
    elif kind == "code" and _is_numeric(stored) and len(set(field.lengths or ())) > 1:
        values = pa.nulls(len(cells), pa.string())
    elif kind in ("number", "count"):
        values = _without(values, ~np.isfinite(numbers := np.asarray(values)))
    if kind == "count":
        odd = (numbers < 0) | (numbers > _EXACT[pa.float64()]) | (numbers != np.floor(numbers))
        values = _without(values, odd).cast(pa.int64())
    return Parsed(values, missing, np.asarray(values.is_null()) & ~missing)


def _is_numeric(stored: pa.DataType) -> bool:
    return stored in _EXACT or pa.types.is_integer(stored) or pa.types.is_decimal(stored)


def _without(values: pa.Array, where: Flags) -> pa.Array:
    return pc.if_else(where, None, values) if where.any() else values


def _as_text(cells: pa.Array) -> pa.Array:
    """Trimmed. The stored number 123.0 is 123, and midnight is only a day."""
    if cells.type == pa.string():
        text = pc.utf8_trim(cells, BLANK)
        is_ascii = pc.all(pc.string_is_ascii(text), min_count=0).as_py()
        return text if is_ascii else pc.utf8_normalize(text, "NFC")
    if cells.type in _EXACT:
        numbers = np.asarray(cells)
        whole = (numbers == np.floor(numbers)) & (np.abs(numbers) < 1e18)
        digits = pa.array(np.where(whole, numbers, 0).astype(np.int64)).cast(pa.string())
        return pc.if_else(whole, digits, cells.cast(pa.string()))
    if pa.types.is_decimal(cells.type) or pa.types.is_timestamp(cells.type):
        return pc.replace_substring_regex(cells.cast(pa.string()), r"( 00:00:00(\.0+)?|\.0+)$", "")
    return cells.cast(pa.string())


def _without_marks(text: pa.Array, field: Field, spelling: Spelling) -> pa.Array:
    """Null for each mark of a missing value. SAS and Stata also write .a to .z."""
    missing = np.asarray(pc.is_in(text, pa.array(MISSING)))
    if field.kind not in TEXT_KINDS:
        missing = missing | matches(text, r"\.[A-Za-z_]|-nan")
    if field.kind == "date":
        zero = "" if spelling.epoch else r"|0(?:\.0)?"
        missing = missing | matches(text, f"0{{8}}|0000-00-00{dates.TIME}?{zero}")
    return _without(text, missing)


def _from_text(text: pa.Array, field: Field, spelling: Spelling) -> pa.Array:
    match field.kind:
        case "flag":
            word = pc.replace_substring_regex(text, r"^([01])[.,]0+([eE]\+?0+)?$", r"\1")
            return pc.less(pc.index_in(pc.utf8_lower(word), pa.array(YES + NO)), len(YES))
        case "number" | "count":
            return _number(text, spelling.mark)
        case "date":
            return dates.parse(text, spelling)
        case "code" if field.lengths and field.lengths[0] > 1:
            text = _without(text, matches(text, rf"\d{{1,{field.lengths[0] - 1}}}(?:\.\d*)?"))
    if pc.all(pc.ascii_is_alnum(text), min_count=0).as_py():
        return text
    if field.kind == "id" and (powers := matches(text, r"\d(?:[.,]\d+)?[eE]\+\d+")).any():
        written = [_in_full(cell) for cell in text.filter(powers).to_pylist()]
        text = pc.replace_with_mask(text, powers, pa.array(written, pa.string()))
    # A code keeps the point of 415.0, though not of 99284.0.
    whole = r"\d{4,}" if field.kind == "code" else r"-?\d+"
    return pc.replace_substring_regex(text, rf"^({whole})[.,]0$", r"\1")


def _in_full(power: str) -> str | None:
    """None for an id that has been rounded, as Excel's 1E+15 and C's 1.23457e+09 have. R writes an
    exact 1e+05, but only where that is shorter than its digits; so `spelling.settle` refuses a
    column in which such ids are common."""
    if "E" in power or "," in power or float(power) >= _EXACT[pa.float64()]:
        return None
    digits = f"{float(power):.0f}"
    return digits if len(power) < len(digits) or power.index("e") - 1 >= len(digits) else None


def _number(text: pa.Array, mark: str) -> pa.Array:
    """`mark` is the decimal mark, and the other may group thousands. With none, a point is read
    and a comma is not."""
    point, other = {"comma": (",", "."), "point": (r"\.", ","), "": (r"\.", "")}[mark]
    group = f"[{other} \xa0\u202f']"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)"
    form = rf"[-+−]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d{{1,3}})?"
    text = pc.replace_substring_regex(_without(text, ~matches(text, form)), group, "")
    return pc.replace_substring(pc.replace_substring(text, "−", "-"), ",", ".").cast(pa.float64())


def refusal(path: StrPath, place: str, field: Field, cell: Any, missing: bool) -> InputError:
    """Why `cell` cannot be a value of `field`."""
    if missing:
        cause, remedy = "the value is missing", "Fill it in, or remove the row."
    elif fold(str(cell)) == fold(field.name):
        cause, remedy = "the header is repeated", "Remove all headers but the first."
    else:
        cause, remedy = _why(field, cell)
    if field.setting:
        remedy += f" The column is named by {field.setting}."
    return InputError(path, cause, remedy, f"{place}, column '{field.name}'".removeprefix(", "))


def shape(cell: Any) -> str:
    """A cell's form without its content, which may identify someone: 99/99/99."""
    text = str(cell).strip()
    if text in _ERRORS or text.lower() in _HARMLESS:
        return f"'{text}'"
    masked = re.sub(r"[^\W\d]", "x", re.sub(r"\d", "9", text[:24]))
    return f"a value of the form {masked!r}"


def _why(field: Field, cell: Any) -> tuple[str, str]:
    as_text = "Export the column again as text, from the original data."
    match field.kind:
        case "id":
            return "the id has been rounded, as long ids are when stored as numbers", as_text
        case "code" if isinstance(cell, str):
            return f"the code is too short ({shape(cell)}): it has lost its leading zeros", as_text
        case "code":
            return "the codes are stored as numbers, so they have lost their leading zeros", as_text
        case "flag":
            remedy = "Use 1 and 0, yes and no, or true and false."
            if re.fullmatch(r"\s*2(\.0)?\s*", str(cell)):
                return "a flag coded 1 and 2 does not say which is yes", remedy
            return f"{shape(cell)} is not a flag", remedy
        case "date":
            return _why_not_date(str(cell).strip())
    remedy = "Correct it, without units or symbols."
    if re.fullmatch(r"\s*[-+]?\d[\d.,]*\s*", str(cell)) and re.search("[.,]", str(cell)):
        remedy = "Use one decimal mark throughout, and check reading.decimal_mark."
    what = "a count (a whole number, 0 or more)" if field.kind == "count" else "a number"
    return f"{shape(cell)} is not {what}", remedy


def _why_not_date(text: str) -> tuple[str, str]:
    iso = "Write dates as 2024-01-31."
    if re.fullmatch(rf"\d\d?([-/. ]\d\d?[-/. ]|[- ]?[A-Za-z]{{3}}[- ]?)\d\d{dates.TIME}?", text):
        return "the date is ambiguous: its year has two digits", iso
    if re.fullmatch(dates.DAY_NUMBER, text):
        first, last = dates.DAY_NUMBER_YEARS
        cause = f"this number is not a day from {first} to {last}, or stands among written dates"
        return cause, "Set reading.day_numbers (excel counts from 1900), or write it as 2024-01-31."
    if re.fullmatch(rf"\d\d?[-/. ]\d\d?[-/. ]\d{{4}}{dates.TIME}?", text):
        cause = "the date does not exist, or its day and month are not in the order of the others"
        return cause, "Correct it, or set reading.date_order."
    return f"{shape(text)} is not a date", iso
