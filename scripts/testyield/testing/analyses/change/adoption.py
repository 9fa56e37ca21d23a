"""Who adopted a change and when, and so each visit's unit and period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from testyield.errors import InputError
from testyield.readers.dates import are_years
from testyield.stats.linear import Flags, Floats, Ints, group_sums
from testyield.testing.analyses.change.effects import NEVER, Design
from testyield.testing.data.columns import aside
from testyield.testing.data.periods import MONTHS, period_of
from testyield.testing.data.visits import Visits
from testyield.testing.settings import is_date

BASE_MONTHS = 24
# If doctors who were there before see a smaller share of the visits after, sites are the units.
STAYING = 0.25


@dataclass(frozen=True)
class Adoption:
    """Each visit's `unit` and `period`, and each unit's `site` and `start`. A unit is a doctor at a
    site, if `by_doctor`. `length` is that of a period."""

    unit: Ints
    period: Ints
    site: Ints
    start: Ints
    length: str
    by_doctor: bool

    @staticmethod
    def of(visits: Visits, table: pd.DataFrame, start: str, length: str) -> "Adoption":
        """The days of a period that come before a start count with the period before."""
        if visits.day is None:
            raise _refusal("the visits have no date", "Name its column in testing.visits.date.")
        days, site = visits.day.astype("M8[D]"), visits.visit_site + 1
        begins = _starts(table, start, visits.row, days, site)
        if are_years(days):
            length, begins = "year", begins.astype("M8[Y]").astype("M8[D]")
        period = period_of(days, length)
        first = period_of(np.where(np.isnat(begins), days, begins), length)
        period -= (period == first) & (days < begins)
        first = np.where(np.isnat(begins), NEVER, np.maximum(first - period.min(), 0))
        period -= period.min()
        after = (period >= first) & (first > 0)
        if not after.any():
            cause = "no site has visits both before and after its start"
            raise _refusal(cause, "Check the dates, or give more years of visits.")

        def units(who: Ints, by_doctor: bool) -> "Adoption":
            keys = (who * (site.max() + 1) + site) * (NEVER + 1) + first
            _, one, unit = np.unique(keys, return_index=True, return_inverse=True)
            return Adoption(unit, period, site[one], first[one], length, by_doctor)

        found = units(visits.doctor, True)
        was_there = np.bincount(found.unit, (period < first) & (period >= first - found.base)) > 0
        return found if was_there[found.unit[after]].mean() >= STAYING else units(0 * site, False)

    @property
    def base(self) -> int:
        return BASE_MONTHS // MONTHS[self.length]

    def sums(self, values: Floats | Flags, rows: Ints | slice = slice(None)) -> Floats:
        """Of these visits' `values`, for each unit and period (U × T)."""
        periods = int(self.period.max()) + 1
        place = self.unit[rows] * periods + self.period[rows]
        return group_sums(values, place, len(self.start) * periods).reshape(-1, periods)

    def design(self, exposure: Floats, in_proportion: bool, against: str) -> Design:
        return Design(exposure, self.start, self.base, in_proportion, against == "never")


def _starts(
    table: pd.DataFrame, start: str, row: np.ndarray, days: np.ndarray, site: Ints
) -> np.ndarray:
    """Each visit's, or NaT. Where only the visits after it have one, it is that of their site."""
    if is_date(start):
        try:
            return np.full(len(days), np.datetime64(start, "D"))
        except ValueError:
            raise _refusal(f"{start} is no date", "Write it as 2024-07-01.") from None
    begins = table[aside("start")].to_numpy("M8[D]")[row]
    if (days < begins).any():
        return np.asarray(begins)
    return np.asarray(pd.Series(begins).groupby(site).transform("min").to_numpy("M8[D]"))


def _refusal(cause: str, remedy: str) -> InputError:
    return InputError("The configuration", cause, remedy, "key testing.change.start")
