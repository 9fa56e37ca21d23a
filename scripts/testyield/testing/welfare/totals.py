"""The figures of Tables 4 and 5, and whether the data support them."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from testyield.disclosure.counts import is_small
from testyield.disclosure.review import report_withheld
from testyield.stats.linear import Floats
from testyield.status import Verdict, not_computable
from testyield.testing.welfare.calibration import Calibration

if TYPE_CHECKING:
    from testyield.testing.data.visits import Visits

COSTS = ("share_overtesting", "cost_overtesting", "cost_misweighting", "cost_undertesting")
FIGURES = (
    *("share_overtesting", "share_tested", "tests", "positives", "test_yield"),
    *("financial_cost", "medical_cost", "medical_benefit", "net_benefit"),
    *("cost_per_test", "benefit_per_test", "net_benefit_per_test", "gain"),
)


@dataclass(frozen=True)
class Expected:
    """Expected counts, by doctor."""

    tests: Floats
    positives: Floats


@dataclass(frozen=True)
class Totals:
    """Observed totals also know their untested, negative and positive `patients`."""

    visits: float
    tests: float
    positives: float
    patients: tuple[int, ...] = ()

    @staticmethod
    def of(expected: Expected, sample: "Visits") -> "Totals":
        return Totals(len(sample.tested), expected.tests.sum(), expected.positives.sum())

    @staticmethod
    def observed(sample: "Visits") -> "Totals":
        tests, positives = int(sample.tested.sum()), int(sample.positive.sum())
        return Totals(len(sample.tested), tests, positives, sample.patients)

    def plus(self, other: "Totals", times: float) -> "Totals":
        tests, positives = (
            self.tests + times * other.tests,
            self.positives + times * other.positives,
        )
        return Totals(self.visits, tests, positives)

    def too_small(self, min_cell: int) -> bool:
        counts = [self.tests, self.positives, self.tests - self.positives, self.visits - self.tests]
        return bool(is_small(np.round(self.patients or counts), min_cell).any())


def figures(
    scenario: str,
    totals: Totals,
    actual: Totals,
    calibration: Calibration,
    share_overtesting: float,
) -> dict[str, float]:
    """One column of Table 4 or 5. `gain` is its net benefit less the actual one."""
    money = calibration.value(totals.tests, totals.positives)
    tests = totals.tests if totals.tests > 0 else math.nan
    return {
        "share_overtesting": 0.0 if scenario == "no_overtesting" else share_overtesting,
        "share_tested": totals.tests / totals.visits,
        "tests": totals.tests,
        "positives": totals.positives,
        "test_yield": totals.positives / tests,
        **money,
        "cost_per_test": (money["financial_cost"] + money["medical_cost"]) / tests,
        "benefit_per_test": money["medical_benefit"] / tests,
        "net_benefit_per_test": money["net_benefit"] / tests,
        "gain": gain(totals, actual, calibration),
    }


def gain(totals: Totals, actual: Totals, calibration: Calibration) -> float:
    change = calibration.value(totals.tests - actual.tests, totals.positives - actual.positives)
    return float(change["net_benefit"])


def disclosure(sample: "Visits", min_cell: int, fit: Verdict | None = None) -> Verdict:
    """Nothing is published from a sample whose own counts are small, not even the verdict on a
    `fit`, whose notes may quote estimates. Otherwise that verdict stands."""
    return withheld(min_cell) if Totals.observed(sample).too_small(min_cell) else fit or Verdict()


def withheld(min_cell: int) -> Verdict:
    report_withheld("results that rest on few tests, positives or negatives")
    return not_computable(
        f"Withheld: it would reveal a count of fewer than {min_cell}. Use more data."
    )
