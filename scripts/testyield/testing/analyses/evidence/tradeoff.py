"""Tests avoided against positives lost, at each cut-off of predicted risk. All of it is counted."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from testyield.testing.analyses.evidence.low_yield import Rung
from testyield.testing.data.visits import Visits

YEARLY = ("tests_avoided", "positives_lost", "low", "high")


def tradeoff_rows(rungs: Sequence[Rung], everything: Rung, years: float) -> list[dict[str, Any]]:
    """`low` and `high` enclose the positives that such tests can be expected to hold."""
    rows = []
    for rung in rungs:
        low, high = rung.positives_interval
        row = {
            "cutoff": rung.cut,
            "tests_avoided": rung.tests,
            "positives_lost": rung.positives,
            "low": low,
            "high": high,
            "share_of_tests": rung.tests / everything.tests,
            "share_of_positives": rung.positives / everything.positives,
        }
        rows.append(row | {f"{name}_a_year": row[name] / years for name in YEARLY})
    return rows


def years_covered(visits: Visits, given: float | None) -> float:
    """The months with any visit, in years, or as `given` for visits without dates."""
    if visits.day is None:
        return given or np.nan
    days = np.flatnonzero(np.bincount(visits.day - visits.day.min())) + visits.day.min()
    months, years = (len(np.unique(days.astype("M8[D]").astype(f"M8[{unit}]"))) for unit in "MY")
    if len(days) == years:  # The dates are bare years.
        return float(years)
    return months / 12 if len(days) == months else min(months / 12, (np.ptp(days) + 1) / 365.25)
