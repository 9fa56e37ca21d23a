"""The period that the feedback reports on, and the year that ends with it."""

import re
from dataclasses import dataclass

import numpy as np

from testyield.errors import InputError
from testyield.readers.dates import are_years
from testyield.stats.linear import Flags, Ints
from testyield.testing.data.periods import MONTHS, period_name, period_of, periods
from testyield.testing.data.visits import Visits

MOST_PERIODS = 12
# A period is complete if the visits reach to within so many days of its end.
SLACK = 3
_FORMS = {
    "year": r"(\d{4})()",
    "quarter": r"(\d{4})[ -]?Q([1-4])",
    "month": r"(\d{4})-(0?[1-9]|1[0-2])",
}


@dataclass(frozen=True)
class Span:
    """The months from `first` to `last`, counted as by `period_of`."""

    name: str
    first: int
    last: int
    length: str = "year"

    def holds(self, visits: Visits) -> Flags:
        if visits.day is None:
            return np.ones(len(visits), dtype=bool)
        month = period_of(visits.day, "month")
        return (self.first <= month) & (month <= self.last)


def periods_of(visits: Visits, by: str = "auto") -> tuple[Ints, list[str]]:
    """Each visit's period, and the periods' names."""
    if visits.day is None:
        return np.zeros(len(visits), np.intp), []
    if are_years(visits.day.astype("M8[D]")):
        return periods(visits.day, "year")
    few = (n for n in ("month", "quarter") if np.ptp(period_of(visits.day, n)) < MOST_PERIODS)
    return periods(visits.day, next(few, "year") if by == "auto" else by)


def spans_of(visits: Visits, period: str | int | None, by: str) -> list[Span]:
    """The chosen `period` and its rolling year, or without one all visits. The last of them is the
    one that the funnels cover."""
    if period is None:
        names = periods_of(visits, by)[1]
        return [Span(" to ".join(dict.fromkeys([*names[:1], *names[-1:]])), 0, 10**6)]
    if visits.day is None:
        raise _refusal("the visits have no date", "Name its column in testing.visits.date.")
    length, number = _chosen(visits.day, str(period).strip(), by)
    months, name = MONTHS[length], period_name(number, length)
    chosen = Span(name, number * months, (number + 1) * months - 1, length)
    if not chosen.holds(visits).any():
        raise _refusal(f"there is no visit in {name}", "Choose another period.")
    year = Span(f"the year to {name}", chosen.last - 11, chosen.last)
    return [chosen] if length == "year" else [chosen, year]


def _chosen(days: np.ndarray, period: str, by: str) -> tuple[str, int]:
    if period.lower() == "latest":
        if are_years(days.astype("M8[D]")):
            return "year", int(period_of(days, "year").max())
        length = by.replace("auto", "quarter")
        return length, int(period_of(days.max(keepdims=True) + SLACK + 1, length)[0]) - 1
    for length, form in _FORMS.items():
        if found := re.fullmatch(form, period, re.IGNORECASE):
            return length, int(found[1]) * 12 // MONTHS[length] + int(found[2] or 1) - 1
    raise _refusal(f"'{period}' is no period", "Write it as 2025 Q4, 2025-11 or 2025, or latest.")


def _refusal(cause: str, remedy: str) -> InputError:
    return InputError("The configuration", cause, remedy, "key testing.feedback.period")
