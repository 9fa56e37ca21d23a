"""Counts of tests and positives, observed or expected, and whether they may be published."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from testyield.disclosure.counts import is_small
from testyield.disclosure.review import report_withheld
from testyield.status import Verdict, not_computable
from testyield.testing.data.calibration import Calibration

if TYPE_CHECKING:
    from testyield.testing.data.visits import Visits


@dataclass(frozen=True)
class Totals:
    """Observed totals also know their untested, negative and positive `patients`."""

    visits: float
    tests: float
    positives: float
    patients: tuple[int, ...] = ()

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
