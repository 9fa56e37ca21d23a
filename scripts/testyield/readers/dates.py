"""The ways in which dates are written, and the dates that stand for none."""

import math
import re
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

import pyarrow as pa
import pyarrow.compute as pc

from testyield.readers.coded import Coded
from testyield.readers.columns import Spelling

EPOCHS = {"sas": date(1960, 1, 1), "excel": date(1899, 12, 30), "unix": date(1970, 1, 1)}
DAY_NUMBER_YEARS = (1880, 2039)
DAY_NUMBER = r"-?\d{1,5}(?:\.\d+)?"
TIME = r"(?:[T :]\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[APap][Mm])? ?(?:Z|UTC|[+-][\d:]{2,5})?)"

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {key: n for n, name in enumerate(_NAMES.split(), 1) for key in (name, name[:3])}
_YEAR, _DAY = r"(?P<year>(?:1[89]|[2-9]\d)\d\d)", r"(?P<day>\d\d?)"
# Each is matched in lower case, with a dash for any separator.
_FORMS = (
    r"(?P<year>(?:1[89]|2[01]|99)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?:-0+)?",
    rf"{_YEAR}-(?P<month>\d\d?|[a-z]+)-{_DAY}",
    rf"{_DAY}-?(?P<month>[a-z]+)-?{_YEAR}",
    rf"(?P<month>[a-z]+)-{_DAY}-{_YEAR}",
)
# What databases write for "since ever" and "never".
_ENDS = {r"(0001|1000|1753)-?01-?01|0?1-0?1-(0001|1000|1753)": date.min, "9999-?99-?99": date.max}


def parse(text: pa.Array, spelling: Spelling) -> pa.Array:
    """Null where there is no date. A time of day and its zone are dropped."""
    days = Coded.of(pc.replace_substring_regex(text, f"{TIME}$", ""))
    found = [cell and _date(cell, spelling) for cell in days.distinct.to_pylist()]
    return pa.array([day or None for day in found], pa.date32()).take(days.codes)


@lru_cache(maxsize=2**17)
def _date(text: str, spelling: Spelling) -> date | None:
    if re.fullmatch(DAY_NUMBER, text):
        if not spelling.epoch:
            return None
        day = EPOCHS[spelling.epoch] + timedelta(math.floor(float(text)))
        return day if DAY_NUMBER_YEARS[0] <= day.year <= DAY_NUMBER_YEARS[1] else None
    text = re.sub("[-/., ]+", "-", text.lower())
    for pattern, end in _ENDS.items():
        if re.fullmatch(f"(?:{pattern})(-0+)?", text):
            return end
    if parts := re.fullmatch(rf"(\d\d?)-(\d\d?)-{_YEAR}", text):
        orders = {"mdy": parts.group(3, 1, 2), "dmy": parts.group(3, 2, 1)}
        readings = {_checked(*orders[order]) for order in orders if spelling.order in (order, "")}
        return readings.pop() if len(readings) == 1 else None
    parts = next(filter(None, (re.fullmatch(form, text) for form in _FORMS)), None)
    return _checked(*parts.group("year", "month", "day")) if parts else None


def _checked(year: str, month: str, day: str) -> date | None:
    with suppress(ValueError):
        return date(int(year), _MONTHS.get(month) or int(month), int(day))
    return None
