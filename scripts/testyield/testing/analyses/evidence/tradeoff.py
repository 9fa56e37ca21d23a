"""Tests avoided against positives lost, at each cut-off of predicted risk. All of it is counted."""

import numpy as np

from testyield.stats.linear import Floats
from testyield.status import Verdict
from testyield.testing.analyses.evidence.findings import Row
from testyield.testing.analyses.evidence.low_yield import Ladder, Rung
from testyield.testing.data.visits import Visits

YEARLY = ("tests_avoided", "positives_lost", "low", "high")


def tradeoff(ladder: Ladder, deciles: Floats, low_yield: Row, by_risk: Row, years: float) -> Row:
    """At the deciles of risk, at τ*, and for all tests."""
    rows = [
        _row(rung, ladder.rungs[-1], years)
        for rung in (ladder.rungs if by_risk["rows"] else ())
        if rung.cut in (*deciles, 1) or rung.tests == low_yield["tests"]
    ]
    return Verdict.of(by_risk).record() | {"years": years, "rows": rows}


def _row(rung: Rung, everything: Rung, years: float) -> Row:
    """`low` and `high` enclose the positives that such tests can be expected to hold."""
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
    return row | {f"{name}_a_year": row[name] / years for name in YEARLY}


def years_covered(visits: Visits, given: float | None) -> float:
    """The months with any visit, in years, or as `given` for visits without dates."""
    if visits.day is None:
        return given or np.nan
    days = np.flatnonzero(np.bincount(visits.day - visits.day.min())) + visits.day.min()
    months, years = (len(np.unique(days.astype("M8[D]").astype(f"M8[{unit}]"))) for unit in "MY")
    if len(days) == years:  # The dates are bare years.
        return float(years)
    return months / 12 if len(days) == months else min(months / 12, (np.ptp(days) + 1) / 365.25)
