"""The rules that turn a value into text, a flag, a number or a date, and why one cannot be read."""

import logging
import re
from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers import dates
from testyield.readers.columns import TEXT_KINDS, Field, Spelling, fold
from testyield.readers.heading import BLANK
from testyield.readers.known import KNOWN
from testyield.readers.source import matches
from testyield.stats.linear import Flags

# What a word processor, or a keyboard for full-width letters, makes of plain signs.
_TYPED = str.maketrans("‘’“”‐‑–−\xa0\u2009\u202f\u3000", "''\"\"----    ")
_TYPED |= {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
# Whole numbers are exact below these.
_EXACT = {pa.float32(): 2**24, pa.float64(): 2**53}
# Stata's missing whole numbers begin here, and R's is -2**31. Theirs and SPSS's others are huge.
_STATA_LONG, _HUGE = 2_147_483_621, 1e30
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Parsed:
    """`values` is null both where a value is `missing` and where it is `unreadable`. With
    `placeholders`, some of the missing values look like values."""

    values: pa.Array
    missing: Flags
    unreadable: Flags
    placeholders: bool = False

    def refused(self, field: Field) -> Flags:
        return self.unreadable if field.missing_ok else self.unreadable | self.missing


def parse(raw: pa.Array, field: Field, spelling: Spelling) -> Parsed:
    """The values as text (id, text, code), bool, float64, int64 (count) or date32."""
    kind, stored = field.kind, raw.type
    if kind in ("number", "count") and (_is_numeric(stored) or stored == pa.bool_()):
        values = raw.cast(pa.float64(), safe=False)
        missing = np.asarray(values.is_null(nan_is_null=True))
    elif kind == "date" and (pa.types.is_date(stored) or pa.types.is_timestamp(stored)):
        values, missing = raw.cast(pa.date32(), safe=False), np.asarray(raw.is_null())
    else:
        text = _without_marks(as_text(raw), field, spelling)
        values, missing = _from_text(text, field, spelling), np.asarray(text.is_null())
    if kind == "id" and stored in _EXACT:
        values = _without(values, np.abs(np.asarray(raw)) >= _EXACT[stored])
    elif kind == "code" and _is_numeric(stored) and len(set(field.lengths or ())) > 1:
        values = pa.nulls(len(raw), pa.string())
    stands_in = np.zeros(len(raw), bool)
    if kind in ("number", "count"):
        numbers = np.asarray(values)
        size = np.abs(numbers)
        stands_in = np.isfinite(size) & (size >= _HUGE)
        stands_in |= ((size >= _STATA_LONG) & (size <= 2**31)) | (size == 2.0**63)
        values = _without(values, ~np.isfinite(size))
    elif kind == "date" and not field.open_ended:
        stands_in = dates.are_placeholders(values.to_numpy(zero_copy_only=False), field.when)
    values, missing = _without(values, stands_in), missing | stands_in
    if kind == "count":
        odd = (numbers < 0) | (numbers > _EXACT[pa.float64()]) | (numbers != np.floor(numbers))
        values = _without(values, odd).cast(pa.int64())
    return Parsed(values, missing, np.asarray(values.is_null()) & ~missing, bool(stands_in.any()))


def report_placeholders(path: StrPath, field: Field) -> None:
    _log.warning("%s, column '%s': %s is read as missing.", path, field.name, _placeholder(field))


def _placeholder(field: Field) -> str:
    example = "1900-01-01 or 9999-12-31" if field.kind == "date" else "Stata's 8.988e307"
    return f"a placeholder such as {example}"


def _is_numeric(stored: pa.DataType) -> bool:
    return stored in _EXACT or pa.types.is_integer(stored) or pa.types.is_decimal(stored)


def _without(values: pa.Array, where: Flags) -> pa.Array:
    return pc.if_else(where, None, values) if where.any() else values


def as_text(raw: pa.Array) -> pa.Array:
    """Trimmed, in plain signs. The stored number 123.0 is 123, and midnight is only a day."""
    if raw.type == pa.string():
        text = pc.utf8_trim(raw, BLANK)
        if not (odd := ~np.asarray(pc.string_is_ascii(text).fill_null(True))).any():
            return text
        plain = [
            normalize("NFC", value).translate(_TYPED) for value in text.filter(odd).to_pylist()
        ]
        return pc.replace_with_mask(text, odd, pc.utf8_trim(pa.array(plain), BLANK))
    if raw.type in _EXACT:
        numbers = np.asarray(raw)
        whole = (numbers == np.floor(numbers)) & (np.abs(numbers) < 1e18)
        digits = pa.array(np.where(whole, numbers, 0).astype(np.int64)).cast(pa.string())
        return pc.if_else(whole, digits, raw.cast(pa.string()))
    if pa.types.is_decimal(raw.type) or pa.types.is_timestamp(raw.type):
        return pc.replace_substring_regex(raw.cast(pa.string()), r"( 00:00:00(\.0+)?|\.0+)$", "")
    return raw.cast(pa.string())


def _without_marks(text: pa.Array, field: Field, spelling: Spelling) -> pa.Array:
    """Null for each mark of a missing value. SAS and Stata also write .a to .z."""
    missing = np.asarray(pc.is_in(text, pa.array(KNOWN["missing"])))
    if field.kind not in TEXT_KINDS:
        missing = missing | matches(text, r"(?i)\.[a-z_]|-?nan|n/?a|null")
    if field.kind == "date":
        zero = "" if spelling.epoch else r"|0(?:\.0)?"
        missing = missing | matches(text, f"None|0{{8}}|0000-00-00{dates.TIME}?{zero}")
    return _without(text, missing)


def _from_text(text: pa.Array, field: Field, spelling: Spelling) -> pa.Array:
    match field.kind:
        case "flag":
            return _flag(text)
        case "number" | "count":
            return _number(text, spelling.mark)
        case "date":
            return dates.parse(text, spelling, field.when)
        case "code" if field.lengths and field.lengths[0] > 1:
            text = _without(text, matches(text, rf"\d{{1,{field.lengths[0] - 1}}}(?:\.\d*)?"))
    if field.kind == "id" and not pc.all(pc.ascii_is_decimal(text), min_count=0).as_py():
        text = _id(text)
    if pc.all(pc.ascii_is_alnum(text), min_count=0).as_py():
        return text
    # A code keeps the point of 415.0, though not of 99284.0.
    whole = r"\d{4,}" if field.kind == "code" else r"-?\d+"
    return pc.replace_substring_regex(text, rf"^({whole})[.,]0$", r"\1")


def _flag(text: pa.Array) -> pa.Array:
    """Access writes -1 for yes. Beside another yes, it may mean no or unknown."""
    words = pc.replace_substring_regex(pc.utf8_lower(text), r"^(-?[01])[.,]0+(e\+?0+)?$", r"\1")
    yes = KNOWN["yes"] if pc.any(pc.is_in(words, pa.array(KNOWN["yes"]))).as_py() else ["-1"]
    return pc.less(pc.index_in(words, pa.array(yes + KNOWN["no"])), len(yes))


def _id(text: pa.Array) -> pa.Array:
    """With each id that a program wrote as a number in its digits. R's readr writes 7001000 as
    7001e3, but among ids that mix digits and other letters, that is an id of its own."""
    forms = r"\d+(?:[.,]\d+)?[eE]\+\d+|\d\.\d+[eE]\d\d?|\d+[.,]00"
    forms += r"|[1-9]\d{0,2}(?:(?:[, ]\d{3})+|(?:\.\d{3}){2,})"
    if not matches(text, r"(?i).*(?:\d[a-df-z]|[a-df-z]\d).*").any():
        forms += r"|[1-9]\d*e[1-9]\d?"
    if not (numbers := matches(text, forms)).any():
        return text
    digits = [_in_full(value) for value in text.filter(numbers).to_pylist()]
    return pc.replace_with_mask(text, numbers, pa.array(digits, pa.string()))


def _in_full(number: str) -> str | None:
    """None for an id that has been rounded, as Excel's 1E+15 and C's 1.23457e+09 have. R writes an
    exact 1e+05, but only where that is shorter than its digits; so `spelling.settle` refuses a
    column in which such ids are common. Programs that write no plus do not round."""
    if "e" not in number.lower():
        return re.sub(r"[.,]00$|[., ]", "", number)
    if "E+" in number or "," in number or float(number) >= _EXACT[pa.float64()]:
        return None
    digits = f"{float(number):.0f}"
    exact = "+" not in number or len(number) < len(digits) or number.index("e") > len(digits)
    return digits if exact else None


def _number(text: pa.Array, mark: str) -> pa.Array:
    """`mark` is the decimal mark, and the other may group thousands. With none, a point is read
    and a comma is not."""
    point, other = {"comma": (",", "."), "point": (r"\.", ","), "": (r"\.", "")}[mark]
    group = f"[{other} ']"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)"
    form = rf"[-+]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d{{1,3}})?"
    text = pc.replace_substring_regex(_without(text, ~matches(text, form)), group, "")
    return pc.replace_substring(text, ",", ".").cast(pa.float64())


def refusal(path: StrPath, place: str, field: Field, value: Any, missing: bool) -> InputError:
    """Why `value` cannot be a value of `field`."""
    if missing:
        cause, remedy = "the value is missing", "Fill it in, or remove the row."
        if re.search("[1-9]", str(value)):
            cause = f"{_placeholder(field)} stands for a missing value"
    elif fold(str(value)) == fold(field.name):
        cause, remedy = "the header is repeated", "Remove all headers but the first."
    else:
        cause, remedy = _why(field, value)
    if field.setting:
        remedy += f" The column is named by {field.setting}."
    return InputError(path, cause, remedy, f"{place}, column '{field.name}'".removeprefix(", "))


def shape(value: Any) -> str:
    """A value's form without its content, which may identify someone: 99/99/99."""
    text = str(value).strip()
    if text.lower() in KNOWN["harmless"]:
        return f"'{text}'"
    masked = re.sub(r"[^\W\d]", "x", re.sub(r"\d", "9", text[:24]))
    return f"a value of the form {masked!r}"


def _why(field: Field, value: Any) -> tuple[str, str]:
    again = "Export the column again as text, from the original data."
    match field.kind:
        case "id":
            return "the id has been rounded, as long ids are when stored as numbers", again
        case "code" if isinstance(value, str):
            return f"the code is too short ({shape(value)}): it has lost its leading zeros", again
        case "code":
            return "the codes are stored as numbers, so they have lost their leading zeros", again
        case "flag":
            remedy = "Use 1 and 0, yes and no, true and false, or positive and negative."
            if re.fullmatch(r"\s*2(\.0)?\s*", str(value)):
                return "a flag coded 1 and 2 does not say which is yes", remedy
            if re.fullmatch(r"\s*-1(\.0)?\s*", str(value)):
                return "beside another mark for yes, -1 may mean yes, no or unknown", remedy
            return f"{shape(value)} is not a flag", remedy
        case "date":
            other = f"{shape(value)} is not a date", "Write dates as 2024-01-31."
            return dates.why_not(str(value).strip()) or other
    remedy = "Correct it, without units or symbols."
    if re.fullmatch(r"\s*[-+]?\d[\d.,]*\s*", str(value)) and re.search("[.,]", str(value)):
        remedy = "Use one decimal mark throughout, and check reading.decimal_mark."
    what = "a count (a whole number, 0 or more)" if field.kind == "count" else "a number"
    return f"{shape(value)} is not {what}", remedy
