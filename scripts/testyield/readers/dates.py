"""The ways in which dates are written, and the dates that stand for none."""

import math
import re
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from testyield.readers.columns import Spelling, When
from testyield.readers.encoded import Encoded

EPOCHS = {"sas": date(1960, 1, 1), "excel": date(1899, 12, 30), "unix": date(1970, 1, 1)}
DAY_NUMBER_YEARS = (1880, 2039)
DAY_NUMBER = r"-?\d{1,5}(?:\.\d+)?"
BARE_YEAR = r"(?:18[5-9]\d|19\d\d|20[0-5]\d)(?:\.0)?"
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,:]\d+)?)?"
_ZONE = r"(?: ?(?:Z|[A-Z]{2,5}|[A-Z][A-Za-z]+/[A-Za-z_/]+|[+-][\d:]{1,5})){0,2}"
# Oracle writes 03.30.00 PM.
TIME = rf"(?:(?:(?:[T_:]|,? +){_CLOCK}| \d\d\.\d\d\.\d\d(?:\.\d+)?)(?: ?[APap]\.?[Mm]\.?)?{_ZONE})"

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {key: n for n, name in enumerate(_NAMES.split(), 1) for key in (name, name[:3], name[:4])}
_WORDY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b"
_FULL_YEAR, _DAY = r"(?:1[89]|[2-9]\d)\d\d", r"(?P<day>\d\d?)"
_YEAR = rf"(?P<year>{_FULL_YEAR}|\d\d)"
# Each is matched in lower case, with a dash for any separator. The first is also HL7's.
_FORMS = (
    r"(?P<year>(?:1[89]|2[01]|99)\d\d)(?P<month>\d\d)(?P<day>\d\d)"
    r"(?:-0+|[-t]?(?:[01]\d|2[0-3])(?:[0-5]\d){1,2}(?:-\d+)?(?:z|[-+]\d{4})?)?",
    rf"(?P<year>{_FULL_YEAR})-(?P<month>\d\d?|[a-z]+)-{_DAY}",
    rf"{_DAY}-?(?P<month>[a-z]+)-?{_YEAR}",
    rf"(?P<month>[a-z]+)-{_DAY}-(?:{_CLOCK}-(?:[a-z]+-)?)?{_YEAR}",
)
# What databases and spreadsheets write for "since ever" and "never".
_ENDS = {
    r"(0001|1000|1753)-?01-?01|0?1-0?1-(0001|1000|1753)|1582-10-1[45]": date.min,
    r"1900-01-00|(0?1-0?0|0?0-0?1|00-jan)-1900|00-00-0000": date.min,
    r"9999-?99-?99|99-99-9999": date.max,
}
# With two digits, 9999-12-31 and 1900-01-01 look like days of care.
_FOLDED_ENDS = (date(1999, 12, 31), date(2000, 1, 1))
_FIRST_CARE = 1971


def parse(text: pa.Array, spelling: Spelling, when: When) -> pa.Array:
    """Null where there is no date. A time of day and its zone are dropped."""
    days = Encoded.of(pc.replace_substring_regex(text, f"{TIME}$", ""))
    found = [_date(value or "", spelling, when) for value in days.distinct.to_pylist()]
    return pa.array(found, pa.date32()).take(days.codes)


def are_placeholders(days: NDArray[np.datetime64], when: When) -> NDArray[np.bool_]:
    """Dates that no living record has, and those that programs make of a zero. People were born
    on the days from which SAS and Unix count."""
    zeros = ["1899-12-30", "1899-12-31", "1900-01-01"]
    zeros += [] if when == "birth" else ["1960-01-01", "1969-12-31", "1970-01-01"]
    first, last = np.array(["1850" if when == "birth" else "1910", "2061"], "M8[D]")
    return (days < first) | (days >= last) | np.isin(days, np.array(zeros, "M8[D]"))


def are_years(days: NDArray[np.datetime64]) -> bool:
    """Whether the days were read from bare years, each of which counts as its 1 July."""
    return bool((days == (days.astype("M8[Y]") + np.timedelta64(6, "M")).astype("M8[D]")).all())


@lru_cache(maxsize=2**17)
def _date(text: str, spelling: Spelling, when: When) -> date | None:
    if spelling.epoch and re.fullmatch(DAY_NUMBER, text):
        day = EPOCHS[spelling.epoch] + timedelta(math.floor(float(text)))
        return day if DAY_NUMBER_YEARS[0] <= day.year <= DAY_NUMBER_YEARS[1] else None
    if re.fullmatch(BARE_YEAR, text):
        return None if when == "day" else date(int(text[:4]), 7, 1)
    text = re.sub("[-/., ]+", "-", re.sub(_WORDY, "", text.lower())).strip("-")
    for pattern, end in _ENDS.items():
        if re.fullmatch(f"(?:{pattern})(-0+)?", text):
            return end
    if parts := re.fullmatch(rf"(\d\d?)-(\d\d?)-{_YEAR}", text):
        one, two, year = parts.groups()
        orders = {"mdy": _checked(year, one, two, when), "dmy": _checked(year, two, one, when)}
        readings = {day for order, day in orders.items() if spelling.order in (order, "")}
        return readings.pop() if len(readings) == 1 else None
    parts = next(filter(None, (re.fullmatch(form, text) for form in _FORMS)), None)
    return _checked(parts["year"], parts["month"], parts["day"], when) if parts else None


def _checked(year: str, month: str, day: str, when: When) -> date | None:
    """A year of two digits is read if only one century is possible: care lies between 1971 and
    next year, and a birth in the past."""
    years = [int(year)]
    if len(year) == 2:
        now = date.today().year
        first, last = (1900, now) if when == "birth" else (_FIRST_CARE, now + 1)
        years = [y for y in (1900 + years[0], 2000 + years[0]) if first <= y <= last]
    with suppress(ValueError):
        found = date(years[0], _MONTHS.get(month) or int(month), int(day)) if years else None
        if len(year) == 4 or (len(years) == 1 and found not in _FOLDED_ENDS):
            return found
    return None


def why_not(text: str) -> tuple[str, str] | None:
    """The cause and the remedy, if `text` resembles a date."""
    text = re.sub(f"{TIME}$", "", text)
    if re.fullmatch(BARE_YEAR, text):
        return "it is a year, and here days are counted", "Give the whole date, as 2024-01-31."
    if re.fullmatch(DAY_NUMBER, text):
        first, last = DAY_NUMBER_YEARS
        cause = f"this number is not a day from {first} to {last}, or stands among written dates"
        return cause, "Set reading.day_numbers (excel counts from 1900), or write it as 2024-01-31."
    if re.fullmatch(r"(\d\d?[-/. ]\d\d?[-/. ]|\d\d?[- ]?[A-Za-z]{3,}[- ]?)\d\d", text):
        cause = "its year has two digits, and its century or its order is ambiguous"
        return cause, "Export the dates again with four-digit years, as 2024-01-31."
    if re.fullmatch(r"\d\d?[-/. ]\d\d?[-/. ]\d{4}", text):
        cause = "the date does not exist, or its day and month are not in the order of the others"
        return cause, "Correct it, or set reading.date_order."
    return None
