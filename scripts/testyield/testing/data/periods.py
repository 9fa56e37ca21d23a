"""Months, quarters and years, by number and by name."""

import numpy as np
from numpy.typing import NDArray

from testyield.stats.linear import Ints

MONTHS = {"year": 12, "quarter": 3, "month": 1}
_FORMS = {"year": "{}", "quarter": "{} Q{}", "month": "{}-{:02}"}


def period_of(days: NDArray, length: str) -> Ints:
    """Counted from the year 0. `days` are dates, or days since 1970."""
    months = days.astype("M8[D]").astype("M8[M]").astype(np.intp) + 12 * 1970
    return np.asarray(months // MONTHS[length])


def period_name(number: int, length: str) -> str:
    year, part = divmod(number, 12 // MONTHS[length])
    return _FORMS[length].format(year, part + 1)


def periods(days: NDArray, length: str) -> tuple[Ints, list[str]]:
    """Each day's place among the periods that have any, and their names."""
    found, place = np.unique(period_of(days, length), return_inverse=True)
    return place, [period_name(number, length) for number in found.tolist()]
